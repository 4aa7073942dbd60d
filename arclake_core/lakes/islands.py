"""Give an outline the islands that it lacks, from GSHHG."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from arclake_core.geometry import KM_PER_DEGREE
from arclake_core.grids import Box
from arclake_core.lakes import gshhg
from arclake_core.lakes.outline import polygons_of

# Our choices.
DISPLACEMENT_KM = 2.0
"""How far GSHHG may have an island from its true place."""
MIN_AGREEMENT = 0.8
"""The share of the outline that GSHHG must call lake or island, for the two to be of one age."""
MIN_WATER_SHARE = 0.7
"""The share of an island that the outline must call water, for it to be missing."""


def cut_islands(shape: Geometry, islands: Sequence[Geometry], margin_km: float = 0.0) -> Geometry:
    """The outline less the islands, and less a margin round them."""
    if not islands:
        return shape
    scale = KM_PER_DEGREE * np.array([np.cos(np.radians(shape.centroid.y)), 1.0])
    flat = shapely.transform(shapely.union_all(islands), lambda xy: xy * scale)
    grown = shapely.transform(flat.buffer(margin_km, quad_segs=4), lambda xy: xy / scale)
    return polygons_of(shape.difference(grown))


def missing_islands(shape: Geometry) -> list[Geometry]:
    """GSHHG's islands that the outline shows as water.

    An island is left alone if the outline has it already, though displaced, or if GSHHG's lake is
    unlike the outline, as that of a reservoir since filled.
    """
    west, south, east, north = shape.bounds
    box = Box(south, north, west, east)
    shapely.prepare(shape)
    islands = [island for island in gshhg.islands(box) if shape.intersects(island)]
    if not islands:
        return []
    rings = [shapely.get_rings(part)[1:] for part in shapely.get_parts(shape)]
    holes = shapely.STRtree([shapely.polygons(ring) for inner in rings for ring in inner])
    missing = [island for island in islands if _is_missing(island, shape, holes)]
    return missing if missing and _agrees(shape, box, islands) else []


def _is_missing(island: Geometry, shape: Geometry, holes: shapely.STRtree) -> bool:
    nearby = holes.geometries[holes.query(island, "dwithin", 0.02)]
    if any(0.4 < hole.area / island.area < 2.5 for hole in nearby):
        return False
    if shape.contains(island):
        return True
    return shape.intersection(island).area > MIN_WATER_SHARE * island.area


def _agrees(shape: Geometry, box: Box, islands: list[Geometry]) -> bool:
    lakes = [lake for lake in gshhg.lake_polygons(box).values() if shape.intersects(lake)]
    filled = shapely.union_all(lakes + islands)
    return shape.intersection(filled).area > MIN_AGREEMENT * shape.area
