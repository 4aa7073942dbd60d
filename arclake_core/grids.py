"""Read anyone's netCDF file on a latitude-longitude grid, in one orientation."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from arclake_core import layout
from arclake_core.arrays import Floats, Ints
from arclake_core.cf_time import decode_time, iso_seconds
from arclake_core.errors import InputError

MAX_AXIS_LENGTH = 5_000_000
"""Steps along one axis: 570 years of hours, or the equator every 8 m."""
MAX_READ_VALUES = 200_000_000
"""Values in one read."""
NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")

_AXIS_NAMES = {
    "latitude": ("lat", "latitude", "lats", "nav_lat"),
    "longitude": ("lon", "longitude", "lons", "long", "nav_lon"),
    "time": ("valid_time", "time", "date", "datetime", "t"),
}
_DEGREES = {"latitude": ("degreesn", "degreen"), "longitude": ("degreese", "degreee")}
_DOWNLOAD_AGAIN = "Check that it is a whole netCDF file, or download it again"


class Box(NamedTuple):
    """Degrees. Over the antimeridian, `east` may be past 180 or less than `west`."""

    south: float
    north: float
    west: float
    east: float


def check_box(south: float, north: float, west: float, east: float) -> None:
    """Refuse a `--box` that is not an area."""
    if not (-90 <= south < north <= 90 and -360 <= west < east <= west + 360 <= 720):
        fix = "Give south, north, west and east; across the antimeridian, let east run past 180"
        raise InputError("--box", f"{south:g} {north:g} {west:g} {east:g} is not an area", fix)


@dataclass(frozen=True)
class Window:
    """Part of a file's grid, with latitude and longitude ascending."""

    lat: Floats
    lon: Floats
    rows: Ints
    """The file's index of each latitude."""
    columns: Ints
    """The file's index of each longitude."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def part(self, rows: slice | Ints, columns: slice | Ints) -> "Window":
        return Window(self.lat[rows], self.lon[columns], self.rows[rows], self.columns[columns])

    def within(self, box: tuple[float, float, float, float]) -> "Window":
        """The cells whose centres are in a Box, with longitudes in the box's convention."""
        south, north, west, east = box
        width = east - west if east >= west else (east - west) % 360
        rows = np.flatnonzero((self.lat >= south) & (self.lat <= north))
        lon = self.lon - 360 * np.floor((self.lon - west) / 360)
        columns = np.flatnonzero(lon <= west + width)
        columns = columns[np.argsort(lon[columns], kind="stable")]
        return Window(self.lat[rows], lon[columns], self.rows[rows], self.columns[columns])


class GridFile:
    """An open file. Values come unpacked, NaN where missing, south to north and west to east.

    `lon` ascends without a jump and keeps the file's convention, so it may run past 180.
    """

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self.dataset = _open(self.path)
        try:
            lat, self._lat_dimension = self._coordinate("latitude", 90)
            lon, self._lon_dimension = self._coordinate("longitude", 720)
            self.whole = self._orient(lat, lon)
        except InputError:
            self.close()
            raise
        self.lat, self.lon = self.whole.lat, self.whole.lon

    def close(self) -> None:
        self.dataset.close()

    @cached_property
    def names(self) -> list[str]:
        """The numeric variables that lie on the grid."""
        horizontal = {self._lat_dimension, self._lon_dimension} - {None}
        axes = (self._axis("latitude"), self._axis("longitude"), self._axis("time"))
        return [
            name
            for name, variable in self.dataset.variables.items()
            if horizontal <= set(variable.dimensions)
            and _is_numeric(variable)
            and not any(variable is axis for axis in axes)
        ]

    def find(self, *aliases: str) -> str | None:
        """The first of these variables that is on the grid, whatever its letter case."""
        spelled = {name.lower(): name for name in self.names}
        return next((spelled[a.lower()] for a in aliases if a.lower() in spelled), None)

    def attribute(self, name: str, attribute: str) -> str:
        """A variable's attribute as text; empty if it has none."""
        return _text(self.dataset[name], attribute)

    def has_time(self, name: str) -> bool:
        return self.time_dimension in self.dataset[name].dimensions

    @cached_property
    def time_dimension(self) -> str | None:
        axis = self._axis("time")
        return axis.dimensions[0] if axis is not None and axis.dimensions else None

    @cached_property
    def time(self) -> Floats:
        """Seconds since 1970 in the file's order; with no axis, the middle of its coverage."""
        axis = self._axis("time")
        try:
            if axis is None:
                return self._coverage_middle()
            return decode_time(
                self.values(axis.name), _text(axis, "units"), _text(axis, "calendar")
            )
        except InputError:
            raise
        except ValueError as error:
            fix = "Give it a CF time axis, with units such as 'days since 1970-01-01'"
            raise InputError(self.path, f"its time cannot be read: {error}", fix) from error

    def values(self, name: str) -> Floats:
        """A scalar or one-dimensional variable, such as a coordinate, as (n,) float64."""
        variable = self.dataset[name]
        if variable.size > MAX_AXIS_LENGTH:
            cause = f"{name} has {variable.size:,} steps, and the limit is {MAX_AXIS_LENGTH:,}"
            raise InputError(self.path, cause, "Cut the file to the lake and the years needed")
        # The valid_max of a coordinate often cuts off its last value.
        variable.set_auto_mask(False)
        return self._fetch(variable, ..., np.float64).ravel()

    def window(self, box: tuple[float, float, float, float] | None = None) -> Window:
        """The whole grid, or the part within a Box."""
        return self.whole if box is None else self.whole.within(box)

    def read(
        self,
        name: str,
        window: Window | None = None,
        times: slice = slice(None),
        *,
        levels: str | None = None,
        dtype: type = np.float32,
    ) -> Floats:
        """(time, lat, lon), or (time, levels, lat, lon) if the dimension `levels` is named.

        A variable with no time has one step. ERA5's `expver` is merged, and any other dimension
        must have one step.
        """
        variable, window = self.dataset[name], window or self.whole
        kept = [self.time_dimension, *([levels] if levels else [])]
        kept += [self._lat_dimension, self._lon_dimension]
        shape = [*self._leading_shape(variable, times, kept[:-2]), *window.shape]
        if math.prod(shape) == 0:
            return np.empty(shape, dtype)
        first_row, end_row = window.rows.min(), window.rows.max() + 1
        runs = np.split(window.columns, np.flatnonzero(np.abs(np.diff(window.columns)) > 1) + 1)
        self._check_size(name, math.prod(shape[:-2]) * int(end_row - first_row) * shape[-1])
        index = {self.time_dimension: times, self._lat_dimension: slice(first_row, end_row)}
        parts = []
        for run in runs:
            index[self._lon_dimension] = slice(run.min(), run.max() + 1)
            block = self._block(variable, index, kept, dtype)
            parts.append(_take(_take(block, window.rows - first_row, -2), run - run.min(), -1))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def read_map(self, name: str, window: Window | None = None) -> Floats:
        """(lat, lon) at the first time, as float64, which holds any lake id exactly."""
        return self.read(name, window, slice(0, 1), dtype=np.float64)[0]

    def _leading_shape(self, variable: Any, times: slice, kept: list[str | None]) -> list[int]:
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        if kept[0] in sizes:
            sizes[kept[0]] = len(range(sizes[kept[0]])[times])
        allowed = {*kept, self._lat_dimension, self._lon_dimension}
        for dimension, size in sizes.items():
            if dimension not in allowed and size != 1 and (dimension != "expver" or size > 4):
                raise InputError(
                    self.path,
                    f"{variable.name} has {size} steps along {dimension!r}, which is not known "
                    "as time, latitude or longitude",
                    f"Keep one step of {dimension!r}, or give it CF units if it is the time",
                )
        return [sizes.get(dimension, 1) for dimension in kept]

    def _block(
        self, variable: Any, index: dict[str | None, slice], kept: list[str | None], dtype: type
    ) -> Floats:
        dimensions = list(variable.dimensions)
        key = tuple(index.get(dimension, slice(None)) for dimension in dimensions)
        block = self._fetch(variable, key or ..., dtype)
        for extra in [dimension for dimension in dimensions if dimension not in kept]:
            versions = np.moveaxis(block, dimensions.index(extra), 0)
            block = versions[0]
            for version in versions[1:]:
                block = np.where(np.isnan(block), version, block)
            dimensions.remove(extra)
        block = block.transpose([dimensions.index(d) for d in kept if d in dimensions])
        return np.expand_dims(block, [k for k, d in enumerate(kept) if d not in dimensions])

    def _fetch(self, variable: Any, key: Any, dtype: type) -> Floats:
        try:
            with warnings.catch_warnings():
                # netCDF4 warns of, and ignores, a valid range that is not in the stored type.
                warnings.simplefilter("ignore", UserWarning)
                stored = variable[key]
            values: Floats = np.asarray(np.ma.getdata(stored), dtype)
        except (OSError, RuntimeError, ValueError, TypeError) as error:
            cause = f"{variable.name} cannot be read ({error})"
            raise InputError(self.path, cause, _DOWNLOAD_AGAIN) from error
        if np.ma.is_masked(stored):
            values = np.where(stored.mask, dtype(np.nan), values)
        return values

    def _check_size(self, name: str, values: int) -> None:
        if values > MAX_READ_VALUES:
            cause = (
                f"{name} has {values:,} values to read at once; the limit is {MAX_READ_VALUES:,}"
            )
            raise InputError(self.path, cause, "Cut the file to the area of the lake")

    def _axis(self, kind: str) -> Any:
        """The coordinate variable, by its name, else its standard name, else its units."""
        candidates = [v for v in self.dataset.variables.values() if v.ndim <= 1 and _is_numeric(v)]
        named = {variable.name.lower(): variable for variable in candidates}
        found = [named[name] for name in _AXIS_NAMES[kind] if name in named]
        if not found:
            found = [v for v in candidates if _text(v, "standard_name") == kind]
            found += [v for v in candidates if _has_units_of(kind, _text(v, "units"))]
        return min(found, key=lambda variable: variable.ndim == 0, default=None)

    def _coordinate(self, kind: str, limit: float) -> tuple[Floats, str | None]:
        axis = self._axis(kind)
        fix = "Give a file on a regular latitude-longitude grid, in degrees"
        if axis is None:
            raise InputError(self.path, f"has no one-dimensional {kind}", fix)
        values = self.values(axis.name)
        if not (np.abs(values) <= limit + 1e-3).all():
            raise InputError(self.path, f"{axis.name} has values that cannot be {kind}s", fix)
        return values, axis.dimensions[0] if axis.dimensions else None

    def _orient(self, lat: Floats, lon: Floats) -> Window:
        fix = "Give a file on a regular latitude-longitude grid"
        if self._lat_dimension is not None and self._lat_dimension == self._lon_dimension:
            raise InputError(self.path, "holds a list of points, not a grid", fix)
        if len(np.unique(lat)) < len(lat) or len(np.unique(lon)) < len(lon):
            raise InputError(self.path, "repeats a latitude or a longitude", fix)
        rows, columns = np.argsort(lat), np.argsort(lon)
        # A global grid may repeat its first meridian as its last.
        columns = columns[lon[columns] < lon.min(initial=np.inf) + 360 - 1e-6]
        lon = lon[columns]
        gaps = np.diff(lon)
        if len(gaps) and gaps.max() > 1.5 * (lon[0] + 360 - lon[-1]) + 1e-6:
            # A region cut by the file's seam: it starts after the widest gap.
            start = int(gaps.argmax()) + 1
            lon = np.concatenate([lon[start:], lon[:start] + 360])
            lon, columns = lon - 360 * (lon[0] >= 180), np.roll(columns, -start)
        return Window(lat[rows], lon, rows, columns)

    def _coverage_middle(self) -> Floats:
        ends = [_text(self.dataset, f"time_coverage_{end}") for end in ("start", "end")]
        if not ends[0]:
            raise ValueError("there is no time variable, and no time_coverage_start")
        return np.mean([[iso_seconds(end) for end in ends if end]], axis=1)


@contextmanager
def open_grid(path: Path) -> Iterator[GridFile]:
    """Open a netCDF file that has one-dimensional latitude and longitude."""
    with closing(GridFile(path)) as grid:
        yield grid


def list_files(paths: Path | str | Iterable[Path | str], *suffixes: str) -> list[Path]:
    """Files as given, and under each folder those with these suffixes (default: netCDF's).

    With no suffixes, a folder of our own results stands for its lakes' lswt.nc alone.
    """
    files: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if path.is_dir():
            inside = sorted(
                found
                for found in path.rglob("[!.]*")
                if found.suffix.lower() in (suffixes or NETCDF_SUFFIXES) and found.is_file()
            )
            files += [
                found for found in inside if not suffixes and _is_lake_result(found)
            ] or inside
        else:
            files.append(path)
    return list(dict.fromkeys(files))


def _is_lake_result(path: Path) -> bool:
    return (
        path.name == Path(layout.LSWT).name and path.with_name(Path(layout.SUMMARY).name).exists()
    )


def is_gridded(path: Path) -> bool:
    """Whether a file starts as netCDF or GRIB does, and so is not a table."""
    return file_signature(path).startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF", b"GRIB"))


def file_signature(path: Path) -> bytes:
    """The first four bytes."""
    if not path.is_file():
        raise InputError(path, "no such file", "Check the path")
    with path.open("rb") as stream:
        return stream.read(4)


def _open(path: Path) -> netCDF4.Dataset:
    start = file_signature(path)
    try:
        dataset = netCDF4.Dataset(path)
    except (OSError, RuntimeError, ValueError) as error:
        fixes = {b"GRIB": "Download it as netCDF, not GRIB", b"PK\3\4": "Unzip it first"}
        cause = f"cannot be read as netCDF ({getattr(error, 'strerror', error)})"
        raise InputError(path, cause, fixes.get(start, _DOWNLOAD_AGAIN)) from error
    if dataset.file_format.startswith("NETCDF3"):
        # The library reads zeros past the end of a classic file, which unpack to sane values.
        needed = sum(math.prod(v.shape) * v.dtype.itemsize for v in dataset.variables.values())
        if (size := path.stat().st_size) < needed:
            dataset.close()
            cause = f"is cut short: it has {size:,} bytes, and its header lists {needed:,}"
            raise InputError(path, cause, "Download it again")
    return dataset


def _take(values: Floats, index: Ints, axis: int) -> Floats:
    if len(index) == values.shape[axis] and (np.diff(index) == 1).all():
        return values
    return values.take(index, axis)


def _text(holder: Any, attribute: str) -> str:
    return str(holder.getncattr(attribute)).strip() if attribute in holder.ncattrs() else ""


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "iuf"


def _has_units_of(kind: str, units: str) -> bool:
    if kind == "time":
        return " since " in units.lower()
    return units.lower().replace("_", "").replace(" ", "").startswith(_DEGREES[kind])
