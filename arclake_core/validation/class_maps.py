"""Read two maps of classes, GeoTIFF or netCDF, onto one grid."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from rasterio.crs import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.grids import open_grid
from arclake_core.tables.text import first_bytes
from arclake_core.validation.comparisons import MAX_CLASSES

MAX_MAP_CELLS = 150_000_000
"""A Sentinel-2 tile at 10 m has 121 million."""

_BLOCK_CELLS = 2_000_000


@dataclass(frozen=True)
class ClassMap:
    path: Path
    values: Floats
    """(rows, columns) float32; NaN where there is no data."""
    transform: Affine
    crs: CRS


@dataclass(frozen=True)
class Overlay:
    """Each pair of classes that occurs where both maps have data; arrays are (pairs,)."""

    reference: Floats
    assigned: Floats
    cells: Floats
    area_km2: Floats


def read_class_map(path: Path, variable: str | None = None) -> ClassMap:
    """The first band of a GeoTIFF, or one map from a latitude-longitude netCDF file."""
    if first_bytes(path, 2) in (b"II", b"MM"):
        return _read_geotiff(path)
    with open_grid(path) as grid:
        name = grid.find(variable) if variable else grid.names[0] if len(grid.names) == 1 else None
        if name is None:
            cause = f"has the maps {', '.join(grid.names[:20]) or '(none)'}"
            raise InputError(path, cause, "Choose one with --variable or --reference-variable")
        if grid.has_time(name) and len(grid.time) > 1:
            raise InputError(path, f"{name} has {len(grid.time)} times", "Cut out one of them")
        _check_size(path, len(grid.lat) * len(grid.lon))
        values = grid.read_map(name).astype(np.float32)
        (south, height), (west, width) = _edge(path, grid.lat), _edge(path, grid.lon)
    transform = Affine(width, 0, west - 360 * (west >= 180), 0, height, south)
    return ClassMap(path, values, transform, CRS.from_epsg(4326))


def overlay(assigned: ClassMap, reference: ClassMap) -> Overlay:
    """Sample a map at the centres of the reference's cells, and count the pairs of classes."""
    sampled = np.full(reference.values.shape, np.nan, np.float32)
    reproject(
        assigned.values,
        sampled,
        src_transform=assigned.transform,
        src_crs=assigned.crs,
        src_nodata=np.nan,
        dst_transform=reference.transform,
        dst_crs=reference.crs,
        dst_nodata=np.nan,
        resampling=Resampling.nearest,
    )
    theirs, ours = _classes(reference), _classes(assigned)
    totals = np.zeros((2, len(theirs) * len(ours)))
    row_area = _cell_area_km2(reference)
    for rows in np.array_split(np.arange(len(sampled)), sampled.size // _BLOCK_CELLS + 1):
        truth, found = reference.values[rows], sampled[rows]
        seen = np.isfinite(truth) & np.isfinite(found)
        pair = len(ours) * np.searchsorted(theirs, truth[seen]) + np.searchsorted(ours, found[seen])
        area = np.repeat(row_area[rows], seen.sum(axis=1))
        totals += [np.bincount(pair, weights, totals.shape[1]) for weights in (None, area)]
    present = np.flatnonzero(totals[0])
    if len(present) == 0:
        cause = f"has no data on the ground that {reference.path.name} covers"
        raise InputError(assigned.path, cause, "Check their areas and their no-data values")
    return Overlay(theirs[present // len(ours)], ours[present % len(ours)], *totals[:, present])


def _read_geotiff(path: Path) -> ClassMap:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path.absolute(), driver="GTiff") as raster:
                if not raster.crs:
                    raise InputError(path, "has no map projection", "Save it as a GeoTIFF")
                _check_size(path, raster.width * raster.height)
                values = raster.read(1, out_dtype="float32")
                values[raster.read_masks(1) == 0] = np.nan
                return ClassMap(path, values, raster.transform, raster.crs)
    except RasterioError as error:
        raise InputError(path, f"cannot be read as GeoTIFF ({error})", "Export it again") from error


def _check_size(path: Path, cells: int) -> None:
    if cells > MAX_MAP_CELLS:
        cause = f"has {cells:,} cells, and the limit is {MAX_MAP_CELLS:,}"
        raise InputError(path, cause, "Cut it to the lake")


def _edge(path: Path, centres: Floats) -> tuple[float, float]:
    """The first edge and the step of an even axis."""
    step = float(np.ptp(centres)) / max(len(centres) - 1, 1)
    if step == 0 or not np.allclose(np.diff(centres), step, rtol=0.1):
        raise InputError(path, "is not on an even grid of at least 2 by 2", "Regrid it")
    return float(centres[0]) - step / 2, step


def _classes(image: ClassMap) -> Floats:
    classes = np.unique(image.values[np.isfinite(image.values)])
    if len(classes) > MAX_CLASSES:
        cause = f"has {len(classes):,} different values, and the limit is {MAX_CLASSES}"
        raise InputError(image.path, cause, "Give a map of classes")
    return classes


def _cell_area_km2(image: ClassMap) -> Floats:
    """(rows,) the area on the WGS 84 ellipsoid of the middle cell of each row."""
    rows, columns = image.values.shape
    to_degrees = pyproj.Transformer.from_crs(image.crs, 4326, always_xy=True)
    column = np.broadcast_to(columns // 2 + np.array([0, 1, 1, 0]), (rows, 4))
    row = np.arange(rows)[:, None] + np.array([0, 0, 1, 1])
    t = image.transform
    lon, lat = to_degrees.transform(t.a * column + t.b * row + t.c, t.d * column + t.e * row + t.f)
    earth = pyproj.Geod(ellps="WGS84")
    areas = [earth.polygon_area_perimeter(x, y)[0] for x, y in zip(lon, lat, strict=True)]
    return abs(np.array(areas)) / 1e6
