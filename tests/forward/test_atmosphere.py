from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.forward.atmosphere import (
    atmosphere_source,
    build_atmosphere,
    height_from_pressure,
)
from arclake_core.forward.levels import SIGMA, saturation_humidity
from arclake_core.weather.fields import Weather
from tools.forward.profiles import real_profiles

JANUARY, JULY = to_seconds(["2008-01-20", "2008-07-20"])
LEVELS_HPA = np.array([10, 50, 100, 200, 300, 400, 500, 600, 650, *range(700, 1001, 25)], float)


def weather(lat=45.0, **surface):
    fields = {name: np.array([value], float) for name, value in surface.items()}
    return replace(Weather.unknown(np.array([lat], float), np.zeros(1)), **fields)


def with_profile(base, pressure=LEVELS_HPA):
    """T = 295 K (p / 1000)^0.19, and q = 0.012 (p / 1000)³: a column of 30.6 (p / 1000)⁴."""
    share = pressure[None] / 1000
    temperature = np.maximum(295 * share**0.19, 210)
    return replace(
        base, pressure=pressure, temperature=temperature, specific_humidity=0.012 * share**3
    )


@pytest.mark.parametrize("elevation", [-430, 100, 1500, 4000])
def test_a_profile_is_cut_or_continued_to_the_lake(elevation):
    air = build_atmosphere(with_profile(weather(surface_pressure=1001)), JULY, elevation)
    share = air.surface_pressure[0] / 1000
    assert height_from_pressure(air.surface_pressure, 45, JULY) == pytest.approx(elevation, abs=60)
    assert air.water_vapour == pytest.approx(30.6 * share**4, rel=0.02)
    np.testing.assert_allclose(air.temperature[0, 8:], 295 * (share * SIGMA[8:]) ** 0.19, atol=0.6)


def test_levels_under_the_ground_are_ignored():
    clean = with_profile(weather(surface_pressure=840))
    filler = np.where(LEVELS_HPA > 840, 330.0, clean.temperature)
    expected = build_atmosphere(clean, JULY, 1000)
    found = build_atmosphere(replace(clean, temperature=filler), JULY, 1000)
    np.testing.assert_array_equal(found.temperature, expected.temperature)


def test_gaps_are_bridged_and_widen_the_error():
    whole = with_profile(weather())
    full = build_atmosphere(whole, JULY, 110)
    keep = np.isin(LEVELS_HPA, [500, 850, 1000])
    holes = replace(
        whole,
        temperature=np.where(keep, whole.temperature, np.nan),
        specific_humidity=np.where(keep, whole.specific_humidity, np.nan),
    )
    gappy = build_atmosphere(holes, JULY, 110)
    few = build_atmosphere(with_profile(weather(), LEVELS_HPA[keep]), JULY, 110)
    np.testing.assert_allclose(gappy.specific_humidity, few.specific_humidity)
    assert gappy.water_vapour == pytest.approx(full.water_vapour, rel=0.05)
    assert full.water_vapour_sigma < 0.14 < gappy.water_vapour_sigma < 0.3


def test_surface_fields_are_met():
    known = weather(surface_pressure=1013.25, air_temperature=301, dew_point=290)
    air = build_atmosphere(known, JULY, 0)
    assert air.temperature[0, -1] == pytest.approx(301, abs=0.1)
    assert air.specific_humidity[0, -1] == pytest.approx(0.0119, rel=0.03)
    with_column = replace(known, water_vapour=np.array([37.0]))
    assert build_atmosphere(with_column, JULY, 0).water_vapour == pytest.approx(37, rel=1e-3)


def test_a_lake_in_a_valley_has_more_water_and_warmth_than_the_models_ground():
    fields = weather(surface_pressure=850, air_temperature=285, water_vapour=12)
    level = build_atmosphere(fields, JULY, float(height_from_pressure(850, 45, JULY)))
    valley = build_atmosphere(fields, JULY, 500)
    assert 1.5 < valley.water_vapour / 12 < 2.1
    assert 4 < valley.temperature[0, -1] - 285 < 7
    assert valley.water_vapour_sigma > 1.5 * level.water_vapour_sigma


def test_a_low_is_not_taken_for_a_hill():
    air = build_atmosphere(weather(60, surface_pressure=1000, water_vapour=20), JULY, 0)
    assert air.water_vapour == pytest.approx(20, rel=0.02)


def test_the_standard_atmosphere_is_afgl_at_its_latitudes_and_seasons():
    # Surface temperatures and columns of Anderson et al. (1986).
    for lat, time, temperature, column in [
        (0, JULY, 299.7, 41.1),
        (45, JULY, 294.2, 29.2),
        (-45, JULY, 272.2, 8.5),
        (60, JULY, 287.2, 20.8),
        (60, JANUARY, 257.2, 4.2),
    ]:
        air = build_atmosphere(weather(lat), time, 0)
        assert air.temperature[0, -1] == pytest.approx(temperature, abs=0.3)
        assert air.water_vapour == pytest.approx(column, rel=0.02)
        assert air.water_vapour_sigma == pytest.approx(0.4, abs=0.03)


def test_the_standard_atmosphere_over_real_high_ground(data):
    high = [p for p in real_profiles(data) if p.pressure[-1] < 900 and abs(p.lat) < 60]
    errors = []
    for p in high:
        height = float(height_from_pressure(p.pressure[-1], p.lat, p.time))
        air = build_atmosphere(weather(p.lat), p.time, height)
        errors.append(
            air.temperature[0, -4]
            - np.interp(SIGMA[-4], p.pressure / p.pressure[-1], p.temperature)
        )
    print(f"{len(high)} profiles: {np.mean(errors):+.1f} ± {np.std(errors):.1f} K")
    assert len(high) > 7
    assert abs(np.mean(errors)) < 3


def test_stated_water_errors_cover_real_weather(shared):
    ratios = []

    def compare(label, truth, air):
        error = np.sqrt(np.mean((truth / air.water_vapour - 1) ** 2))
        print(f"{label}: RMS {error:.2f}, stated {air.water_vapour_sigma.mean():.2f}")
        ratios.append(error / air.water_vapour_sigma.mean())

    for name, date in [
        ("old_pl_ERA-5_2018_03_27_T13_00_00.nc", "2018-03-27"),
        ("old_pl_era5_reanalysis-2019-06-25T12.nc", "2019-06-25"),
    ]:
        with netCDF4.Dataset(shared / "data/era5" / name) as file:
            t, q = (np.array(file[key][0, :, :, ::3]).reshape(37, -1).T for key in "tq")
            lat = np.repeat(np.array(file["latitude"][:]), len(t) // len(file["latitude"]))
            levels = np.array(file["level"][:], float)
        nothing, time = Weather.unknown(lat, lat * 0), float(to_seconds(date))
        known = replace(nothing, pressure=levels, temperature=t, specific_humidity=q)
        truth = build_atmosphere(known, time, 110).water_vapour
        np.testing.assert_allclose(truth, np.trapezoid(q, levels) / 0.0980665, rtol=0.03)
        compare(f"{date}, standard", truth, build_atmosphere(nothing, time, 110))

    with netCDF4.Dataset(shared / "data/era5/new_sl_tcwv_era5_sa_20230101_to_20230131.nc") as file:
        t, dew, truth = (np.array(file[key][3, 3, ::6], float) for key in ("t2m", "d2m", "tcwv"))
    nothing = Weather.unknown(np.full(len(t), 65.0), np.zeros(len(t)))
    compare("Yukon, standard", truth, build_atmosphere(nothing, JANUARY, 1100))
    at_2m = replace(nothing, air_temperature=t, dew_point=dew)
    compare("Yukon, 2 m fields", truth, build_atmosphere(at_2m, JANUARY, 1100))
    assert 0.5 < np.sqrt(np.mean(np.square(ratios))) < 1.5


def maybe(least, most):
    return st.floats(least, most) | st.sampled_from([np.nan, -999.0, 1e20, np.inf])


@given(
    lat=st.floats(-90, 90),
    elevation=st.floats(-600, 7000),
    pressure=maybe(500, 1080),
    temperature=maybe(220, 325),
    dew_point=maybe(210, 305),
    column=maybe(0, 90),
    wind=maybe(0, 40),
    holes=st.lists(st.booleans(), min_size=len(LEVELS_HPA), max_size=len(LEVELS_HPA)),
)
def test_any_mix_of_known_fields_gives_usable_air(
    lat, elevation, pressure, temperature, dew_point, column, wind, holes
):
    fields = weather(
        lat,
        surface_pressure=pressure,
        air_temperature=temperature,
        dew_point=dew_point,
        water_vapour=column,
        wind_speed=wind,
    )
    fields = with_profile(fields)
    fields.temperature[0, holes], fields.specific_humidity[0, holes[::-1]] = np.nan, np.nan
    air = build_atmosphere(fields, JANUARY, elevation)
    assert all(np.isfinite(field).all() and (field >= 0).all() for field in vars(air).values())
    assert 150 < air.temperature.min() < air.temperature.max() < 380


def test_celsius_is_not_read_as_kelvin(caplog):
    wrong = weather(air_temperature=15)
    air = build_atmosphere(wrong, JULY, 0)
    assert "air_temperature is ignored" in caplog.text
    np.testing.assert_array_equal(air.temperature, build_atmosphere(weather(), JULY, 0).temperature)
    assert atmosphere_source(wrong) == "standard atmosphere"


@pytest.mark.parametrize("elevation", [np.nan, -9999, 12500])
def test_an_impossible_height_is_refused(elevation):
    with pytest.raises(InputError, match="elevation_m"):
        build_atmosphere(weather(), JULY, elevation)


def test_the_source_is_named():
    assert atmosphere_source(weather(wind_speed=3)) == "standard atmosphere"
    assert atmosphere_source(weather(water_vapour=20)) == "surface fields"
    assert atmosphere_source(with_profile(weather())) == "profile"


def test_heights_are_those_of_the_afgl_tables():
    found = height_from_pressure([1013.25, 633.0, 559.0, np.nan], lat=0)
    np.testing.assert_allclose(found, [0, 4000, 5000, np.nan], atol=30)


def test_saturation_is_that_of_the_tables():
    # 23.39 hPa at 20 °C.
    assert saturation_humidity(np.array(293.15), 1000) == pytest.approx(0.01468, rel=0.003)
