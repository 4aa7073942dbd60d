"""The steps of ATBD 4.2, and the priors that they give, on a simulated lake."""

from dataclasses import replace

import numpy as np
import pytest

from arclake_core.clock import DAY
from arclake_core.gridded import Field, Gridded, Overpasses
from arclake_core.prior import frozen
from arclake_core.prior.climatology import ModelCycle
from arclake_core.prior.outliers import replace_outliers
from arclake_core.prior.reconstruction import reconstruct
from arclake_core.prior.screening import Status, drop_sparse_overpasses, gather
from arclake_core.prior.settings import ReconstructionSettings
from tests.prior.simulated_lake import FREEZING, START_DAY, gridded, simulate_lake

METHODS = ["auto", "dineof"]
NAN = np.nan


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def observe(lswt, days, is_day=None, sensor=None, **changes):
    count = len(days)
    overpasses = Overpasses(
        (START_DAY + np.array(days)) * DAY,
        np.ones(count, bool) if is_day is None else np.array(is_day),
        sensor or ("AATSR",) * count,
    )
    part = gridded(np.array(lswt, float), **{k: np.array(v) for k, v in changes.items()})
    return gather([part], overpasses, len(lswt[0]), ReconstructionSettings(), FREEZING)


def flake_cycle(lake, frozen_days=0):
    lswt = lake.first.lswt[:, 0]
    return ModelCycle(lswt, 0 * lswt + 2, np.arange(len(lswt)) < frozen_days / 5)


@pytest.mark.parametrize(("method", "weather"), [("auto", 1.0), ("auto", 0.3), ("dineof", 1.0)])
def test_prior_sigma_is_honest_about_the_truth_by_day_and_by_night(method, weather):
    lake = simulate_lake(overpasses=300, days=400, shape=(2, 2), weather=weather, first_bias=5)
    prior = lake.prior(lake.reconstruct(method=method))
    error = prior.lswt - lake.truth
    assert rms(error) < weather
    for half in (lake.overpasses.is_day, ~lake.overpasses.is_day):
        assert 0.8 < rms((error / prior.uncertainty)[half]) < 1.25
        assert abs(error[half].mean()) < 0.15


def test_prior_sigma_is_honest_for_a_dozen_overpasses():
    ratios = []
    for seed in range(10):
        lake = simulate_lake(overpasses=12, days=25, seed=seed, start=30 * seed)
        prior = lake.prior(lake.reconstruct())
        ratios.append((prior.lswt - lake.truth) / prior.uncertainty)
    assert 0.8 < rms(ratios) < 1.25


def test_iterating_on_retrievals_that_lean_on_their_prior_does_not_narrow_it():
    lake = simulate_lake(overpasses=300, days=400, weather=0.6)
    measured = lake.observed + 0.3 * np.random.default_rng(1).standard_normal((300, 1))
    prior = lake.first.at(lake.overpasses.time)
    for _ in range(4):
        sensitivity = prior.uncertainty**2 / (prior.uncertainty**2 + 0.39**2)
        part = gridded(prior.lswt + sensitivity * (measured - prior.lswt))
        sigma = 0.39 * np.sqrt(sensitivity)
        part = replace(part, uncertainty=sigma, correlated_uncertainty=sigma)
        prior = lake.prior(lake.reconstruct(part, previous=lambda rows, used=prior: used))
        assert 0.8 < rms((prior.lswt - lake.truth) / prior.uncertainty) < 1.25


@pytest.mark.parametrize(("method", "overpasses"), [("auto", 6), ("auto", 60), ("dineof", 6)])
def test_an_overpass_is_not_its_own_prior(method, overpasses):
    lake = simulate_lake(overpasses=overpasses, days=overpasses)
    row = np.argmax(np.isfinite(lake.observed).sum(axis=1))
    settings = {"method": method, "source": "series", "outlier_sigmas": 100}
    before = lake.prior(lake.reconstruct(**settings)).lswt
    lake.observed[row] += 4
    change = lake.prior(lake.reconstruct(**settings)).lswt - before
    assert np.abs(change[row]).max() < 1e-3
    assert np.abs(change).max() > 0.02


def test_streaming_in_parts_changes_nothing():
    lake = simulate_lake(overpasses=60, days=100)
    whole, runs = gridded(lake.observed), [slice(0, 25), slice(25, 25), slice(25, 60)]
    parts = (Gridded(**{k: v[run] for k, v in vars(whole).items()}) for run in runs)
    streamed = reconstruct(
        parts, lake.overpasses, lake.cells, lake.first, None, ReconstructionSettings(),
        freezing_point=FREEZING,
    )  # fmt: skip
    pieces = [streamed.prior(run, lake.first.at(lake.overpasses.time[run])).lswt for run in runs]
    np.testing.assert_allclose(np.vstack(pieces), lake.prior(lake.reconstruct()).lswt, atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_one_overpass_keeps_the_first_prior_but_enters_the_daily_record(method):
    lake = simulate_lake(overpasses=1, days=1, first_bias=5)
    lake.observed = np.where(np.arange(30) < 20, lake.truth, NAN)
    reconstruction = lake.reconstruct(method=method)
    first = Field(np.ones((1, 30)), np.ones((1, 30)))
    assert reconstruction.source == "first"
    assert reconstruction.prior(slice(0, 1), first) is first
    daily = reconstruction.daily(np.array([START_DAY]))
    np.testing.assert_allclose(daily.lswt[0, :20], lake.truth[0, :20], atol=0.1)
    assert rms(daily.lswt[0, 20:] - lake.truth[0, 20:]) < 1


@pytest.mark.parametrize(("overpasses", "shape"), [(0, (2, 2)), (5, (0, 2)), (5, (2, 2))])
def test_with_nothing_observed_the_daily_record_is_the_first_prior(overpasses, shape):
    lake = simulate_lake(overpasses=overpasses, shape=shape)
    lake.observed[:] = NAN
    reconstruction, days = lake.reconstruct(flake=None), START_DAY + np.arange(3)
    assert (reconstruction.source, reconstruction.scores) == ("first", {})
    expected = lake.first.at((days + 0.5) * DAY)
    np.testing.assert_array_equal(reconstruction.daily(days).lswt, expected.lswt)


@pytest.mark.parametrize("method", METHODS)
def test_a_few_weeks_leave_the_other_seasons_as_they_were(method):
    lake = simulate_lake(overpasses=10, days=25, shape=(3, 3), first_bias=4, start=150)
    row = np.argmax(np.isfinite(lake.observed).sum(axis=1))
    days = np.array([lake.overpasses.time[row] // DAY, START_DAY + 340], int)
    daily, first = lake.reconstruct(method=method).daily(days), lake.first.at((days + 0.5) * DAY)
    assert rms(daily.lswt[0] - lake.truth[row]) < rms(first.lswt[0] - lake.truth[row]) / 2
    np.testing.assert_allclose(daily.lswt[1], first.lswt[1], atol=0.05)
    np.testing.assert_allclose(daily.uncertainty[1], 3, atol=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_daily_record_is_the_mean_of_day_and_night(method):
    lake = simulate_lake(overpasses=40, days=40, shape=(4, 4), weather=0.05, start=120)
    lake.observed[lake.overpasses.is_day] += 2
    daily = lake.reconstruct(method=method).daily((lake.overpasses.time // DAY).astype(int))
    error = daily.lswt - (lake.truth + np.where(lake.overpasses.is_day, -0.5, 0.5)[:, None] + 1)
    assert abs(error.mean()) < 0.15
    assert rms(error) < 0.35


def test_a_lake_that_freezes_is_never_colder_and_stays_honest_in_open_water():
    lake = simulate_lake(overpasses=400, days=730, mean=278, first_bias=0)
    ice = (lake.truth <= FREEZING) & np.isfinite(lake.observed)
    part = gridded(
        np.where(ice, NAN, lake.observed), n_ice=1 * (ice & lake.overpasses.is_day[:, None])
    )
    reconstruction = lake.reconstruct(part, flake_cycle(lake, frozen_days=70))
    prior, daily = lake.prior(reconstruction), reconstruction.daily(START_DAY + np.arange(730))
    assert min(float(prior.lswt.min()), float(daily.lswt.min())) >= FREEZING
    assert daily.lswt[20:50].mean() < FREEZING + 0.2
    assert 0.8 < rms(((prior.lswt - lake.truth) / prior.uncertainty)[lake.truth > FREEZING]) < 1.25


def test_source_is_the_best_left_out_and_the_user_can_override_it(caplog):
    lake = simulate_lake()
    flake = flake_cycle(lake)
    chosen = lake.reconstruct(flake=flake)
    assert list(chosen.scores) == ["series", "climatology", "mix", "flake", "first"]
    assert chosen.source == min(chosen.scores, key=chosen.scores.get) == "series"
    forced = lake.reconstruct(flake=flake, source="flake")
    np.testing.assert_allclose(lake.prior(forced).lswt, lake.first.at(lake.overpasses.time).lswt)
    assert lake.reconstruct(source="flake").source == "series"
    assert "no forcing" in caplog.text


def test_flake_wins_where_two_poor_overpasses_disagree():
    lake = simulate_lake(overpasses=2, days=9, weather=0, first_bias=3)
    lake.observed = lake.truth + np.array([[2], [-2]])
    flake = flake_cycle(lake)
    assert lake.reconstruct(flake=replace(flake, lswt=flake.lswt - 3)).source == "flake"


@pytest.mark.parametrize("method", METHODS)
def test_fifteen_percent_rule_gives_the_climatology(method):
    lake = simulate_lake(overpasses=600, days=1500, shape=(2, 2), first_bias=4)
    lake.observed[np.arange(600) % 80 >= 10] = NAN
    reconstruction = lake.reconstruct(method=method)
    assert reconstruction.source == "climatology"
    assert rms(lake.prior(reconstruction).lswt - lake.truth) < 2


def test_a_sparse_sensor_with_no_ice_test_takes_the_climatology():
    lake = simulate_lake(overpasses=300)
    lake.overpasses = replace(lake.overpasses, sensor=("ATSR-1",) * 100 + ("ATSR-2",) * 200)
    lake.observed[5:100] = NAN
    part = gridded(lake.observed)
    part.ice_concentration[:100] = NAN
    reconstruction = lake.reconstruct(part)
    assert reconstruction.sources.tolist() == ["climatology"] * 100 + ["series"] * 200
    assert rms(lake.prior(reconstruction).lswt - lake.truth) < 1.3


def test_chi_square_filter_and_ice():
    seen = observe(
        [[280, 281, NAN, 275]], [0], chi_square=[[100, 101, NAN, 1]], n_ice=[[0, 0, 2, 2]]
    )
    np.testing.assert_allclose(seen.lswt, [[280, NAN, FREEZING, 275]])


def test_day_ice_is_carried_to_that_night_only():
    lswt = [[NAN, NAN, NAN], [NAN, 274, NAN], [NAN, NAN, NAN]]
    n_ice = [[1, 1, 0], [0, 0, 0], [0, 0, 0]]
    seen = observe(lswt, [0.4, 0.9, 1.9], [True, False, False], n_ice=n_ice)
    frozen.carry_ice_to_night(seen, FREEZING)
    np.testing.assert_allclose(seen.lswt[1:], [[FREEZING, 274, NAN], [NAN] * 3])


def test_central_sixty_percent_runs_round_new_year():
    step = np.arange(100)
    central = frozen.central_period((step >= 90) | (step < 20), 0.6)
    assert np.flatnonzero(central).tolist() == [*range(14), *range(96, 100)]


@pytest.mark.parametrize(("observed", "expected"), [(NAN, FREEZING), (278, NAN)])
def test_flake_ice_fills_cloud_unless_open_water_is_seen(observed, expected):
    seen = observe([[NAN, NAN], [NAN, NAN], [observed, NAN]], [5, 40, 50], n_cloud=[[1, 0]] * 3)
    flake = ModelCycle(np.zeros(365), np.ones(365), np.arange(365) < 100)
    frozen.assume_flake_ice(seen, flake, 0.6, FREEZING)
    np.testing.assert_allclose(seen.lswt[:2], [[NAN, NAN], [expected, NAN]])


def test_atsr1_is_frozen_where_the_later_sensors_were():
    seen = observe(
        [[NAN, NAN], [273.3, 273.5]],
        [45, 45 + 365],
        sensor=("ATSR-1", "ATSR-2"),
        ice_concentration=[[NAN, NAN], [0, 0]],
    )
    frozen.assume_climatological_ice(seen, simulate_lake(shape=(1, 2)).first, 0.25, FREEZING)
    np.testing.assert_allclose(seen.lswt[0], [FREEZING, NAN])


def test_five_percent_rule():
    seen = observe(np.where(np.arange(100) < [[4], [5]], 280, NAN), [0, 1])
    drop_sparse_overpasses(seen, 0.05)
    assert np.isfinite(seen.lswt).sum(axis=1).tolist() == [0, 5]


def test_outliers_give_way_to_the_reconstruction_but_ice_does_not():
    values = np.array([[1, -1] * 20 + [2.5, 9, -9]], "f4")
    status = np.full(values.shape, Status.RETRIEVED)
    status[0, -1] = Status.ICE
    replace_outliers(values, status, lambda rows: np.zeros((1, 43)), 2.5)
    assert values[0, -5:].tolist() == [1, -1, 2.5, 0, -9]
