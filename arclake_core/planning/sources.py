"""Which of the user's files a job reads, and a stamp by which it notices that one has changed.

These stand in for Snakemake's inputs, which go by date and so miss a file replaced by an older one.
The readers are imported only if the config has files for them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_type_hints

from arclake_core.config.model import Config, IsPath
from arclake_core.extraction.years import by_year, time_span
from arclake_core.imagery.archive import Entry
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.outline_sources import outline_files
from arclake_core.paths import expand, files_in
from arclake_core.planning.definitions import digest
from arclake_core.planning.memory import FOLDER, Facts
from arclake_core.planning.plan import Plan

if TYPE_CHECKING:
    from arclake_core.planning.coverage import Coverage
    from arclake_core.planning.forcing import ForcingTables

MAX_HASHED_BYTES = 2**20
"""A smaller file goes by its content, so that a fresh checkout of it changes nothing."""
IMAGERY = "imagery"


def config_keys(section: Any, prefix: str = "") -> Iterator[tuple[str, Any, bool]]:
    """Each dotted key of a config, its value, and whether that names files."""
    hints = get_type_hints(type(section), include_extras=True)
    for field in fields(section):
        value, marks = getattr(section, field.name), get_args(hints[field.name])
        if is_dataclass(value):
            yield from config_keys(value, f"{prefix}{field.name}.")
        else:
            yield prefix + field.name, value, IsPath in marks or Path in marks


def patterns_by_key(config: Config) -> dict[str, list[str]]:
    """The paths and globs of each key that names files, and has some."""
    return {
        key: list(map(str, value if isinstance(value, tuple) else [value]))
        for key, value, is_path in config_keys(config)
        if is_path and value
    }


class Sources:
    def __init__(self, plan: Plan, folder: Path = FOLDER) -> None:
        self.plan, self.patterns, self._folder = plan, patterns_by_key(plan.config), folder
        self._stamps = Facts(folder / "stamps.json.gz", _stamp)
        self._listed, self._coverage = cache(self._list), cache(self._read_coverage)
        self._selected, self._near = cache(self._select), cache(self._areas_near)
        self._stamp_all = cache(lambda key: self._stamps.of(self._listed(key)))

    def granules(self, year: int | None = None) -> list[Entry]:
        """Those of one year's index, or of the whole run."""
        if year is not None:
            return self._granules[year]
        return list(dict.fromkeys(entry for part in self._granules.values() for entry in part))

    def files(self, key: str, lake: Lake | None = None, year: int | None = None) -> Sequence[Path]:
        """The files of a key, other than `imagery`, that can affect this lake in this year."""
        if lake is not None and key == "outlines":
            return outline_files(lake, self._outlines)
        if lake is None or key not in ("nwp", "prior.record", "prior.forcing"):
            return self._listed(key)
        grids = self._selected(key, self._near(key, lake), year if key == "nwp" else None)
        return [*self._tables.of(lake), *grids] if key == "prior.forcing" else grids

    def lines(self, key: str, lake: Lake | None = None, year: int | None = None) -> list[str]:
        """`NAME SIZE:STAMP` for each file. Granules have whole paths, as the index stores them."""
        if key == IMAGERY:
            return [f"{e.path} {e.size}:{e.mtime_ns}" for e in self.granules(year)]
        # All at once, so that the memory of them is written once.
        self._stamp_all(key)
        files = self.files(key, lake, year)
        return [f"{f.name} {s}" for f, s in zip(files, self._stamps.of(files), strict=True)]

    def scope(self, key: str, lake: Lake | None, year: int | None) -> object:
        """Equal for jobs that read the same files of a key, and quick to find."""
        if key == IMAGERY:
            return year
        if lake is not None and key in ("nwp", "prior.record"):
            return self._near(key, lake), year
        return lake if key in ("outlines", "prior.forcing") else None

    @cached_property
    def _granules(self) -> dict[int, list[Entry]]:
        return by_year(self.plan.granules, self.plan.years)

    @cached_property
    def _outlines(self) -> list[Path]:
        return expand(self.patterns["outlines"])

    def _list(self, key: str) -> list[Path]:
        if key == "outlines":
            lakes = self.plan.lakes.values()
            return sorted({file for lake in lakes for file in self.files(key, lake)})
        if key in ("nwp", "prior.record"):
            from arclake_core.grids import list_files

            return list_files(expand(self.patterns[key]))
        if key == "instruments.atsr1.detector_sensors":
            return _with_named_sensors(Path(self.patterns[key][0]))
        return [file for file in files_in(self.patterns[key]) if file.exists()]

    def _areas_near(self, key: str, lake: Lake) -> tuple[tuple[float, ...], ...]:
        return self._coverage(key).areas_near(lake, self.plan.config.water.margin_km)

    def _select(
        self, key: str, areas: tuple[tuple[float, ...], ...], year: int | None
    ) -> list[Path]:
        coverage = self._coverage(key)
        if year is not None:
            span = time_span(self.granules(year), year)
            return coverage.files_between(areas, *span) if span else []
        # The weather's reader skips a file that it cannot read; the record's stops at it.
        return coverage.files(areas) + (coverage.unreadable if key == "prior.record" else [])

    def _read_coverage(self, key: str) -> "Coverage":
        from arclake_core.planning.coverage import Coverage, read_extent

        files = self._forcing[0] if key == "prior.forcing" else self._listed(key)
        extents = Facts(self._folder / f"extents.{key}.json.gz", read_extent)
        return Coverage(files, extents.of(files))

    @cached_property
    def _forcing(self) -> tuple[list[Path], list[Path]]:
        """Its grids, and its tables."""
        from arclake_core.prior.first.lake_forcing import forcing_files

        return forcing_files(expand(self.patterns["prior.forcing"]))

    @cached_property
    def _tables(self) -> "ForcingTables":
        from arclake_core.planning.forcing import ForcingTables, read_lake_ids, without_id

        unknown = without_id(self._forcing[1])
        ids = Facts(self._folder / "forcing_lakes.json.gz", read_lake_ids).of(unknown)
        return ForcingTables(self._forcing[1], dict(zip(unknown, ids, strict=True)))


def _with_named_sensors(table: Path) -> list[Path]:
    from arclake_core.forward.atsr1_tables import input_files
    from arclake_core.forward.settings import Atsr1Settings

    return [file for file in input_files(Atsr1Settings(detector_sensors=table)) if file.exists()]


def _stamp(file: Path) -> str:
    status = file.stat()
    small = status.st_size <= MAX_HASHED_BYTES
    return f"{status.st_size}:{digest(file.read_bytes()) if small else status.st_mtime_ns}"
