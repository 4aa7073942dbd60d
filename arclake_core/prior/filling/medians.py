"""The median fill and the median filters of ATBD 4.2."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.prior.filling.layout import Layout, blocks


def nearest_cells(layout: Layout, among: Bools, count: int) -> Ints:
    """For every cell, the `count` nearest of those in `among`: (cells, count).

    This is the ATBD's window, which grows until it holds enough cells.
    """
    from scipy.spatial import KDTree

    points = np.column_stack([layout.row, layout.column * layout.aspect])
    ranks = np.arange(min(count, among.sum())) + 1
    return np.flatnonzero(among)[KDTree(points[among]).query(points, ranks)[1]]


def median_in_space(values: Floats, neighbours: Ints) -> Floats:
    """Values (times, cells) as the median over each row of `neighbours`: (times, rows of it)."""
    median = np.empty((len(values), len(neighbours)), np.float32)
    for part in blocks(len(values), neighbours.size):
        median[part] = np.median(values[part][:, neighbours], axis=-1)
    return median


def median_in_time(values: Floats, width: int, starts: Ints) -> Floats:
    """The median of `width` successive rows of (days, cells), from each of `starts`."""
    windows = sliding_window_view(values, width, axis=0)
    median = np.empty((len(starts), values.shape[1]), np.float32)
    for part in blocks(len(starts), width * values.shape[1]):
        median[part] = np.median(windows[starts[part]], axis=-1)
    return median
