"""A lake's outline in degrees, and how it lies on a grid."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import rasterio.features
import shapely
from rasterio.transform import Affine
from shapely import Geometry

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.errors import InputError
from arclake_core.geometry import KM_PER_DEGREE, Grid
from arclake_core.grids import Box

SUBCELLS = 3
"""Points along each side of a cell at which its share of water is sampled."""
EDGE_TOLERANCE = 0.02
"""Of a cell. An outline traced from a raster runs along cell edges, give or take rounding."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outline:
    """One body of water. Over the antimeridian its longitudes run on past 180."""

    shape: Geometry
    source: str
    """The file's name, or GSHHG."""
    lake_id: int | None = None
    name: str = ""
    country: str = ""
    core: Geometry | None = None
    """For a coarse mask, whose cells may be part land: those that are all water."""

    @cached_property
    def box(self) -> Box:
        west, south, east, north = self.shape.bounds
        return Box(south, north, west, east)

    def near(self, lon: float) -> "Outline":
        """The same outline, moved by whole turns to lie nearest to a longitude."""
        turn = np.array([360.0 * round((lon - (self.box.west + self.box.east) / 2) / 360), 0.0])
        if not turn.any():
            return self
        shape, core = (shapely.transform(s, lambda xy: xy + turn) for s in (self.shape, self.core))
        return replace(self, shape=shape, core=core)

    def km_from(self, lat: float, lon: float) -> float:
        """Roughly how far a point is from the water; 0 if on it."""
        scale = KM_PER_DEGREE * np.array([np.cos(np.radians(lat)), 1.0])
        flat = shapely.transform(self.near(lon).shape, lambda xy: (xy - (lon, lat)) * scale)
        return float(shapely.distance(flat, shapely.Point(0, 0)))


def padded(box: Box, km: float) -> Box:
    """The box with at least this much added on every side."""
    degrees = km / KM_PER_DEGREE
    south, north = max(box.south - degrees, -90), min(box.north + degrees, 90)
    sideways = min(degrees / np.cos(np.radians(max(abs(south), abs(north)))), 180)
    return Box(south, north, box.west - sideways, box.east + sideways)


def boxes_meet(a: Box, b: Box) -> bool:
    """Whether two boxes overlap on the globe."""
    across = (b.west - a.west) % 360 <= a.east - a.west or (
        (a.west - b.west) % 360 <= b.east - b.west
    )
    return across and a.south <= b.north and b.south <= a.north


def polygons_of(shape: Geometry) -> Geometry:
    """The areas of a geometry, without the lines and points that clipping or repair leaves."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.multipolygons(parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON])


def tidy_shape(shape: Geometry, path: Path, label: str) -> Geometry:
    """A valid, flat multipolygon in one piece across the antimeridian, from one in degrees."""
    shape = polygons_of(shapely.force_2d(shape))
    if shape.is_empty:
        return shape
    west, south, east, north = shape.bounds
    if not np.isfinite(shapely.get_coordinates(shape)).all() or max(-west, east) > 360:
        raise InputError(
            path,
            f"{label} has coordinates such as ({west:.7g}, {south:.7g}), which are not degrees, "
            "so its CRS is missing or wrong",
            "Save it with its coordinate reference system (a .prj file), or in EPSG:4326",
        )
    if max(-south, north) > 90:
        cause = f"{label} reaches latitude {max(south, north, key=abs):g}, so its axes are swapped"
        raise InputError(path, cause, "Write each point as longitude, then latitude")
    if east - west > 180:
        shape = _joined(shape, 0.0 if west < 0 else 180.0)
    if not shape.is_valid:
        reason = shapely.is_valid_reason(shape)
        logger.warning("%s: %s has an invalid ring (%s), which was repaired.", path, label, reason)
        shape = polygons_of(shapely.make_valid(shape, method="structure", keep_collapsed=False))
    return shape


def _joined(shape: Geometry, middle: float) -> Geometry:
    """Carry the western half a turn east, if that makes the shape narrower."""
    moved = shapely.transform(shape, lambda xy: xy + (xy[:, :1] < middle) * (360.0, 0.0))
    if moved.bounds[2] - moved.bounds[0] > 180:
        return shape
    parts = shapely.get_parts(moved)
    return polygons_of(shapely.union_all(parts)) if shapely.is_valid(parts).all() else moved


def burn(
    shapes: Sequence[Geometry], values: Sequence[int], lat: Floats, lon: Floats, steps: Floats
) -> Ints:
    """The value of the last shape that holds each cell's centre, else 0, as (lat, lon) int32.

    `lat` and `lon` ascend by `steps`, (2,) degrees.
    """
    lat_step, lon_step = steps
    corner = Affine(lon_step, 0, lon[0] - lon_step / 2, 0, lat_step, lat[0] - lat_step / 2)
    painted = np.zeros((len(lat), len(lon)), np.int32)
    pairs = [
        (_as_mapping(part), value)
        for shape, value in zip(shapes, values, strict=True)
        for part in shapely.get_parts(polygons_of(shape))
    ]
    if pairs:
        rasterio.features.rasterize(pairs, out=painted, transform=corner)
    return painted


def _as_mapping(polygon: Geometry) -> dict[str, object]:
    """As `__geo_interface__`, but several times faster."""
    rings = [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(polygon)]
    return {"type": "Polygon", "coordinates": rings}


def centres_inside(shapes: Sequence[Geometry], grid: Grid) -> Bools:
    """The cells whose centre is in any of the shapes."""
    steps = np.full(2, 1 / grid.cells_per_degree)
    return burn(shapes, [1] * len(shapes), grid.lat, grid.lon, steps) > 0


def share_inside(shape: Geometry, grid: Grid) -> Floats:
    """The share of each cell that is in the shape, in ninths."""
    n = SUBCELLS
    window = (grid.cells_per_degree, grid.first_row, grid.first_column, grid.rows, grid.columns)
    inside = centres_inside([shape], Grid(*(n * number for number in window)))
    return inside.reshape(grid.rows, n, grid.columns, n).sum(axis=(1, 3)) / n**2


def shore_cells(shapes: Sequence[Geometry], grid: Grid) -> Bools:
    """The cells that a shoreline passes through, but for corners that it barely clips."""
    rings = shapely.get_rings(shapely.get_parts([polygons_of(shape) for shape in shapes]))
    points = shapely.get_coordinates(shapely.segmentize(rings, 0.5 / grid.cells_per_degree))
    index = grid.index(points[:, 1], points[:, 0])
    shore = np.zeros(grid.shape, bool)
    shore.flat[index[index >= 0]] = True
    return shore


def wholly_inside(shape: Geometry, grid: Grid, share: Floats) -> Bools:
    """The cells inside the shape that no shore or island touches, given `share_inside`."""
    inside = share == 1
    shore = np.pad(shore_cells([shape], grid), 1)
    beside = shore[1:-1, 1:-1] | shore[2:, 1:-1] | shore[:-2, 1:-1]
    row, column = np.nonzero(inside & (beside | shore[1:-1, 2:] | shore[1:-1, :-2]))
    half = (0.5 - EDGE_TOLERANCE) / grid.cells_per_degree
    lat, lon = grid.lat[row], grid.lon[column]
    shapely.prepare(shape)
    boxes = shapely.box(lon - half, lat - half, lon + half, lat + half)
    inside[row, column] = shapely.contains_properly(shape, boxes)
    return inside
