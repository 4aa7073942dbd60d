import numpy as np
import pandas as pd
import pytest

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.validation.insitu import read_insitu, read_insitu_file
from arclake_core.validation.quality_control import Dropped, screen
from arclake_core.validation.settings import InsituQualitySettings, Site, ValidationSettings
from arclake_core.validation.store import load_insitu, write_insitu

DEFAULTS = ValidationSettings()
HOURS = 3600.0 * np.arange(400)
SUMMER = 290 + np.sin(HOURS / 20_000)


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, name="buoy.csv", **settings):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_insitu_file(tmp_path / name, ValidationSettings(**settings))

    return save_and_read


@pytest.mark.parametrize("year", [2003, 2005, 2010])
def test_ndbc_agrees_with_pandas(shared, year):
    path = shared / f"data/insitu/45004h{year}.txt"
    frame = pd.read_csv(path, sep=r"\s+", skiprows=[1] if year == 2010 else [])
    frame = frame[frame.WTMP != 999]
    parts = {"year": frame.iloc[:, 0], "month": frame.MM, "day": frame.DD, "hour": frame.hh}
    time = to_seconds(pd.to_datetime(parts | {"minute": frame.get("mm", 0)}))
    (series,) = read_insitu_file(path, ValidationSettings(time_zone="America/Chicago"))
    kept = np.isin(time, series.time)
    assert series.origin.site == "45004" and not series.is_daily.any()
    assert kept.mean() > 0.999
    np.testing.assert_allclose(series.temperature, frame.WTMP[kept] + 273.15)


def test_gleon_averages_the_top_metre(shared):
    (series,) = read_insitu_file(shared / "data/insitu/Sparkling.daily.wtr", DEFAULTS)
    assert series.time[0] == to_seconds("2009-05-02T10:00")
    assert series.temperature[0] == pytest.approx(273.15 + (6.555 + 6.5285 + 6.435) / 3)


def test_feeagh_is_the_same_in_long_celsius_and_wide_kelvin(shared):
    (long,) = read_insitu_file(
        shared / "data/insitu/LakeEnsemblR_wtemp_profile_standard.csv", DEFAULTS
    )
    (wide,) = read_insitu_file(shared / "data/flake/feeagh_observed.csv", DEFAULTS)
    assert long.is_daily.all() and len(long.time) > 350
    shared_days = np.isin(wide.time, long.time)
    # Part of the wide file is rounded to 0.01 K.
    np.testing.assert_allclose(long.temperature, wide.temperature[shared_days], atol=0.0051)


@pytest.mark.parametrize(
    "text",
    [
        "time,temperature\n2008-07-01 10:30,20",
        "time,lswt\n2008-07-01 10:30,293.15",
        "time,temp\n2008-07-01 10:30,68",
        "time,air_temp,WaterTemp_F,temp_flag\n2008-07-01 10:30,50,68,1",
        "time,temp,unit\n2008-07-01 10:30,68,°F",
        "time,temp,water temperature [K]\n2008-07-01T12:30+02:00,3,293.15",
        "Datum;Uhrzeit;Tiefe (m);Wassertemperatur (°C)\n2008-07-01;10:30;0,5;20,0",
        "date,time,temp,time zone\n2008-07-01,12:30 PM,20,Europe/Zurich",
        "datetime\ttz_cd\ttemp\n2008-07-01 06:30\tEDT\t20",
        "year,month,day,hour,minute,temp\n2008,7,1,10,30,20",
        "date,time,temp\n2008-07-01,1030,20",
        "date,hour,temp\n2008-07-01,10:30,20",
        "date,time,temp\n2008-07-01,2008-07-01 10:30,20",
        "time,t2m,temp\n2008-07-01 10:30,5,20",
        "time,Depth [m below surface],temp\n2008-07-01 10:30,0,20\n2008-07-02 10:30,9,5",
        "year,doy,time,temp\n2008,183,10:30,20",
        "time,depth_ft,temp\n2008-07-01 10:30,3,20\n2008-07-01 10:30,4,10",
        "time,z,temp\n2008-07-01 10:30,-0.5,20\n2008-07-01 10:30,-4,10",
        "time,temp_50cm,temp_2m\n2008-07-01 10:30,20,10",
        "time,0.5,2\n2008-07-01 10:30,20,10\n2008-07-02 10:30,,10",
        'Plot Title: raft\n"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 104, SEN S/N: 104)"\n'
        "1,2008-07-01 06:30:00 AM,68",
        '"TOA5","raft","CR1000","1"\n"TIMESTAMP","RECORD","Temp_Avg","Batt"\n'
        '"TS","RN","Deg C","Volts"\n"","","Avg","Smp"\n"2008-07-01 10:30:00",0,20,12.5',
    ],
)
def test_layouts_units_and_zones_give_one_measurement(read, text):
    (series,) = read(text)
    assert series.time.tolist() == [to_seconds("2008-07-01T10:30")]
    assert series.temperature == pytest.approx([293.15])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,temp\n2008-01-31,34\n2008-02-01,36", "Set validation.unit to C or F"),
        ("date,temp_k\n2008-01-31,20", "not those of a lake"),
        ("date,temp\n01/02/2008,20", "Set validation.date_order"),
        ("time_local,temp\n2008-01-31 10:00,20", "Set validation.time_zone"),
        ("date,temp,tz\n2008-01-31 10:00,20,Mars/Olympus", "is not a time zone"),
        ("date,air_temperature\n2008-01-31,20", "`column` in validation.sites"),
        ("date,temp1,temp2\n2008-01-31,20,10", "`column` in validation.sites"),
        ("date,layer,temp\n2008-01-31,0,20\n2008-01-31,9,10", "tells them apart"),
        ("year,month,day,temp\n2007,2,29,20", "29 is not possible"),
        ("date,lat,lon,temp\n2008-01-31,-120,39,20", "beyond 90"),
        ("date,lat,lon_w,temp\n2008-01-31,39,120,20", "north or east"),
        ("date,depth_from,temp\n2008-01-31,20,5", "sensor's depth"),
        ("date,lat,temp\n2008-01-31,39,20", "latitude and longitude"),
        ("id,temp\n1,20", "no column of dates"),
        ("date,temp\n", "no rows"),
    ],
)
def test_doubt_is_an_error_that_names_the_remedy(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_settings_settle_the_doubts(read):
    text = "date,probe\n01/02/2008 12:00,41\n01/07/2008 12:00,41"
    site = Site("buoy*", "raft", "Geneva", 46.4, 6.5, "F", "Europe/Zurich", "dmy", "probe")
    (series,) = read(text, sites=(Site("other.csv", unit="K"), site))
    assert (series.time == to_seconds(["2008-02-01T11:00", "2008-07-01T10:00"])).all()
    assert series.temperature == pytest.approx([278.15] * 2)
    origin = series.origin
    assert (origin.site, origin.assigned_lake, origin.lat) == ("raft", "Geneva", 46.4)


def test_a_zone_does_not_move_a_date_and_midnight_is_not_always_a_date(read):
    (daily,) = read("date,temp\n2008-07-01 00:00,20\n2008-07-02 00:00,21", time_zone="UTC+9")
    assert daily.is_daily.all() and daily.time[0] == to_seconds("2008-07-01")
    (hourly,) = read("date,temp\n2008-07-01 23:00,20\n2008-07-02,21")
    assert not hourly.is_daily.any() and "taken as UTC" in hourly.notes[0]


def test_sites_are_told_apart_by_name_and_place(read):
    rows = ["Raft,46,6", "raft,46.001,6", "Raft,,", "ship,46.1,6", "ship,46.2,6", "pier,,"]
    text = "site,lat,lon,date,temp\n" + "\n".join(
        f"{row},2008-07-0{day},20" for day, row in enumerate(rows, 1)
    )
    found = {
        s.origin.site: (s.origin.lat, len(s.time))
        for s in read(text, sites=(Site(site="PIER", lat=45.0, lon=6.0),))
    }
    assert found == {
        "Raft": (46.0005, 3),
        "pier": (45.0, 1),
        "ship at 46.10 6.00": (46.1, 1),
        "ship at 46.20 6.00": (46.2, 1),
    }


def test_quality_control_drops_planted_faults_and_nothing_else():
    kelvin = SUMMER.copy()
    kelvin[10], kelvin[[50, 52]], kelvin[70], kelvin[200:300] = 330, 298, 280, kelvin[200]
    keep, dropped = screen(HOURS, kelvin, InsituQualitySettings())
    assert dropped == Dropped(out_of_range=1, spikes=3, stuck=100)
    assert np.flatnonzero(~keep).tolist() == [10, 50, 52, 70, *range(200, 300)]


@pytest.mark.parametrize(
    ("kelvin", "stuck"),
    [
        pytest.param(SUMMER - 8 * (HOURS > 5e5), 0, id="upwelling"),
        pytest.param(np.maximum(278 - HOURS / 1e5, 273.25), 0, id="under ice"),
        pytest.param(np.round(285 + np.minimum(HOURS / 5e4, 9)), 0, id="whole degrees"),
        pytest.param(np.where(HOURS[300] <= HOURS, 273.15, SUMMER), 100, id="dead at zero"),
    ],
)
def test_real_behaviour_is_kept(kelvin, stuck):
    assert screen(HOURS, kelvin, InsituQualitySettings())[1] == Dropped(stuck=stuck)


def test_a_bad_file_is_listed_and_the_rest_are_stored(tmp_path):
    (tmp_path / "bad.csv").write_text("date,temp\n01/02/2008,20")
    (tmp_path / "good.csv").write_text("date,depth,temp\n2008-02-01,0,20\n2008-02-02,0,-999")
    write_insitu(tmp_path / "all.npz", read_insitu(sorted(tmp_path.glob("*.csv")), DEFAULTS))
    insitu = load_insitu(tmp_path / "all.npz")
    assert insitu.skipped[0].startswith("bad.csv: line 2")
    (series,) = insitu.series
    assert (series.temperature.tolist(), series.dropped) == ([293.15], Dropped(missing=1))
