import re
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.swath_writer import write_swath
from tests.conventions import cf_errors
from tests.imagery.comparing import read


def test_optional_parts_survive_reproducibly_and_pass_cf(slstr_scene, tmp_path):
    scene = replace(slstr_scene, notes=("One.", "Two."))
    for name in ("a.nc", "b.nc"):
        write_swath(tmp_path / name, scene, 1.0)
    assert (tmp_path / "a.nc").read_bytes() == (tmp_path / "b.nc").read_bytes()
    found = read(tmp_path / "a.nc")
    assert found.notes == scene.notes and (found.land == scene.land).all()
    assert_allclose(found.nadir.noise, scene.nadir.noise, 1e-6)
    for name, values in vars(scene.weather).items():
        assert_array_equal(getattr(found.weather, name), values, name)
    assert not cf_errors(tmp_path / "a.nc")


def own_swath():
    """As a user might make one: Celsius, percent, Pa, 0 to 360, a regular grid, one time."""
    image = ("lat", "lon")
    celsius = np.arange(12.0).reshape(3, 4)
    return xr.Dataset(
        {
            "bt_11": (image, celsius, {"units": "degC"}),
            "bt_12": (image[::-1], celsius.T + 272, {"units": "Kelvin"}),
            "reflectance_1_6": (image, np.full((3, 4), 2.0), {"units": "%"}),
            "sensor_zenith_angle": ("lon", [-1.0, 0, 1, 2]),
            "solar_zenith": ((), np.pi / 4, {"units": "radians"}),
            "satellite_azimuth": 350.0,
            "solar_azimuth": 20.0,
            "surface_pressure": ((), 95000.0, {"units": "Pa"}),
        },
        {
            "lat": [46.0, 46.009, 46.018],
            "lon": 350 + 0.013 * np.arange(4),
            "time": np.datetime64("2020-07-01T10:30"),
        },
        {"sensor": "MODIS"},
    )


def test_a_users_own_units_and_layout(tmp_path):
    own_swath().to_netcdf(tmp_path / "own.nc")
    with open_granule(tmp_path / "own.nc") as granule:
        assert granule.header.pixel_km == 1.0 and not granule.header.simulated
        scene = granule.read(slice(1, 3), slice(None))
    assert (scene.time == to_seconds("2020-07-01T10:30")).all()
    assert_allclose(scene.nadir.brightness_temperature[:, 0, 1], [np.nan, 278.15, 277])
    assert_allclose(scene.nadir.reflectance[:, 0, 0], [np.nan, np.nan, np.nan, 0.02])
    assert_allclose(scene.lon[0, 0], -10)
    assert_allclose(scene.nadir.satellite_zenith[0], [1, 0, 1, 2])
    assert_allclose(scene.nadir.solar_zenith, 45, 1e-6)
    assert_allclose(scene.nadir.relative_azimuth, 30)
    assert_allclose(scene.weather.surface_pressure, 950)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda d: d.drop_attrs(deep=False), "`sensor`"),
        (lambda d: d.drop_vars("solar_zenith"), "`solar_zenith`"),
        (lambda d: d.drop_vars("satellite_azimuth"), "relative_azimuth"),
        (lambda d: d.assign(bt_11=d.bt_11.assign_attrs(units="W m-2 sr-1")), "W m-2"),
        (lambda d: d.assign(bt_11=d.bt_11.assign_attrs(units="K")), "bt_11.*above 11.0 K"),
        (lambda d: d.assign(bt_12=d.bt_12.assign_attrs(units="degC")), "bt_12"),
        (lambda d: d.assign(reflectance_1_6=(d.reflectance_1_6 * 9).drop_attrs()), "units"),
        (lambda d: d.assign(bt_12=("other", [280.0, 281], {"units": "K"})), "bt_12"),
        (lambda d: d.assign(time=((), 5.0, {"units": "orbits"})), "orbits"),
    ],
)
def test_mistakes_are_named(tmp_path, change, reason):
    change(own_swath()).to_netcdf(tmp_path / "own.nc")
    with pytest.raises(InputError, match=reason):
        read(tmp_path / "own.nc")


def test_impossible_size_is_refused_unread(tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as dataset:
        dataset.sensor = "AATSR"
        dataset.createDimension("n", 10**9)
        dataset.createVariable("bt_11", "f4", ("n", "n"), chunksizes=(10, 10))
    with pytest.raises(InputError, match="claims 1000000000 rows"):
        open_granule(tmp_path / "huge.nc")


def test_the_example_in_the_manual(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "imagery.md").read_text()
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert_allclose(read("my_swath.nc").nadir.brightness_temperature[1], 292.0)
