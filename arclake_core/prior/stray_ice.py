"""Ice that is more likely snow on the shore, and must not put its cell at freezing."""

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.records import Record

REACH_CELLS = 2
WARM_MARGIN = 2.0
"""K above freezing at which water is unlikely to lie beside ice. Our choice."""


def without_stray_ice(
    ice: Bools, lswt: Floats, row: Ints, column: Ints, freezing_point: float
) -> Bools:
    """`ice`, less the cells round which warm water outnumbers ice and cold water together.

    `ice` and `lswt` (K) are (steps, cells); `row` and `column` place the cells on their grid. The
    test is local, because a large lake can be frozen at one end and warm at the other.
    """
    kept = ice.copy()
    if not ice.any():
        return kept
    side = np.arange(2 * REACH_CELLS + 1)
    width = int(column.max()) + len(side)
    corner, window = row * width + column, np.add.outer(side * width, side).ravel()
    votes = np.zeros((int(row.max()) + len(side)) * width, np.int8)
    for step in np.flatnonzero(ice.any(axis=1)):
        warm = (lswt[step] > freezing_point + WARM_MARGIN) & ~ice[step]
        if warm.any():
            cold = (np.isfinite(lswt[step]) & ~warm) | ice[step]
            votes[corner + window[len(window) // 2]] = warm.astype(np.int8) - cold
            icy = np.flatnonzero(ice[step])
            # A cell has no vote on itself.
            kept[step, icy] = votes[corner[icy, None] + window].sum(axis=1) + 1 <= 0
    return kept


def frozen_cells(record: Record, freezing_point: float) -> Bools | None:
    """(steps, cells): mostly ice, and with no temperature. None if the record tells of no ice."""
    if record.ice_concentration is None:
        return None
    ice = (record.ice_concentration > 0.5) & np.isnan(record.lswt)
    row, column = np.nonzero(record.lake)
    return without_stray_ice(ice, record.lswt, row, column, freezing_point)
