import numpy as np
import pytest
import xarray as xr

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.prior.flake.forcing_era5 import era5_forcing
from arclake_core.weather.era5 import Era5Archive
from arclake_core.weather.humidity import saturation_pressure, specific_from_relative

TLL = ("time", "lat", "lon")
EPOCH = float(to_seconds("2000-01-01"))


def at(archive, hours, lat, lon):
    return archive.weather(EPOCH + 3600 * hours, np.atleast_1d(lat), np.atleast_1d(lon))


def by_xarray(path, name, date, lat, lon):
    with xr.open_dataset(path) as dataset:
        time = "valid_time" if "valid_time" in dataset.dims else "time"
        field = dataset[name].interp(latitude=lat, longitude=lon)
        if field.sizes[time] == 1:
            return field.values[0]
        return field.interp({time: np.datetime64(date, "ns")}).values


@pytest.mark.parametrize(
    ("file", "name", "field", "date", "lat", "lon"),
    [
        ("old_sl_ERA5_2020-01-01_sp", "sp", "surface_pressure", "2020-01-01T10:20", 46.4, 6.6),
        ("old_sl_ERA5_2020-01-01_tcw", "tcw", "water_vapour", "2020-01-01T10:20", 46.4, 6.6),
        ("old_sl_t2m_u10_v10_era5", "t2m", "air_temperature", "2023-01-06T10:00", 40.1, -3.3),
        (
            "new_sl_tcwv_era5_sa_20230101_to_20230131",
            "d2m",
            "dew_point",
            "2023-01-20T20:10",
            65,
            -138.1,
        ),
        ("new_pl_era5_pressure_jan_2026", "t", "temperature", "2026-01-09T03:00", -7.1, 110.6),
        (
            "old_pl_ERA-5_2018_03_27_T13_00_00",
            "q",
            "specific_humidity",
            "2018-03-27T13:00",
            20.2,
            -103.1,
        ),
        (
            "old_pl_era5_reanalysis-2019-06-25T12",
            "t",
            "temperature",
            "2019-06-25T12:00",
            38.2,
            15.7,
        ),
    ],
)
def test_real_layouts_agree_with_xarray(shared, file, name, field, date, lat, lon):
    folder = shared / "data/era5"
    expected = by_xarray(folder / f"{file}.nc", name, date, lat, lon) / (100 if name == "sp" else 1)
    with Era5Archive(folder) as archive:
        weather = archive.weather(float(to_seconds(date)), np.array([lat]), np.array([lon % 360]))
    assert (np.diff(weather.pressure) > 0).all()
    expected = expected[::-1] if file.startswith("new_pl") else expected
    np.testing.assert_allclose(getattr(weather, field)[0], expected, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize(("date", "version"), [("2020-01-01", 1), ("2021-10-01", 5)])
def test_expver_is_merged(shared, date, version):
    path = shared / "data/era5/old_expver_2020_2021.nc"
    with xr.open_dataset(path) as dataset, Era5Archive(path) as archive:
        point = dataset.sel(time=date, expver=version, latitude=43, longitude=7)
        weather = archive.weather(float(to_seconds(date)), np.array([43.0]), np.array([7.0]))
        assert weather.wind_speed[0] == pytest.approx(
            0.825 * float(np.hypot(point.u100, point.v100)), 1e-4
        )


def test_relative_humidity_gives_era5s_own_specific_humidity(shared):
    with xr.open_dataset(shared / "data/era5/old_pl_ERA-5_2018_03_27_T13_00_00.nc") as dataset:
        low = dataset.sel(level=slice(300, 900)).transpose(..., "level")
        derived = specific_from_relative(low.r.values, low.t.values, low.level.values)
        # ERA5's own r and q scatter by 1-2 % about each other, so only the bias is ours.
        assert abs(np.median(derived / low.q.values - 1)) < 0.005


def test_a_single_point_is_carried_a_short_way_with_a_warning(shared, caplog):
    time = float(to_seconds("2018-03-01T12:30"))
    with Era5Archive(shared / "data/era5/new_sl_point_era5_tehachapi.nc") as archive:
        assert 880 < archive.weather(time, [35.1], [-118.2]).surface_pressure[0] < 920
        assert "past the grid" in caplog.text
        with pytest.raises(InputError, match="covers 36"):
            archive.weather(time, [36.0], [-118.3])
        assert np.isfinite(archive.weather(time, [35, 35.9], [-118.3] * 2).air_temperature).all()
        with pytest.raises(InputError, match="covers 35"):
            archive.weather(time, [35, 36.5], [-118.3] * 2)


@pytest.fixture
def daily_files(write_grid, axes, tmp_path):
    """Thirty days of a global grid in 0-360, each file packed in its own way."""
    lat, lon = np.array([10.0, 0, -10]), np.arange(0.0, 360, 10)
    for day in range(30):
        hours = 24 * day + np.array([0, 6, 12, 18])
        values = 270 + hours[:, None, None] / 24 + lat[:, None] / 10 + np.abs(lon - 180) / 100
        packing = {"dtype": "i2", "scale_factor": 0.001, "add_offset": 270.0 + day, "units": "K"}
        variables = axes(hours, lat, lon) | {"t2m": (TLL, values, packing)}
        write_grid(f"era5/t2m_200001{day + 1:02}.nc", variables)
    return tmp_path / "era5"


def test_interpolation_crosses_files_and_the_seam(daily_files):
    with Era5Archive(daily_files) as archive:
        weather = at(archive, 24 * 11 + 21, [5, -5, np.nan], [-5, 2.5, 0])
    expected = 270 + 11.875 + np.array([0.5 + 1.75, -0.5 + 1.775, np.nan])
    np.testing.assert_allclose(weather.air_temperature, expected, atol=2e-3)
    assert np.isnan(weather.wind_speed).all()


def test_distant_files_stay_shut_and_a_broken_one_is_named(daily_files, caplog):
    (daily_files / "t2m_20000127.nc").write_bytes(b"not netCDF")
    with Era5Archive(daily_files) as archive:
        at(archive, 30, 0, 0)
        assert "20000127" not in caplog.text
        with pytest.raises(InputError, match="2000-01-27T12"):
            at(archive, 24 * 26 + 12, 0, 0)
        assert "20000127" in caplog.text
        assert at(archive, 24 * 28, 0, 180).air_temperature == pytest.approx(298, abs=2e-3)


def test_misleading_file_names_do_no_harm(daily_files):
    (daily_files / "t2m_20000101.nc").rename(daily_files / "t2m_20000131.nc")
    with Era5Archive(daily_files) as archive:
        assert at(archive, 12, 0, 180).air_temperature == pytest.approx(270.5, abs=2e-3)


def test_time_is_never_extrapolated_in_silence(daily_files, caplog):
    with Era5Archive(daily_files) as archive:
        assert at(archive, -0.5, 0, 180).air_temperature == pytest.approx(270, abs=2e-3)
        assert "30 minutes away" in caplog.text
        with pytest.raises(InputError, match="nearest step, 2000-01-01T00"):
            at(archive, -2, 0, 180)


@pytest.mark.parametrize("name", ["2t", "var167", "VAR_2T", "2m_temperature"])
def test_other_tools_names_and_units(write_grid, axes, name):
    path = write_grid("c.nc", axes([0], [0], [0]) | {name: (TLL, [[[12.0]]], {"units": "degC"})})
    with Era5Archive(path) as archive:
        assert at(archive, 0, 0, 0).air_temperature == pytest.approx(285.15)


def test_a_wrong_unit_is_refused(write_grid, axes):
    path = write_grid("c.nc", axes([0], [0], [0]) | {"t2m": (TLL, [[[12.0]]], {"units": "K"})})
    with Era5Archive(path) as archive, pytest.raises(InputError, match="t2m holds 12"):
        at(archive, 0, 0, 0)


def test_flake_forcing_from_real_files(shared):
    folder = shared / "data/era5"
    with Era5Archive(folder) as archive:
        forcing = era5_forcing(archive, 64.95, -138.25, None)
    with xr.open_dataset(next(folder.glob("new_sl_radiation*"))) as dataset:
        point = dataset.sel(latitude=64.95, longitude=-138.25, method="nearest")
        np.testing.assert_allclose(forcing.longwave, point.strd / 3600, rtol=1e-4)
    assert (forcing.step, forcing.start) == (3600, to_seconds("2022-12-31T23:00"))


def test_flake_forcing_is_moved_to_the_lakes_height(write_grid, axes):
    fields = {"ssrd": 7.2e5, "strd": 1.08e6, "t2m": 285, "d2m": 280, "u10": 3, "v10": 4, "sp": 9e4}
    variables = {name: (TLL, np.full((4, 1, 1), float(v)), {}) for name, v in fields.items()}
    with Era5Archive(write_grid("sl.nc", axes(range(4), [45], [7]) | variables)) as archive:
        ground, lake = (era5_forcing(archive, 45, 7, height) for height in (None, 2000))
    assert (ground.shortwave[0], ground.wind_speed[0]) == pytest.approx((200, 5))
    # The standard atmosphere has 900 hPa at 989 m, and 795 hPa at 2,000 m.
    assert lake.air_temperature[0] == pytest.approx(285 - 6.5, abs=0.3)
    assert lake.pressure[0] == pytest.approx(79_500, abs=400)
    humidity = [f.vapour_pressure / saturation_pressure(f.air_temperature) for f in (ground, lake)]
    np.testing.assert_allclose(*humidity)
    assert lake.longwave[0] < ground.longwave[0] - 20
