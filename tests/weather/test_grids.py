from itertools import permutations

import cftime
import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.cf_time import decode_time
from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.grids import Box, open_grid

TLL = ("time", "lat", "lon")


def field(hours, lat, lon):
    hours, lat, lon = np.ix_(hours, lat, lon)
    return 280 + hours + lat / 10 + 5 * np.sin(np.radians(lon))


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("lon", [np.arange(0, 360, 30), np.arange(180, -181, -30)])
def test_any_orientation_and_packing_reads_alike(write_grid, axes, order, lon):
    hours, lat = [0, 6], [40, 20, 0]
    packing = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 280.0, "_FillValue": -32767}
    values = np.ma.masked_array(field(hours, lat, lon))
    values[1, 0] = np.ma.masked
    stored = (tuple(TLL[k] for k in order), values.transpose(order), packing)
    with open_grid(write_grid("a b é.nc", axes(hours, lat, lon) | {"T": stored})) as grid:
        for west in (-40, 140):
            window = grid.window(Box(10, 50, west, west + 80))
            expected = field(hours, [20, 40], west + np.array([10, 40, 70]))
            expected[1, 1] = np.nan
            assert list(window.lon) == [west + 10, west + 40, west + 70]
            np.testing.assert_allclose(grid.read(grid.find("t"), window), expected, atol=0.006)


@pytest.mark.parametrize(
    ("stored", "expected"),
    [([-179, -178, 179], [179, 181, 182]), ([0, 1, 359], [-1, 0, 1]), ([240, 241], [240, 241])],
)
def test_a_region_over_the_seam_is_joined(write_grid, axes, stored, expected):
    variables = axes([0], [5], stored) | {"t2m": (TLL, field([0], [5], stored), {})}
    with open_grid(write_grid("seam.nc", variables)) as grid:
        assert list(grid.lon) == expected
        np.testing.assert_allclose(grid.read("t2m"), field([0], [5], expected), rtol=1e-6)


def test_axes_are_found_by_units_and_may_be_scalars(write_grid):
    variables = {
        "when": (("n",), [0.0, 1.0], {"units": "days since 2003-01-01"}),
        "y": ((), 35.0, {"units": "degrees_north"}),
        "x": ((), 10.0, {"units": "degree_E"}),
        "t2m": (("n",), [280.0, 281.0], {}),
    }
    with open_grid(write_grid("point.nc", variables)) as grid:
        assert grid.names == ["t2m"]
        assert grid.read("t2m").tolist() == [[[280]], [[281]]]
        assert grid.time[1] == to_seconds("2003-01-02")


@pytest.mark.parametrize(
    ("value", "units", "calendar", "date"),
    [
        (1036429, "hours since 1900-01-01 00:00:0.0", "gregorian", "2018-03-27T13:00"),
        (17522904, "hours since 1-1-1 00:00:0.0", "standard", "2000-01-01"),
        (30, "Minutes since 2000-01-01T02:00:00+02:00", "", "2000-01-01T00:30"),
        (1.5e9, "nanoseconds since 2000-01-01", "proleptic_gregorian", "2000-01-01T00:00:01.5"),
        (13, "months since 2000-01-15", "standard", "2001-02-15"),
        (365 * 4 + 59, "days since 2000-01-01", "noleap", "2004-03-01"),
        (720, "days since 2000-01-01", "360_day", "2002-01-01"),
        (20030504.5, "day as %Y%m%d.%f", "", "2003-05-04T12:00"),
    ],
)
def test_time_units(value, units, calendar, date):
    assert decode_time([value], units, calendar)[0] == to_seconds(date)


@given(st.integers(0, 60_000), st.sampled_from(["standard", "noleap"]))
def test_days_agree_with_cftime(days, calendar):
    date = cftime.num2date(days, "days since 1900-03-07 06:00", calendar)
    assert decode_time([days], "days since 1900-03-07 06:00", calendar) == to_seconds(
        date.isoformat()
    )


@given(
    st.floats(), st.sampled_from(["days", "years", "s", "eons"]), st.text("0129-: T", max_size=12)
)
def test_bad_times_raise_only_value_error(value, unit, origin):
    try:
        seconds = decode_time([value], f"{unit} since {origin}")
    except ValueError:
        return
    assert abs(seconds[0]) < 2e10


def test_a_truncated_classic_file_is_refused(write_grid, axes):
    lat = lon = np.arange(50)
    variables = axes([0], lat, lon) | {"t2m": (TLL, field([0], lat, lon), {})}
    path = write_grid("cut.nc", variables, "NETCDF3_64BIT_OFFSET")
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"), open_grid(path):
        pass


@pytest.mark.parametrize(
    ("start", "fix"), [(b"GRIB", "not GRIB"), (b"PK\3\4", "Unzip"), (b"", "whole")]
)
def test_other_files_are_named(tmp_path, start, fix):
    (path := tmp_path / "era5.nc").write_bytes(start * 50)
    with pytest.raises(InputError, match=fix), open_grid(path):
        pass


def test_sizes_past_the_limits_are_refused_unread(write_grid, axes):
    path = write_grid("huge.nc", axes([0], np.linspace(-89, 89, 20_000), np.arange(30_000) / 100))
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.createVariable("lswt", "f4", TLL, zlib=True)
        dataset.createVariable("long", "f4", dataset.createDimension("n", 10**10).name, zlib=True)
    with open_grid(path) as grid:
        assert np.isnan(grid.read("lswt", grid.window(Box(0, 1, 0, 1)))).all()
        with pytest.raises(InputError, match="limit"):
            grid.read("lswt")
        with pytest.raises(InputError, match="limit"):
            grid.values("long")


def test_an_unknown_dimension_is_refused(write_grid, axes):
    variables = axes([0], [1], [2]) | {"t": (("depth", *TLL), np.ones((2, 1, 1, 1)), {})}
    with (
        open_grid(write_grid("deep.nc", variables)) as grid,
        pytest.raises(InputError, match="depth"),
    ):
        grid.read("t")
