"""`fill`, `flake`, `distance` and `validate`: known answers, and the same as their commands."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arclake
from arclake_core.api import files
from arclake_core.cli import main

LSWT = "lake_surface_water_temperature"


def command(*words):
    assert main(list(map(str, words))) == 0


@pytest.fixture
def truth():
    """Forty days of a simulated lake that warms, in Celsius and north up."""
    day, row, column = np.ogrid[:40, :6, :7]
    coordinates = {
        "time": pd.date_range("2008-05-01T10:00", periods=40),
        "lat": 45.275 - 0.05 * np.arange(6),
        "lon": 20.025 + 0.05 * np.arange(7),
    }
    celsius = 12 + 0.1 * day + 0.2 * row + 0.1 * column
    return xr.DataArray(celsius, coordinates, attrs={"units": "degC", "not_for_netcdf": None})


@pytest.fixture
def cloudy(truth):
    return truth.where(np.random.default_rng(1).random(truth.shape) > 0.3)


@pytest.fixture
def weather():
    days = pd.date_range("2007-01-01", periods=365)
    summer = -np.cos(2 * np.pi * np.arange(365) / 365)
    columns = {"sw_down_W_m2": 130 + 110 * summer, "air_temperature_C": 4 + 16 * summer}
    steady = {"relative_humidity": 75.0, "wind_m_s": 4.0, "cloud_fraction": 0.6}
    return pd.DataFrame(columns | steady, days)


@pytest.fixture
def square_lake():
    """Water in 21 x 21 cells of 0.01° on the equator."""
    axis = np.linspace(-0.2, 0.2, 41)
    wet = abs(axis) < 0.105
    return xr.DataArray(wet[:, None] & wet, {"lat": axis, "lon": axis - 150})


def test_fill_recovers_a_data_array_in_any_layout_and_prints_nothing(truth, cloudy, capfd):
    filled = arclake.fill(cloudy.drop_isel(time=20).transpose("lon", "time", "lat"))
    error = filled[LSWT].values - 273.15 - truth.values[:, ::-1]
    assert np.abs(error).max() < 0.5
    assert np.abs(error)[np.isfinite(cloudy.values[:, ::-1])].mean() < 0.01
    assert filled.time.values[20] == np.datetime64("2008-05-21T12:00")
    assert capfd.readouterr() == ("", "")


def test_fill_gives_the_commands_file_from_a_path_or_a_packed_dataset(cloudy, tmp_path):
    record = xr.Dataset({LSWT: cloudy.drop_attrs() + 273.15, "quality_level": 3 + (cloudy < 16)})
    record["quality_level"].attrs = {}
    # As in GloboLakes, the valid range is in packed units.
    record[LSWT].attrs = {"units": "K", "valid_min": np.int16(1000), "valid_max": np.int16(5000)}
    packing = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 273.15, "_FillValue": -32768}
    record.to_netcdf(path := tmp_path / "in.nc", encoding={LSWT: packing})
    command("fill", path, "-o", tmp_path / "out.nc", "--method", "dineof")
    expected = xr.load_dataset(tmp_path / "out.nc")
    xr.testing.assert_identical(arclake.fill(path, method="dineof"), expected)
    for opened in (xr.load_dataset(path), xr.load_dataset(path, decode_cf=False)):
        xr.testing.assert_allclose(arclake.fill(opened, method="dineof"), expected, atol=1e-3)


def test_flake_takes_a_frame_and_gives_the_commands_table(weather, tmp_path):
    lake = arclake.flake(weather, depth=np.float32(8), latitude=60, spin_up=True)
    assert lake.ice_thickness["2007-02-15"] > 0.2 and lake.ice_thickness["2007-07-15"] == 0
    weather.to_csv(path := tmp_path / "weather.csv", index_label="date")
    command("flake", path, "--depth", 8, "--latitude", 60, "--spin-up", "-o", tmp_path / "out.csv")
    expected = pd.read_csv(tmp_path / "out.csv", index_col="time", parse_dates=True)
    assert list(lake) == list(expected) and (lake.index == expected.index).all()
    np.testing.assert_allclose(lake, expected, atol=6e-5)
    in_a_column = weather.tz_localize("UTC").tz_convert("Asia/Tokyo").reset_index(names="time")
    assert arclake.flake(in_a_column, depth=8, latitude=60, spin_up=True).equals(lake)


def test_distance_from_a_map_or_an_outline(square_lake, tmp_path):
    outline = tmp_path / "900001.wkt"
    corners = "-150.105 -0.105, -149.895 -0.105, -149.895 0.105, -150.105 0.105, -150.105 -0.105"
    outline.write_text(f"POLYGON (({corners}))")
    maps, centres = arclake.distance(square_lake, outlines=outline)
    centre = centres.loc[900001]
    assert (centre.lat, centre.lon) == pytest.approx((0, -150))
    assert centre.max_distance_km == pytest.approx(0.11 * 111.2, rel=0.002)
    assert ((maps.lakeid == 900001).values == square_lake.values).all()

    maps, centres = arclake.distance(outline, cells_per_degree=120)
    command("distance", outline, "--cells-per-degree", 120, "-o", tmp_path)
    xr.testing.assert_identical(maps, xr.load_dataset(tmp_path / "distance.nc"))
    expected = pd.read_csv(tmp_path / "centres.csv", index_col="lake_id")
    assert list(centres) == list(expected)
    np.testing.assert_allclose(centres.iloc[:, 2:], expected.iloc[:, 2:], atol=6e-4)


def test_validate_finds_a_known_bias_in_objects(truth, capfd):
    cell = truth.isel(lat=2, lon=3)
    buoy = pd.DataFrame({"temperature_c": cell.values + 0.25}, cell.time.to_index())
    place = {"lat": cell.lat.item(), "lon": cell.lon.item(), "max_distance_km": 1}
    product = xr.Dataset({LSWT: truth, "quality_level": xr.full_like(truth, 5).drop_attrs()})
    found = arclake.validate(product, buoy, time_zone="UTC", **place)
    assert found.statistics.loc["4-5", ["n", "median"]].tolist() == pytest.approx([40, -0.25])
    assert found.statistics.loc["3", "n"] == 0
    assert (found.matchups.time == buoy.index).all()
    assert "-0.25" in found._repr_html_()
    assert capfd.readouterr() == ("", "")

    late = arclake.validate(truth, buoy.shift(400, "D"), **place)
    assert late.matchups.empty and "no overlap in time" in late.notes[-1]


def test_an_opened_file_is_still_known_by_the_lake_in_its_name(truth, tmp_path):
    path = tmp_path / "LAKE00000310-simulated.nc"
    truth.drop_attrs().assign_attrs(units="degC").to_dataset(name=LSWT).to_netcdf(path)
    buoy = pd.DataFrame({"temperature_c": 14.0 + np.arange(40) / 10}, truth.time.to_index())
    for lake, matchups in (("Balaton", 40), ("Geneva", 0)):
        found = arclake.validate(xr.load_dataset(path), buoy.assign(lake=lake))
        assert len(found.matchups) == matchups
    assert any("Geneva" in note for note in found.notes)


def test_mistakes_name_the_argument_or_the_keyword(cloudy, weather, square_lake, monkeypatch):
    lake, sky = {"depth": 8, "latitude": 60}, {"lat": 45, "time": "2008-07-01"}
    monkeypatch.setattr(files, "MAX_RESULT_VALUES", 1000)
    for call, message in (
        (lambda: arclake.fill(cloudy.values), "^record: is of type ndarray"),
        (lambda: arclake.fill([]), "^record: is empty"),
        (lambda: arclake.fill("absent.nc"), "^absent.nc: no such file"),
        (lambda: arclake.fill(cloudy, method="eof"), "^method: .* be 'auto' or 'dineof'"),
        (lambda: arclake.fill(cloudy, box=(1, 2)), "^box: .* more values"),
        (lambda: arclake.fill(cloudy, box=(1, 2, 3, 4)), "^record: .* inside `box`"),
        (lambda: arclake.fill(cloudy.drop_vars("lat")), "^record: has no one-dimensional lat"),
        (lambda: arclake.fill(cloudy.assign_attrs(units="K")), "^record: .* not fit its units"),
        (lambda: arclake.fill(cloudy), "^record: the result would have 1,680 values"),
        (lambda: arclake.flake(weather[:30], spin_up=True, **lake), "^`spin_up`: .* shorter"),
        (lambda: arclake.flake(weather.iloc[:, 1:], **lake), "^forcing: has no column"),
        (lambda: arclake.flake(weather, depth="deep", latitude=60), "^depth: is 'deep'"),
        (lambda: arclake.distance(square_lake), "^source: the result would have 1,681 values"),
        (lambda: arclake.distance(square_lake, margin_km=-1), "^`margin_km`: is -1"),
        (lambda: arclake.validate(cloudy, weather, lat=45), "^`lat` and `lon`: only one"),
        (lambda: arclake.validate(cloudy, weather, max_hours=25), "^`max_hours`: 25 is out"),
        (lambda: arclake.retrieve("scene.nc", 380), "^scene: is of type str"),
        (lambda: arclake.simulate("AATSR", 290, lat=45, time="July"), "^time: 'July'"),
        (lambda: arclake.simulate("AATSR", [290] * 2, water_vapour=[9] * 3, **sky), "one shape"),
    ):
        with pytest.raises(arclake.InputError, match=message):
            call()
