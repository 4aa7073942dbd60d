import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from tests.imagery.comparing import assert_window_is_part_of_whole, read


@pytest.fixture(scope="module")
def aatsr(level1):
    return next(level1.glob("ATS_TOA_1C*.nc"))


@pytest.fixture(scope="module")
def snap(level1):
    return next(level1.glob("S3A*20170313*.nc"))


def test_real_aatsr_export(aatsr):
    scene = read(aatsr)
    with netCDF4.Dataset(aatsr) as dataset:
        saturated = dataset["btemp_nadir_0370"][:] < 0
        assert_allclose(
            scene.oblique.brightness_temperature[1], dataset["btemp_fward_1100"][:], 1e-6
        )
        percent = dataset["reflec_nadir_0870"][:]
    assert saturated.sum() > 2000
    assert (np.isnan(scene.nadir.brightness_temperature[0]) == saturated.filled(True)).all()
    assert_allclose(scene.nadir.reflectance[2], percent / 100 / np.cos(np.radians(26.8)), 0.006)
    assert scene.time[0] == pytest.approx(to_seconds("2003-05-04T11:13:27.28"), abs=0.01, rel=0)
    assert_allclose(np.diff(scene.time), 0.15, 1e-4)
    # The ground track is at column 73; to its west the satellite is on the sun's side.
    assert scene.nadir.satellite_zenith[40].argmin() in (72, 73)
    assert scene.nadir.relative_azimuth[40, 70] < 25 and scene.nadir.relative_azimuth[40, 76] > 145
    assert_window_is_part_of_whole(aatsr, slice(50, 94), slice(60, 80))


def test_our_ties_reproduce_beams_own_positions(aatsr, tmp_path):
    with xr.open_dataset(aatsr, decode_cf=False) as dataset:
        dataset.drop_vars(["lat", "lon"]).to_netcdf(path := tmp_path / "renamed.nc")
    assert_allclose(read(path).lat, read(aatsr).lat, 0, 1e-5)
    assert_allclose(read(path).lon, read(aatsr).lon, 0, 1e-5)


def test_real_slstr_export(snap):
    scene = read(snap)
    assert scene.sensor == "SLSTR-A"
    assert scene.nadir.brightness_temperature[1, 10, 10] == pytest.approx(286.66, abs=1e-3)
    assert np.isnan(scene.oblique.brightness_temperature[1, 10, 10])
    # 65.538 mW m-2 sr-1 nm-1 with the sun at 42.19°, 0.994 AU away, in a baseline 002 product.
    expected = 0.98 * np.pi * 65.538 / (957.9 / 0.994**2 * np.cos(np.radians(42.19)))
    assert scene.nadir.reflectance[2, 10, 10] == pytest.approx(expected, 2e-3)
    assert 990 < np.median(scene.weather.surface_pressure) < 1030
    assert 5 < np.median(scene.weather.water_vapour) < 20


@pytest.mark.parametrize("kept", [0.5, 0.97])
def test_truncated_classic_netcdf_is_refused_not_read_as_zeros(snap, tmp_path, kept):
    content = snap.read_bytes()
    (tmp_path / snap.name).write_bytes(content[: int(kept * len(content))])
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path / snap.name)
