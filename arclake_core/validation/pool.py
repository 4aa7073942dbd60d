"""Pool the validations of many lakes."""

import logging
from collections.abc import Sequence
from pathlib import Path

from arclake_core.tables.write import write_csv
from arclake_core.validation.matchups import Matchups, read_matchups
from arclake_core.validation.settings import ValidationSettings
from arclake_core.validation.statistics import write_statistics
from arclake_core.validation.summary import (
    LakeSummary,
    PoolSummary,
    ScarceLake,
    read_lake_summary,
    write_summary,
)

logger = logging.getLogger(__name__)


def pool_lakes(folders: Sequence[Path], output: Path, settings: ValidationSettings) -> PoolSummary:
    """Write overall statistics from the folders that `validate_lake` wrote."""
    found = sorted(((read_lake_summary(f), f) for f in folders), key=lambda pair: pair[0].lake_id)
    lakes = [lake for lake, _ in found]
    matchups = Matchups.join(
        read_matchups(folder / "matchups.csv")
        for lake, folder in found
        if lake.matchups or lake.pixel_matchups
    )
    names = {lake.lake_id: lake.name for lake in lakes}
    write_statistics(output, matchups, settings.insitu_uncertainties_k, names)
    scarce = tuple(
        ScarceLake(lake.lake_id, lake.name, lake.days_with_data)
        for lake in lakes
        if lake.days_with_data < settings.min_days
    )
    columns = ("lake_id", "name", "days_with_data")
    write_csv(output / "too_little_data.csv", {c: [getattr(s, c) for s in scarce] for c in columns})
    summary = PoolSummary(
        lakes=len(lakes),
        lakes_with_matchups=sum(lake.matchups > 0 for lake in lakes),
        matchups=sum(lake.matchups for lake in lakes),
        pixel_matchups=sum(lake.pixel_matchups for lake in lakes),
        insitu_uncertainties_k=tuple(settings.insitu_uncertainties_k),
        too_little_data=scarce,
        problems=_problems(lakes),
    )
    for problem in summary.problems:
        logger.warning("In situ data: %s", problem)
    write_summary(output, summary)
    return summary


def _problems(lakes: Sequence[LakeSummary]) -> tuple[str, ...]:
    owners: dict[str, set[int]] = {}
    for lake in lakes:
        for label in lake.unclaimed:
            owners.setdefault(label, set())
        for label in lake.claimed:
            owners.setdefault(label, set()).add(lake.lake_id)
    problems = list(dict.fromkeys(message for lake in lakes for message in lake.skipped))
    fix = "Give its lake in validation.sites."
    for label, ids in sorted(owners.items()):
        if not ids:
            problems.append(f"{label} could not be placed on any lake of this run. {fix}")
        elif len(ids) > 1:
            problems.append(f"{label} was used for lakes {', '.join(map(str, sorted(ids)))}. {fix}")
    return tuple(problems)
