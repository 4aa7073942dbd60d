"""Maps of water-body identifiers (Carrea et al. 2015, section 4), made a tile at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from arclake_core.arrays import Bools, Floats, Ints, compiled
from arclake_core.geometry import KM_PER_DEGREE, Grid
from arclake_core.grids import Box
from arclake_core.lakes import gshhg
from arclake_core.lakes.id_masks import OTHER_WATER
from arclake_core.lakes.land_water import Legend
from arclake_core.lakes.outline import Outline, boxes_meet, burn, padded
from arclake_core.lakes.rasters import Raster

LAND, SEA = -1, 0
MOST_GROWTH_CELLS = 512

BORDER_KM = 25.0
"""Of land that is mapped round outlines."""
MOST_CELLS_IN_ONE_WINDOW = 50_000_000
"""Past this, outlines that are far apart are mapped in windows of their own."""

_UNKNOWN = -2


@dataclass(frozen=True)
class IdentifierMap:
    """A map on evenly spaced, ascending axes, of which any part can be asked for."""

    lat: Floats
    lon: Floats
    lon_step: float
    read: Callable[[slice, slice], Ints]
    windows: Sequence[tuple[slice, slice]] = ()
    """If any, all the water is in these, and at least BORDER_KM from their edges."""


def from_outlines(outlines: Sequence[Outline], cells_per_degree: int) -> IdentifierMap:
    """A cell whose centre is in an outline is that lake, and all else is land."""
    outlines = _side_by_side(outlines)
    boxes = np.array([padded(outline.box, BORDER_KM) for outline in outlines])
    grid = Grid.covering(*_hull(boxes), cells_per_degree)
    lat, lon, steps = grid.lat, grid.lon, np.full(2, 1 / cells_per_degree)
    lon = lon + 360 * round((boxes[:, 2].min() - lon[0]) / 360)

    def read(rows: slice, columns: slice) -> Ints:
        ids = _painted(outlines, lat[rows], lon[columns], steps)
        return np.where(ids == 0, LAND, ids)

    windows = []
    if grid.rows * grid.columns > MOST_CELLS_IN_ONE_WINDOW and grid.columns < 360 / steps[1]:
        windows = [
            (slice(*np.searchsorted(lat, box[:2])), slice(*np.searchsorted(lon, box[2:])))
            for box in _merged(boxes)
        ]
    return IdentifierMap(lat, lon, steps[1], read, windows)


def from_id_mask(raster: Raster, legend: Legend) -> IdentifierMap:
    """The map's own ids."""

    def read(rows: slice, columns: slice) -> Ints:
        values = raster.read(rows, columns)
        return np.where(legend.is_water(values), values, LAND).astype(np.int32)

    return IdentifierMap(raster.lat, raster.lon, raster.steps[1], read)


def from_land_water(
    raster: Raster,
    legend: Legend,
    outlines_within: Callable[[Box], Sequence[Outline]],
    margin_km: float,
) -> IdentifierMap:
    """Water takes the id of the outline or sea that it is in, else that nearest through water.

    An id spreads at most `margin_km`, counted in cells as tall as the map's. So a tile needs only
    that much of its surroundings, and the result does not depend on the tiling.
    """
    steps = raster.steps
    reach = min(int(margin_km / (KM_PER_DEGREE * steps[0])), MOST_GROWTH_CELLS)

    def read(rows: slice, columns: slice) -> Ints:
        south, north = max(rows.start - reach, 0), min(rows.stop + reach, len(raster.lat))
        lat = raster.lat[south:north]
        lon = raster.lon[0] + steps[1] * np.arange(columns.start - reach, columns.stop + reach)
        values = raster.take(np.arange(south, north), raster.columns_at(lon))
        water = legend.is_water(values)
        ids: Ints = np.full(water.shape, LAND, np.int32)
        if water.any():
            box = padded(Box(lat[0], lat[-1], lon[0], lon[-1]), 1)
            painted = _painted(outlines_within(box), lat, lon, steps)
            sea = legend.is_sea(values) if legend.sea else gshhg.sea(lat, lon)
            _seed_and_grow(ids, water, painted, sea, reach, (LAND, SEA, OTHER_WATER, _UNKNOWN))
        inner = slice(rows.start - south, rows.stop - south)
        return ids[inner, reach : ids.shape[1] - reach]

    return IdentifierMap(raster.lat, raster.lon, steps[1], read)


def _painted(outlines: Sequence[Outline], lat: Floats, lon: Floats, steps: Floats) -> Ints:
    """The id at each centre, else 0. Where outlines overlap, the smaller lake shows."""
    box = Box(lat[0], lat[-1], lon[0], lon[-1])
    near = sorted((o for o in outlines if boxes_meet(o.box, box)), key=lambda o: -o.shape.area)
    # A wide map may meet an outline at both of its ends.
    placed = [
        copy
        for outline in near
        for copy in {c.box: c for c in map(outline.near, (lon[0], lon[-1]))}.values()
    ]
    edges = (lon[0] - steps[1], lat[0] - steps[0], lon[-1] + steps[1], lat[-1] + steps[0])
    shapes = [shapely.clip_by_rect(outline.shape, *edges) for outline in placed]
    return burn(shapes, [outline.lake_id or OTHER_WATER for outline in placed], lat, lon, steps)


def _side_by_side(outlines: Sequence[Outline]) -> list[Outline]:
    """The outlines in the narrowest run of longitudes that holds them all."""
    middles = np.sort([(o.box.west + o.box.east) / 2 % 360 for o in outlines])
    gaps = np.diff(middles, append=middles[0] + 360)
    opposite = middles[gaps.argmax()] + gaps.max() / 2 + 180
    west = (opposite - (360 - gaps.max()) / 2 + 180) % 360 - 180
    return [outline.near(west + (360 - gaps.max()) / 2) for outline in outlines]


def _hull(boxes: Floats) -> Box:
    return Box(boxes[:, 0].min(), boxes[:, 1].max(), boxes[:, 2].min(), boxes[:, 3].max())


def _merged(boxes: Floats) -> list[Box]:
    """Join boxes (n, 4) that overlap, until none does."""
    while True:
        joined = shapely.get_parts(shapely.union_all(shapely.box(*boxes[:, [2, 0, 3, 1]].T)))
        if len(joined) == len(boxes):
            return [Box(*box) for box in boxes]
        boxes = shapely.bounds(joined)[:, [1, 3, 0, 2]]


@compiled
def _seed_and_grow(
    ids: Ints, water: Bools, painted: Ints, sea: Bools, reach: int, codes: tuple[int, ...]
) -> None:
    """Fill in `ids` for the water, a ring of cells at a time. A tie goes to the lower id."""
    _, sea_id, other_water, unknown = codes
    rows, columns = ids.shape
    for row in range(rows):
        for column in range(columns):
            if water[row, column]:
                seed = sea_id if sea[row, column] else unknown
                ids[row, column] = painted[row, column] if painted[row, column] else seed
    flat = ids.reshape(-1)
    unnamed = ring = np.flatnonzero(flat == unknown)
    queued = np.zeros(len(flat), np.bool_)
    queue = np.empty(len(unnamed), np.int64)
    for _ in range(reach):
        lowest = np.full(len(ring), unknown, np.int32)
        for i in range(len(ring)):
            row, column = divmod(ring[i], columns)
            for r in range(max(row - 1, 0), min(row + 2, rows)):
                for c in range(max(column - 1, 0), min(column + 2, columns)):
                    if ids[r, c] >= 0 and (lowest[i] < 0 or ids[r, c] < lowest[i]):
                        lowest[i] = ids[r, c]
        for i in range(len(ring)):
            flat[ring[i]] = lowest[i]
        count = 0
        for cell in ring[lowest >= 0]:
            row, column = divmod(cell, columns)
            for r in range(max(row - 1, 0), min(row + 2, rows)):
                for c in range(max(column - 1, 0), min(column + 2, columns)):
                    if ids[r, c] == unknown and not queued[r * columns + c]:
                        queued[r * columns + c] = True
                        queue[count] = r * columns + c
                        count += 1
        ring = queue[:count].copy()
    for cell in unnamed:
        if flat[cell] == unknown:
            flat[cell] = other_water
