"""All lakes in one global 1/120° mask, both compressed (ATBD 3.3.2) and hierarchical (3.2.2)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Bools, Ints
from arclake_core.errors import InputError
from arclake_core.files import scratch_folder
from arclake_core.geometry import MASK_CELLS_PER_DEGREE, Grid
from arclake_core.lakes.grid_file import cf_attributes, write_array, write_grid
from arclake_core.lakes.mask import LakeMask, read_mask, write_mask
from arclake_core.netcdf import create_netcdf, open_netcdf

DEGREE = MASK_CELLS_PER_DEGREE
TENTH = DEGREE // 10
GLOBE = Grid(DEGREE, 0, 0, 180 * DEGREE, 360 * DEGREE)


@dataclass(frozen=True)
class HierarchicalMask:
    """ATBD table 2. Indices start at 1, 0 means no lake, and cells run east, then north."""

    level1: Ints
    """(180, 360), for each degree: its row of `level2`."""
    level2: Ints
    """(degrees with a lake, 100), for each tenth of a degree: its row of `level3`."""
    level3: Ints
    """(tenths with a lake, 144), for each cell: the lake's id."""

    def lake_id(self, lat: ArrayLike, lon: ArrayLike) -> Ints:
        """The lake whose maximum extent holds each point, or 0."""
        index = GLOBE.index(lat, lon)
        row, column = np.divmod(index, GLOBE.columns)
        found = np.where(index >= 0, self.level1[row // DEGREE, column // DEGREE], 0)
        for level, place in (
            (self.level2, row % DEGREE // TENTH * 10 + column % DEGREE // TENTH),
            (self.level3, row % TENTH * TENTH + column % TENTH),
        ):
            if found.any():
                found = np.where(found > 0, level[found - 1, place], 0)
        return found


def write_global_mask(path: Path, masks: Iterable[tuple[int, LakeMask]]) -> None:
    """Write each lake's maximum extent with its id, and the minimum extents by year.

    One mask is in memory at a time. Where outlines overlap, the lower id has the cell.
    """
    with (
        create_netcdf(path) as dataset,
        scratch_folder(path.parent, f"{path.stem}-lakes") as folder,
    ):
        # The years are known only once every mask has gone by.
        ids, years, simulated = set[int](), set[int](), False
        for lake_id, mask in masks:
            write_mask(Path(folder, f"{lake_id}.nc"), mask)
            ids.add(lake_id)
            simulated |= mask.simulated
            years.update(mask.years.tolist() if mask.version == 3 else [])
        dataset.setncatts(cf_attributes("Global mask of lakes", simulated=simulated))
        _create_maps(dataset, sorted(years))
        has_lake = np.zeros((180, 360), bool)
        for lake_id in sorted(ids):
            _add_lake(dataset, lake_id, read_mask(Path(folder, f"{lake_id}.nc")), has_lake)
        _write_hierarchy(dataset, has_lake)


def read_global_mask(path: Path) -> HierarchicalMask:
    """The maximum extents, in the form that looks up points."""
    with _open(path) as dataset:
        return HierarchicalMask(*(dataset[f"level{level}"][:] for level in (1, 2, 3)))


def read_global_window(path: Path, grid: Grid, year: int | None = None) -> Ints:
    """Lake ids on a 1/120° grid, or 0: the maximum extent, or the minimum of the nearest year."""
    ids = np.zeros(grid.shape, np.int32)
    with _open(path) as dataset:
        for own, (rows, columns) in _pieces(grid):
            ids[:, own] = dataset["lakeid"][rows, columns]
            if year is not None and "year" in dataset.variables:
                step = np.abs(dataset["year"][:] - year).argmin()
                ids[:, own] *= dataset["minimum"][step, rows, columns]
    return ids


def _open(path: Path) -> netCDF4.Dataset:
    dataset = open_netcdf(path)
    if "level3" not in dataset.variables:
        dataset.close()
        raise InputError(path, "is not a global mask", "Give the one that the workflow writes")
    return dataset


def _pieces(grid: Grid) -> Iterator[tuple[slice, tuple[slice, slice]]]:
    """The grid's columns on each side of the antimeridian, with their place on the globe."""
    rows = slice(grid.first_row, grid.first_row + grid.rows)
    west = min(grid.columns, GLOBE.columns - grid.first_column)
    yield slice(0, west), (rows, slice(grid.first_column, grid.first_column + west))
    if west < grid.columns:
        yield slice(west, None), (rows, slice(0, grid.columns - west))


def _create_maps(dataset: netCDF4.Dataset, years: list[int]) -> None:
    """Chunks that are never written take no room."""
    write_grid(dataset, GLOBE)
    maps: list[tuple[str, str, tuple[str, ...], str]]
    maps = [("lakeid", "i4", ("lat", "lon"), "id of the lake, over its maximum extent")]
    if years:
        dataset.createDimension("year", len(years))
        write_array(dataset, "year", np.array(years, np.int32), ["year"], long_name="year")
        maps.append(("minimum", "i1", ("year", "lat", "lon"), "1 if water throughout the year"))
    for name, kind, dimensions, long_name in maps:
        chunks = (1, DEGREE, DEGREE)[-len(dimensions) :]
        variable = dataset.createVariable(
            name, kind, dimensions, compression="zlib", chunksizes=chunks, fill_value=0
        )
        variable.long_name = long_name
        variable.set_auto_mask(False)


def _add_lake(dataset: netCDF4.Dataset, lake_id: int, mask: LakeMask, has_lake: Bools) -> None:
    years = dataset["year"][:] if "year" in dataset.variables else []
    for own, (rows, columns) in _pieces(mask.grid):
        ids = dataset["lakeid"][rows, columns]
        new = mask.maximum[:, own] & (ids == 0)
        if not new.any():
            continue
        dataset["lakeid"][rows, columns] = np.where(new, lake_id, ids)
        row, column = np.nonzero(new)
        has_lake[(row + rows.start) // DEGREE, (column + columns.start) // DEGREE] = True
        if len(years):
            minima = np.array([mask.minimum(year)[:, own] & new for year in years])
            dataset["minimum"][:, rows, columns] |= minima


def _write_hierarchy(dataset: netCDF4.Dataset, has_lake: Bools) -> None:
    level1 = (np.cumsum(has_lake).reshape(has_lake.shape) * has_lake).astype(np.int32)
    sizes = {"degree_row": 180, "degree_column": 360, "tenth": 100, "cell": TENTH**2}
    for name, size in (sizes | {"lake_degree": None, "lake_tenth": None}).items():
        dataset.createDimension(name, size)
    long_name = "row of level2, from 1, of each degree from 90 S and 180 W; 0 if no lake"
    write_array(dataset, "level1", level1, ["degree_row", "degree_column"], long_name=long_name)
    level2, level3 = (
        dataset.createVariable(
            name, "i4", dimensions, compression="zlib", chunksizes=(256, sizes[dimensions[1]])
        )
        for name, dimensions in (
            ("level2", ("lake_degree", "tenth")),
            ("level3", ("lake_tenth", "cell")),
        )
    )
    level2.long_name = "row of level3, from 1, of each tenth of a degree; 0 if no lake"
    level3.long_name = "id of the lake in each cell; 0 if no lake"
    count = 0
    for step, (row, column) in enumerate(np.argwhere(has_lake) * DEGREE):
        ids = dataset["lakeid"][row : row + DEGREE, column : column + DEGREE]
        tenths = ids.reshape(10, TENTH, 10, TENTH).swapaxes(1, 2).reshape(100, TENTH**2)
        wet = tenths.any(axis=1)
        level2[step] = (count + np.cumsum(wet)) * wet
        level3[count : count + wet.sum()] = tenths[wet]
        count += wet.sum()
