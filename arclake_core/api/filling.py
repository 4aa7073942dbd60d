"""Fill the gaps in a record."""

from typing import Literal

import xarray as xr

from arclake_core.api.files import Paths, grid_paths, require_fit_in_memory, scratch_folder
from arclake_core.api.options import checked_options
from arclake_core.prior.filling import fill as filling
from arclake_core.prior.filling.cube import write_filled
from arclake_core.prior.filling.cube_files import Box, read_cube
from arclake_core.prior.settings import Method, ReconstructionSettings


@checked_options
def fill(
    record: Paths | xr.DataArray | xr.Dataset,
    *,
    variable: str | None = None,
    method: Method = "auto",
    min_quality: Literal[0, 1, 2, 3, 4, 5] = 4,
    box: Box | None = None,
) -> xr.Dataset:
    """Fill a (time, lat, lon) temperature record, for every day from its first to its last.

    Returns what `arclake fill` writes: `lake_surface_water_temperature` and `lswt_uncertainty`,
    in K, with the cross-validated errors among the attributes. A DataArray has no quality levels,
    so all its values are used. `box` is (south, north, west, east) in degrees.
    """
    with scratch_folder() as folder:
        inputs = grid_paths("record", record, folder)
        cube = read_cube(inputs, variable, min_quality, box)
        fix = "Give a `box` round one lake, or write a file with `arclake fill`"
        require_fit_in_memory(inputs[0], len(cube.days) * len(cube.lat) * len(cube.lon), fix)
        settings = ReconstructionSettings(method=method)
        filled = filling.fill(cube.series, settings, scored=cube.open_water)
        write_filled(folder / "filled.nc", cube, filled, method, lambda fraction: None)
        return xr.load_dataset(folder / "filled.nc", engine="netcdf4")
