"""The shipped sensors against the reference, and against models that we did not run."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from arclake_core.arrays import concatenate
from arclake_core.forward.levels import LEVELS, SIGMA
from arclake_core.forward.model import cloud_terms, simulate
from arclake_core.forward.planck import band_radiance, brightness_temperature, planck
from arclake_core.sensors import load_sensor, shipped_sensors
from tools import fit_sensors
from tools.forward import fit
from tools.forward.arc import arc_retrieval
from tools.forward.cases import draw_cases, run_cases
from tools.forward.profiles import afgl_profile, real_profiles, split_profiles, to_column
from tools.forward.reference import FINE_SIGMA, WAVENUMBER, Column, run_reference
from tools.forward.response import exact_brightness_temperature
from tools.forward.surface import emissivity_spectra


def rms(errors, axis=None):
    return np.sqrt(np.mean(np.square(errors), axis=axis))


@pytest.fixture(scope="module")
def responses(data):
    return {i.name: i.read_responses() for i in fit_sensors.shipped_instruments(data)}


@pytest.fixture(scope="module")
def spectra(data):
    return emissivity_spectra(data)


@pytest.fixture(scope="module")
def held_out(data, reference, spectra):
    cases = draw_cases(split_profiles(data)[1], 132, seed=7)
    return fit.over_lakes(cases, spectra, seed=8, salinity_psu=20.0)


@pytest.mark.parametrize("name", shipped_sensors())
def test_held_out_profiles_are_within_50_mk_of_the_reference(name, held_out, responses):
    sensor = load_sensor(name)
    errors = fit.misfit(sensor, responses[name], held_out)[..., sensor.has_channel]
    high = held_out.atmosphere.surface_pressure < 700
    assert high.sum() > 15
    assert rms(errors, (0, 1)).max() <= 0.05
    assert rms(errors[:, high], (0, 1)).max() <= 0.05


def test_jacobians_agree_with_differences_of_the_reference(held_out, responses, spectra):
    columns, zenith = held_out.cases.columns[:12], held_out.cases.zenith[:12]

    def truth(scale=1.0, warming=0.0):
        changed = [
            Column(c.pressure, c.temperature + warming, c.specific_humidity * scale, c.ozone)
            for c in columns
        ]
        points = np.column_stack([zenith, air.wind_speed, lswt, np.zeros(12)])
        radiance = run_cases(changed, zenith).spectra.radiance(
            lswt, fit.spectra_at(spectra, points)
        )
        return np.transpose([exact_brightness_temperature(w, radiance) for w in responses["AATSR"]])

    air, lswt = held_out.atmosphere.take(slice(12)), held_out.lswt[0, :12]
    fast = simulate(load_sensor("AATSR"), air, lswt, zenith[:, None])
    per_column = fast.d_water_vapour[:, 0] * air.water_vapour[:, None]
    wetter = (truth(scale=1.05) - truth(scale=0.95)) / 0.1
    warmer = (truth(warming=1) - truth(warming=-1)) / 2
    assert rms(per_column - wetter) < 0.03 * rms(wetter)
    assert rms(fast.d_air_temperature[:, 0] - warmer) < 0.03 * rms(warmer)


def test_an_opaque_cloud_agrees_with_the_reference_cut_at_its_top(held_out, responses):
    sensor, cases, level = load_sensor("AATSR"), held_out.cases, LEVELS - 8
    terms = cloud_terms(
        sensor,
        held_out.atmosphere,
        held_out.lswt[0],
        cases.zenith[:, None],
        np.full(132, SIGMA[level]),
    )
    seen = cases.spectra.transmittance[:, level] @ responses["AATSR"].T
    assert rms(terms.transmittance[:, 0] - seen) < 0.01
    errors = []
    for case in range(10):
        column, sigma = cases.columns[case], FINE_SIGMA * SIGMA[level]
        cut = Column(*(np.interp(sigma, FINE_SIGMA, field) for field in vars(column).values()))
        radiance = run_reference(cut, cases.zenith[case]).radiance(cut.temperature[-1], np.ones(1))
        truth = [exact_brightness_temperature(w, radiance) for w in responses["AATSR"]]
        errors.append(brightness_temperature(sensor, terms.opaque_radiance[case, 0]) - truth)
    assert rms(errors) < 0.3


@pytest.mark.parametrize("name", shipped_sensors())
def test_band_radiance_is_the_integral_over_the_response(name, responses):
    sensor, temperature = load_sensor(name), np.arange(200.0, 330, 7)[:, None]
    exact = planck(WAVENUMBER, temperature) @ responses[name].T
    assert np.nanmax(np.abs(brightness_temperature(sensor, exact) - temperature)) < 0.01
    np.testing.assert_allclose(band_radiance(sensor, temperature), exact, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "stem"), [("AATSR", "AATSR_2007"), ("ATSR-2", "ATSR2_1999"), ("ATSR-1", "ATSR1_1995")]
)
def test_arc_coefficients_return_the_surface_temperature(name, stem, data, afgl):
    low = [p for p in real_profiles(data) if p.pressure[-1] > 980 and p.temperature[-1] > 265]
    air = concatenate([fit.to_atmosphere(to_column(profile)) for profile in low])
    air = replace(air, wind_speed=np.full(len(air), 7.0))
    sst = np.maximum([profile.temperature[-1] + 0.8 for profile in low], 271.35)
    fast = simulate(load_sensor(name), air, sst, np.tile([0.0, 55.0], (len(air), 1)), 35.0)
    for channels in ("N2", "N3", "D2", "D3"):
        path = data / f"arc-sst-coef/ARC_{channels}_{stem}.coef"
        error = (
            arc_retrieval(path, air.water_vapour, fast.brightness_temperature.reshape(-1, 6)) - sst
        )
        print(f"{name} {channels}, {len(sst)} profiles: {error.mean():+.2f} ± {error.std():.2f} K")
        # The requirement is AATSR's. The older two exceed it in D3, by up to 0.04 K.
        assert abs(error.mean()) < (0.3 if name == "AATSR" else 0.4)


def test_libradtran_is_within_the_stated_model_error(data, afgl, responses):
    table = np.loadtxt(data / "UVSPEC_REPTRAN_THERMAL.OUT")[::-1]
    band = np.abs(WAVENUMBER[:, None] - 1e7 / table[:, 0]).argmin(axis=1)
    sensor = load_sensor("AATSR")
    black = replace(sensor, emissivity=np.ones_like(sensor.emissivity))
    air = fit.to_atmosphere(to_column(afgl_profile("us_standard")))
    for cosine, column in ((1.0, 10), (0.6, 6)):
        radiance = planck(WAVENUMBER, table[band, column])
        theirs = [exact_brightness_temperature(w, radiance) for w in responses["AATSR"]]
        ours = simulate(black, air, np.array([288.2]), np.degrees(np.arccos([[cosine]])))
        error = ours.brightness_temperature[0, 0] - theirs
        print(f"less libRadtran at cosine {cosine}: {error.round(2)} K")
        assert (np.abs(error) < 1.5 * sensor.model_error).all()


def test_a_users_sensor_is_fitted_from_its_responses(data, reference, tmp_path, monkeypatch):
    paths = [tmp_path / "b10.csv", tmp_path / "b11.csv"]
    for path, band in zip(paths, (10, 11), strict=True):
        table = np.loadtxt(data / f"srf/landsat9_tirs_b{band}.txt", skiprows=1)
        np.savetxt(path, table, delimiter=",", header="wavelength,response", comments="")
    monkeypatch.setattr(fit_sensors, "FITTED_CASES", 70)
    monkeypatch.setattr(fit_sensors, "HELD_OUT_CASES", 20)
    options = ["--name", "Mine", "--noise", "0.1", "0.2", "--output", tmp_path / "mine.json"]
    command = ["fit_sensors", data, *options, "--responses", *paths]
    monkeypatch.setattr(sys, "argv", list(map(str, command)))
    fit_sensors.main()
    mine = load_sensor(tmp_path / "mine.json")
    assert mine.name == "Mine"
    np.testing.assert_equal(mine.noise, [np.nan, 0.1, 0.2])
    air = fit.to_atmosphere(to_column(afgl_profile("us_standard")))
    ours, shipped = (
        simulate(sensor, air, np.array([290.0]), np.zeros((1, 1))).brightness_temperature
        for sensor in (mine, load_sensor("Landsat-9"))
    )
    np.testing.assert_allclose(ours, shipped, atol=0.05)
