from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from arclake_core import layout
from arclake_core.clock import DAY, to_seconds
from arclake_core.gridded import Overpasses
from arclake_core.products.overpass_file import with_distinct_times
from arclake_core.records import read_record
from arclake_core.storage import cell_series
from tests.products.made_lake import FREEZING, MadeLake, run_stage

LSWT = "lake_surface_water_temperature"


def on_cells(dataset, name=LSWT):
    return dataset[name].values[:, dataset.lakeid.notnull().values]


def test_xarray_reads_the_retrievals_less_their_offsets(made):
    lake = made["long"]
    product = xr.load_dataset(lake.path(layout.LSWT))
    with cell_series.open_gridded(lake.path(layout.GRIDDED, iteration=1)) as gridded:
        source = gridded.read()
    restored = on_cells(product) + product.sensor_offset.values[:, None]
    np.testing.assert_allclose(restored, source.lswt, atol=0.0021)
    np.testing.assert_array_equal(on_cells(product, "quality_level"), source.quality_level)
    np.testing.assert_array_equal(to_seconds(product.time), lake.overpasses().time)
    assert product[LSWT].dims == ("time", "lat", "lon")
    assert product.lat.values == pytest.approx([45.025, 45.075, 45.125])
    assert product[LSWT][:, 0, 0].isnull().all()
    assert product.title.startswith("SIMULATED")
    assert product.atmosphere_source.startswith("standard atmosphere")


def test_sensors_overhead_at_once_get_different_times():
    passes = Overpasses(np.array([5.2, 5.9, 6.1, 90.7]), np.ones(4, bool), tuple("abca"))
    assert with_distinct_times(passes).time.tolist() == [5, 6, 7, 90]


def test_a_known_offset_and_trend_come_back(made):
    summary = made["long"].summary()
    (offset,) = summary["offsets"]
    assert (offset["sensor"], offset["reference"], offset["applied"]) == ("ATSR-2", "AATSR", True)
    assert abs(offset["offset"] - 0.3) < 2 * offset["uncertainty"] < 0.06
    trend = summary["findings"]["trend"]
    assert 0 < trend["low"] < 0.6 < trend["high"]
    years, season = (
        pd.read_csv(made["long"].path(layout.YEARLY)),
        summary["findings"]["warm_season"],
    )
    days = season["start"] + 0.5 + np.arange(season["days"])
    truth = [
        made["long"].truth(to_seconds(f"{y}-01-01") + days * DAY, 11).mean() for y in years.year
    ]
    assert (abs(years.warm_season_lswt - truth) < 2 * years.warm_season_uncertainty).mean() > 0.9
    assert "needs 10 warm seasons" in made["on_antimeridian"].summary()["findings"]["no_trend"]


def test_known_ice_seasons_come_back(made):
    lake = made["long"]
    table = pd.read_csv(lake.path(layout.ICE_DATES), parse_dates=["ice_on", "ice_off"]).dropna()
    time = np.arange(*lake.overpasses().time[[0, -1]], DAY / 4)
    frozen = (lake.truth(time, 11) <= FREEZING).mean(axis=1) > 0.5
    changes = time[1:][frozen[1:] != frozen[:-1]]
    assert len(table) >= 14
    within = [
        abs(changes - to_seconds(date) - DAY / 2).min() / DAY <= reach
        for name in ("ice_on", "ice_off")
        for date, reach in zip(table[name], table[f"{name}_uncertainty_days"], strict=True)
    ]
    # A look at part of a half-frozen lake can fall on the wrong side.
    assert np.mean(within) >= 0.9
    assert table.ice_on_uncertainty_days.median() < 6


def test_the_filled_record_has_every_day_and_no_offset(made):
    lake = made["long"]
    filled = xr.load_dataset(lake.path(layout.FILLED))
    time, values = to_seconds(filled.time), on_cells(filled)
    assert (np.diff(time) == DAY).all()
    assert np.isfinite(values + on_cells(filled, "lswt_uncertainty")).all()
    assert values.min() > FREEZING - 0.002
    truth = lake.truth(time, values.shape[1])
    error = np.where(truth > 276, values - truth, np.nan)
    assert abs(np.nanmean(error[: len(time) // 4])) < 0.08
    assert np.nanstd(error) < 0.3


def test_lake_means_are_those_of_the_good_cells(made):
    lake = made["long"]
    table, product = (
        pd.read_csv(lake.path(layout.TIMESERIES)),
        xr.load_dataset(lake.path(layout.LSWT)),
    )
    good = product[LSWT].where(product.quality_level >= 4)
    expected = good.weighted(np.cos(np.radians(product.lat))).mean(["lat", "lon"]).values
    np.testing.assert_allclose(table.lswt.where(table.quality_level >= 4), expected, atol=0.001)
    assert (table.quality_level == 3).any()
    truth = lake.truth(to_seconds(product.time), 11)
    seen = np.where(on_cells(product, "quality_level") >= 4, truth, np.nan)[np.isfinite(expected)]
    error = expected[np.isfinite(expected)] - np.nanmean(seen, axis=1)
    assert np.std(error / table.lswt_uncertainty[np.isfinite(expected)]) == pytest.approx(
        1, abs=0.1
    )


def test_one_year_is_that_part_of_the_record(made, tmp_path):
    source = made["long"].path(layout.LSWT)
    run_stage("lake_year", lswt=source, year=2002, output=tmp_path / "part.nc")
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "part.nc"), xr.load_dataset(source).sel(time="2002")
    )
    run_stage("lake_year", lswt=source, year=2020, output=tmp_path / "none.nc")
    assert "no imagery of 2020" in xr.load_dataset(tmp_path / "none.nc").comment


def test_the_year_file_merges_each_lake_by_best_quality(made):
    year = xr.load_dataset(layout.YEAR.format(year=2003)).transpose("is_day", "time", ...)
    assert year[LSWT].shape == (2, 365, 33)
    assert year.lake_name.values.tolist() == ["Test", "Côte", "Test", "Test"]
    assert abs(year.lon).max() < 180
    bits = dict(zip(year.sensors.flag_meanings.split(), year.sensors.flag_masks, strict=True))
    for name, sensors in (("long", ["ATSR-2", "AATSR"]), ("on_antimeridian", ["Own"])):
        record = xr.load_dataset(made[name].path(layout.LSWT)).sel(time="2003")
        part = year.isel(cell=year.lakeid == made[name].lake_id)
        keys = [record.is_day.values, record.time.dt.dayofyear.values - 1]
        quality = pd.DataFrame(on_cells(record, "quality_level"))
        best = quality == quality.groupby(keys).transform("max")
        means = pd.DataFrame(on_cells(record)).where(best).groupby(keys).mean()
        expected = np.full(part[LSWT].shape, np.nan)
        expected[tuple(np.array(means.index.tolist()).T)] = means
        np.testing.assert_allclose(part[LSWT], expected, atol=0.0011)
        assert part.sensors.max() == sum(bits[sensor] for sensor in sensors)


@pytest.mark.parametrize(("name", "why"), [("unseen", "no imagery"), ("dry", "no cell of water")])
def test_a_lake_with_nothing_says_why(made, name, why):
    for pattern in (layout.LSWT, layout.DAILY, layout.FILLED):
        product = xr.load_dataset(made[name].path(pattern))
        assert why in product.comment
        assert not product[LSWT].notnull().any()
    assert why in made[name].summary()["empty"]
    assert pd.read_csv(made[name].path(layout.TIMESERIES)).lswt.isna().all()
    assert "no imagery of 2020" in xr.load_dataset(layout.YEAR.format(year=2020)).comment


def test_our_own_reader_takes_the_products(made):
    lake = made["on_antimeridian"]
    by_overpass, daily, filled = (
        read_record(lake.path(pattern)) for pattern in (layout.LSWT, layout.DAILY, layout.FILLED)
    )
    assert by_overpass.is_day.tolist() == lake.overpasses().is_day.tolist()
    assert daily.is_daily and filled.is_daily
    assert by_overpass.lswt.shape[1] == filled.lswt.shape[1] == 11


def test_neither_the_directory_nor_the_size_of_a_run_changes_a_product(tmp_path, monkeypatch):
    lake = MadeLake(years=range(2003, 2004), sensors={"A": (0, 0, 1), "B": (0.4, 0, 1)})
    for name in "abc":
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        lake.write()
        if name == "c":
            monkeypatch.setattr(cell_series, "VALUES_AT_A_TIME", 1500)
        lake.products()
        run_stage("year", lakes=[1], year=2003, output=layout.YEAR.format(year=2003))
    files = [p.relative_to(tmp_path / "a") for p in (tmp_path / "a/results").rglob("*.*")]
    assert len(files) == 10
    for file in files:
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()
        if file.suffix == ".nc":
            xr.testing.assert_equal(*(xr.load_dataset(tmp_path / name / file) for name in "ac"))


def test_offsets_can_be_recorded_and_left_in(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lake = replace(made["long"], years=range(2003, 2005))
    lake.write().products(apply=False, reference_sensor="ATSR-2")
    (offset,) = lake.summary()["offsets"]
    assert offset["offset"] == pytest.approx(-0.3, abs=3 * offset["uncertainty"])
    assert not xr.load_dataset(lake.path(layout.LSWT)).sensor_offset.any()
