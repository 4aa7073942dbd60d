"""What a validation did and did not find, as kept in summary.json."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from arclake_core.files import write_text
from arclake_core.validation.quality_control import Dropped

SUMMARY_FILE = "summary.json"


@dataclass(frozen=True)
class SiteSummary:
    site: str
    files: tuple[str, ...]
    lat: float | None
    lon: float | None
    placed_by: str
    """The evidence that the site is on this lake."""
    measurements: int
    """Times with a surface temperature that passed quality control."""
    dropped: Dropped
    notes: tuple[str, ...]
    matchups: int
    """Steps of the gridded product that were matched."""
    reason: str
    """Why there are none, if so."""


@dataclass(frozen=True)
class LakeSummary:
    lake_id: int
    name: str
    days_with_data: int
    """Days with LSWT above quality level 1."""
    matchups: int
    pixel_matchups: int
    reason: str
    """Why there are no match-ups, if so."""
    insitu_uncertainties_k: tuple[float, ...]
    sites: tuple[SiteSummary, ...]
    claimed: tuple[str, ...]
    """The in situ series placed on this lake, each as `[folder/]file: site`."""
    unclaimed: tuple[str, ...]
    """The rest."""
    skipped: tuple[str, ...]
    """The in situ files that could not be read, with cause and fix."""
    simulated: bool = False
    """Whether the product says that it is."""


@dataclass(frozen=True)
class ScarceLake:
    lake_id: int
    name: str
    days_with_data: int


@dataclass(frozen=True)
class PoolSummary:
    lakes: int
    lakes_with_matchups: int
    matchups: int
    pixel_matchups: int
    insitu_uncertainties_k: tuple[float, ...]
    too_little_data: tuple[ScarceLake, ...]
    problems: tuple[str, ...]
    """In situ data that were not used, or used twice: a sentence for each."""


def write_summary(folder: Path, summary: LakeSummary | PoolSummary) -> None:
    write_text(folder / SUMMARY_FILE, json.dumps(asdict(summary), indent=1) + "\n")


def read_lake_summary(folder: Path) -> LakeSummary:
    stored = _load(folder)
    sites = (SiteSummary(**s | {"dropped": Dropped(**s["dropped"])}) for s in stored["sites"])
    return LakeSummary(**stored | {"sites": tuple(sites)})


def read_pool_summary(folder: Path) -> PoolSummary:
    stored = _load(folder)
    scarce = tuple(ScarceLake(**lake) for lake in stored["too_little_data"])
    return PoolSummary(**stored | {"too_little_data": scarce})


def _load(folder: Path) -> Any:
    return json.loads(
        (folder / SUMMARY_FILE).read_text(encoding="utf-8"),
        object_hook=lambda item: {k: tuple(v) if type(v) is list else v for k, v in item.items()},
    )
