import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.cli import main
from arclake_core.errors import InputError
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.locations import location_of, shipped_locations
from arclake_core.lakes.names import name_key


def ids(lakes):
    return [lake.lake_id for lake in lakes]


def with_table(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "lakes.csv"
    path.write_text(text, encoding=encoding)
    return load_catalogue([path])


def test_the_lists_have_their_published_sizes():
    catalogue = load_catalogue()
    assert len(catalogue.select(["v2"])) == 263
    assert ids(catalogue.select(["V3"])) == list(shipped_locations())
    assert len(shipped_locations()) == 1628
    assert all(map(location_of, catalogue.select(["v3"])))
    assert sum(bool(location.gshhg) for location in shipped_locations().values()) == 1328


def test_the_catalogue_is_the_list_of_targets(shared):
    with (shared / "data/lakes/arclake_targets.csv").open() as stream:
        rows = [
            (int(row["lake_id"]), row["name"], float(row["lat"]), float(row["lon"]))
            for row in csv.DictReader(stream)
        ]
    lakes = load_catalogue().search("")
    assert [(lake.lake_id, lake.name.upper(), lake.lat, lake.lon) for lake in lakes] == rows


@pytest.mark.parametrize(
    ("text", "lake_id"),
    [
        ("Vänern", 29),
        ("lac Léman", 327),
        (" LAKE  geneva ", 327),
        ("Issyk-Kul", 25),
        ("Flathead", 375),
        ("Sea of Galilee", 1196),
        ("310", 310),
    ],
)
def test_names_are_found_as_people_spell_them(text, lake_id):
    assert ids(load_catalogue().select([text, lake_id])) == [lake_id]


@given(st.text(st.characters(codec="latin-1"), max_size=12))
def test_any_text_gives_lakes_or_a_message(text):
    assert name_key(f" {text} ") == name_key(text)
    try:
        assert load_catalogue().select([text])
    except InputError as error:
        assert error.source == "lakes"


def test_a_name_that_fits_several_lakes_lists_them():
    with pytest.raises(InputError, match=r"Victoria \(3\) at -1.30.*Victoria \(1537\) at -34.02"):
        load_catalogue().select(["victoria"])


def test_a_misspelt_name_gets_suggestions():
    with pytest.raises(InputError, match=r"Did you mean Balaton \(310\)"):
        load_catalogue().select(["Ballaton"])


def test_names_without_brackets_are_shown_as_a_list():
    with pytest.raises(InputError, match=r"`lakes: \[Balaton, Geneva\]`"):
        load_catalogue().select(["Balaton, Geneva"])


def test_an_unknown_id_needs_an_outline_or_a_row():
    with pytest.raises(InputError, match=r"9001.*lake_table"):
        load_catalogue().select([9001])
    assert load_catalogue().select([9001], any_id=True) == [Lake(9001)]


def test_a_table_overrides_only_what_it_gives(tmp_path):
    text = "Lake ID;Name;Lat;Lon;Depth (ft);elevation_m\n380;Tahoe;;;1000;-999\n9;;;;;156,5\n"
    catalogue = with_table(tmp_path, text + "9001;Gopło;52,6;18,3;;\n", "utf-16")
    assert catalogue.select(["tahoe", "goplo", 9]) == [
        Lake(380, "Tahoe", 39.09, -120.04, None, 304.8),
        Lake(9001, "Gopło", 52.6, 18.3),
        Lake(9, "Great Bear", 65.91, -121.3, 156.5),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lake_id,depth_m\n3,10\n3,20\n", "id 3 is repeated, on lines 2 and 3"),
        ("lake_id,lat,lon\n3,-120,39\n", "swapped"),
        ("lake_id,lat,lon\n3,39,\n", "only one of lat and lon"),
        ("lake_id,depth_m\n3.5,10\n", "whole number"),
        ("lake_id,depth_m\n3,-10\n", "line 2 has -10"),
        ("name,depth_m\nTahoe,10\n", "lake_id"),
    ],
)
def test_a_fault_in_the_table_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        with_table(tmp_path, text)


def test_a_misspelt_column_is_not_dropped_in_silence(tmp_path, caplog):
    with_table(tmp_path, "lake_id,elevaton_m\n3,1134\n")
    assert "'elevaton_m' is ignored" in caplog.text


@pytest.mark.parametrize(
    ("name", "last_id"),
    [
        ("lakescci_v2.0.2_data-availability.csv", 300000000),
        ("globolakes-static_lake_centre_fv1.csv", 248613),
    ],
)
def test_published_tables_work_as_they_are(shared, name, last_id):
    catalogue = load_catalogue([shared / "data/lakes" / name])
    (geneva,) = catalogue.select(["Geneva"])
    assert (geneva.lake_id, geneva.lat, geneva.lon) == (327, 46.4569, 6.5847)
    assert catalogue.entries[327].country == "Switzerland"
    assert max(catalogue.entries) > last_id
    assert not catalogue.search("Zzzz")


def test_the_command_lists_or_suggests(capsys):
    assert main(["lakes", "lake", "tahoe"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == ["380", "1158"]
    assert main(["lakes", "Ballaton"]) == 1
    assert "Balaton (310)" in capsys.readouterr().err
