"""Validate anyone's product against in situ files, outside the workflow."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.geometry import KM_PER_DEGREE, wrap_longitude
from arclake_core.grids import GridFile, check_box, list_files, open_grid
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.lakes.lake import Lake
from arclake_core.records import LAKE_ID_NAMES, Record, stream_record
from arclake_core.tables.cells import normalise
from arclake_core.validation.insitu import INSITU_SUFFIXES, SettingNames, read_insitu_file
from arclake_core.validation.lake import validate_lake
from arclake_core.validation.series import Insitu, Series
from arclake_core.validation.settings import DateOrder, Site, TemperatureUnit, ValidationSettings
from arclake_core.validation.summary import LakeSummary
from arclake_core.validation.timestamps import parse_zone

MAX_LAKE_DEGREES = 20.0
"""A grid that spans more is not of one lake: the Caspian spans 11°."""

_FLAGS = SettingNames("--unit", "--unit", "--time-zone", "--date-order", "--column")
_ID_IN_NAME = re.compile(r"(?:LAKE|ALID)0*([1-9]\d*)[-_]")
_UNKNOWN_ID = 0
_LIMITS = {
    "lat": (-90, 90),
    "lon": (-180, 360),
    "max_distance_km": (0, 1000),
    "max_hours": (0, 24),
    "max_depth_m": (0, 1000),
}

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class ValidateOptions:
    """Flags of `arclake validate`."""

    lat: float | None
    lon: float | None
    lake: str | None
    site: str | None
    box: Box | None
    variable: str | None
    column: str | None
    unit: TemperatureUnit | None
    time_zone: str | None
    date_order: DateOrder | None
    max_distance_km: float
    max_hours: float
    max_depth_m: float

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                flag = f"--{name.replace('_', '-')}"
                raise InputError(flag, f"{value:g} is out of range", f"Give {low} to {high}")
        if (self.lat is None) != (self.lon is None):
            raise InputError("--lat and --lon", "only one is given", "Give both, or neither")
        if self.box:
            check_box(*self.box)
        if self.time_zone:
            parse_zone(self.time_zone, "--time-zone")

    @property
    def settings(self) -> ValidationSettings:
        of_site = ("lat", "lon", "unit", "time_zone", "date_order", "column")
        return ValidationSettings(
            max_distance_km=self.max_distance_km,
            max_hours=self.max_hours,
            max_depth_m=self.max_depth_m,
            sites=(Site(**{name: getattr(self, name) for name in of_site}),),
        )


def find_tables(paths: Sequence[Path]) -> list[Path]:
    """The in situ files among these files and folders."""
    files = list_files(paths, *INSITU_SUFFIXES)
    if not files:
        raise InputError(paths[0], "holds no table", "Give the in situ files")
    return files


def validate_product(
    product: Sequence[Path], tables: Sequence[Path], output: Path, options: ValidateOptions
) -> LakeSummary:
    """Write match-ups, statistics and a summary to `output`. `product` is files or folders."""
    series = _read_series(tables, options)
    lake, runs = _read_product(product, options, series)
    if options.site and len(series) == 1:
        series = [replace(series[0], origin=replace(series[0].origin, stated_lake=""))]
    elif lake.lake_id == _UNKNOWN_ID:
        series = [_without_lake_id(one) for one in series]
    insitu = Insitu(tuple(series))
    return validate_lake(lake, runs, insitu, output, options.settings, only_lake=True)


def _read_series(files: Sequence[Path], options: ValidateOptions) -> list[Series]:
    settings = options.settings
    series = [one for path in files for one in read_insitu_file(path, settings, _FLAGS)]
    if options.site:
        names = sorted({one.origin.site for one in series})
        series = [one for one in series if normalise(one.origin.site) == normalise(options.site)]
        if not series:
            cause = f"there is no site {options.site!r}"
            raise InputError("--site", cause, f"Give one of {', '.join(names[:20])}")
    sources = [(one.origin.folder, one.origin.file) for one in series]
    if options.lat is not None and len(set(sources)) < len(sources):
        cause = "give one position, and an in situ file holds several sites or lakes"
        raise InputError(
            "--lat and --lon", cause, "Choose one with --site, or add lat and lon columns"
        )
    return series


def _read_product(
    paths: Sequence[Path], options: ValidateOptions, series: Sequence[Series]
) -> tuple[Lake, Iterator[Record]]:
    """Which lakes a product holds is known, and checked, only once it has all been read."""
    files = list_files(paths)
    if not files:
        raise InputError(paths[0], "holds no netCDF file", "Give the product's files")
    with open_grid(files[0]) as grid:
        lake = _lake(options.lake, grid)
    if options.lake:
        files = [path for path in files if _is_named_for(path, lake.lake_id)] or files
    with open_grid(files[0]) as grid:
        box = options.box or _box(grid, series, options.max_distance_km)
        name = grid.find(*LAKE_ID_NAMES)
        ids = grid.read_map(name, grid.window(box)) if name and not grid.has_time(name) else None

    def runs() -> Iterator[Record]:
        for run in stream_record(files, options.variable, 1, box, lake.lake_id or None):
            yield run
        if options.box and not run.lake.size:
            raise InputError(files[0], "has no cell inside --box", "Check the box's four edges")
        if ids is not None and run.lake.any():
            held = np.unique(ids[run.lake & (ids > 0)])
            _check_one_lake(files[0], held, lake.lake_id if options.lake else None, series)

    return lake, runs()


def _is_named_for(path: Path, lake_id: int) -> bool:
    """As GloboLakes' files are, and our own folders."""
    in_name = _ID_IN_NAME.match(path.name)
    return (in_name[1] if in_name else path.parent.name) == str(lake_id)


def _lake(asked: str | None, grid: GridFile) -> Lake:
    """The lake asked for, else the one that the product names."""
    in_name = _ID_IN_NAME.match(grid.path.name)
    label = asked or str(getattr(grid.dataset, "lake_id", in_name[1] if in_name else _UNKNOWN_ID))
    name = str(getattr(grid.dataset, "lake_name", ""))
    is_id = label.isdecimal() and len(label) < 11
    if name and is_id and not asked:
        return Lake(int(label), name)
    try:
        return load_catalogue().select([int(label) if is_id else label])[0]
    except InputError:
        # The catalogue lacks most lakes, and a name or id is all that is needed here.
        return Lake(int(label), name) if is_id else Lake(_UNKNOWN_ID, label)


def _box(grid: GridFile, series: Sequence[Series], max_km: float) -> Box | None:
    """The surroundings of the sites, if the product covers far more than a lake."""
    if max(np.ptp(grid.lat), np.ptp(grid.lon)) <= MAX_LAKE_DEGREES:
        return None
    lat, lon = np.array([(one.origin.lat, one.origin.lon) for one in series], float).T
    if np.isnan(lat).any():
        cause = "covers far more than one lake, so it has no one lake mean"
        raise InputError(grid.path, cause, "Give --lat and --lon, or the lake's --box")
    lon = wrap_longitude(lon, lon[0])
    margin = 0.25 + max_km / KM_PER_DEGREE + np.ptp(grid.lat) / len(grid.lat)
    across = margin / max(math.cos(math.radians(abs(lat).max())), 0.05)
    return lat.min() - margin, lat.max() + margin, lon.min() - across, lon.max() + across


def _check_one_lake(
    path: Path, ids: np.ndarray, asked: int | None, series: Sequence[Series]
) -> None:
    held = ", ".join(f"{lake_id:.0f}" for lake_id in ids[:10])
    if asked and len(ids) and asked not in ids:
        raise InputError(path, f"does not hold lake {asked}", f"Give --lake one of {held}")
    if len(ids) > 1 and any(one.origin.lat is None for one in series):
        cause = f"holds several lakes ({held}), so it has no one lake mean"
        raise InputError(path, cause, "Choose one by id with --lake, or give --lat and --lon")


def _without_lake_id(series: Series) -> Series:
    """The file's lake id cannot be checked against a product that gives none."""
    origin = series.origin
    if origin.stated_lake.isdecimal() and (origin.lat is not None or not origin.several_lakes):
        return replace(series, origin=replace(origin, stated_lake=""))
    return series
