import netCDF4
import numpy as np
import pytest


@pytest.fixture
def write_grid(tmp_path):
    """Write a netCDF file from {name: (dimensions, values, attributes)}."""

    def write(name, variables, file_format="NETCDF4", **attributes):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with netCDF4.Dataset(path, "w", format=file_format) as dataset:
            dataset.setncatts(attributes)
            for key, (dimensions, values, described) in variables.items():
                values, described = np.ma.asarray(values), dict(described)
                for dimension, size in zip(dimensions, values.shape, strict=True):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, size)
                stored = described.pop("dtype", values.dtype)
                fill = described.pop("_FillValue", None)
                variable = dataset.createVariable(key, stored, dimensions, fill_value=fill)
                variable.setncatts(described)
                variable[...] = values
        return path

    return write


@pytest.fixture
def axes():
    """Coordinate variables for `write_grid`, with time in hours since 2000."""

    def make(hours, lat, lon):
        return {
            "time": (("time",), np.array(hours, float), {"units": "hours since 2000-01-01"}),
            "lat": (("lat",), np.array(lat, float), {}),
            "lon": (("lon",), np.array(lon, float), {}),
        }

    return make
