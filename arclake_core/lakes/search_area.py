"""Lay a lake's outline on the grid, with the margin in which its water is looked for."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree
from shapely import Geometry

from arclake_core.arrays import Bools, Floats
from arclake_core.errors import InputError
from arclake_core.geometry import KM_PER_DEGREE, MASK_CELLS_PER_DEGREE, Grid, unit_vectors
from arclake_core.grids import Box
from arclake_core.lakes import gshhg
from arclake_core.lakes.islands import DISPLACEMENT_KM, cut_islands, missing_islands
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.land_water import all_water
from arclake_core.lakes.locations import location_of
from arclake_core.lakes.matching import gshhg_outline, open_outlines, outlines_within, own_outline
from arclake_core.lakes.outline import (
    Outline,
    boxes_meet,
    centres_inside,
    padded,
    share_inside,
    shore_cells,
    wholly_inside,
)
from arclake_core.lakes.outline_sources import outline_files
from arclake_core.lakes.rasters import open_raster
from arclake_core.lakes.region import Region
from arclake_core.lakes.settings import WaterSettings

MAX_CELLS = 8_000_000
"""In the box round one lake. The Caspian Sea needs 1.2 million."""

# Our choices. No shore is convex, so a convex outline is a circle or box that marks the place.
SKETCH_SOLIDITY = 0.985
SKETCH_RADII = 4.0
SKETCH_MARGIN_KM = (20.0, 60.0)
SAME_LAKE_OVERLAP = 0.5

logger = logging.getLogger(__name__)


def search_area(
    lake: Lake, paths: Sequence[Path], settings: WaterSettings, land_water: Path | None
) -> Region:
    """See `region.find_region`."""
    notes = []
    with open_outlines(outline_files(lake, paths, afresh=True), settings.id_field) as sources:
        given = own_outline(lake, sources)
        if given is None and paths:
            logger.warning("%s is not among the outlines, so it is sought in GSHHG.", lake.label)
        own = given or gshhg_outline(lake)
        is_sketch = given is not None and _is_sketch(own)
        margin_km = _margin_km(own, settings, is_sketch)
        if margin_km and given is None and (location := location_of(lake)):
            margin_km = max(margin_km, location.margin_km)
        # An outline twice the margin away is still the nearer one to part of the margin.
        box = padded(own.box, 2 * margin_km + 2)
        grid = _grid_for(lake, box)
        others = outlines_within(sources, box) + ([] if given else gshhg.lake_outlines(box))
    middle = float(grid.lon.mean())
    own = own.near(middle)
    rivals = [o.near(middle).shape for o in others if boxes_meet(o.box, box)]
    rivals = [shape for shape in rivals if not _is_part_of(shape, own.shape)]

    islands = missing_islands(own.shape) if given and settings.gshhg_islands else []
    if islands:
        notes.append(f"Islands taken from GSHHG: {len(islands)}.")
    if is_sketch:
        notes.append("The outline is convex, so it is taken to mark the place and not the shore.")
    share, static = _on_grid(own, islands, grid)
    searched = _claimed(own.shape, rivals, grid, margin_km)
    static &= searched
    if land_water is not None and static.any():
        with open_raster(land_water) as raster:
            agreed = static & all_water(raster, grid)
        static = agreed if agreed.any() else static
        verb = "is applied" if agreed.any() else "leaves no cell, and is not applied"
        notes.append(f"The land-water map {land_water.name} {verb}.")
    percent = np.rint(100 * share * searched).astype(np.int8)
    return _trimmed(Region(grid, searched, static, percent, own.source, " ".join(notes)))


def _on_grid(own: Outline, islands: Sequence[Geometry], grid: Grid) -> tuple[Floats, Bools]:
    """Each cell's share of water, and the cells that are surely all water."""
    share = share_inside(cut_islands(own.shape, islands), grid)
    sure = cut_islands(own.shape, islands, DISPLACEMENT_KM)
    static = wholly_inside(sure, grid, share_inside(sure, grid) if islands else share)
    if own.core is None:
        return share, static
    core = centres_inside([own.core], grid)
    return np.where(core, share, share / 2), static & core


def _is_sketch(outline: Outline) -> bool:
    is_convex = outline.shape.area > SKETCH_SOLIDITY * outline.shape.convex_hull.area
    return is_convex and outline.core is None


def _margin_km(outline: Outline, settings: WaterSettings, is_sketch: bool) -> float:
    if settings.mask == "static":
        return 0.0
    if not is_sketch or settings.margin_km == 0:
        return settings.margin_km
    cosine = np.cos(np.radians(outline.shape.centroid.y))
    radius_km = KM_PER_DEGREE * np.sqrt(outline.shape.area * cosine / np.pi)
    return max(settings.margin_km, float(np.clip(SKETCH_RADII * radius_km, *SKETCH_MARGIN_KM)))


def _grid_for(lake: Lake, box: Box) -> Grid:
    grid = Grid.covering(*box, MASK_CELLS_PER_DEGREE)
    if grid.rows * grid.columns > MAX_CELLS:
        raise InputError(
            lake.label,
            f"its outline spans {box.north - box.south:.0f} by {box.east - box.west:.0f} degrees, "
            f"which is past the limit of {MAX_CELLS:,} cells",
            "Check the outline for stray points, and that it holds one lake",
        )
    return grid


def _is_part_of(shape: Geometry, own: Geometry) -> bool:
    """Whether this is the same lake again, from the same or another file."""
    if shape is own or not shapely.intersects(shape.envelope, own.envelope):
        return shape is own
    return shape.intersection(own).area > SAME_LAKE_OVERLAP * min(shape.area, own.area)


def _claimed(own: Geometry, rivals: Sequence[Geometry], grid: Grid, margin_km: float) -> Bools:
    """The outline, and the cells within the margin that are nearer to it than to a rival."""
    inside = centres_inside([own], grid)
    touched = inside | shore_cells([own], grid)
    cell_km = KM_PER_DEGREE / grid.cells_per_degree
    margin = (_km_from(touched, grid) <= margin_km) & ~inside
    margin &= touched | ~gshhg.sea(grid.lat, grid.lon)
    if rivals:
        taken = centres_inside(rivals, grid)
        margin &= ~taken
        near_rival = _km_from(taken | shore_cells(rivals, grid), grid) <= margin_km + 2 * cell_km
        row, column = np.nonzero(margin & near_rival)
        lat, lon = grid.lat[row], grid.lon[column]
        margin[row, column] = _to_shore([own], lat, lon) < _to_shore(rivals, lat, lon)
    return inside | margin


def _km_from(cells: Bools, grid: Grid) -> Floats:
    """Distance to the nearest of some cells, on a plane that fits the grid's middle latitude."""
    if not cells.any():
        return np.full(grid.shape, np.inf)
    height = KM_PER_DEGREE / grid.cells_per_degree
    width = height * np.cos(np.radians(grid.lat.mean()))
    return ndimage.distance_transform_edt(~cells, sampling=(height, width))


def _to_shore(shapes: Sequence[Geometry], lat: Floats, lon: Floats) -> Floats:
    """The chord from each point to the nearest shore, on the unit sphere.

    It does not depend on the grid, so two lakes agree on which of them a cell goes to.
    """
    rings = shapely.get_rings(shapely.get_parts(shapes))
    shore = shapely.get_coordinates(shapely.segmentize(rings, 0.2 / MASK_CELLS_PER_DEGREE))
    return KDTree(unit_vectors(shore[:, 1], shore[:, 0])).query(unit_vectors(lat, lon))[0]


def _trimmed(region: Region) -> Region:
    """Cut the grid to the searched cells and a border of one, which gives distances their land."""
    grid = region.grid
    rows, columns = (
        slice(max(found[0] - 1, 0), found[-1] + 2) if len(found) else slice(0, 1)
        for found in (np.flatnonzero(region.searched.any(axis)) for axis in (1, 0))
    )
    maps = [values[rows, columns] for values in (region.searched, region.static)]
    first_column = (grid.first_column + int(columns.start)) % (360 * grid.cells_per_degree)
    first_row = grid.first_row + int(rows.start)
    window = Grid(grid.cells_per_degree, first_row, first_column, *maps[0].shape)
    percent = region.water_percent[rows, columns]
    return Region(window, maps[0], maps[1], percent, region.source, region.note)
