"""Store a Grid, and maps on it, in a CF netCDF file."""

from collections.abc import Sequence
from typing import Any

import netCDF4
import numpy as np

from arclake_core.arrays import Floats
from arclake_core.geometry import Grid


def write_axes(dataset: netCDF4.Dataset, lat: Floats, lon: Floats) -> None:
    """Create the dimensions and coordinates `lat` and `lon`."""
    for name, values, standard_name, units in (
        ("lat", lat, "latitude", "degrees_north"),
        ("lon", lon, "longitude", "degrees_east"),
    ):
        dataset.createDimension(name, len(values))
        variable = dataset.createVariable(name, "f8", (name,), compression="zlib")
        variable.setncatts({"standard_name": standard_name, "units": units})
        variable[:] = values


def write_grid(dataset: netCDF4.Dataset, grid: Grid) -> None:
    """Create the coordinates, with the window's exact place on the global grid."""
    write_axes(dataset, grid.lat, grid.lon)
    window = [grid.cells_per_degree, grid.first_row, grid.first_column]
    dataset.grid_window = np.array(window, np.int32)


def read_grid(dataset: netCDF4.Dataset) -> Grid:
    cells_per_degree, first_row, first_column = map(int, dataset.grid_window)
    rows, columns = len(dataset.dimensions["lat"]), len(dataset.dimensions["lon"])
    return Grid(cells_per_degree, first_row, first_column, rows, columns)


def write_array(
    dataset: netCDF4.Dataset,
    name: str,
    values: np.ndarray,
    dimensions: Sequence[str],
    **attributes: Any,
) -> None:
    """Write a compressed variable. True and False become the bytes 1 and 0."""
    stored = values.astype(np.int8) if values.dtype == bool else values
    variable = dataset.createVariable(
        name, stored.dtype, dimensions, compression="zlib", complevel=1, fill_value=False
    )
    variable.setncatts(attributes)
    variable[:] = stored


def cf_attributes(title: str, *, simulated: bool = False) -> dict[str, str]:
    """The title that CF asks for, and whether the imagery was simulated."""
    return {"title": f"SIMULATED: {title}", "simulated": "true"} if simulated else {"title": title}
