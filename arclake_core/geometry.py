"""Windows of global latitude-longitude grids, and distances on the sphere."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats, Ints

EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
MASK_CELLS_PER_DEGREE = 120


def wrap_longitude(lon: ArrayLike, centre: float = 0.0) -> Floats:
    """The same longitudes, in degrees, within 180 of `centre`."""
    return (np.asarray(lon) - centre + 180.0) % 360.0 - 180.0 + centre


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Points (...) in degrees as (..., 3) vectors on the unit sphere."""
    phi, lam = np.broadcast_arrays(np.radians(lat, dtype=float), np.radians(lon, dtype=float))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def great_circle_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """Distance on the mean sphere between points in degrees, 2 R asin(chord / 2). Broadcasts."""
    chord = np.linalg.norm(unit_vectors(lat1, lon1) - unit_vectors(lat2, lon2), axis=-1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1.0))


@dataclass(frozen=True)
class Grid:
    """A window of the global grid whose cell (0, 0) has its corner at 90° S, 180° W.

    Latitude and longitude ascend. A window over the antimeridian runs on past 180° E.
    """

    cells_per_degree: int
    first_row: int
    first_column: int
    rows: int
    columns: int

    @classmethod
    def covering(
        cls, south: float, north: float, west: float, east: float, cells_per_degree: int
    ) -> "Grid":
        """The smallest window that holds a box, in degrees, with `east` not less than `west`."""
        n = cells_per_degree
        first_row = min(max(int(np.floor((south + 90) * n)), 0), 180 * n - 1)
        rows = min(int(np.ceil((north + 90) * n)), 180 * n) - first_row
        first_column = int(np.floor((west + 180) * n))
        columns = min(int(np.ceil((east + 180) * n)) - first_column, 360 * n)
        return cls(n, first_row, first_column % (360 * n), max(rows, 1), max(columns, 1))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def lat(self) -> Floats:
        """Cell centres, (rows,) degrees north."""
        return (self.first_row + np.arange(self.rows) + 0.5) / self.cells_per_degree - 90

    @property
    def lon(self) -> Floats:
        """Cell centres, (columns,) degrees east."""
        return (self.first_column + np.arange(self.columns) + 0.5) / self.cells_per_degree - 180

    @property
    def cell_area_km2(self) -> Floats:
        """Area of one cell in each row, (rows,)."""
        return (KM_PER_DEGREE / self.cells_per_degree) ** 2 * np.cos(np.radians(self.lat))

    def index(self, lat: ArrayLike, lon: ArrayLike) -> Ints:
        """Flat index, row * columns + column, of the cell holding each point; -1 if none does."""
        n = self.cells_per_degree
        row = np.floor((np.asarray(lat, float) + 90) * n) - self.first_row
        column = (np.floor((np.asarray(lon, float) + 180) * n) - self.first_column) % (360 * n)
        inside = (row >= 0) & (row < self.rows) & (column < self.columns)
        return np.where(inside, row * self.columns + column, -1).astype(np.int64)


@dataclass(frozen=True)
class Cells:
    """The cells of a grid that belong to one lake: the `cell` axis of every (time, cell) array."""

    grid: Grid
    index: Ints
    """Ascending flat indices into the grid, (cells,)."""

    def __len__(self) -> int:
        return len(self.index)

    @property
    def row(self) -> Ints:
        return self.index // self.grid.columns

    @property
    def column(self) -> Ints:
        return self.index % self.grid.columns

    @property
    def lat(self) -> Floats:
        return self.grid.lat[self.row]

    @property
    def lon(self) -> Floats:
        return self.grid.lon[self.column]

    def to_map(self, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """Spread (..., cells) over (..., lat, lon)."""
        spread = np.full((*values.shape[:-1], *self.grid.shape), fill, values.dtype)
        spread[..., self.row, self.column] = values
        return spread
