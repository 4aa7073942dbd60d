"""One lake's (time, lat, lon) files, written and read as runs of (time, cell)."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from arclake_core.arrays import Floats
from arclake_core.geometry import Cells
from arclake_core.lakes.grid_file import read_grid, write_grid
from arclake_core.netcdf import create_netcdf, open_netcdf
from arclake_core.products import variables as v
from arclake_core.products.attributes import discovery, grid_extent, time_coverage
from arclake_core.products.variables import Variable
from arclake_core.storage.cell_series import runs

MAP = ("time", "lat", "lon")
OFF_LAKE = -1


@dataclass(frozen=True)
class Frame:
    """What all of a lake's files share."""

    lake_id: int
    label: str
    cells: Cells
    water_area: Floats
    """(cells,) km²: the weights of a lake mean."""
    simulated: bool
    attributes: Mapping[str, Any]

    def describe(self, title: str, summary: str, level: str) -> dict[str, Any]:
        found = discovery(f"{title}: {self.label}", summary, level, simulated=self.simulated)
        return {**self.attributes, **found, **grid_extent(self.cells.grid)}


@dataclass
class CubeWriter:
    dataset: netCDF4.Dataset
    cells: Cells
    variables: Sequence[Variable]
    steps: int = 0

    def append(self, arrays: Mapping[str, np.ndarray]) -> None:
        """Add steps, from (steps, cells) arrays named as the variables' fields."""
        count, grid = len(arrays[self.variables[0].column.name]), self.cells.grid
        for rows in runs(count, grid.rows * grid.columns):
            for variable in self.variables:
                packed = variable.column.pack(arrays[variable.column.name][rows])
                place = slice(self.steps + rows.start, self.steps + rows.stop)
                self.dataset[variable.name][place] = self.cells.to_map(packed, variable.missing)
        self.steps += count


@contextmanager
def create_cube(
    path: Path,
    frame: Frame,
    attributes: Mapping[str, Any],
    variables: Sequence[Variable],
    time: Floats,
    bounds: Floats | None = None,
) -> Iterator[CubeWriter]:
    """The caller appends a step for each of the times."""
    cells, grid = frame.cells, frame.cells.grid
    covered = time if bounds is None or not len(time) else np.array([bounds.min(), bounds.max()])
    with create_netcdf(path, **attributes, **time_coverage(covered)) as dataset:
        v.write_time(dataset, time, bounds)
        write_grid(dataset, grid)
        dataset["lat"].setncatts({"long_name": "latitude", "axis": "Y"})
        dataset["lon"].setncatts({"long_name": "longitude", "axis": "X"})
        ids = dataset.createVariable("lakeid", "i4", MAP[1:], "zlib", fill_value=OFF_LAKE)
        ids.long_name = v.LAKE_ID.long_name
        ids[:] = cells.to_map(np.full(len(cells), frame.lake_id, np.int32), OFF_LAKE)
        v.write_values(dataset, v.WATER_AREA, MAP[1:], cells.to_map(frame.water_area, 0))
        size = grid.rows * grid.columns
        steps = int(np.clip(v.CHUNK_VALUES // size, 1, np.clip(len(time), 1, 512)))
        for variable in variables:
            created = variable.create(dataset, MAP, (steps, *grid.shape))
            created.set_var_chunk_cache(size=8 * steps * size)
        yield CubeWriter(dataset, cells, variables)


@dataclass(frozen=True)
class Cube:
    dataset: netCDF4.Dataset

    @cached_property
    def time(self) -> Floats:
        return self.dataset["time"][:]

    @cached_property
    def frame(self) -> Frame:
        dataset = self.dataset
        cells = Cells(read_grid(dataset), np.flatnonzero(dataset["lakeid"][:] != OFF_LAKE))
        area = dataset["water_area"][:].ravel()[cells.index]
        own = ("format_version", "grid_window", "time_coverage_start", "time_coverage_end")
        kept = {name: dataset.getncattr(name) for name in dataset.ncattrs() if name not in own}
        simulated = dataset.simulated == "true"
        return Frame(int(dataset.lake_id), dataset.lake_label, cells, area, simulated, kept)

    def read(self, variables: Sequence[Variable], rows: slice) -> dict[str, Any]:
        """(steps, cells) arrays, by the variables' fields."""
        cells, found = self.frame.cells, {}
        for variable in variables:
            maps = self.dataset[variable.name][rows]
            flat = maps.reshape(len(maps), cells.grid.rows * cells.grid.columns)
            found[variable.column.name] = variable.column.unpack(flat.take(cells.index, axis=1))
        return found


@contextmanager
def open_cube(path: Path) -> Iterator[Cube]:
    with open_netcdf(path) as dataset:
        dataset.set_auto_maskandscale(False)
        yield Cube(dataset)
