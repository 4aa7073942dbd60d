import datetime
import gzip
import zipfile

import numpy as np
import openpyxl
import pytest

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.tables import read
from arclake_core.tables.read import read_table
from arclake_core.tables.text import read_text

CLEAN = "name,date,depth_m\nLéman,2008-01-31,154.4\nTahoe,2008-02-01,301\nErken,2008-02-02,9.25\n"
HEADER, BODY = CLEAN.split("\n", 1)
EXPECTED = ("name", "date", "depth")


def assert_is_clean(table):
    assert table.text("name") == ["Léman", "Tahoe", "Erken"]
    assert table.numbers("depth_m").tolist() == [154.4, 301, 9.25]
    assert (table.times("date") == to_seconds(["2008-01-31", "2008-02-01", "2008-02-02"])).all()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


VARIANTS = {
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "blanks": CLEAN.replace(",", "   "),
    "blanks and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": CLEAN.replace(",", " , "),
    "capitals": "NAME,Date,Depth (m)\n" + BODY,
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Lakes of the survey, by date\n\nDate,2024-01-01\n,,\n" + CLEAN,
    "comments": "# name, date and depth of each lake\n# v2\n" + CLEAN + "# end\n",
    "commented header": "# " + CLEAN,
    "commented header with blanks": "# " + CLEAN.replace(",", " "),
    "group names": "Lake,Survey,\n" + CLEAN,
    "units": f"{HEADER}\n,,m\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "totals": CLEAN + ",,\nTotal,,464.65\nSource: our survey\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "joined files": CLEAN.replace("Tahoe", HEADER + "\nTahoe"),
    "row names from R": '"name" "date" "depth_m"\n'
    + "".join(f'"{i}" {row.replace(",", " ")}\n' for i, row in enumerate(BODY.split(), 1)),
}


@pytest.mark.parametrize("expected", [EXPECTED, ()])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_saved_table_reads_as_the_clean_one(saved, variant, expected):
    assert_is_clean(read_table(saved(VARIANTS[variant]), expected))


def test_a_workbook_is_read_from_the_sheet_that_has_the_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", "first"])
    sheet = book.create_sheet("data")
    for row in (["Survey"], [], ["name", "date", "depth_m"]):
        sheet.append(row)
    sheet.append(["Léman", datetime.datetime(2008, 1, 31), 154.4])
    sheet.append(["Tahoe", datetime.date(2008, 2, 1), 301])
    sheet.append(["Erken", "2008-02-02", "9,25"])
    book.save(tmp_path / "misnamed.csv")
    table = read_table(tmp_path / "misnamed.csv", EXPECTED)
    assert_is_clean(table)
    assert table.lines.tolist() == [4, 5, 6]


def test_utf8_survives_a_stray_windows_byte(saved):
    assert read_text(saved("Léman ".encode() + "Zürich".encode("cp1252"))) == "Léman Zürich"


@pytest.mark.parametrize("expected", [("name",), ()])
def test_one_column_of_names_is_not_split_at_blanks(saved, expected):
    table = read_table(saved("lake name\nGreat Bear\nMille Lacs\nTahoe\n"), expected)
    assert table.text("lake_name") == ["Great Bear", "Mille Lacs", "Tahoe"]


def test_a_blank_separated_date_keeps_its_time(saved):
    table = read_table(saved("time temp\n2008-01-31 10:30 4.5\n2008-02-01 11:00 4.6\n"))
    assert table.times("time")[0] == to_seconds("2008-01-31T10:30")


def test_short_rows_and_a_first_row_of_words(saved):
    table = read_table(saved("name,lat,depth\nTahoe,-,-\nErken,59.8\n"), ("name", "lat"))
    assert table.text("name") == ["Tahoe", "Erken"]
    np.testing.assert_array_equal(table.numbers("lat"), [np.nan, 59.8])


def test_units_come_from_their_row_or_from_brackets(saved):
    table = read_table(saved("date,temp,depth [ft]\n,°F,\n2008-01-31,40,3\n"))
    assert (table.unit("temp"), table.unit("depth_ft"), table.unit("date")) == ("f", "ft", "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (" \n,,\n", "is empty"),
        (b"\x89HDF\r\n\x1a\n\0\0", "is netCDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (bytes(range(256)), "binary"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged gzip"),
        (CLEAN.replace("154.4", "154,4"), "line 2 has 4 fields"),
        (CLEAN.replace(".", ",").replace("301", "301,5"), "line 2 has 4 fields"),
        (CLEAN.replace("Léman", '"Léman'), "line 2 opens a quotation"),
        (CLEAN.replace(",", " ").replace(" 2008-02-01", ""), "line 3 has 2 fields"),
        ("a,b\n" + "1" * 200_000, "line longer"),
        (",".join(["a"] * 3000), "2,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content), EXPECTED)


def test_missing_and_repeated_columns_are_named(saved):
    table = read_table(saved("lat,Lat,lon\n1,2,3\n"))
    assert table.numbers("lon") == [3]
    with pytest.raises(InputError, match="more than one column named 'lat'"):
        table.numbers("lat")
    with pytest.raises(InputError, match="no column 'depth': its columns are 'lat', 'Lat', 'lon'"):
        table.require("depth")


def test_limits_of_size(saved, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(saved(gzip.compress(b"1,2\n" * 1_000_000)), 2**20)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "")
        archive.filelist[0].file_size = 2**30
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_table(tmp_path / "large.xlsx")
    with pytest.raises(InputError, match="10,000,000 lines"):
        read_table(saved("\n" * 10_000_001))
    monkeypatch.setattr(read, "MAX_CELLS", 8)
    with pytest.raises(InputError, match="8 cells"):
        read_table(saved(CLEAN))


def test_real_lake_lists_agree_on_superior(shared):
    centres = read_table(shared / "data/lakes/globolakes-static_lake_centre_fv1.csv")
    cci = read_table(shared / "data/lakes/lakescci_v2.0.2_data-availability.csv")
    assert (len(centres), len(cci)) == (3750, 2024)
    assert centres.text("name")[1] == "lake Superior"
    assert centres.numbers("lat_centre")[1] == cci.numbers("lat_centre")[0] == 47.9625


def test_a_real_table_with_no_header(shared):
    table = read_table(shared / "data/flake/Stechlin94-98.dat", ("time",))
    assert (table.has_header, len(table), table.numbers("column_2")[0]) == (False, 1825, 10.6)
