"""Move values from another product's lake cells to ours (ATBD 4.2)."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from arclake_core.arrays import Floats, Ints
from arclake_core.geometry import Cells, unit_vectors
from arclake_core.grids import Box

NEIGHBOURS = 3


def box_around(cells: Cells, margin: float) -> Box:
    """The cells' centres, and `margin` degrees on each side."""
    lat, lon = cells.lat, cells.lon
    return Box(lat.min() - margin, lat.max() + margin, lon.min() - margin, lon.max() + margin)


def cell_holding(cells: Cells, lat: Floats, lon: Floats) -> Ints:
    """Each point's place on the `cell` axis, or -1 if it is off the lake."""
    flat = cells.grid.index(lat, lon)
    place = np.minimum(np.searchsorted(cells.index, flat), len(cells) - 1)
    return np.where(cells.index[place] == flat, place, -1)


def regridding(cells: Cells, lat: Floats, lon: Floats) -> csr_array:
    """(cells, points) weights, of which each row sums to one.

    A cell takes the mean of the points that it holds. One that holds none takes the three
    nearest, weighted by inverse distance.
    """
    holder = cell_holding(cells, lat, lon)
    inside = np.flatnonzero(holder >= 0)
    counts = np.bincount(holder[inside], minlength=len(cells))
    empty = np.flatnonzero(counts == 0)
    nearest, weights = nearest_weights(lat, lon, cells.lat[empty], cells.lon[empty])
    rows = np.concatenate([holder[inside], empty.repeat(nearest.shape[1])])
    columns = np.concatenate([inside, nearest.ravel()])
    values = np.concatenate([1 / counts[holder[inside]], weights.ravel()])
    return csr_array((values.astype(np.float32), (rows, columns)), shape=(len(cells), len(lat)))


def nearest_weights(
    lat: Floats, lon: Floats, to_lat: Floats, to_lon: Floats
) -> tuple[Ints, Floats]:
    """Indices and inverse-distance weights of the nearest points, each (targets, up to 3)."""
    ranks = list(range(1, min(NEIGHBOURS, len(lat)) + 1))
    distance, index = KDTree(unit_vectors(lat, lon)).query(unit_vectors(to_lat, to_lon), ranks)
    weights = 1 / np.maximum(distance, 1e-9)
    return index, weights / weights.sum(axis=1, keepdims=True)
