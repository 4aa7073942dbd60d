"""Files of format 1, as users hold them, still read the same. README.md says how to migrate."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import arclake
from arclake_core.cloud.density import Feature
from arclake_core.cloud.pixel_files import read_pixel_file
from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.config.load import load_config
from arclake_core.errors import InputError
from arclake_core.lakes.global_mask import read_global_mask
from arclake_core.lakes.mask import read_mask
from arclake_core.lakes.region import read_region
from arclake_core.netcdf import FORMAT_VERSION
from arclake_core.records import read_record
from arclake_core.storage.cell_series import open_gridded, open_prior
from arclake_core.storage.index import read_index
from arclake_core.storage.lake_files import read_cycles, read_overpasses
from arclake_core.storage.pixel_results import with_classes, with_retrievals
from arclake_core.storage.stacks import read_parts
from arclake_core.validation.matchups import read_matchups
from tests.compatibility.stored import archive

LSWT = "lake_surface_water_temperature"
WORK, LAKE = Path("work/lakes/380"), Path("results/lakes/380")
LAT, LON = 39.125, -120.025
CELL = {"lat": LAT, "lon": LON, "method": "nearest"}
FIRST_OVERPASS = np.datetime64("2007-07-02T18:19:56")
OBSERVED = 288.26, 0.188
"""K: LSWT and its uncertainty in that cell at that overpass."""


@pytest.fixture(autouse=True)
def _among_the_files(stored, monkeypatch):
    monkeypatch.chdir(stored)


def kelvin(expected):
    return approx(expected, abs=0.002)


def the_cell(lat, lon):
    return int(np.argmin(np.hypot(lat - LAT, lon - LON)))


def test_the_present_format_is_stored_and_small():
    assert archive(FORMAT_VERSION).stat().st_size < 600_000


def test_a_file_of_a_later_format_is_refused(tmp_path):
    (later := tmp_path / "mask.nc").write_bytes((LAKE / "mask.nc").read_bytes())
    with netCDF4.Dataset(later, "a") as dataset:
        dataset.format_version = FORMAT_VERSION + 1
    with pytest.raises(InputError, match="upgrade arclake"):
        read_mask(later)


def test_config():
    config = load_config([Path("demo/config.yaml")])
    assert (list(config.lakes), config.iterations, config.products.pixels) == (["380"], 2, True)


def test_the_template_with_every_setting_switched_on(tmp_path):
    lines = Path("template.yaml").read_text(encoding="utf-8").splitlines()
    settings = [line.replace("#", "", 1) for line in lines if line.strip()[:2] not in ("##", "# ")]
    (tmp_path / "data/level1").mkdir(parents=True)
    (tmp_path / "config.yaml").write_text("\n".join(settings), encoding="utf-8")
    config = load_config([tmp_path / "config.yaml"])
    assert sum(": " in line for line in settings) > 100
    assert (config.cloud.threshold, config.prior.dineof.max_modes) == (0.9, 20)


def test_plain_swath():
    (path,) = Path("demo/simulated_imagery").iterdir()
    scene = arclake.read_scene(path)
    assert (scene.sensor, scene.lat.shape) == ("AATSR", (48, 33))
    assert (scene.lat[24, 16], scene.lon[24, 16]) == approx((39.0979, -120.0299), abs=1e-4)
    assert scene.nadir.brightness_temperature[:, 24, 16] == kelvin([286.57, 287.34, 286.24])
    assert scene.oblique.brightness_temperature[:, 24, 16] == kelvin([285.59, 286.26, 284.22])
    assert scene.nadir.reflectance[0, 24, 16] == approx(0.0342, abs=1e-4)
    assert scene.nadir.satellite_zenith[24, 16] == approx(14.43, abs=0.01)
    assert xr.load_dataset(path).bt_11[24, 16].item() == kelvin(287.34)


def test_sensor_file():
    sky = arclake.simulate("sensor.json", 290, lat=45, time="2020-07-01")
    expected = approx([np.nan, 288.55, 287.66], abs=0.05, nan_ok=True)
    assert sky.brightness_temperature.values[0] == expected


def test_cloud_tables():
    table = load_cloud_tables(sorted(Path("cloud").iterdir())).texture_clear_day
    assert table.at({Feature.TEXTURE: np.array([0.07])}) == approx([7.108], abs=0.001)
    stored = xr.load_dataset("cloud/texture_clear_day.nc")["data"]
    assert stored.sel(texture=0.07, method="nearest").item() == approx(7.108, abs=0.001)


def test_index_and_overpasses():
    index, overpasses = (
        read_index(Path("work/index/2007.nc")),
        read_overpasses(WORK / "overpasses.nc"),
    )
    assert index.granules[0].name == "simulated_AATSR_20070702T181956_lake380.nc"
    assert overpasses.is_day.tolist() == [True, False, True, False, True]
    assert overpasses.time[0] == approx(FIRST_OVERPASS.astype(int), abs=1)


def test_region_and_masks():
    region, mask = read_region(WORK / "region.nc"), read_mask(LAKE / "mask.nc")
    assert (region.source, region.searched.sum(), region.static.sum()) == ("GSHHG", 1411, 668)
    assert mask.maximum.sum() == xr.load_dataset(LAKE / "mask.nc")["maximum"].sum() == 670
    assert mask.area_km2(2007) == approx(485.57, abs=0.01)
    assert mask.distance_to_land(2007).max() == approx(7.386, abs=0.001)
    assert read_global_mask(Path("results/mask.nc")).lake_id([LAT, 40], [LON, LON])[0] == 380
    with xr.open_dataset("results/mask.nc") as world:
        assert (world.lakeid.sel(lat=slice(38, 40), lon=slice(-121, -119)) == 380).sum() == 670


def test_stack_and_pixel_results():
    parts = read_parts([WORK / "stacks/2007.nc"])
    classified = with_classes(parts, WORK / "iteration_2/classes.nc")
    ((first, retrieved),) = with_retrievals(classified, WORK / "iteration_2/retrievals.nc")
    pixels = first.part.batch.pixels
    assert len(pixels.lat) == xr.load_dataset(WORK / "stacks/2007.nc").sizes["pixel"] == 4696
    at = np.argmin(np.hypot(pixels.lat - 39.09787, pixels.lon + 120.02987))
    expected = [286.57, 287.34, 286.24, 285.59, 286.26, 284.22]
    assert pixels.brightness_temperature[:, at] == kelvin(expected)

    product = xr.load_dataset(LAKE / "pixels/2007.nc")
    water = product.surface_class == 4
    assert product[LSWT].values[water] == kelvin(retrieved.lswt)
    assert product.bt11_nadir.values[water] == kelvin(pixels.brightness_temperature[1, first.water])
    assert next(read_pixel_file(LAKE / "pixels/2007.nc"))


def test_prior_and_gridded():
    cells = read_mask(LAKE / "mask.nc").cells(20)
    with open_prior(WORK / "iteration_1/prior.nc") as prior:
        assert (prior.origin.source, prior.read().lswt[0].mean()) == ("mix", kelvin(288.865))
    assert xr.load_dataset(WORK / "iteration_1/prior.nc").lswt[0].mean().item() == kelvin(288.865)
    assert read_cycles(WORK / "iteration_0/cycles.nc")[1] is None
    with open_gridded(WORK / "iteration_2/gridded.nc") as file:
        gridded, at = file.read(), (0, the_cell(cells.lat, cells.lon))
    assert (gridded.lswt[at], gridded.uncertainty[at]) == kelvin(OBSERVED)
    assert xr.load_dataset(WORK / "iteration_2/gridded.nc").lswt[at].item() == kelvin(OBSERVED[0])


@pytest.mark.parametrize(
    ("path", "time", "expected"),
    [
        (LAKE / "lswt.nc", FIRST_OVERPASS, OBSERVED),
        (LAKE / "daily.nc", "2007-07-02T12", OBSERVED),
        (LAKE / "filled.nc", "2007-07-02T12", (287.786, 0.205)),
        (LAKE / "channel_sets/N2.nc", FIRST_OVERPASS, (288.26, 0.19)),
        (LAKE / "means/annual.nc", "2007-07-05T12", (288.454, 0.263)),
        ("results/years/2007/daily/20070702_day.nc", "2007-07-02T12", OBSERVED),
        ("filled.nc", "2007-07-02T12", OBSERVED),
    ],
    ids=str,
)
def test_gridded_products(path, time, expected):
    for engine in ("netcdf4", "h5netcdf"):
        with xr.open_dataset(path, engine=engine) as product:
            first = product.sel(**CELL).isel(time=0)
            assert first.time == np.datetime64(time)
            assert (first[LSWT].item(), first.lswt_uncertainty.item()) == kelvin(expected)
    record = read_record(path, box=(LAT - 0.01, LAT + 0.01, LON - 0.01, LON + 0.01))
    assert (record.lswt[0, 0], record.uncertainty[0, 0]) == kelvin(expected)


def test_year_file():
    year = xr.load_dataset("results/years/2007/lswt.nc")
    cell = year.isel(cell=the_cell(year.lat.values, year.lon.values))
    first = cell.sel(is_day=1, time="2007-07-02T12")
    assert (first[LSWT].item(), first.lswt_uncertainty.item()) == kelvin(OBSERVED)
    assert first.lakeid == 380


def test_distances():
    cell = xr.load_dataset("distance/distance.nc").sel(lat=39.1125, lon=-120.0375, method="nearest")
    assert (cell.lakeid.item(), cell.distance_to_land.item()) == (380, approx(7.386, abs=0.001))
    assert pd.read_csv("distance/centres.csv").max_distance_km.tolist() == [7.386]


def test_tables_and_records():
    first = pd.read_csv(LAKE / "timeseries.csv", parse_dates=["time"]).iloc[0]
    assert (first.time, first.lswt, first.water_area_km2) == (FIRST_OVERPASS, 288.407, 483.61)
    assert pd.read_csv(LAKE / "filled.csv").lswt[0] == 287.936
    assert pd.read_csv(LAKE / "yearly.csv").water_area_km2.tolist() == [485.57]
    assert list(pd.read_csv(LAKE / "ice_dates.csv"))[:2] == ["winter", "ice_on"]
    row = pd.read_csv("results/validation/statistics.csv", index_col="quality_level").loc["4-5"]
    pairs = read_matchups(Path("results/validation/matchups.csv")).on_grid.at("4-5")
    assert (len(pairs), np.median(pairs.difference)) == kelvin((row["n"], row["median"]))
    assert json.loads((LAKE / "summary.json").read_text())["name"] == "Tahoe"
    assert json.loads(Path("results/provenance.json").read_text())["versions"]["arclake"] == "0.1.0"
