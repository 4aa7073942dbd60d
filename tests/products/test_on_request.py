import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from arclake_core import layout, records
from arclake_core.cli import main
from arclake_core.clock import to_seconds
from arclake_core.cloud.pixel_files import read_pixel_file
from arclake_core.records import read_record
from arclake_core.validation.one_product import ValidateOptions, validate_product
from tests.products.made_lake import run_stage

LSWT = "lake_surface_water_temperature"


def test_pixels_average_to_the_cells(tahoe):
    table = xr.load_dataset(tahoe / "pixels/2007.nc").to_dataframe()
    product = xr.load_dataset(tahoe / "lswt.nc")
    table = table[table.quality_level > 0]
    keys = [table.time, *(np.floor(table[axis] * 20) / 20 + 0.025 for axis in ("lat", "lon"))]
    best = table.quality_level == table.quality_level.groupby(keys).transform("max")
    means = table[LSWT].where(best).groupby(keys).mean().reset_index().to_xarray()
    cells = product[LSWT].sel(time=means.time, lat=means.lat, lon=means.lon, method="nearest")
    assert len(cells) > 50
    # Rounding a position can carry a pixel over the edge of its cell.
    assert np.mean(abs(cells.values - means[LSWT].values) < 0.003) > 0.9
    assert product.n_water.sum() == len(table)
    assert "no imagery" in xr.load_dataset(tahoe / "pixels/2008.nc").comment


def test_cloud_tables_can_be_made_from_a_pixel_file(tahoe):
    nadir, oblique = read_pixel_file(tahoe / "pixels/2007.nc")
    assert nadir.clear.any() and nadir.cloudy.any()
    assert np.nanmedian(oblique.satellite_zenith) > 50 > np.nanmax(nadir.satellite_zenith)
    assert np.nanmedian(nadir.texture[nadir.clear]) < np.nanmedian(nadir.texture[nadir.cloudy])
    assert abs(np.median((nadir.bt11 - nadir.prior_lswt)[nadir.clear])) < 6


def test_a_channel_set_is_used_alone(tahoe):
    usual, n2, d3 = (
        xr.load_dataset(tahoe / f"{name}.nc")
        for name in ("lswt", "channel_sets/N2", "channel_sets/D3")
    )
    assert set(np.unique(n2.channel_set)) == {0, 1}
    assert set(np.unique(d3.channel_set)) == {0, 4}
    assert d3[LSWT][d3.is_day == 1].isnull().all()
    assert 0 < abs(n2[LSWT] - usual[LSWT]).median() < 1
    assert json.loads(n2.settings)["channel_set"] == {"channel_sets": ["N2"]}


def test_daily_grids_hold_the_year_file(imaged_run):
    folder = imaged_run / "results/years/2007"
    year = xr.load_dataset(folder / "lswt.nc").sel(is_day=0).transpose("time", ...)
    record = read_record(sorted(folder.glob("daily/*_night.nc")), None, 1, (38, 40, -121, -119))
    seen = year[LSWT].dropna("time", how="all").dropna("cell", how="all")
    np.testing.assert_array_equal(record.time, to_seconds(seen.time))
    np.testing.assert_allclose(record.lswt, seen, atol=1e-4)
    np.testing.assert_allclose(record.lat[np.nonzero(record.lake)[0]], seen.lat)


def test_means_agree_with_xarray(made):
    lake = made["on_antimeridian"]
    folder = lake.path(layout.MEANS)
    run_stage(
        "means", filled=lake.path(layout.FILLED), daily=lake.path(layout.DAILY), output=folder
    )
    filled = xr.load_dataset(lake.path(layout.FILLED))[LSWT]
    for kind, rule in (("monthly", "MS"), ("seasonal", "QS-DEC"), ("annual", "YS")):
        means, expected = xr.load_dataset(folder / f"{kind}.nc"), filled.resample(time=rule).mean()
        np.testing.assert_allclose(means[LSWT], expected, atol=0.002)
        np.testing.assert_allclose(means.lake_mean_lswt, expected.mean(["lat", "lon"]), atol=0.003)
        assert means.days.sum() == len(filled)
    halves = xr.load_dataset(folder / "twice_monthly.nc")
    assert halves.days.values[:4].tolist() == [15, 16, 15, 13]
    climatology = xr.load_dataset(folder / "monthly_climatology.nc")
    julys = filled.resample(time="MS").mean()[[6, 18]]
    np.testing.assert_allclose(climatology[LSWT][6], julys.mean("time"), atol=0.003)
    np.testing.assert_allclose(
        climatology.lswt_interannual_sd[6], julys.std("time", ddof=1), atol=0.003
    )
    assert climatology.years.values.tolist() == [2] * 11 + [1]


def test_a_product_records_what_made_it_and_no_path(tahoe, imaged_run):
    product = xr.load_dataset(tahoe / "lswt.nc")
    assert json.loads(product.settings)["classify"]["cloud"]["threshold"] == 0.9
    assert json.loads(product.lake_settings)["reconstruct"]["settings"]["method"] == "auto"
    assert {"extract", "retrieve", "products"} < set(json.loads(product.code_digests))
    assert json.loads(product.library_versions)["numpy"] == np.__version__
    assert product.prior_sources == "last resort"
    for file in (imaged_run / "results").rglob("*.*"):
        assert imaged_run.name.encode() not in file.read_bytes(), file


def test_cells_and_pixels_match_the_simulated_buoys(tahoe):
    for name in ("statistics", "statistics_pixel"):
        table = pd.read_csv(tahoe / f"validation/{name}.csv", index_col="quality_level")
        assert table.n["4-5"] >= 3
        assert table["median"]["4-5"] == pytest.approx(-0.2, abs=0.5)


@pytest.mark.parametrize("kind", ["monthly", "seasonal"])
def test_the_errors_of_means_fit_their_uncertainty(made, kind):
    lake = made["long"]
    if not (folder := lake.path(layout.MEANS)).exists():
        files = {"filled": lake.path(layout.FILLED), "daily": lake.path(layout.DAILY)}
        run_stage("means", **files, output=folder)
    days = xr.load_dataset(lake.path(layout.FILLED)).time
    truth = xr.DataArray(lake.truth(to_seconds(days), 11), {"time": days}, ("time", "cell"))
    truth = truth.resample(time={"monthly": "MS", "seasonal": "QS-DEC"}[kind]).mean().values
    means = (
        xr.load_dataset(folder / f"{kind}.nc").stack(cell=("lat", "lon")).isel(cell=slice(1, None))
    )
    scaled = ((means[LSWT] - truth) / means.lswt_uncertainty).values[truth > 276]
    assert 0.7 < np.sqrt(np.mean(scaled**2)) < 1.25


def test_all_that_is_made_from_simulated_imagery_says_so(tahoe, tmp_path):
    main(["fill", str(tahoe / "lswt.nc"), "-o", str(tmp_path / "filled.nc")])
    for path in (tahoe / "mask.nc", tahoe.parents[1] / "mask.nc", tmp_path / "filled.nc"):
        with xr.open_dataset(path) as product:
            assert product.simulated == "true" and product.title.startswith("SIMULATED")
    assert json.loads((tahoe / "validation/summary.json").read_text())["simulated"]


def test_a_record_of_any_length_is_validated_a_few_steps_at_a_time(tahoe, tmp_path, monkeypatch):
    buoys = pd.read_csv(tahoe.parents[2] / "demo/simulated_buoys.csv", comment="#")
    unplaced = buoys.drop(columns=["lat", "lon"]).assign(site="anywhere")
    pd.concat([buoys, unplaced]).to_csv(table := tmp_path / "buoys.csv", index=False)
    options = ValidateOptions(*[None] * 10, 3, 3, 1)
    whole = validate_product([tahoe / "lswt.nc"], [table], tmp_path / "whole", options)
    monkeypatch.setattr(records, "_BLOCK_VALUES", 1)
    monkeypatch.setattr(records, "MAX_RECORD_VALUES", 50)
    assert validate_product([tahoe / "lswt.nc"], [table], tmp_path / "runs", options) == whole
    assert all(site.matchups for site in whole.sites) and len(whole.sites) == 3
    assert len({(tmp_path / name / "matchups.csv").read_text() for name in ("whole", "runs")}) == 1
