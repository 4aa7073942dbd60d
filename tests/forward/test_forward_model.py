from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.forward.atmosphere import Atmosphere, build_atmosphere
from arclake_core.forward.levels import SIGMA
from arclake_core.forward.model import cloud_terms, simulate
from arclake_core.forward.planck import band_radiance, brightness_temperature
from arclake_core.sensors import load_sensor, shipped_sensors
from arclake_core.weather.fields import Weather

JULY = 1.7e7
AATSR = load_sensor("AATSR")


def standard(*lat, elevation=0.0, time=JULY):
    return build_atmosphere(
        Weather.unknown(np.array(lat, float), np.zeros(len(lat))), time, elevation
    )


@given(
    name=st.sampled_from(shipped_sensors()),
    lat=st.floats(-70, 75),
    elevation=st.floats(-430, 5000),
    scale=st.floats(0.2, 2.5),
    contrast=st.floats(-15, 15),
    zenith=st.floats(0, 75),
)
def test_jacobians_agree_with_finite_differences(name, lat, elevation, scale, contrast, zenith):
    sensor, air = load_sensor(name), standard(lat, elevation=elevation)
    water, lswt = air.water_vapour * scale, air.temperature[:, -1] + contrast

    def run(d_lswt=0.0, d_water=0.0, warming=0.0):
        changed = air.adjusted(water + d_water, np.array([warming]))
        return simulate(sensor, changed, lswt + d_lswt, np.array([[zenith]]), 35.0)

    here, step = run(), 1e-4
    assert (np.isfinite(here.brightness_temperature) == sensor.has_channel).all()
    for change, jacobian in (
        ("d_lswt", here.d_lswt),
        ("d_water", here.d_water_vapour),
        ("warming", here.d_air_temperature),
    ):
        up, down = (run(**{change: sign * step}).brightness_temperature for sign in (1, -1))
        np.testing.assert_allclose(jacobian, (up - down) / (2 * step), rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("name", shipped_sensors())
@pytest.mark.parametrize("elevation", [-430, 1500, 5000])
def test_more_water_and_a_longer_path_always_let_less_through(name, elevation):
    sensor, scale = load_sensor(name), np.geomspace(0.2, 2.5, 20)
    for lat in (0, 45, -65):
        air = standard(*[lat] * 20, elevation=elevation)
        air = air.adjusted(air.water_vapour * scale)
        zenith = np.tile([0.0, 30, 55, 65, 75], (20, 1))
        tau = simulate(sensor, air, air.temperature[:, -1], zenith).transmittance
        tau = tau[..., sensor.has_channel]
        assert 0 < tau.min() < tau.max() < 1
        assert (np.diff(tau, axis=0) < 0).all()
        assert (np.diff(tau, axis=1) < 0).all()


def test_black_water_under_air_as_warm_shows_its_own_temperature():
    black = replace(AATSR, emissivity=np.ones_like(AATSR.emissivity))
    air = standard(0)
    air = replace(air, temperature=np.full_like(air.temperature, 290.0))
    result = simulate(black, air, np.array([290.0]), np.array([[0.0, 55.0]]))
    np.testing.assert_allclose(result.brightness_temperature, 290, atol=1e-9)
    np.testing.assert_allclose(result.d_lswt + result.d_air_temperature, 1, atol=1e-9)


def test_missing_input_gives_nan_there_and_nowhere_else():
    air = standard(10, 10, 10, 10)
    air.temperature[3, 5] = np.nan
    zenith = np.array([[10, np.nan], [-10, 80], [10, 10], [10, 10]])
    result = simulate(AATSR, air, np.array([295, 295, np.nan, 295]), zenith)
    for field in (result.brightness_temperature, result.d_lswt, result.d_water_vapour):
        assert np.isfinite(field).all(axis=2).tolist() == [[1, 0], [1, 0], [0, 0], [0, 0]]
        np.testing.assert_array_equal(field[0, 0], field[1, 0])


def test_a_point_does_not_depend_on_its_company():
    lat = np.linspace(-60, 70, 700)
    air, lswt, zenith = standard(*lat), 285 + lat / 10, np.abs(lat)[:, None]
    together = simulate(AATSR, air, lswt, zenith)
    for i in (0, 300, 699):
        alone = simulate(AATSR, standard(lat[i]), lswt[i : i + 1], zenith[i : i + 1])
        for name, field in vars(alone).items():
            np.testing.assert_array_equal(field[0], getattr(together, name)[i])


def test_single_precision_storage_and_no_points_are_accepted():
    air, lswt, zenith = standard(20), np.array([295.0]), np.array([[0.0, 55.0]])
    stored = Atmosphere(*(field.astype(np.float32) for field in vars(air).values()))
    single = simulate(AATSR, stored, lswt.astype(np.float32), zenith.astype(np.float32))
    double = simulate(AATSR, air, lswt, zenith)
    np.testing.assert_allclose(
        single.brightness_temperature, double.brightness_temperature, atol=1e-4
    )
    assert simulate(AATSR, standard(), lswt[:0], zenith[:0]).d_lswt.shape == (0, 2, 3)


def test_shapes_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match="angles"):
        simulate(AATSR, standard(0), np.array([290.0]), np.zeros((2, 1)))


def test_a_cloud_on_the_water_is_black_water_at_the_temperature_of_the_air():
    air, zenith = standard(5, 50), np.array([[0.0, 55.0]] * 2)
    lswt = air.temperature[:, -1]
    cloud = cloud_terms(AATSR, air, lswt, zenith, np.ones(2))
    black = simulate(replace(AATSR, emissivity=np.ones_like(AATSR.emissivity)), air, lswt, zenith)
    np.testing.assert_allclose(
        cloud.opaque_radiance, band_radiance(AATSR, black.brightness_temperature)
    )
    np.testing.assert_allclose(cloud.transmittance, black.transmittance)
    assert (cloud.clear_radiance < cloud.opaque_radiance).all()


def test_a_high_cloud_is_seen_at_nearly_its_own_temperature():
    air = standard(45)
    cloud = cloud_terms(AATSR, air, np.array([290.0]), np.zeros((1, 1)), np.array([0.3]))
    np.testing.assert_allclose(cloud.cloud_temperature, np.interp(0.3, SIGMA, air.temperature[0]))
    seen = brightness_temperature(AATSR, cloud.opaque_radiance)
    np.testing.assert_allclose(seen, cloud.cloud_temperature[0], atol=0.5)
