import csv
import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.tables.read import read_table
from arclake_core.tables.write import write_csv


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("cells") / "table.csv"


def column(path, cells, beside="1", separator=","):
    rows = "".join(f'{beside}{separator}"{cell}"\n' for cell in cells)
    path.write_text(f"other{separator}x\n{rows}", encoding="utf-8")
    return read_table(path, ("other", "x"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "−2,25", "1,897"], [1.5, -2.25, 1.897]),
        (["1,897", "12.5"], [1897, 12.5]),
        (["1.897", "2.125"], [1.897, 2.125]),
        (["1 897,5", "1'897", "1.234.567,5", "1,234,567"], [1897.5, 1897, 1234567.5, 1234567]),
        (["1.5E+02", "46.5°", "１２", "-999"], [150, 46.5, 12, -999]),
        (["", "NA", "n/a", "#DIV/0!", "inf", "3"], [np.nan] * 5 + [3]),
    ],
)
def test_number_spellings(path, cells, values):
    np.testing.assert_array_equal(column(path, cells).numbers("x"), values)


def test_other_columns_settle_a_lone_comma(path):
    assert column(path, ["1,897"], beside="39.09").numbers("x") == [1897]
    assert column(path, ["1,897"], beside="39,09", separator=";").numbers("x") == [1.897]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,897", "3"], "line 2.*thousands"),
        (["12,5", "1.897"], "line 3.*thousands"),
        (["1", "about 2"], "line 3, column 'x': 'about 2' is not a number"),
        (["1_5"], "not a number"),
    ],
)
def test_doubtful_numbers_are_refused(path, cells, message):
    with pytest.raises(InputError, match=message):
        column(path, cells).numbers("x")


@pytest.mark.parametrize(
    ("cell", "iso"),
    [
        ("2008-01-31T14:30:00Z", "2008-01-31T14:30"),
        ("2008-01-31 14:30+01", "2008-01-31T13:30"),
        ("2008-01-31T14:30:00.5-05:30", "2008-01-31T20:00:00.5"),
        ("2008-01-31 24:00", "2008-02-01"),
        ("2008/1/31 2:30 PM", "2008-01-31T14:30"),
        ("01/31/08 12:05:00 AM", "2008-01-31T00:05"),
        ("31.01.2008 14:30 UTC", "2008-01-31T14:30"),
        ("Thursday, January 31st, 2008", "2008-01-31"),
        ("31-Jan-08", "2008-01-31"),
        ("31JAN2008", "2008-01-31"),
        ("1. März 2008", "2008-03-01"),
        ("20080131", "2008-01-31"),
        ("20080131.0", "2008-01-31"),
        ("2008013114", "2008-01-31T14:00"),
        ("20080131T143005Z", "2008-01-31T14:30:05"),
        ("39478.75", "2008-01-31T18:00"),
        ("1201789800", "2008-01-31T14:30"),
    ],
)
def test_date_spellings(path, cell, iso):
    times = column(path, [cell, ""]).times("x")
    np.testing.assert_array_equal(times, [to_seconds(iso), np.nan])


@pytest.mark.parametrize(
    "cell", ["2008-02-30", "2008-01", "2008", "731", "2008-01-31 25:00", "2008-01-31 10:00 EST"]
)
def test_what_is_no_date_is_refused(path, cell):
    with pytest.raises(InputError, match=r"line 3.*is not a date"):
        column(path, ["2008-01-30", cell]).times("x")


def test_day_and_month_are_never_guessed(path):
    table = column(path, ["01/02/2008", "03/04/2008"])
    with pytest.raises(InputError, match="Set --date-order to dmy or mdy"):
        table.times("x", setting="--date-order")
    assert table.times("x", "dmy")[0] == to_seconds("2008-02-01")
    assert table.times("x", "mdy")[0] == to_seconds("2008-01-02")
    assert column(path, ["01/02/2008", "13/02/2008"]).times("x")[0] == to_seconds("2008-02-01")
    with pytest.raises(InputError, match="in the order of the others"):
        column(path, ["13/02/2008", "02/13/2008"]).times("x")


def test_a_two_digit_year_is_placed_by_the_order_of_the_rows(path):
    times = column(path, ["29/01/08", "30/01/08", "01/02/08"]).times("x")
    assert times[0] == to_seconds("2008-01-29")
    with pytest.raises(InputError, match="dmy or ymd"):
        column(path, ["29/01/08", "30/01/08"]).times("x")


@given(
    st.lists(
        st.datetimes(datetime.datetime(1900, 1, 1), datetime.datetime(2099, 1, 1)), min_size=1
    ),
    st.sampled_from(
        [
            ("%Y-%m-%d %H:%M:%S", None),
            ("%d %b %Y %H:%M:%S", None),
            ("%Y%m%d%H%M%S", None),
            ("%d.%m.%Y %H:%M:%S", "dmy"),
            ("%m/%d/%Y %I:%M:%S %p", "mdy"),
        ]
    ),
)
def test_dates_agree_with_strftime(path, moments, spelling):
    table = column(path, [moment.strftime(spelling[0]) for moment in moments])
    whole = [moment.replace(microsecond=0) for moment in moments]
    np.testing.assert_array_equal(table.times("x", spelling[1]), to_seconds(whole))


@given(st.text('ab19-.,;:/"# \t\n', max_size=60))
def test_any_text_is_read_or_refused(path, text):
    path.write_text(text)
    try:
        table = read_table(path, ("a",))
        lengths = {len(parse(c)) for c in table.columns for parse in (table.numbers, table.times)}
    except InputError as error:
        assert error.source == str(path)
    else:
        assert lengths <= {len(table)}


@given(st.lists(st.text('aé=+-@,;"#\n 1', min_size=1).map(str.strip), min_size=1, max_size=5))
def test_written_text_is_no_formula_and_comes_back(path, names):
    names = [name.replace("\n", " ") for name in names]
    write_csv(path, {"id": np.arange(len(names)), "name": names})
    with path.open(encoding="utf-8", newline="") as stream:
        assert not any(row["name"].startswith(tuple("=+-@")) for row in csv.DictReader(stream))
    assert read_table(path, ("id", "name")).text("name") == names


def test_written_values(path):
    columns = {
        "time": np.array(["2008-01-31T14:30:00", "NaT"], "datetime64[s]"),
        "x": np.array([-0.0001, np.nan], np.float32),
        "lat": [-1.23456, None],
        "ok": np.array([True, False]),
    }
    write_csv(path, columns, {"lat": 4})
    assert path.read_text() == "time,x,lat,ok\n2008-01-31T14:30:00,0.000,-1.2346,1\n,,,0\n"
