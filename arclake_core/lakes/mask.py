"""A lake's water mask on the 1/120° grid, and its file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.geometry import Cells, Grid
from arclake_core.lakes.grid_file import cf_attributes, read_grid, write_array, write_grid
from arclake_core.netcdf import create_netcdf, open_netcdf


@dataclass(frozen=True)
class LakeMask:
    """The greatest extent of a lake, and its extent by year. Any other year takes the nearest."""

    grid: Grid
    maximum: Bools
    """(rows, columns): water at some time. Day pixels here must also pass the water tests."""
    years: Ints
    """(years,) ascending. A static mask has just one."""
    minima: Bools
    """(years, rows, columns): water throughout the year."""
    water_percent: Ints
    """(years, rows, columns): the mean share of each cell that was water."""
    distances: Floats
    """(years, rows, columns) km, to the nearest cell that usually held some land."""
    version: int
    """3 if detected in the imagery, 2 if static."""
    note: str = ""
    """Where the mask came from and what is amiss with it, for the product."""
    simulated: bool = False
    """Whether any of the imagery behind it was."""

    def minimum(self, year: int) -> Bools:
        """The cells to use where the water tests cannot be made, as at night."""
        return self.minima[self._nearest(year)]

    def distance_to_land(self, year: int) -> Floats:
        """(rows, columns) km between cell centres; 0 where there usually was some land."""
        return self.distances[self._nearest(year)]

    def water_fraction(self, year: int) -> Floats:
        """(rows, columns), 0 to 1."""
        return self.water_percent[self._nearest(year)] / np.float32(100)

    def area_km2(self, year: int) -> float:
        """The year's mean water area, shore cells included. If static, the outline's area."""
        return float(self.water_fraction(year).sum(axis=1, dtype=float) @ self.grid.cell_area_km2)

    def minimum_area_km2(self, year: int) -> float:
        """The area of the cells in the year's minimum extent."""
        return float(self.minimum(year).sum(axis=1) @ self.grid.cell_area_km2)

    def cells(self, cells_per_degree: int) -> Cells:
        """The cells of a product grid that the maximum extent overlaps. There may be none."""
        row, column = np.nonzero(self.maximum)
        if not len(row):
            lat, lon = float(self.grid.lat.mean()), float(self.grid.lon.mean())
            return Cells(Grid.covering(lat, lat, lon, lon, cells_per_degree), np.empty(0, np.int64))
        fine = self.grid.cells_per_degree
        rows = _overlapped(row + self.grid.first_row, fine, cells_per_degree)
        columns = _overlapped(column + self.grid.first_column, fine, cells_per_degree)
        south, west = int(rows.min()), int(columns.min())
        shape = int(rows.max()) + 1 - south, int(columns.max()) + 1 - west
        grid = Grid(cells_per_degree, south, west % (360 * cells_per_degree), *shape)
        lake = np.zeros(shape, bool)
        lake[rows[:, None] - south, columns[None] - west] = True
        return Cells(grid, np.flatnonzero(lake))

    def _nearest(self, year: int) -> int:
        return int(np.abs(self.years - year).argmin())


def _overlapped(index: Ints, fine: int, coarse: int) -> Ints:
    """The indices (k, n) on one global axis that cells (n,) of another overlap, with repeats."""
    first, last = index * coarse // fine, ((index + 1) * coarse - 1) // fine
    return np.minimum(first + np.arange(int((last - first).max()) + 1)[:, None], last)


def write_mask(path: Path, mask: LakeMask) -> None:
    attributes = cf_attributes("Water mask of one lake", simulated=mask.simulated)
    with create_netcdf(path, **attributes, mask_version=mask.version, note=mask.note) as dataset:
        write_grid(dataset, mask.grid)
        dataset.createDimension("year", len(mask.years))
        maps = ("year", "lat", "lon")
        for name, values, long_name, units in (
            ("maximum", mask.maximum, "water at some time", "1"),
            ("minimum", mask.minima, "water throughout the year", "1"),
            ("water_percent", mask.water_percent, "mean share that was water", "percent"),
            ("distance_to_land", mask.distances, "distance to land", "km"),
        ):
            dimensions = maps[-values.ndim :]
            write_array(dataset, name, values, dimensions, long_name=long_name, units=units)
        write_array(dataset, "year", mask.years.astype(np.int32), ["year"], long_name="year")


def read_mask(path: Path) -> LakeMask:
    with open_netcdf(path) as dataset:
        return LakeMask(
            read_grid(dataset),
            dataset["maximum"][:].view(bool),
            dataset["year"][:],
            dataset["minimum"][:].view(bool),
            dataset["water_percent"][:],
            dataset["distance_to_land"][:],
            int(dataset.mask_version),
            dataset.note,
            getattr(dataset, "simulated", "") == "true",
        )
