from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.geometry import great_circle_km
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.slstr_calibration import noise_at_300, nominal_irradiance
from tests.imagery.comparing import assert_window_is_part_of_whole, read
from tests.writers.scenes import simulated_scene
from tests.writers.sen3 import write_sen3


def test_narrower_oblique_view_lands_on_its_columns(slstr, slstr_scene):
    found, truth = read(slstr).oblique, slstr_scene.oblique
    inside = np.s_[..., 30:100]
    assert_allclose(
        found.brightness_temperature[inside], truth.brightness_temperature[inside], 0, 0.0051
    )
    assert_allclose(found.reflectance[inside], truth.reflectance[inside], 0, 1e-4)
    assert np.isfinite(found.brightness_temperature).sum() == 3 * 40 * 70
    assert read(slstr, columns=slice(0, 30)).oblique is None
    assert_window_is_part_of_whole(slstr, slice(3, 20), slice(95, 111))


def test_complete_product_brings_noise_land_and_weather(slstr, slstr_scene):
    found, truth = read(slstr, slice(5, 25), slice(40, 70)), slstr_scene.weather
    assert_allclose(found.nadir.noise, slstr_scene.nadir.noise, 1e-6)
    assert (found.land == slstr_scene.land[5:25, 40:70]).all()
    for name in ("surface_pressure", "air_temperature", "dew_point", "water_vapour", "wind_speed"):
        assert_allclose(getattr(found.weather, name), getattr(truth, name)[0], 1e-6)
    assert_allclose(found.weather.pressure, truth.pressure)
    assert_allclose(found.weather.temperature[-1], truth.temperature[0])
    assert_allclose(found.weather.specific_humidity[0], truth.specific_humidity[0], 1e-6)
    assert found.weather.lat.min() < found.lat.min() < found.lat.max() < found.weather.lat.max()
    assert found.notes == ()


def test_early_baselines_get_the_recommended_factors(slstr_scene, tmp_path):
    found = read(write_sen3(tmp_path, slstr_scene, baseline=4))
    for view, truth, factors in (
        (found.nadir, slstr_scene.nadir, [0.97, 0.98, 0.98, 1.11]),
        (found.oblique, slstr_scene.oblique, [0.94, 0.95, 0.95, 1.04]),
    ):
        assert_allclose((view.reflectance / truth.reflectance).mean(axis=(1, 2)), factors, 1e-4)


def test_exception_flags_spare_cosmetic_copies_and_hot_s7(slstr, copy):
    path = copy(slstr)
    with netCDF4.Dataset(path / "S7_BT_in.nc", "a") as dataset:
        dataset["S7_exception_in"][0, :8] = 1 << np.arange(8)
    kept = np.isfinite(read(path).nadir.brightness_temperature[0, 0, :8])
    assert np.flatnonzero(kept).tolist() == [1, 5]


def test_lacking_files_degrade_with_notes(slstr, slstr_scene, copy):
    path = copy(slstr, "renamed")
    for pattern in ("S7*", "*_io.nc", "*quality*", "geodetic_in.nc", "flags*", "time*", "met*"):
        for file in path.glob(pattern):
            file.unlink()
    found = read(path)
    assert (found.oblique, found.weather, found.land, found.nadir.noise) == (None,) * 4
    assert np.isnan(found.nadir.brightness_temperature[0]).all()
    assert great_circle_km(found.lat, found.lon, slstr_scene.lat, slstr_scene.lon).max() < 0.02
    assert_allclose(found.nadir.reflectance, slstr_scene.nadir.reflectance, 0.03)
    for word in ("oblique", "S7_BT_in", "tie points", "nominal"):
        assert word in " ".join(found.notes)


@pytest.mark.parametrize("file", ["S8_BT_in.nc", "S9_BT_in.nc", "geometry_tn.nc"])
@pytest.mark.parametrize("truncated", [False, True])
def test_loss_of_a_needed_file_is_named(slstr, copy, file, truncated):
    path = copy(slstr)
    content = (path / file).read_bytes()
    (path / file).unlink()
    if truncated:
        (path / file).write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match=file):
        read(path)


@pytest.mark.parametrize("by_cartesian", [True, False])
def test_atsr_ties_are_placed_by_x_and_y_else_by_offsets(tmp_path, by_cartesian):
    scene = simulated_scene(40, 64)
    path = write_sen3(tmp_path, replace(scene, oblique=None))
    if by_cartesian:
        with netCDF4.Dataset(path / "geodetic_tx.nc", "a") as dataset:
            dataset.track_offset += 1
    else:
        (path / "cartesian_in.nc").unlink()
    with netCDF4.Dataset(path / "geodetic_in.nc", "a") as dataset:
        dataset["latitude_in"][10:20] = -999.0
    found = read(path)
    assert great_circle_km(found.lat, found.lon, scene.lat, scene.lon).max() < 0.02


def test_noise_scales_with_the_slope_of_planck():
    def slope(temperature):
        return np.diff(1 / np.expm1(14387.77 / 3.74 / (temperature + np.array([-0.01, 0.01]))))[0]

    assert noise_at_300(0, 0.02, 305) == pytest.approx(0.02 * slope(305) / slope(300), 1e-3)


@pytest.fixture(scope="module")
def real(level1):
    return next(level1.glob("S3A*20210827*.SEN3"))


def test_real_granule(real):
    window = np.s_[600:720, 900:1100]
    with open_granule(real) as granule:
        header, found = granule.header, granule.read(*window)
    assert (header.sensor, header.rows, header.columns) == ("SLSTR-A", 1200, 1500)
    assert found.time[0] == pytest.approx(to_seconds("2021-08-27T07:45:06"), abs=0.5, rel=0)
    for view, suffix, left in ((found.nadir, "in", 900), (found.oblique, "io", 900 - 548)):
        with netCDF4.Dataset(real / f"S9_BT_{suffix}.nc") as dataset:
            expected = dataset[f"S9_BT_{suffix}"][600:720, left : left + 200].filled(np.nan)
        assert_allclose(view.brightness_temperature[2], expected, 0, 1e-4)
        assert 0.02 < view.cosmetic.mean() < 0.5
    assert_allclose(found.oblique.satellite_zenith, 55, 0, 0.1)
    assert found.nadir.satellite_zenith.min() == pytest.approx(6.16, abs=0.05)
    assert_allclose(found.nadir.noise, [0.019, 0.012, 0.018], 0, 0.001)
    rukwa = great_circle_km(found.lat, found.lon, -7.85, 32.15) < 5
    assert rukwa.sum() > 70 and not found.land[rukwa].any() and found.land.mean() > 0.6
    assert found.nadir.brightness_temperature[1][rukwa].std() < 0.5


def test_nominal_irradiance_is_that_of_the_real_granule(real):
    for band, ours in zip("1235", nominal_irradiance(to_seconds("2021-08-27")), strict=True):
        with netCDF4.Dataset(real / f"S{band}_quality_an.nc") as dataset:
            assert ours == pytest.approx(dataset[f"S{band}_solar_irradiance_an"][0], 1e-3)
