"""Where a granule lies, and which window of it holds a lake.

A footprint is a row of spherical caps, which know no antimeridian or pole.
"""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.geometry import (
    EARTH_RADIUS_KM,
    KM_PER_DEGREE,
    Grid,
    unit_vectors,
    wrap_longitude,
)
from arclake_core.imagery.scene import Granule

BLOCK_ROWS = 256
_SAMPLE_PIXELS = 64
_SEARCH_PIXELS = 8
_MARGIN_PIXELS = 16
"""Covers the search step, the error of `locate`, and the oblique view's parallax at 5,000 m."""


@dataclass(frozen=True)
class Blocks:
    """Runs of BLOCK_ROWS rows, each inside one cap. The first axis of each array is the blocks."""

    granule: Ints
    first_row: Ints
    centre: Floats
    """(blocks, 3) unit vectors."""
    radius: Floats
    """Radians."""

    def touching(self, grid: Grid) -> Bools:
        """The blocks that may hold some of the grid."""
        lat, lon = np.meshgrid(_spread(grid.lat), _spread(grid.lon))
        centre, radius = _cap(unit_vectors(lat, lon).reshape(-1, 3))
        reach = np.minimum(self.radius + radius + np.radians(1 / grid.cells_per_degree), np.pi)
        return self.centre @ centre >= np.cos(reach, dtype=float)


def find_blocks(granule: Granule) -> Blocks:
    """The footprint of one granule, as number 0. Rows with no position are left out."""
    header = granule.header
    rows = _every(0, header.rows, _SAMPLE_PIXELS)
    points = unit_vectors(*granule.locate(rows, _every(0, header.columns, _SAMPLE_PIXELS)))
    # A scene's edge need not follow its rows and columns, so it may reach past the last sample.
    slack = (_SAMPLE_PIXELS + _MARGIN_PIXELS) * header.pixel_km / EARTH_RADIUS_KM
    first_rows, centres, radii = [], [], []
    for first in range(0, header.rows, BLOCK_ROWS):
        block = points[(rows >= first) & (rows <= first + BLOCK_ROWS)].reshape(-1, 3)
        known = block[np.isfinite(block[:, 0])]
        if len(known):
            centre, radius = _cap(known)
            whole = len(known) == len(block)
            first_rows.append(first)
            centres.append(centre)
            radii.append(radius + (slack / 8 if whole else slack))
    return Blocks(
        np.zeros(len(radii), int),
        np.array(first_rows, int),
        np.reshape(centres, (-1, 3)),
        np.array(radii),
    )


def find_windows(granule: Granule, first_rows: Ints, grid: Grid) -> list[tuple[slice, slice]]:
    """Rows and columns that cover the grid, once for each time that the granule passes it."""
    header, windows = granule.header, []
    columns = _every(0, header.columns, _SEARCH_PIXELS)
    for run in np.split(first_rows, np.flatnonzero(np.diff(first_rows) > BLOCK_ROWS) + 1):
        rows = _every(run[0], min(run[-1] + BLOCK_ROWS, header.rows), _SEARCH_PIXELS)
        near = _near(*granule.locate(rows, columns), grid, _MARGIN_PIXELS * header.pixel_km)
        if near.any():
            windows.append((_span(rows[near.any(axis=1)]), _span(columns[near.any(axis=0)])))
    return windows


def _near(lat: Floats, lon: Floats, grid: Grid, margin_km: float) -> Bools:
    south, north, west, east = grid.lat[0], grid.lat[-1], grid.lon[0], grid.lon[-1]
    margin = margin_km / KM_PER_DEGREE
    poleward = min(max(abs(south), abs(north)) + margin, 89.9)
    across = (east - west) / 2 + margin / np.cos(np.radians(poleward))
    in_longitude = np.abs(wrap_longitude(lon - (west + east) / 2)) <= across
    return (lat >= south - margin) & (lat <= north + margin) & in_longitude


def _cap(points: Floats) -> tuple[Floats, float]:
    centre = points.mean(axis=0)
    centre /= np.linalg.norm(centre)
    return centre, float(np.arccos(np.clip((points @ centre).min(), -1, 1)))


def _every(start: int, stop: int, step: int) -> Ints:
    """Every step-th index, and the last."""
    return np.append(np.arange(start, stop - 1, step), stop - 1)


def _spread(axis: Floats) -> Floats:
    return np.linspace(axis[0], axis[-1], 5)


def _span(indices: Ints) -> slice:
    return slice(int(indices[0]), int(indices[-1]) + 1)
