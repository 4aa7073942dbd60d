"""The report of a whole run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from arclake_core.products.summary import Summary
from arclake_core.report.pages import Picture, Validation, write_page
from arclake_core.storage.contents import Skipped
from arclake_core.tables.write import write_csv
from arclake_core.validation.summary import read_pool_summary

if TYPE_CHECKING:
    from arclake_core.report.validation_plots import NamedFigure

MAX_EMBEDDED_LAKES = 12
"""The report of a larger run links to each lake's page."""
MAX_LISTED = 200
_START, _END = "<!-- lake -->", "<!-- /lake -->"


@dataclass(frozen=True)
class LakeEntry:
    summary: Summary
    matchups: int
    page: Path


def prior_sources(entries: Sequence[LakeEntry]) -> dict[str, list[int]]:
    """The lakes that took their prior from each source, by iteration, as in ATBD table 4."""
    made = [entry.summary for entry in entries if entry.summary.findings.overpasses]
    by_lake = ([each.prior_source for each in lake.iterations] for lake in made)
    counts = [Counter(sources) for sources in zip(*by_lake, strict=True)]
    names = dict.fromkeys(name for count in counts for name in sorted(count))
    return {name: [count[name] for count in counts] for name in names}


def write_prior_sources(path: Path, entries: Sequence[LakeEntry]) -> None:
    table = prior_sources(entries)
    columns = {f"iteration_{i}": n for i, n in enumerate(zip(*table.values(), strict=True), 1)}
    write_csv(path, {"source": list(table), **columns})


def write_report(
    path: Path,
    entries: Sequence[LakeEntry],
    unread: Sequence[Skipped],
    empty_years: Sequence[int],
    validation: Path,
) -> None:
    """`unread` are the granules that the index could not open."""
    lakes = [entry.summary for entry in entries]
    simulated, pool = any(lake.inputs.simulated for lake in lakes), read_pool_summary(validation)
    embedded = len(entries) <= MAX_EMBEDDED_LAKES
    skipped = dict.fromkeys([*unread, *(each for lake in lakes for each in lake.skipped)])
    figures = _pool_figures(validation) if pool.matchups or pool.pixel_matchups else ()
    write_page(
        path,
        "report.html",
        entries=entries,
        simulated=simulated,
        sections=[_section(entry.page) for entry in entries] if embedded else [],
        links=[entry.page.relative_to(path.parent).as_posix() for entry in entries],
        world=None if embedded else _world(lakes, simulated=simulated),
        sensors=Counter(name for lake in lakes for name in lake.inputs.sensors),
        atmosphere=Counter(name for lake in lakes for name in lake.inputs.atmosphere),
        elevation=Counter(name for lake in lakes for name in lake.inputs.elevation),
        notes=Counter(note for lake in lakes for note in lake.inputs.notes),
        skipped=list(skipped),
        empty_years=empty_years,
        sources=prior_sources(entries),
        pool=pool,
        validation=Validation.of(validation, figures, simulated=simulated),
        most=MAX_LISTED,
    )


def _section(page: Path) -> Markup:
    """The body of a lake's page. It is escaped already, so no name can hold either marker."""
    return Markup(page.read_text(encoding="utf-8").partition(_START)[2].partition(_END)[0])


def _pool_figures(folder: Path) -> "Iterator[NamedFigure]":
    from arclake_core.report.validation_plots import pool_figures

    return pool_figures(folder)


def _world(lakes: Sequence[Summary], *, simulated: bool) -> Picture | None:
    from arclake_core.report.maps import lakes_map

    seen = [(k.lat, k.lon, k.findings.mean_lswt) for k in lakes if k.findings.mean_lswt is not None]
    caption = "The lakes that have a temperature, and the mean of each one's filled record."
    return (
        Picture.of(lakes_map(np.array(seen, float)), caption, simulated=simulated) if seen else None
    )
