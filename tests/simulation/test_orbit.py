import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.clock import DAY, to_seconds
from arclake_core.geometry import great_circle_km
from arclake_core.simulation.orbit import Pass, find_passes, lay_swath, sun_direction

START = float(to_seconds("2007-01-01"))
PLACE = np.zeros((1, 2))


def test_the_equator_is_crossed_at_ten_and_twenty_two_local_time():
    passes = find_passes(0.0, 30.0, START, START + 35 * DAY, 10.0)
    hours = np.array([(p.time / 3600 + 2) % 24 for p in passes])
    southward = np.array([90 < p.heading < 270 for p in passes])
    assert hours[southward] == pytest.approx(10, abs=0.17)
    assert hours[~southward] == pytest.approx(22, abs=0.17)


@pytest.mark.parametrize("lat", [0, -39, 61])
def test_the_revisit_is_the_swath_over_the_spacing_of_the_tracks(lat):
    spacing_km = 40_030 / 501 * np.cos(np.radians(lat))
    passes = find_passes(lat, 179.9, START, START + 35 * DAY, 10.0)
    swath_km = 512 / abs(np.cos(np.radians(passes[0].heading)))
    assert len(passes) == pytest.approx(2 * swath_km / spacing_km, abs=2)


def test_the_tracks_repeat_after_35_days():
    first, second = (
        find_passes(46.0, -93.0, START + days * DAY, START + (days + 35) * DAY, 10.0)
        for days in (0, 35)
    )
    assert [p.across_km for p in first] == pytest.approx([p.across_km for p in second], abs=0.01)


def test_view_angles_are_those_of_atsr():
    nadir, oblique = lay_swath(0.0, 0.0, Pass(START, 0.0, 192.0), PLACE, 300.0).sights
    assert len(nadir.zenith) == 512
    assert np.degrees(nadir.zenith[[0, 256]]) == pytest.approx([21.6, 0], abs=0.6)
    assert np.degrees(oblique.zenith[[0, 256]]) == pytest.approx([52.4, 55.5], abs=0.6)


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(-240, 240), st.floats(0, 360))
def test_pixels_are_1_km_apart_and_surround_the_place(lat, lon, across, heading):
    swath = lay_swath(lat, lon, Pass(START + 0.04, across, heading), PLACE, 5.0)
    a, o = swath.lat, swath.lon
    assert great_circle_km(a[1:], o[1:], a[:-1], o[:-1]) == pytest.approx(1, abs=0.002)
    assert great_circle_km(a[:, 1:], o[:, 1:], a[:, :-1], o[:, :-1]) == pytest.approx(1, abs=0.002)
    assert great_circle_km(a[4:6, 4:6], o[4:6, 4:6], lat, lon).min() < 0.75


@pytest.mark.parametrize(
    ("time", "lat", "lon"),
    [
        # The solstice, with the equation of time at -1.7 minutes, and its peak of +16.4.
        ("2007-06-21T12:00", 23.44, 0.43),
        ("2007-11-03T12:00", -15.0, -4.11),
    ],
)
def test_the_sun_is_overhead_where_the_almanac_says(time, lat, lon):
    x, y, z = sun_direction(float(to_seconds(time)))
    assert np.degrees([np.arcsin(z), np.arctan2(y, x)]) == pytest.approx([lat, lon], abs=0.07)
