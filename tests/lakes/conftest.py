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


@pytest.fixture(scope="session")
def cf_errors():
    """The messages of the checks of CF 1.8 that a file fails, at the level of an error."""
    from compliance_checker.base import BaseCheck
    from compliance_checker.cf.cf_1_8 import CF1_8Check
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    suite.checkers = {"cf:1.8": CF1_8Check}

    def errors(path):
        with netCDF4.Dataset(path) as dataset:
            groups, crashes = suite.run_all(dataset, ["cf:1.8"])["cf:1.8"]
        assert not crashes
        return [text for group in groups if group.weight == BaseCheck.HIGH for text in group.msgs]

    return errors
