import csv

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from arclake_core.clock import day_number, to_dates, to_seconds, year_fraction
from arclake_core.forward.atmosphere import build_atmosphere
from arclake_core.geometry import KM_PER_DEGREE
from arclake_core.records import read_record
from arclake_core.sensors import load_sensor
from arclake_core.simulation import clouds
from arclake_core.simulation.air import draw_air, reanalyse
from arclake_core.simulation.basin import Basin
from arclake_core.simulation.history import FREEZING, simulate_history
from arclake_core.simulation.instrument import draw_model_error
from arclake_core.simulation.randomness import Fractal, stream
from arclake_core.simulation.sites import ABBE, MILLE_LACS, TAHOE
from arclake_core.simulation.sunlight import Lighting, glint

START = float(to_seconds("2007-01-01"))


def test_a_fractal_has_unit_variance_and_shifts_as_asked():
    fields = [Fractal.draw(stream(0, i), 48, 12.0) for i in range(60)]
    assert np.var([field.sample((48, 48), blur=0) for field in fields]) == pytest.approx(
        1, abs=0.05
    )
    moved = fields[0].sample((40, 40), shift=(3, 5))
    np.testing.assert_allclose(moved, fields[0].sample((48, 48))[3:43, 5:45], atol=1e-4)


@given(st.floats(0.2, 0.999), st.floats(0, 0.95), st.floats(0, 8))
def test_the_slab_solves_the_two_stream_equations(albedo, asymmetry, depth):
    back = albedo * (1 - asymmetry) / 2
    loss = 1 - albedo + back
    (a, b), (c, d) = expm(depth * np.array([[-loss, back], [-back, loss]]))
    optics = np.array([[1.0], [albedo], [asymmetry]])
    reflected, passed = np.ravel(clouds.slab(optics, np.full((1, 1), depth)))
    assert (reflected, passed) == pytest.approx((-c / d, a - b * c / d), abs=1e-8)


def test_small_ice_absorbs_more_at_12_than_at_11_um():
    extinction, albedo, asymmetry = clouds.ICE[0]
    scaled = extinction * (1 - albedo * asymmetry)
    assert 1.05 < scaled[-1] / scaled[-2] < 1.3


def test_cloud_fills_the_share_of_the_sky_that_was_asked_for():
    cover = []
    for i in range(500):
        random = stream(1, i)
        layers = clouds.draw_layers(0.5, random.standard_normal(), 11.0, 24, random)
        patches = [layer.seen((24, 24), (0, 0), 0.3).fraction for layer in layers]
        cover.append(np.mean(sum(patches) > 0))
    assert np.mean(cover) == pytest.approx(0.5, abs=0.07)
    assert np.mean(np.array(cover) == 0) > 0.15


def test_glint_under_a_high_sun_integrates_to_the_fresnel_reflectance():
    zenith = np.radians(np.arange(0.25, 80, 0.5))[:, None]
    light = Lighting.from_angles(np.zeros_like(zenith), zenith, np.zeros_like(zenith))
    total = 2 * np.sum(glint(light, np.array(5.0))[0] * np.cos(zenith) * np.sin(zenith))
    assert total * np.radians(0.5) == pytest.approx((0.333 / 2.333) ** 2, rel=0.02)


def test_a_ring_has_its_area_and_its_distances_to_the_shore():
    centre = shapely.Point(0, 0)
    ring = centre.buffer(12 / KM_PER_DEGREE, 64) - centre.buffer(4 / KM_PER_DEGREE, 64)
    basin = Basin.from_outline(ring, 0.0, 0.0, stream(0))
    full, shrunken = basin.area_km2(np.array([0.0, 1.0]))
    assert full == pytest.approx(np.pi * (12**2 - 4**2), rel=0.005)
    assert shrunken == pytest.approx(np.pi * (11**2 - 5**2), rel=0.03)
    offshore = basin.ground(np.array([0, 8, 11, 15]) / KM_PER_DEGREE, np.zeros(4)).offshore_km
    assert offshore == pytest.approx([-4, 4, 1, -3], abs=0.15)


def test_only_the_northern_lake_freezes_and_for_about_four_months():
    frozen = {
        site: simulate_history(site, START, 3652, 0).ice_cover[-3652:] > 0.5
        for site in (TAHOE, MILLE_LACS, ABBE)
    }
    assert not frozen[TAHOE].any() and not frozen[ABBE].any()
    assert 110 < frozen[MILLE_LACS].sum() / 10 < 160
    assert simulate_history(MILLE_LACS, START, 731, 0).water.min() == FREEZING


@pytest.mark.parametrize("site", [TAHOE, MILLE_LACS])
def test_the_annual_cycle_is_that_of_the_real_lake(site, shared):
    with (shared / "data/lakes/arclake_monthly_means.csv").open(encoding="utf-8") as file:
        row = next(row for row in csv.reader(file) if row[0] == str(site.lake.lake_id))
    history = simulate_history(site, START, 3652, 0)
    month = to_dates(history.time).astype("datetime64[M]").astype(int) % 12
    error = [history.water[month == m].mean() - float(row[5 + m]) for m in range(12)]
    assert np.sqrt(np.mean(np.square(error))) < 1.2


def anomaly_changes(time, temperature):
    """SD of the change over 3 and 30 days, once three harmonics of the year are removed."""
    phase = 2 * np.pi * year_fraction(time)
    harmonics = np.array([wave(k * phase) for k in range(4) for wave in (np.cos, np.sin)]).T
    day = day_number(time) - day_number(time[0])
    daily = np.full(day[-1] + 1, np.nan)
    daily[day] = temperature - harmonics @ np.linalg.lstsq(harmonics, temperature)[0]
    return [np.nanstd(daily[lag:] - daily[:-lag]) for lag in (3, 30)]


def test_tahoe_is_as_changeable_as_in_globolakes(shared):
    record = read_record(
        [shared / "data/globolakes/LAKE00000380-GloboLakes-L3S-LSWT-v4.0-fv01.0.nc"]
    )
    seen = np.isfinite(record.lswt).mean(axis=1) > 0.5
    real = anomaly_changes(record.time[seen], np.nanmean(record.lswt[seen], axis=1))
    history = simulate_history(TAHOE, START, 3652, 0)
    assert anomaly_changes(history.time, history.water) == pytest.approx(real, rel=0.25)


def test_a_longer_record_begins_with_the_shorter_one():
    short, long = (simulate_history(MILLE_LACS, START, days, 3) for days in (20, 200))
    for name, values in vars(short).items():
        np.testing.assert_array_equal(values, getattr(long, name)[: len(values)])


def test_the_weather_in_the_files_is_wrong_by_about_as_much_as_a_reanalysis():
    history, point = simulate_history(TAHOE, START, 365, 0), np.array([39.0])
    vapour, warming = [], []
    for time in history.time[-360::3]:
        random = stream(0, int(time))
        air = draw_air(TAHOE, history.at(time), random)
        weather = reanalyse(air, random).weather(point, point, TAHOE.relief_m)
        true, given = air.atmosphere(1), build_atmosphere(weather, time, TAHOE.elevation_m)
        vapour.append(np.log(given.water_vapour / true.water_vapour))
        warming.append((given.temperature - true.temperature)[0, -6])
    assert abs(np.mean(vapour)) < 0.05 < np.std(vapour) < 0.15
    assert abs(np.mean(warming)) < 0.3 and 0.5 < np.std(warming) < 1.2


def test_the_model_error_has_the_stated_size_and_is_mostly_shared():
    sensor, random = load_sensor("AATSR"), stream(0)
    errors = np.array([draw_model_error(sensor, random) / sensor.model_error for _ in range(2000)])
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx(1, abs=0.1)
    correlation = np.corrcoef(errors.reshape(-1, 6).T)
    assert correlation[1, [2, 4]] == pytest.approx([0.75, 0.95], abs=0.03)
