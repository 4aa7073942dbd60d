"""The tables here are made up: the real ones are not public."""

import numpy as np
import pytest

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.forward.atmosphere import build_atmosphere
from arclake_core.forward.atsr1_tables import input_files, load_corrections
from arclake_core.forward.model import simulate
from arclake_core.forward.settings import Atsr1Settings
from arclake_core.sensors import SHIPPED, load_sensor
from arclake_core.weather.fields import Weather

TABLES = {
    "detector_temperature": "time,detector_temperature\n1991-08-01,90\n1991-08-11,100\n",
    "calibration": "detector_temperature,a0,a1,a2\n110,0.02,0.0001,1e-7\n90,0,0,0\n",
    "detector_sensors": "detector_temperature,sensor\n110,warm.json\n85,cold.json\n",
    "aerosol_index": "time,lat,aerosol_index\n"
    "1991-08-01,20,1\n1991-08-01,0,2\n1991-08-11,0,4\n1991-08-11,20,3\n",
    "aerosol_mode": "satellite_zenith,bt37,bt11,bt12\n0,-0.1,-0.2,-0.3\n60,-0.2,-0.4,-0.6\n",
}
TIME = to_seconds(["1991-08-06", "1995-01-01"])
LAT, LSWT, ZENITH = np.array([5.0, 5.0]), np.array([300.0, 300.0]), np.array([[0.0, 30.0]] * 2)
ATSR1 = load_sensor("ATSR-1")
AIR = build_atmosphere(Weather.unknown(LAT, LAT), TIME[0], 0)


def settings(folder, *names, **changed):
    (folder / "cold.json").write_text((SHIPPED / "ATSR-1.json").read_text())
    (folder / "warm.json").write_text((SHIPPED / "ATSR-2.json").read_text())
    tables = {name: TABLES[name] for name in names} | changed
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return Atsr1Settings(**{name: folder / f"{name}.csv" for name in tables})


def change(corrections, detector=(np.nan, np.nan)):
    return corrections.simulation_change(
        ATSR1, AIR, LSWT, ZENITH, time=TIME, lat=LAT, detector_temperature=np.array(detector)
    )


def test_with_no_tables_nothing_changes_and_each_lack_is_told():
    corrections = load_corrections(Atsr1Settings())
    assert not change(corrections, (100, 100)).any()
    assert corrections.corrected_12um(LSWT, 100.0).tolist() == [300, 300]
    notes = " ".join(corrections.notes(TIME, np.full(2, np.nan)))
    assert all(key in notes for key in ("calibration", "detector_sensors", "aerosol_index"))


def test_the_products_detector_temperature_wins_and_none_is_extrapolated(tmp_path):
    corrections = load_corrections(settings(tmp_path, *TABLES))
    listed = corrections.detector_temperature(TIME)
    np.testing.assert_equal(listed, [95, np.nan])
    np.testing.assert_equal(corrections.detector_temperature(TIME, [91, np.nan]), [91, np.nan])
    assert corrections.notes(TIME[:1], listed[:1]) == ()
    assert len(corrections.notes(TIME, listed)) == 2


def test_the_calibration_is_a_quadratic_by_detector_temperature(tmp_path):
    corrections = load_corrections(settings(tmp_path, "calibration"))
    found = corrections.corrected_12um(LSWT, np.array([100, np.nan]))
    np.testing.assert_allclose(found, [300 + (0.02 + 0.03 + 0.009) / 2, 300])


def test_the_simulation_is_interpolated_between_detector_temperatures(tmp_path):
    given = settings(tmp_path, "detector_sensors")
    cold, warm = (
        simulate(load_sensor(name), AIR, LSWT, ZENITH).brightness_temperature[0, :, 2]
        for name in ("ATSR-1", "ATSR-2")
    )
    found = change(load_corrections(given), (100, np.nan))
    np.testing.assert_allclose(found[0, :, 2], 0.6 * (warm - cold))
    assert np.abs(warm - cold).min() > 0.2
    assert not found[1].any()
    assert not found[..., :2].any()
    assert [p.name for p in input_files(given)] == [
        "detector_sensors.csv",
        "cold.json",
        "warm.json",
    ]


def test_aerosol_goes_by_time_latitude_and_angle(tmp_path):
    found = change(load_corrections(settings(tmp_path, "aerosol_index", "aerosol_mode")))
    np.testing.assert_allclose(found[0], -2.75 * np.array([[0.1, 0.2, 0.3], [0.15, 0.3, 0.45]]))
    assert not found[1].any()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("detector_temperature", ",90", ",-183", "line 2 is not from 60 to 150"),
        ("detector_temperature", "08-11", "08-01", "line 3 repeats"),
        ("calibration", "a2", "b2", "no column 'a2'"),
        ("calibration", "90,0,0,0", "90,0,1,0", "the correction to add"),
        ("detector_sensors", "85,cold.json\n", "", "lists 1 sensors"),
        ("detector_sensors", "cold", "absent", "does not exist"),
        ("aerosol_index", "1991-08-11,0,4\n", "", "every latitude at every time"),
        ("aerosol_index", ",0,4", ",0,-999", "aerosol_index on line 4"),
        ("aerosol_mode", "-0.4", "", "bt11 on line 3"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        load_corrections(settings(tmp_path, *TABLES, **{name: TABLES[name].replace(old, new)}))


def test_half_of_the_aerosol_correction_is_refused(tmp_path):
    with pytest.raises(InputError, match="Give both"):
        load_corrections(settings(tmp_path, "aerosol_mode"))
