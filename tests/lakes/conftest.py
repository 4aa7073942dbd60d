import netCDF4
import numpy as np
import pytest


@pytest.fixture
def write_map(tmp_path):
    """Write a netCDF map north side up, as most are, from values that run south to north."""

    def write(name, lat, lon, values, **attributes):
        path = tmp_path / f"{name}.nc"
        with netCDF4.Dataset(path, "w") as dataset:
            for axis, centres in (("lat", lat[::-1]), ("lon", lon)):
                dataset.createDimension(axis, len(centres))
                dataset.createVariable(axis, "f8", (axis,))[:] = centres
            variable = dataset.createVariable(name, "i4", ("lat", "lon"))
            variable.setncatts(attributes)
            variable[:] = np.asarray(values, int)[::-1]
        return path

    return write
