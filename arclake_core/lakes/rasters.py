"""Read part of a land-water map or a mask of lake ids, from netCDF or GeoTIFF."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.grids import Box, GridFile, open_grid
from arclake_core.tables.text import first_bytes

ID_VARIABLES = ("lakeid", "lake_id", "cci_lakeid", "water_body_id")
MAX_CELLS = 40_000_000_000
"""The globe at 1/720 degree, the finest of ESA's maps, has 34 billion."""

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NETCDF_STARTS = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_GDAL_CACHE_MB = 64


@dataclass(frozen=True)
class Raster:
    """A map on evenly spaced, ascending latitudes and longitudes."""

    path: Path
    name: str
    """The variable's name; empty for a GeoTIFF."""
    lat: Floats
    lon: Floats
    read: Callable[[slice, slice], Floats]
    """The values in some rows and columns, NaN where missing."""
    flags: tuple[tuple[float, str], ...] = ()
    """Each class's value and meaning, if the file says."""

    @property
    def steps(self) -> Floats:
        """Degrees between rows and between columns, (2,)."""
        return np.array([np.ptp(axis) / (len(axis) - 1) for axis in (self.lat, self.lon)])

    def rows_at(self, lat: Floats) -> Ints:
        """The row that holds each latitude, or -1."""
        row = np.floor((lat - self.lat[0]) / self.steps[0] + 0.5).astype(np.int64)
        return np.where((row >= 0) & (row < len(self.lat)), row, -1)

    def columns_at(self, lon: Floats) -> Ints:
        """The column that holds each longitude, or -1."""
        step = self.steps[1]
        column = np.floor((lon - self.lon[0] + step / 2) % 360 / step).astype(np.int64)
        return np.where(column < len(self.lon), column, -1)

    def take(self, rows: Ints, columns: Ints) -> Floats:
        """The values (rows, columns) at these indices, and NaN at -1."""
        values = np.full((len(rows), len(columns)), np.nan)
        known_rows, known = np.flatnonzero(rows >= 0), np.flatnonzero(columns >= 0)
        if not len(known_rows) or not len(known):
            return values
        south, north = rows[known_rows].min(), rows[known_rows].max()
        for run in np.split(known, np.flatnonzero(np.diff(columns[known]) < 0) + 1):
            west, east = columns[run[0]], columns[run[-1]]
            block = self.read(slice(south, north + 1), slice(west, east + 1))
            part = block.take(rows[known_rows] - south, 0).take(columns[run] - west, 1)
            values[known_rows[0] : known_rows[-1] + 1, run] = part
        return values

    def axes_over(self, box: Box) -> tuple[Floats, Floats]:
        """The centres of the cells that cover a box, in its longitudes, on the map or off it."""
        turn = 360 * round(((box.west + box.east) / 2 - self.lon.mean()) / 360)
        axes = []
        for origin, step, low, high in (
            (self.lat[0], self.steps[0], box.south, box.north),
            (self.lon[0] + turn, self.steps[1], box.west, box.east),
        ):
            first, last = np.rint((np.array([low, high]) - origin) / step)
            axes.append(origin + step * np.arange(first, last + 1))
        return axes[0], axes[1]


def is_raster(path: Path) -> bool:
    return first_bytes(path, 4) in (*_TIFF_STARTS, *_NETCDF_STARTS)


@contextmanager
def open_raster(path: Path, variable: str | None = None) -> Iterator[Raster]:
    """Open a GeoTIFF in any CRS, or a netCDF variable: by default the ids, or the only map."""
    if not is_raster(path):
        raise InputError(path, "is neither netCDF nor GeoTIFF", "Give a map in one of those")
    with ExitStack() as stack:
        if first_bytes(path, 4) in _TIFF_STARTS:
            raster = _from_geotiff(path, stack)
        else:
            raster = _from_netcdf(stack.enter_context(open_grid(path)), variable)
        if len(raster.lat) * len(raster.lon) > MAX_CELLS:
            cause = f"has more than the limit of {MAX_CELLS:,} cells"
            raise InputError(path, cause, "Cut it to a region, or coarsen it")
        yield raster


def _from_netcdf(grid: GridFile, variable: str | None) -> Raster:
    usual = (*ID_VARIABLES, "wb_class", "lccs_class", "water", "water_mask", "mask")
    name = grid.find(variable) if variable else grid.find(*usual)
    if name is None and not variable and len(grid.names) == 1:
        name = grid.names[0]
    if name is None:
        cause = f"has no map named {variable!r}" if variable else "has no one map of water"
        names = ", ".join(grid.names) or "none"
        raise InputError(grid.path, cause, f"Keep or name just one of its variables: {names}")
    meanings = grid.attribute(name, "flag_meanings").lower().split()
    values = np.atleast_1d(getattr(grid.dataset[name], "flag_values", []))
    numeric = values.dtype.kind in "iuf" and len(values) == len(meanings)
    if values.dtype == np.int8 and grid.attribute(name, "_Unsigned").lower() == "true":
        values = values.view(np.uint8)
    return Raster(
        grid.path,
        name,
        _even(grid.path, grid.lat, "latitude"),
        _even(grid.path, grid.lon, "longitude"),
        lambda rows, columns: grid.read_map(name, grid.whole.part(rows, columns)),
        tuple(zip(values.tolist(), meanings, strict=True)) if numeric else (),
    )


def _even(path: Path, axis: Floats, kind: str) -> Floats:
    """The axis without the rounding of float32 storage."""
    fix = "Give a map on a regular latitude-longitude grid, at least two cells each way"
    if len(axis) < 2:
        raise InputError(path, f"has {len(axis)} {kind}", fix)
    even = np.linspace(axis[0], axis[-1], len(axis))
    if np.abs(even - axis).max() > 0.1 * (even[1] - even[0]):
        raise InputError(path, f"its {kind}s are not evenly spaced", fix)
    return even


def _from_geotiff(path: Path, stack: ExitStack) -> Raster:
    import rasterio
    from rasterio.vrt import WarpedVRT

    def unreadable(error: Exception) -> InputError:
        cause = f"cannot be read as GeoTIFF ({error.__cause__ or error})"
        return InputError(path, cause, "Download or export it again")

    stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_MB * 2**20))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            image = stack.enter_context(rasterio.open(path.absolute(), driver="GTiff"))
        if image.crs is None:
            raise InputError(path, "its CRS is missing", "Save it with its reference system")
        if not image.crs.is_geographic or image.transform.b or image.transform.a < 0:
            warped = WarpedVRT(image, crs="EPSG:4326", dtype="float64", nodata=np.nan)
            image = stack.enter_context(warped)
    except rasterio.errors.RasterioError as error:
        raise unreadable(error) from error
    corner, height = image.transform, image.height
    order = 1 if corner.e > 0 else -1

    def read(rows: slice, columns: slice) -> Floats:
        start, stop, _ = rows.indices(height)
        stored = (start, stop) if order == 1 else (height - stop, height - start)
        try:
            block = image.read(1, window=(stored, columns.indices(image.width)[:2]))[::order]
        except rasterio.errors.RasterioError as error:
            raise unreadable(error) from error
        return np.where(block == image.nodata, np.nan, block.astype(float))

    lat = (corner.f + corner.e * (np.arange(height) + 0.5))[::order]
    lon = corner.c + corner.a * (np.arange(image.width) + 0.5)
    if np.abs(lat).max() > 90 + 1e-6:
        cause = f"reaches latitude {np.abs(lat).max():g}, so its axes are swapped or not degrees"
        raise InputError(path, cause, "Save it with its true reference system")
    return Raster(path, "", _even(path, lat, "latitude"), _even(path, lon, "longitude"), read)
