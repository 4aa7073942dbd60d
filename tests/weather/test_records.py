import numpy as np
import pytest
import xarray as xr

from arclake_core.errors import InputError
from arclake_core.records import read_record

TLL = ("time", "lat", "lon")
LSWT = "lake_surface_water_temperature"


def test_globolakes_agrees_with_xarray(shared):
    path = shared / "data/globolakes/LAKE00001196-GloboLakes-L3S-LSWT-v4.0-fv01.0.nc"
    record = read_record(path)
    with xr.open_dataset(path) as dataset:
        lake = dataset.lakeid.values == 1196
        expected = dataset[LSWT].where(dataset.quality_level >= 4).values[:, lake]
        seconds = dataset.time.values.astype("datetime64[s]").astype(float)
    assert record.is_daily
    np.testing.assert_array_equal(record.lake, lake)
    np.testing.assert_array_equal(record.time, seconds)
    np.testing.assert_allclose(record.lswt, expected, atol=1e-3)
    np.testing.assert_array_equal(np.isnan(record.uncertainty), np.isnan(expected))


def test_daily_lakes_cci_files_are_joined_in_order(write_grid, axes, tmp_path):
    for name, day in (("a", 2), ("b", 0), ("c", 1)):
        variables = {
            LSWT: (TLL, [[[280.0 + day, np.nan, 290, np.nan]]], {"units": "K"}),
            "lswt_quality_level": (TLL, np.int8([[[5, 0, 3, 0]]]), {}),
            "lake_ice_cover_class": (TLL, np.int8([[[1, 2, 1, 3]]]), {}),
        }
        write_grid(f"cci/{name}.nc", axes([24 * day + 12], [60], [1, 2, 3, 4]) | variables)
    record = read_record(tmp_path / "cci")
    assert record.is_daily
    assert record.lake.tolist() == [[True, True, True, False]]
    assert record.lswt[:, 0].tolist() == [280, 281, 282]
    assert np.isnan(record.lswt[:, 1:]).all()
    assert record.ice_concentration[0].tolist() == [0, 1, 0]
    assert read_record(tmp_path / "cci", min_quality=3).lswt[0, 2] == 290


def test_our_own_record_keeps_overpasses_and_one_lake(write_grid, axes):
    variables = {
        LSWT: (TLL, [[[281.0, 282, np.nan]], [[283, 284, np.nan]]], {"units": "K"}),
        "lakeid": (TLL[1:], np.int32([[300000007, 300000008, 300000007]]), {}),
        "is_day": (("time",), np.int8([0, 1]), {}),
    }
    path = write_grid("lswt.nc", axes([22, 10], [5], [1, 2, 3]) | variables)
    record = read_record([path], lake_id=300000007)
    assert not record.is_daily
    assert record.is_day.tolist() == [True, False]
    np.testing.assert_array_equal(record.lswt, [[283, np.nan], [281, np.nan]])
    assert read_record(path, box=(40, 50, 0, 10)).lswt.shape == (0, 0)


@pytest.mark.parametrize(
    ("units", "value"), [("degree_Celsius", 10), ("°C", 10), ("degF", 50), ("", 10), ("", 283.15)]
)
def test_any_temperature_unit_and_an_undeclared_fill(write_grid, axes, units, value):
    variables = {"temp": (TLL, [[[float(value), -999]]], {"units": units})}
    record = read_record(write_grid("t.nc", axes([0], [5], [1, 2]) | variables))
    np.testing.assert_allclose(record.lswt, [[283.15, np.nan]], atol=1e-4)


@pytest.mark.parametrize(("units", "value"), [("K", 10.0), ("degC", 283.0), ("mg m-3", 10.0)])
def test_a_wrong_unit_is_refused(write_grid, axes, units, value):
    path = write_grid("t.nc", axes([0], [5], [1]) | {"lswt": (TLL, [[[value]]], {"units": units})})
    with pytest.raises(InputError, match=units):
        read_record(path)


def test_a_choice_of_variables_or_grids_is_left_to_the_user(write_grid, axes):
    two = {name: (TLL, [[[280.0]]], {"units": "K"}) for name in ("air", "water")}
    here, there = (write_grid(f"{lat}.nc", axes([0], [lat], [1]) | two) for lat in (5, 6))
    with pytest.raises(InputError, match="air, water"):
        read_record(here)
    with pytest.raises(InputError, match="same grid"):
        read_record([here, there], "water")


def test_a_record_with_no_steps(write_grid, axes):
    empty = {LSWT: (TLL, np.empty((0, 1, 2)), {"units": "K"})}
    record = read_record(write_grid("none.nc", axes([], [5], [1, 2]) | empty))
    assert record.lswt.shape == (0, 0)
    assert record.lake.shape == (1, 2)
