"""Exact great-circle distance between land and water on a latitude-longitude grid.

The cosine of the angle between cells at latitudes φ₀ and φ₁, Δλ apart, is
(cos φ₀, sin φ₀) · (cos φ₁ cos Δλ, sin φ₁), which equals Carrea et al. (2015) eq. 1. In any row the
nearest cell is the nearest in longitude, so each row offers one point (cos φ₁ cos Δλ, sin φ₁) to
a column. The best of them for every φ₀ lies on their convex hull, which one pass finds.
"""

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints, compiled

EQUATORIAL_RADIUS_KM = 6378.1370
POLAR_RADIUS_KM = 6356.7523
NONE = -1


def geocentric_radius_km(lat: Floats) -> Floats:
    """sqrt(((a² cos φ)² + (b² sin φ)²) / ((a cos φ)² + (b sin φ)²)), for φ in degrees."""
    a, b = EQUATORIAL_RADIUS_KM, POLAR_RADIUS_KM
    x, y = a * np.cos(np.radians(lat)), b * np.sin(np.radians(lat))
    return np.hypot(a * x, b * y) / np.hypot(x, y)


def distance_to_land(water: Bools, lat: Floats, lon_step: float) -> Floats:
    """Distance in km from each cell's centre to that of the nearest land cell.

    `water` is (rows, columns), `lat` is (rows,) ascending degrees, and the columns are `lon_step`
    degrees apart. Land gets 0. With no land on the grid, the result is NaN.
    """
    water = np.asarray(water, bool)
    first, last = row_ends(water, 0)
    cosines = column_cosines(water.shape[1], lon_step)
    distance = distance_across_shore(water, 0, last, first, lat, cosines)
    return np.where(water, distance, np.float32(0))


def column_cosines(columns: int, lon_step: float) -> Floats:
    """cos Δλ for cells 0, 1, 2 ... columns apart."""
    return np.cos(np.radians(np.arange(columns) * lon_step))


def row_ends(water: Bools, first_column: int) -> tuple[Ints, Ints]:
    """The first and the last column of land [0] and water [1] in each row, (2, rows), or NONE."""
    ends = np.full((2, 2, len(water)), NONE, np.int32)
    for kind, cells in enumerate((~water, water)):
        found = cells.any(axis=1)
        ends[0, kind, found] = first_column + cells.argmax(axis=1)[found]
        from_end = cells[:, ::-1].argmax(axis=1)[found]
        ends[1, kind, found] = first_column + water.shape[1] - 1 - from_end
    return ends[0], ends[1]


def distance_across_shore(
    water: Bools, first_column: int, before: Ints, after: Ints, lat: Floats, cosines: Floats
) -> Floats:
    """From water to land and from land to water, in km, for a full-height strip of a larger grid.

    `before` and `after` are (2, rows): the columns of the land [0] and water [1] met first on
    leaving the strip to the west and to the east, going round the globe if need be, or NONE.
    """
    lat = np.asarray(lat, float)
    sin, cos = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    kind = np.ascontiguousarray(water).view(np.uint8)
    radius = geocentric_radius_km(lat)
    return _sweep(kind, first_column, before, after, sin, cos, radius, cosines).T


@compiled
def _sweep(
    kind: Ints,
    first_column: int,
    before: Ints,
    after: Ints,
    sin: Floats,
    cos: Floats,
    radius: Floats,
    cosines: Floats,
) -> Floats:
    """Go east column by column, keeping the two ends of the run of like cells in each row."""
    rows, columns = kind.shape
    distance = np.empty((columns, rows), np.float32)
    own = np.empty(rows, np.uint8)
    run_end = np.zeros(rows, np.int32)
    west, east = np.empty(rows, np.int32), np.empty(rows, np.int32)
    x, hull = np.empty(rows), np.empty((2, rows))
    for column in range(columns):
        here = first_column + column
        for row in range(rows):
            if run_end[row] == column:
                own[row] = kind[row, column]
                end = column + 1
                while end < columns and kind[row, end] == own[row]:
                    end += 1
                run_end[row] = end
                west[row] = here - 1 if column else before[1 - own[row], row]
                east[row] = first_column + end if end < columns else after[1 - own[row], row]
            if west[row] == NONE:
                x[row] = np.nan
            else:
                nearest = max(cosines[abs(here - west[row])], cosines[abs(east[row] - here)])
                x[row] = cos[row] * nearest
        start = 0
        for row in range(1, rows + 1):
            if row == rows or own[row] != own[start]:
                _measure_run(start, row, x, sin, cos, radius, hull, distance[column])
                start = row
    return distance


@compiled
def _measure_run(
    start: int,
    stop: int,
    x: Floats,
    sin: Floats,
    cos: Floats,
    radius: Floats,
    hull: Floats,
    distance: Floats,
) -> None:
    """Fill rows start:stop, a run of like cells in one column.

    The unlike cells that end the run are nearer than anything in the rows beyond them.
    """
    size = 0
    for row in range(max(start - 1, 0), min(stop + 1, len(x))):
        px, py = x[row] if start <= row < stop else cos[row], sin[row]
        if np.isnan(px):
            continue
        while size > 1:
            ax, ay = hull[0, size - 2], hull[1, size - 2]
            if (hull[0, size - 1] - ax) * (py - ay) > (hull[1, size - 1] - ay) * (px - ax):
                break
            size -= 1
        hull[0, size], hull[1, size] = px, py
        size += 1
    if size == 0:
        distance[start:stop] = np.nan
        return
    at = 0
    for row in range(start, stop):
        best = cos[row] * hull[0, at] + sin[row] * hull[1, at]
        while at + 1 < size:
            following = cos[row] * hull[0, at + 1] + sin[row] * hull[1, at + 1]
            if following < best:
                break
            best, at = following, at + 1
        haversine = min(max((1 - best) / 2, 0.0), 1.0)
        distance[row] = 2 * radius[row] * np.arcsin(np.sqrt(haversine))
