"""Bilinear interpolation from a latitude-longitude grid to points."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.geometry import wrap_longitude


@dataclass(frozen=True)
class Stencil:
    """The four grid points around each of n points."""

    rows: Ints
    """(2, n)."""
    columns: Ints
    """(2, n). On a global grid they may run past the last column, and stand for the first."""
    weights: Floats
    """(2, 2, n), by row and column."""
    outside: Floats
    """(n,) degrees by which each point misses the grid; there the edge's value is held."""

    def apply(self, values: Floats, first_row: int, first_column: int) -> Floats:
        """(..., n) from a window (..., rows, columns). Missing corners lose their weight."""
        corners = values[..., self.rows[:, None] - first_row, self.columns[None] - first_column]
        weights = np.where(np.isnan(corners), 0, self.weights)
        total = weights.sum(axis=(-3, -2))
        return np.nansum(corners * weights, axis=(-3, -2)) / np.where(total > 0, total, np.nan)


def bilinear(grid_lat: Floats, grid_lon: Floats, lat: Floats, lon: Floats) -> Stencil:
    """Axes ascend, in degrees; longitudes may be in any convention."""
    seam = grid_lon[0] + 360 - grid_lon[-1]
    if len(grid_lon) > 1 and seam < 1.5 * (grid_lon[1] - grid_lon[0]):
        # Two turns of a global grid keep points on either side of its seam next to each other.
        lon = wrap_longitude(lon, float(wrap_longitude(lon[0], grid_lon[0] + 360)))
        grid_lon = np.concatenate([grid_lon, grid_lon + 360, grid_lon[:1] + 720])
    else:
        lon = wrap_longitude(lon, (grid_lon[0] + grid_lon[-1]) / 2)
    rows, row_weights, beyond_rows = _linear(grid_lat, lat)
    columns, column_weights, beyond_columns = _linear(grid_lon, lon)
    weights = row_weights[:, None] * column_weights[None]
    return Stencil(rows, columns, weights, np.maximum(beyond_rows, beyond_columns))


def _linear(axis: Floats, points: Floats) -> tuple[Ints, Floats, Floats]:
    position = np.interp(points, axis, np.arange(len(axis)))
    before = np.floor(position).astype(int)
    share = position - before
    beyond = np.abs(points - np.clip(points, axis[0], axis[-1]))
    return np.stack([before, before + (share > 0)]), np.stack([1 - share, share]), beyond
