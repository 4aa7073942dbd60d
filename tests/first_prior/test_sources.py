import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pyhdf.SD import SD, SDC

from arclake_core.clock import DAY, YEAR_DAYS, to_seconds
from arclake_core.errors import InputError
from arclake_core.geometry import Cells, Grid
from arclake_core.gridded import Overpasses
from arclake_core.lakes.lake import Lake
from arclake_core.prior.first.choose import first_prior
from arclake_core.prior.first.last_resort import last_resort
from arclake_core.prior.first.regrid import regridding
from arclake_core.prior.first.settings import FirstPriorSettings
from arclake_core.prior.first.year import MONTH_PHASES
from arclake_core.records import read_record
from tools import fit_last_resort

LAKE = Lake(380, "Lake Täst", elevation_m=300, depth_m=12)
CELLS = Cells(Grid.covering(50.001, 50.249, 10.001, 10.499, 20), np.arange(50))
MONTHS = MONTH_PHASES * YEAR_DAYS * DAY
GALILEE = "data/globolakes/LAKE00001196-GloboLakes-L3S-LSWT-v4.0-fv01.0.nc"


def prior(lake=LAKE, cells=CELLS, time=MONTHS, offset=0.0, **sources):
    overpasses = Overpasses(time, np.ones(len(time), bool), ("aatsr",) * len(time))
    return first_prior(lake, cells, overpasses, settings=FirstPriorSettings(offset), **sources)


def at(chosen, time=MONTHS):
    return chosen.at(time, np.ones(len(time), bool))


def cells_of(record):
    row, column = np.nonzero(record.lake)
    grid = Grid.covering(record.lat[0], record.lat[-1], record.lon[0], record.lon[-1], 20)
    return Cells(grid, grid.index(record.lat[row], record.lon[column]))


def test_last_resort_is_within_3_k_of_arclake_and_honest(shared):
    lakes = fit_last_resort.read_lakes(shared / "data/lakes/arclake_monthly_means.csv")
    errors, _ = fit_last_resort.cross_validate(lakes, fit_last_resort.region_centres(lakes))
    assert np.sqrt(np.mean(errors**2)) < 3
    shipped = [
        last_resort(lakes.lat[k : k + 1], lakes.lon[k : k + 1], lakes.height_m[k]).at(MONTHS)
        for k in range(len(lakes.lat))
    ]
    assert np.sqrt(np.mean((np.hstack([f.lswt for f in shipped]) - lakes.lswt) ** 2)) < errors.std()
    scaled = (errors / np.hstack([f.uncertainty for f in shipped]))[lakes.lswt > 274]
    assert 0.7 < scaled.std() < 1


@given(st.floats(-90, 90), st.floats(-180, 360), st.none() | st.floats(-430, 6400))
def test_last_resort_is_plausible_anywhere(lat, lon, height):
    cycle = last_resort(np.array([lat]), np.array([lon]), height)
    assert ((cycle.lswt > 273.14) & (cycle.lswt < 313)).all()
    assert ((cycle.uncertainty > 1) & (cycle.uncertainty < 6)).all()


def test_offset_and_unknown_height():
    plain, unknown = prior(), prior(Lake(380))
    assert (plain.source, plain.notes, plain.flake) == ("last resort", (), None)
    np.testing.assert_allclose(at(prior(offset=5)).lswt - at(plain).lswt, 5, atol=1e-4)
    assert at(unknown).uncertainty.mean() > at(plain).uncertainty.mean()
    assert "height is unknown" in unknown.notes[0]


def write_record(path, days, lswt, lat=CELLS.grid.lat, quality=True):
    cube = np.broadcast_to(np.array(lswt, float)[:, None, None], (len(days), len(lat), 10))
    variables = {"lswt": (("time", "lat", "lon"), cube, {"units": "K"})}
    if quality:
        variables["quality_level"] = (("time", "lat", "lon"), np.full(cube.shape, 5, "i1"))
    time = ("time", np.array(days, float), {"units": "days since 2005-07-01"})
    xr.Dataset(variables, {"time": time, "lat": lat, "lon": CELLS.grid.lon}).to_netcdf(path)
    return path


def july(*days):
    return to_seconds("2005-07-01") + DAY * np.array(days, float)


def test_no_cells_and_no_overpasses(tmp_path):
    sources = {"record": [write_record(tmp_path / "r.nc", [0.5], [290])]}
    assert at(prior(cells=Cells(CELLS.grid, np.arange(0)), **sources)).lswt.shape == (12, 0)
    assert at(prior(time=july(), **sources), july()).lswt.shape == (0, 50)


def test_a_real_record_predicts_its_days_without_them(shared, tmp_path):
    record = read_record(shared / GALILEE)
    rows = np.arange(0, len(record.time), 7)
    cells, time = cells_of(record), record.time[rows] - 3 * 3600
    field = at(prior(Lake(1196), cells, time, record=[shared / GALILEE]), time)
    errors = field.lswt - record.lswt[rows]
    assert np.sqrt(np.nanmean(errors**2)) < 0.8
    assert 0.8 < np.nanstd(errors / field.uncertainty) < 1.25

    day = np.isfinite(errors).sum(axis=1).argmax()
    shutil.copyfile(shared / GALILEE, spoiled := tmp_path / "spoiled.nc")
    with netCDF4.Dataset(spoiled, "a") as dataset:
        dataset["lake_surface_water_temperature"][rows[day]] += 8
    both = time[day] + np.array([0, DAY])
    before, after = (
        at(prior(Lake(1196), cells, both, record=[path]), both).lswt
        for path in (shared / GALILEE, spoiled)
    )
    np.testing.assert_array_equal(before[0], after[0])
    assert (after[1] - before[1] > 1).all()


def test_a_record_of_the_overpass_alone_is_not_its_prior(tmp_path):
    path = write_record(tmp_path / "r.nc", [0.99, 1.001], [300, 300])
    chosen = prior(time=july(0.995), record=[path])
    assert chosen.source == "last resort"
    assert "own days" in chosen.notes[0]
    later = at(prior(time=july(2.5), record=[path]), july(2.5, 180))
    assert np.abs(later.lswt[0] - 300).max() < 1
    np.testing.assert_allclose(later.lswt[1], at(chosen, july(180)).lswt[0], atol=1e-3)


def test_the_mean_year_of_a_record_holds_no_overpasss_own_day(tmp_path):
    days, cycles = july(5, 9, 13), []
    for own in (290, 300):
        record = write_record(tmp_path / f"{own}.nc", [5, 9, 13], [292, own, 292])
        cycles.append(prior(time=days[1:2], record=[record]).climatology.at(days).lswt)
    np.testing.assert_array_equal(*cycles)
    background = prior().climatology.at(days).lswt
    assert abs(cycles[0] - 292).max() < abs(background - 292).max() / 2


def test_a_salt_lakes_record_may_be_below_zero(tmp_path):
    days = july(*range(29))
    record = write_record(tmp_path / "cold.nc", range(29), [269] * 29)
    brine = Lake(380, elevation_m=300, salinity_psu=100)
    assert at(prior(brine, time=days[9:10], record=[record]), days[9:10]).lswt.max() < 270


def test_observations_beat_a_filled_record_which_loses_nearby_days(tmp_path):
    days = np.arange(40) + 0.5
    bump = np.where(np.abs(days - 20.5) <= 3, 300, 292)
    filled = write_record(tmp_path / "filled.nc", days, bump, quality=False)
    assert np.abs(at(prior(record=[filled]), july(20.4)).lswt - 292).max() < 1
    write_record(tmp_path / "lswt.nc", [18.4, 22.4], [285, 285])
    assert at(prior(record=[tmp_path]), july(20.4)).lswt.max() < 287


@pytest.mark.parametrize("shift", [0.25, 20])
def test_another_lakes_record_falls_through(tmp_path, caplog, shift):
    chosen = prior(record=[write_record(tmp_path / "r.nc", [0.5], [290], CELLS.grid.lat + shift)])
    assert chosen.source == "last resort"
    assert chosen.notes[0].startswith("The earlier record was not used")
    assert chosen.notes[0] in caplog.text


def test_new_cells_take_the_three_nearest():
    cells = Cells(Grid(20, 1800, 3600, 1, 5), np.array([0, 1]))
    lon = np.array([0.025, 0.175, 0.225, 0.9])
    weights = regridding(cells, np.full(4, 0.025), lon).toarray()
    np.testing.assert_allclose(weights, [[1, 0, 0, 0], [6 / 11, 3 / 11, 2 / 11, 0]], atol=1e-6)


def write_l3m(folder, month, product, west, east, quality=0):
    """Part of a 4 km climatology, with a value in °C on each side of 10.25° E."""
    lat, lon = 50.5 - (np.arange(24) + 0.5) / 24, 9.75 + (np.arange(24) + 0.5) / 24
    name = "sst4" if product == "SST4" else "sst"
    values = np.tile(np.where(lon < 10.25, west, east), (24, 1))
    variables = {
        name: (("lat", "lon"), values, {"units": "degree_C"}),
        f"qual_{name}": (("lat", "lon"), np.full(values.shape, quality, "i1")),
    }
    packing = {name: {"dtype": "i2", "scale_factor": 0.005, "_FillValue": -32767}}
    path = folder / f"TERRA_MODIS.2001{month:02}01_2020{month:02}28.L3m.MC.{product}.{name}.4km.nc"
    xr.Dataset(variables, {"lat": lat, "lon": lon}).to_netcdf(path, encoding=packing)


def write_hdf4(path, maps, fill, **attributes):
    """Global maps from the north-west corner, with values over the lake alone."""
    hdf = SD(str(path), SDC.WRITE | SDC.CREATE)
    for name, (per_degree, value) in maps.items():
        stored = np.full((180 * per_degree, 360 * per_degree), fill, "u2")
        rows, columns = np.array([[39.75, 40], [190, 190.5]]) * per_degree
        stored[int(rows[0]) : int(rows[1]), int(columns[0]) : int(columns[1])] = value
        dataset = hdf.create(name, SDC.UINT16, stored.shape)
        dataset.setcompress(SDC.COMP_DEFLATE, 1)
        for key, number in attributes.items():
            setattr(dataset, key, number)
        dataset[:] = stored
        dataset.endaccess()
    hdf.end()


def test_modis_takes_day_then_night_then_land(tmp_path):
    (folder := tmp_path / "modis é").mkdir()
    write_l3m(folder, 6, "SST", 16.0, np.nan)
    write_l3m(folder, 6, "NSST", 14.0, 13.0)
    write_l3m(folder, 7, "SST", 20.0, np.nan)
    write_l3m(folder, 8, "SST", 5.0, 5.0, quality=4)
    write_l3m(folder, 8, "SST4", 19.0, 19.0)
    old = folder / "T20002452010273.L3m_MC_SST_9.hdf"
    write_hdf4(old, {"l3m_data": (12, 17000)}, 65535, Slope=0.001, Intercept=-2.0)
    land = {"LST_Day_CMG": (20, 0), "LST_Night_CMG": (20, 14100)}
    write_hdf4(folder / "MOD11C3.A2004275.061.2020.hdf", land, 0, scale_factor=0.02)

    chosen = prior(modis=[folder])
    field, west = at(chosen), CELLS.lon < 10.25
    assert chosen.source == "MODIS"
    np.testing.assert_allclose(field.lswt[5] - 273.15, np.where(west, 16, 13), atol=0.01)
    np.testing.assert_allclose(field.lswt[6:10].T, [[293.15, 292.15, 288.15, 282]] * 50, atol=0.01)
    np.testing.assert_allclose(field.uncertainty[8:10, 0], [2, 3], atol=1e-3)
    np.testing.assert_allclose(field.lswt[:5], at(prior()).lswt[:5], atol=1e-3)
    halfway = at(chosen, MONTHS[6:8].mean(keepdims=True))
    np.testing.assert_allclose(halfway.lswt, 292.65, atol=0.01)
    assert "land surface temperature for Oct" in chosen.notes[0]
    assert "nothing for Jan, Feb, Mar, Apr, May, Nov, Dec" in chosen.notes[1]


def test_modis_covers_a_lake_smaller_than_its_pixels_and_no_distant_one(tmp_path):
    write_l3m(tmp_path, 7, "SST", 20.0, 18.0)
    pond, far = (Cells(Grid.covering(y, y, 10.3, 10.3, 120), np.arange(1)) for y in (50.001, 20))
    assert at(prior(cells=pond, modis=[tmp_path])).lswt[6] == pytest.approx(291.15, abs=0.01)
    assert prior(cells=far, modis=[tmp_path]).notes[0].startswith("MODIS was not used")


def test_a_broken_modis_file_is_named(tmp_path):
    (path := tmp_path / "MOD11C3.A2004275.061.hdf").write_bytes(b"\x0e\x03\x13\x01" + bytes(9))
    with pytest.raises(InputError, match="A2004275"):
        prior(modis=[path])


@pytest.mark.parametrize(
    ("names", "used"),
    [
        (["weather_2003.csv"], "weather_2003.csv, for all lakes"),
        (["310.csv", "met_380_2003.csv"], "met_380_2003.csv"),
        (["other.csv", "Tast-met.csv.gz"], "Tast-met.csv.gz"),
        (["lake3800.csv"], None),
        (["a.csv", "b.csv"], None),
    ],
)
def test_forcing_is_found_by_file_name(tmp_path, weather_table, names, used):
    for name in names:
        weather_table.to_csv(tmp_path / name, index=False)
    chosen = prior(forcing=[tmp_path])
    assert chosen.source == ("FLake" if used else "last resort")
    assert (used or "no forcing table names this lake") in chosen.notes[0]


def test_forcing_by_lake_id_freezes_and_stays_with_a_better_source(tmp_path, weather_table):
    tropical = weather_table.assign(lake_id=7, air_temperature_K=300, lw_down_W_m2=400)
    pd.concat([tropical, weather_table.assign(lake_id=380)]).to_csv(tmp_path / "f.csv", index=False)
    record = write_record(tmp_path / "r.nc", [0.5], [290])
    chosen = prior(forcing=[tmp_path / "f.csv"], record=[record])
    assert chosen.source == "record"
    assert chosen.flake.frozen[7] and not chosen.flake.frozen[35:70].any()
    assert chosen.flake.lswt.shape == chosen.climatology.lswt.shape[:1]
    np.testing.assert_allclose(at(chosen).lswt[1], 273.15, atol=1e-3)


def test_flake_says_what_it_assumed_or_lacked(tmp_path, weather_table):
    weather_table.to_csv(path := tmp_path / "f.csv", index=False)
    assert "capped at 60 m" in prior(Lake(1, depth_m=500), forcing=[path]).notes[1]
    unknown = prior(Lake(1), forcing=[path])
    assert "assumed a depth" in unknown.notes[1]
    assert unknown.flake.uncertainty.max() > 2.5
    southern = Cells(Grid.covering(-45, -45, 170, 170, 20), np.arange(1))
    assert "from midsummer" in prior(cells=southern, forcing=[path]).notes[0]
    weather_table[:200].to_csv(path, index=False)
    assert "shorter than a year" in prior(forcing=[path]).notes[0]


def test_era5_drives_flake_as_the_same_table_does(tmp_path, weather_table):
    weather_table.to_csv(tmp_path / "f.csv", index=False)
    steps = weather_table.loc[weather_table.index.repeat(4)]
    ratio = np.log(steps.vapour_pressure_Pa / 610.78) / 17.2693882
    fields = {
        "ssrd": steps.sw_down_W_m2 * 3600,
        "strd": steps.lw_down_W_m2 * 3600,
        "t2m": steps.air_temperature_K,
        "d2m": (273.16 - 35.86 * ratio) / (1 - ratio),
        "u10": steps.wind_m_s * 0.6,
        "v10": steps.wind_m_s * 0.8,
        "sp": steps.pressure_Pa,
    }
    time = pd.date_range("2003-01-01T03:00", periods=len(steps), freq="6h")
    era5 = xr.Dataset(
        {k: ("valid_time", v.values) for k, v in fields.items()}, {"valid_time": time}
    )
    era5 = era5.expand_dims(latitude=[50.25, 50], longitude=[10.0, 10.5])
    for year in ("2003", "2004"):
        era5.sel(valid_time=year).to_netcdf(tmp_path / f"era5_{year}.nc")
    lake, files = Lake(380, depth_m=12), sorted(tmp_path.glob("*.nc"))
    table = prior(lake, forcing=[tmp_path / "f.csv"])
    for key in ("forcing", "nwp"):
        chosen = prior(lake, **{key: files})
        assert chosen.notes == ("FLake ran on ERA5.",)
        assert np.abs(chosen.flake.lswt - table.flake.lswt).mean() < 0.3


def test_flakes_mean_year_holds_feeagh(shared):
    folder = shared / "data/flake"
    observed = pd.read_csv(folder / "feeagh_observed.csv").dropna(subset="T_0.9m_K")
    cells = Cells(Grid.covering(53.93, 53.95, -9.58, -9.57, 120), np.arange(6))
    chosen = prior(Lake(1, depth_m=16), cells, forcing=[folder / "feeagh_forcing.csv"])
    errors = at(chosen, to_seconds(list(observed.date))).lswt[:, 0] - observed["T_0.9m_K"]
    assert chosen.source == "FLake"
    assert np.sqrt((errors**2).mean()) < 2
