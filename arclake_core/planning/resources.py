"""The memory, time and group of each job, from the size of its input. See docs/cluster.md.

The rates are our choice: a few times what was measured, as a retry costs a place in the queue.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from arclake_core import layout
from arclake_core.extraction.years import by_year
from arclake_core.imagery.archive import Entry
from arclake_core.lakes.locations import location_of
from arclake_core.planning.plan import Plan

Wildcards = Mapping[str, str]

BASE_MB = 1000
"""A stage's imports and one batch of pixels, and the two Snakemakes that Slurm runs beside it."""
MOST_MB = 4500
"""At the first attempt. Every stage streams, so memory stops growing with the input."""
BASE_SECONDS = 90
"""Starting up on a shared file system, and compiling on a first run."""
GROUPED_REACH_KM = 100.0
"""The jobs of a lake that reaches farther are long enough to go to the cluster one by one."""

_STACK_MB_PER_KM2 = 15e-6
_MOST_OVERPASSES = 800
"""Of one lake in a year."""
_SECONDS_TO_OPEN = 0.5
_UNPACKED_BYTES_PER_SECOND = 50e6
_PACKED = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz")


@dataclass(frozen=True)
class _Rate:
    """For each MB of a lake's stacks, or else of the job's input files."""

    seconds: float
    memory_mb: float


_USUAL = _Rate(0.5, 2.0)
_RATES = {
    "extract": _Rate(2.0, 10.0),
    "classify": _Rate(1.0, 2.0),
    "retrieve": _Rate(1.0, 2.0),
    "reconstruct": _Rate(1.0, 5.0),
    "products": _Rate(2.0, 5.0),
}


class Demands:
    """`workflow` is Snakemake's. Resources and groups would double the time that it takes to
    plan, so a run gets only those that it can use."""

    def __init__(self, plan: Plan, workflow: Any) -> None:
        self._plan, self._workflow = plan, workflow
        # The executor is not known yet, but a cluster always has a limit on `--jobs`.
        on_cluster = workflow.resource_settings.nodes is not None
        self._is_sized = on_cluster or workflow.global_resources.get("mem_mb").value is not None
        # A Snakemake inside an allocation has nothing to ask for.
        self._on_node = workflow.remote_exec
        self.stacks_group = self._stacks_group if on_cluster else None
        self.lake_group = self._lake_group if on_cluster else None
        self._reach_km, self._archive = cache(self._find_reach_km), cache(self._find_archive)
        self._stacks_mb, self._region_km2 = cache(self._find_stacks_mb), cache(_region_km2)

    def of(self, stage: str) -> dict[str, Callable[..., int]]:
        """`mem_mb` and `runtime` (minutes) for a rule. Each retry doubles both."""
        rate = _RATES.get(stage, _USUAL)

        def mem_mb(wildcards: Wildcards, input: Iterable[str], attempt: int) -> int:
            needed = BASE_MB + rate.memory_mb * self._input_mb(stage, wildcards, input)
            return round(min(needed, MOST_MB)) << (attempt - 1)

        def runtime(wildcards: Wildcards, input: Iterable[str], attempt: int) -> int:
            seconds = BASE_SECONDS + rate.seconds * self._input_mb(stage, wildcards, input)
            return math.ceil((seconds + self._opening(stage, wildcards)) / 60) << (attempt - 1)

        return {"mem_mb": mem_mb, "runtime": runtime} if self._is_sized else {}

    def _stacks_group(self, wildcards: Wildcards) -> str | None:
        """A small lake's outline and stacks. No group spans lakes: they fail as one."""
        reach = self._reach_km(wildcards["lake"])
        return "stacks" if reach is not None and self._is_grouped(reach) else None

    def _lake_group(self, wildcards: Wildcards) -> str | None:
        """All that follows a small lake's stacks, whose size is known by the time it is sent."""
        return "lake" if self._is_grouped(self._reach_km(wildcards["lake"]) or 0) else None

    def _is_grouped(self, reach_km: float) -> bool:
        return reach_km <= GROUPED_REACH_KM and not self._workflow.dryrun

    def _input_mb(self, stage: str, wildcards: Wildcards, files: Iterable[str]) -> float:
        if self._on_node:
            return 0.0
        if not (lake := wildcards.get("lake")):
            return _size_mb(files)
        if stage == "outline":
            return self._area_km2(lake) / 1000
        if stage == "extract":
            overpasses = min(self._archive(wildcards["year"])[0], _MOST_OVERPASSES)
            # A swath covers only part of a large lake, and a box is only part water.
            return self._area_km2(lake) / 4 * overpasses * _STACK_MB_PER_KM2
        return self._stacks_mb(lake, _changed(layout.STACK.format(lake=lake, year=0), folder=True))

    def _opening(self, stage: str, wildcards: Wildcards) -> float:
        """Seconds to open the granules that a job reads."""
        if self._on_node or stage not in ("index", "extract"):
            return 0.0
        granules, seconds_each = self._archive(wildcards["year"])
        return seconds_each * (granules if stage == "index" else min(granules, _MOST_OVERPASSES))

    def _area_km2(self, lake: str) -> float:
        """Of a box round the lake: from the catalogue, else from its outline once that is made."""
        if (reach := self._reach_km(lake)) is not None:
            return 2 * reach**2
        region = layout.REGION.format(lake=lake)
        return self._region_km2(region, changed) if (changed := _changed(region)) else 0.0

    def _find_reach_km(self, lake: str) -> float | None:
        known = self._plan.lakes.get(int(lake))
        location = location_of(known) if known else None
        return location.reach_km if location else None

    def _find_stacks_mb(self, lake: str, changed: int) -> float:
        return _size_mb(layout.STACK.format(lake=lake, year=year) for year in self._plan.years)

    @cached_property
    def _granules(self) -> dict[int, list[Entry]]:
        return by_year(self._plan.granules, self._plan.years)

    def _find_archive(self, year: str) -> tuple[int, float]:
        """The number of a year's granules, and the mean seconds to open one."""
        entries = self._granules.get(int(year), [])
        packed = sum(entry.size for entry in entries if entry.path.endswith(_PACKED))
        unpacking = packed / _UNPACKED_BYTES_PER_SECOND / max(len(entries), 1)
        return len(entries), _SECONDS_TO_OPEN + unpacking


def _region_km2(path: str, changed: int) -> float:
    """A cell of the mask's grid is at most about 1 km²."""
    from arclake_core.lakes.region import read_region

    try:
        return float(read_region(Path(path)).searched.size)
    except (ValueError, OSError, RuntimeError):  # the job will say what is wrong with it
        return 0.0


def _changed(path: str, folder: bool = False) -> int:
    """When a file or its folder last changed, as a key for what is cached; 0 if it is absent."""
    try:
        return (Path(path).parent if folder else Path(path)).stat().st_mtime_ns
    except OSError:
        return 0


def _size_mb(files: Iterable[str]) -> float:
    """0 while one is still to be made, as in a dry run."""
    try:
        return sum(Path(file).stat().st_size for file in files) / 1e6
    except OSError:
        return 0.0
