from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from arclake_core.clock import DAY, to_dates, to_seconds
from arclake_core.gridded import Field, Gridded, Overpasses
from arclake_core.products.ice_dates import ice_seasons
from arclake_core.products.merging import merge
from arclake_core.products.offsets import find_offsets
from arclake_core.products.periods import (
    MAX_MEMORY_DAYS,
    PER_YEAR,
    DailyErrors,
    Periods,
    mean_of_years,
)
from arclake_core.products.settings import OffsetSettings
from arclake_core.products.trend import WarmSeason, fit_trend, season_means


def gridded(lswt, quality=5, **others):
    lswt = np.array(lswt, np.float32)
    values = {each.name: 0 for each in fields(Gridded)} | {"quality_level": quality, **others}
    return Gridded(
        **{k: np.broadcast_to(a, lswt.shape) for k, a in values.items()} | {"lswt": lswt}
    )


def test_a_merge_takes_the_best_quality_and_flags_its_sensors():
    part = gridded(
        [[290, 280, np.nan], [291, 282, np.nan], [300, 300, 285]],
        np.array([[5, 4, 0], [4, 4, 0], [3, 3, 2]]),
        uncertainty=0.5,
        correlated_uncertainty=0.3,
    )
    merged = merge(part, np.array([1, 1, 1]), 2, np.arange(3), np.array([True, False, True]))
    assert merged.lswt[1].tolist() == [290, 281, 285]
    assert merged.sensors.tolist() == [[0, 0, 0], [1, 3, 4]]
    assert merged.day_fraction[1].tolist() == [1, 0.5, 1]
    assert merged.uncertainty[1] == pytest.approx([0.5, (0.09 + 0.16 / 2) ** 0.5, 0.5])
    assert np.isnan(merged.lswt[0]).all()


def offsets_of(seed, **settings):
    """A is a day ahead of B, and B half an hour ahead of C. D overlaps with none."""
    random = np.random.default_rng(seed)
    spans = {"A": (0, 200, -1), "B": (0, 500, 0), "C": (300, 900, 0.02), "D": (950, 999, 0)}
    looks = sorted((d + lag, s) for s, (a, b, lag) in spans.items() for d in range(a, b, 3))
    day, sensor = np.array([d for d, _ in looks]), tuple(s for _, s in looks)
    offset = np.array([{"A": 0.5, "B": -0.2}.get(s, 0) for s in sensor])
    weather = signal.lfilter([0.3], [1, -0.9], random.standard_normal(1001))[day.astype(int) + 1]
    cloud = -3 * (random.random(len(day)) < 0.02)
    lswt = 290 + weather + offset + cloud + 0.2 * random.standard_normal(len(day))
    passes = Overpasses(day * DAY, np.ones(len(day), bool), sensor)
    return find_offsets([gridded(lswt[:, None])], passes, 4, OffsetSettings(**settings))


def test_offsets_are_chained_and_their_uncertainty_is_honest():
    trials = [offsets_of(seed) for seed in range(60)]
    for number, truth in ((0, 0.5), (1, -0.2)):
        z = [(trial[number].offset - truth) / trial[number].uncertainty for trial in trials]
        assert abs(np.mean(z)) < 0.4
        assert np.std(z) == pytest.approx(1, abs=0.25)
    a, _, d = trials[0]
    assert (a.reference, d.sensor, d.offset, d.applied) == ("C", "D", None, False)


def test_no_offset_is_found_against_an_absent_reference():
    assert [each.offset for each in offsets_of(0, reference_sensor="E")] == [None] * 4


@pytest.mark.parametrize("years", [10, 17, 30])
@pytest.mark.parametrize("memory", [0.0, 0.5])
def test_the_interval_of_a_trend_holds_the_truth(years, memory):
    noise = np.random.default_rng(1).standard_normal((1000, years + 20))
    year = 1995 + np.arange(years)
    series = 0.04 * year + signal.lfilter([0.5], [1, -memory], noise)[:, 20:]
    trends = [fit_trend(year, values) for values in series]
    assert 0.92 <= np.mean([trend.low < 0.4 < trend.high for trend in trends]) <= 0.985
    assert trends[0].slope == pytest.approx(10 * stats.linregress(year, series[0]).slope, abs=1e-4)


def test_a_drift_from_day_to_night_makes_no_trend():
    time = np.arange(to_seconds("2000-01-01"), to_seconds("2010-01-01"), 3 * DAY)
    is_day = np.random.default_rng(0).random(len(time)) > np.linspace(0.1, 0.9, len(time))
    southern = WarmSeason(start=340, days=92, lswt=295.0)
    seasons = season_means(time, 1.0 * is_day, is_day, southern, 10)
    assert seasons.year.tolist() == list(range(2000, 2010))
    assert np.ptp(seasons.anomaly) < 1e-9


def test_ice_dates_ignore_single_wrong_looks():
    time = to_seconds("2007-10-01") + 4 * DAY * np.arange(70)
    ice = np.zeros(70)
    ice[[*range(20, 45), 3, 60]], ice[30] = 1, 0
    found = ice_seasons(time, ice, np.ones(70), 0.5, north=True)
    dates = to_dates([*found.ice_on, *found.ice_off]).astype("datetime64[D]").astype(str)
    assert dates.tolist() == ["2007-12-18", "2008-03-27"]
    assert found.ice_on_uncertainty.tolist() == [2]
    assert np.isnan(ice_seasons(time[22:], ice[22:], np.ones(48), 0.5, north=True).ice_on).all()
    assert not len(ice_seasons(time[:10], ice[:10], np.ones(10), 0.5, north=True).winter)


@given(st.integers(0, 20000), st.integers(1, 900), st.sampled_from(list(PER_YEAR)))
def test_periods_tile_any_run_of_days(first, length, kind):
    periods = Periods.covering(np.arange(first, first + length), kind)
    assert periods.start[0] <= first < periods.stop[0]
    assert periods.start[-1] < first + length <= periods.stop[-1]
    assert (periods.start[1:] == periods.stop[:-1]).all()
    assert (abs(periods.stop - periods.start - 365.25 / PER_YEAR[kind]) < 2.5).all()


@given(st.lists(st.floats(0.01, 5), min_size=2, max_size=60))
def test_the_uncertainty_of_a_mean_is_that_of_the_full_covariance(sigmas):
    sigma, day = np.array(sigmas), np.arange(len(sigmas))
    covariance = np.outer(sigma, sigma) * np.exp(-abs(day[:, None] - day) / MAX_MEMORY_DAYS)
    parts = (s[:, None] for s in (sigma[:1], sigma[1:]))
    mean = DailyErrors(1).mean((Field(s, s), np.zeros(s.shape, bool)) for s in parts)
    assert mean.uncertainty.item() == pytest.approx(covariance.mean() ** 0.5)


def test_only_years_that_were_not_seen_share_their_errors():
    seen = np.array([[True, False]] * 16)
    sigma = mean_of_years(np.zeros(seen.shape), np.ones(seen.shape), seen)[1]
    np.testing.assert_allclose(sigma, [0.25, 0.73], atol=0.005)
