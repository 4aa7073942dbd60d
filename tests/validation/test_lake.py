import csv
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from arclake_core.clock import DAY, to_seconds
from arclake_core.lakes.lake import Lake
from arclake_core.records import Record
from arclake_core.report.style import save_figure
from arclake_core.report.validation_plots import lake_figures, pool_figures
from arclake_core.validation.lake import validate_lake
from arclake_core.validation.matching import Pixels, match_grid, match_pixels, pair_in_time
from arclake_core.validation.placement import place
from arclake_core.validation.pool import pool_lakes
from arclake_core.validation.quality_control import Dropped
from arclake_core.validation.series import Insitu, Origin, Series
from arclake_core.validation.settings import ValidationSettings
from arclake_core.validation.sightings import survey
from arclake_core.validation.statistics import summarise
from arclake_core.validation.summary import read_lake_summary, read_pool_summary

DEFAULTS = ValidationSettings()
START = float(to_seconds("2008-07-01"))
TAHOE = Lake(380, "Tahoe")


def record(lswt, quality=5, uncertainty=0.3, lat=39.025):
    """A simulated lake of three cells in a row, seen at 18:00 UTC each day."""
    lswt = np.array(lswt, np.float32).reshape(-1, 3)
    return Record(
        time=START + DAY * (np.arange(len(lswt)) + 0.75),
        lat=np.array([lat]),
        lon=np.array([-120.075, -120.025, -119.975]),
        lake=np.ones((1, 3), bool),
        lswt=lswt,
        uncertainty=np.full(lswt.shape, uncertainty, np.float32),
        quality_level=np.broadcast_to(np.int8(quality), lswt.shape),
        ice_concentration=None,
        is_daily=False,
    )


def series(days, kelvin=290.0, daily=False, site="raft", file="raft.csv", **origin):
    time = START + DAY * np.array(days, float)
    origin = Origin(site, file, "insitu", **origin)
    return Series(origin, time, np.full(len(time), daily), kelvin + 0 * time, Dropped())


def matched(product, site):
    return match_grid(380, survey([product], [site.origin.position], 3), site, DEFAULTS)


def rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@given(st.lists(st.floats(-20, 20), min_size=2))
def test_statistics_agree_with_scipy(values):
    found = summarise(np.array([*values, np.nan]))
    robust = stats.median_abs_deviation(values, scale="normal")
    assert (found.n, found.rsd) == (len(values), pytest.approx(robust, rel=1e-5))
    assert found.sd == pytest.approx(stats.tstd(values) if np.ptp(values) > 1e-9 else 0, abs=1e-6)


@given(st.lists(st.integers(0, 500), min_size=1, unique=True), st.floats(0, 500))
def test_the_nearest_measurement_within_three_hours_is_taken(hours, overpass):
    hours = np.sort(hours)
    site = series(hours / 24, 273.0 + hours)
    insitu, _ = pair_in_time(np.array([START + 3600 * overpass]), False, 0, site, 3)
    gap = abs(hours - overpass).min()
    if gap < 2.999:
        assert abs(insitu[0] - 273 - overpass) == pytest.approx(gap, abs=1e-3)
    elif gap > 3.001:
        assert np.isnan(insitu[0])


def test_daily_values_go_by_the_local_date():
    site = series([0, 1], np.array([280.0, 281.0]), daily=True)
    overpass = np.array([START + 22 * 3600])  # 10:00 next day in New Zealand
    assert pair_in_time(overpass, False, 176, site, 3)[0] == [281]
    assert pair_in_time(overpass, False, 0, site, 3)[0] == [280]
    hourly = series([0.1, 0.9, 1.1], np.array([280.0, 282.0, 290.0]))
    assert pair_in_time(np.array([START + DAY / 2]), True, 0, hourly, 3)[0] == [281]


def test_a_site_takes_its_own_cell_then_one_within_three_km():
    lswt = [[291, 292, 293], [np.nan, 292, 293], [np.nan, np.nan, 293]]
    site = series([0.75, 1.75, 2.75], lat=39.025, lon=-120.055)
    assert matched(record(lswt), site).difference.tolist() == [1, 2]
    corner = series([0.75], lat=39.049, lon=-120.099)
    assert matched(record(lswt), corner).distance_km[0] > 3


def test_lake_means_are_taken_at_each_level():
    found = matched(record([291, 293, 280], [5, 4, 1]), series([0.75]))
    by_level = {level: found.at(level).difference.tolist() for level in found.levels}
    assert by_level == {"5": [1], "4": [3], "3": [], "2": [], "1": [-10], "4-5": [2]}


def test_a_lone_step_is_a_day_only_at_a_nominal_time_and_monthly_steps_are_noticed():
    def seen(*days):
        steps = replace(record([290] * 3 * len(days)), time=START + DAY * np.array(days))
        return survey([replace(steps, is_daily=True)], [None], 3)

    assert seen(0.5).is_daily and seen(0.4, 1.4).is_daily and not seen(0.4).is_daily
    assert seen(0, 31, 62).may_hold_means
    assert not seen(0, 1, 62).may_hold_means and not seen(0.4, 16.4, 32.4).may_hold_means


def test_each_overpass_gives_its_nearest_valid_pixel():
    def batch(seconds, km, lswt):
        ones = np.ones(len(km))
        lat = 39 + np.array(km) / 111.2
        return Pixels(START + seconds, lat, -120 * ones, np.array(lswt), ones, 4 * ones.astype(int))

    batches = [
        batch(0, [0.1, 2.0], [np.nan, 295]),
        batch(20, [1.0], [291.0]),
        batch(1800, [2.9, 3.1], [292, 296]),
        batch(7200, [3.1], [297.0]),
        batch(4 * 3600, [0.0], [298.0]),
    ]
    found = match_pixels(380, iter(batches), [series([0], lat=39.0, lon=-120.0)], DEFAULTS)
    assert (found.difference.tolist(), found.quality_level.tolist()) == ([1, 2], ["4", "4"])


@pytest.mark.parametrize(
    ("origin", "is_near", "evidence"),
    [
        ({"assigned_lake": "lake tahoe", "stated_lake": "2"}, False, "the settings"),
        ({"assigned_lake": "2"}, True, None),
        ({"stated_lake": "380"}, False, "its lake id"),
        ({"stated_lake": "2", "file": "tahoe.csv"}, True, None),
        ({}, True, "its position"),
        ({"stated_lake": "LAKE TAHOE"}, False, "its lake name"),
        ({"file": "LakeTahoe_temp_daily2008.csv.gz"}, False, "its file name"),
        ({"file": "380_buoy.csv"}, False, "its file name"),
        ({"folder": "lake_380"}, False, "its folder name"),
        ({"file": "little_tahoe.csv"}, False, None),
        ({"file": "buoy_380.csv"}, False, None),
        ({}, False, None),
    ],
)
def test_a_series_is_placed_only_by_evidence(origin, is_near, evidence):
    origin = Origin(**{"site": "raft", "file": "raft.csv", "folder": "insitu"} | origin)
    assert place(origin, TAHOE, is_near, only_lake=False, shared_name=False) == evidence


def test_names_and_years_that_could_mislead():
    def placed(lake, file="raft.csv", only_lake=False, shared_name=False, **origin):
        origin = Origin("raft", file, "insitu", **origin)
        return bool(place(origin, lake, False, only_lake=only_lake, shared_name=shared_name))

    assert placed(Lake(1196, "Tiberias"), stated_lake="Kinneret")
    assert placed(TAHOE, only_lake=True)
    assert not placed(TAHOE, only_lake=True, stated_lake="Kinneret")
    assert not placed(TAHOE, "tahoe.csv", shared_name=True)
    assert not placed(Lake(2008), "2008.csv") and not placed(Lake(2008), "mono_lake_2008.csv")


@pytest.mark.parametrize(
    ("lswt", "found", "reason"),
    [
        ([290] * 3, [], "no in situ data were given"),
        ([290] * 3, [series([])], "no usable measurement in the top 1 m"),
        ([], [series([0.75])], "the product has no temperature for this lake"),
        ([290] * 3, [series([400])], "no overlap in time: the product covers 2008-07-01"),
        ([290] * 3, [series([0.75], lat=39.125, lon=-120.025)], "too far: 11.1 km"),
        ([290] * 3, [series([0.1])], "within 3 hours of a measurement"),
        ([290] * 3, [series([0.75], stated_lake="2")], "none of the in situ data is known"),
    ],
)
def test_no_matchups_is_a_result_with_its_reason(tmp_path, lswt, found, reason):
    insitu = Insitu(tuple(found))
    summary = validate_lake(TAHOE, [record(lswt)], insitu, tmp_path, DEFAULTS, only_lake=True)
    assert reason in summary.reason and read_lake_summary(tmp_path) == summary
    assert [row["n"] for row in rows(tmp_path / "statistics.csv")] == ["0"] * 6
    pool_lakes([tmp_path], tmp_path / "all", DEFAULTS)
    assert [*lake_figures(tmp_path), *pool_figures(tmp_path / "all")] == []


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    """Two simulated lakes, with errors of 0.3 K in the product and 0.2 K in situ."""
    folder, random = tmp_path_factory.mktemp("lakes"), np.random.default_rng(0)
    days = np.arange(1500) + 0.75
    noisy = 290 + random.normal(0, 0.2, len(days))
    name = '=HYPERLINK("x") $\\bad$ ../<b>'
    insitu = Insitu(
        (
            series(days[:700], noisy[:700], site=name, file="a.csv", lat=39.025, lon=-120.025),
            series(days[700:], noisy[700:], site=name, file="b.csv", lat=39.025, lon=-120.025),
            series(days[:50], site="pier", file="lake_7.csv"),
            series(days, site="lost", file="lost.csv"),
        ),
        ("bad.csv: is empty.",),
    )
    products = {
        TAHOE: record(290 + random.normal(0, 0.3, (1500, 3))),
        Lake(7, "+Pond"): record(np.full((60, 3), 291), quality=4, lat=45.025),
    }
    for lake, product in products.items():
        validate_lake(lake, [product], insitu, folder / str(lake.lake_id), DEFAULTS)
    pool_lakes([folder / "380", folder / "7"], folder / "all", DEFAULTS)
    return folder


def test_pooling_keeps_each_lake_and_reports_what_was_not_used(pooled):
    lakes = rows(pooled / "all/statistics_by_lake.csv")
    found = {(r["name"], r["n"], round(float(r["median"]))) for r in lakes}
    assert found == {("Tahoe", "1500", 0), ("'+Pond", "50", 1)}
    assert rows(pooled / "all/statistics.csv")[-1]["n"] == "1550"
    years = [r for r in rows(pooled / "all/statistics_by_year.csv") if r["quality_level"] == "5"]
    assert [r["n"] for r in years] == ["184", "365", "365", "365", "221"]
    assert rows(pooled / "all/statistics_by_site.csv")[-1]["site"].startswith("'=HYPERLINK")
    summary = read_pool_summary(pooled / "all")
    assert [(s.lake_id, s.days_with_data) for s in summary.too_little_data] == [(7, 60)]
    assert len(summary.problems) == 2 and "lost.csv: lost could not be" in summary.problems[1]


def test_right_uncertainties_give_a_unit_gaussian(pooled):
    tests = {r["insitu_uncertainty"]: r for r in rows(pooled / "380/uncertainty.csv")}
    assert float(tests["0.200"]["sd"]) == pytest.approx(1, abs=0.06)
    assert float(tests["0.200"]["within_1_sigma"]) == pytest.approx(0.683, abs=0.04)
    assert float(tests["0.500"]["sd"]) == pytest.approx(np.sqrt(0.13 / 0.34), abs=0.04)


def test_figures_take_any_name_and_are_reproducible(pooled):
    assert [f.name for f in pool_figures(pooled / "all")][-2:] == ["by_year", "by_lake"]
    for name in ("first.svg", "second.svg"):
        save_figure(next(lake_figures(pooled / "380")).figure, pooled / name)
    assert (pooled / "first.svg").read_bytes() == (pooled / "second.svg").read_bytes()


def test_a_lake_job_imports_no_plotting_or_data_frames():
    check = (
        "import sys, arclake_core.validation.lake, arclake_core.validation.insitu;"
        "print(*{'matplotlib', 'pandas', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", check]).strip() == b""
