import csv

import netCDF4
import numpy as np
import pytest
import yaml

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.geometry import great_circle_km
from arclake_core.imagery.archive import find_granules
from arclake_core.imagery.formats import open_granule
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.simulation.archive import create_world
from arclake_core.simulation.demo import SEED, write_demo
from arclake_core.simulation.sites import ABBE, DEMO_SITES
from arclake_core.simulation.truth import read_truth, truth_path

SMALL = {"lakes": [380], "start": "2007-07-01", "days": 16}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("archive"), **SMALL).parent


def files_in(folder):
    return {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}


def test_the_config_names_everything_but_the_truth(archive):
    text = (archive / "config.yaml").read_text()
    config = yaml.safe_load(text)
    assert set(config) == {"imagery", "lakes", "lake_table", "insitu", "iterations"}
    assert "SIMULATED" in text and "truth" not in text
    (lake,) = load_catalogue([archive / config["lake_table"]]).select(config["lakes"])
    assert (lake.lake_id, lake.elevation_m) == (380, 1897)


def test_every_granule_is_found_read_and_labelled_as_simulated(archive):
    truth = read_truth(truth_path(archive, 380))
    entries = find_granules([str(archive / "simulated_imagery/*.nc")])
    assert [entry.start for entry in entries] == pytest.approx(truth.overpass_time, abs=10)
    for entry in entries:
        with open_granule(entry.path) as granule:
            header = granule.header
            scene = granule.read(slice(0, header.rows), slice(0, header.columns))
        assert header.simulated and "simulated" in entry.name and scene.sensor == "AATSR"
        assert np.isfinite(scene.oblique.brightness_temperature[1:]).all()
        assert np.isfinite(scene.weather.specific_humidity).all()


def test_the_buoys_read_a_little_warmer_than_the_skin_above_them(archive):
    truth = read_truth(truth_path(archive, 380))
    with (archive / "simulated_buoys.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["site"] == "simulated-mid-lake"]
    time = to_seconds([row["time"].rstrip("Z") for row in rows])
    bulk = np.array([float(row["temperature_c"]) for row in rows]) + 273.15
    near = great_circle_km(truth.lat, truth.lon, float(rows[0]["lat"]), float(rows[0]["lon"])) < 0.7
    when = np.repeat(truth.overpass_time, truth.overpass_pixels)[near]
    difference = np.interp(when, time, bulk) - truth.pixels.lswt[near]
    assert 0.1 < difference.mean() < 0.45 and 0.03 < difference.std() < 0.25


def test_a_second_run_touches_nothing(archive):
    before = {name: path.stat().st_mtime_ns for name, path in files_in(archive).items()}
    write_demo(archive, **SMALL)
    assert {name: path.stat().st_mtime_ns for name, path in files_in(archive).items()} == before


def test_an_interrupted_archive_is_finished_bit_for_bit(archive, tmp_path, monkeypatch):
    opened, dataset = [], netCDF4.Dataset

    def fail_on_the_fourth(path, *arguments):
        opened.append(path)
        if len(opened) == 4:
            raise KeyboardInterrupt
        return dataset(path, *arguments)

    monkeypatch.setattr(netCDF4, "Dataset", fail_on_the_fourth)
    with pytest.raises(KeyboardInterrupt):
        write_demo(tmp_path, **SMALL)
    assert not (tmp_path / "config.yaml").exists()
    write_demo(tmp_path, **SMALL)
    assert len(opened) == 1 + len(list(archive.rglob("*.nc")))
    whole, resumed = (
        {n: p.read_bytes() for n, p in files_in(f).items()} for f in (archive, tmp_path)
    )
    assert whole == resumed


def test_another_archive_or_a_users_config_is_never_mixed_in(archive, tmp_path):
    with pytest.raises(InputError, match="another simulated archive"):
        write_demo(archive, **SMALL | {"seed": 1})
    (tmp_path / "config.yaml").write_text("lakes: [Balaton]\n")
    with pytest.raises(InputError, match=r"already holds config\.yaml"):
        write_demo(tmp_path, **SMALL)
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lakes": [3]}, "Tahoe"),
        ({"sensor": "MODIS"}, "ATSR-2"),
        ({"days": 0}, "from 1 to"),
        ({"start": "July"}, "2007-01-01"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        write_demo(tmp_path, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("sensor", "year"), [("ATSR-1", "1994"), ("ATSR-2", "1999")])
def test_earlier_sensors_fly_in_their_own_years(tmp_path, sensor, year):
    write_demo(tmp_path, lakes=[366], days=4, sensor=sensor)
    with open_granule(path := min(tmp_path.rglob("*.nc"))) as granule:
        assert granule.header.sensor == sensor and f"_{year}01" in path.name


def test_the_lakes_are_where_the_catalogue_has_them():
    listed = load_catalogue().select([site.lake.lake_id for site in DEMO_SITES])
    for site, lake in zip(DEMO_SITES, listed, strict=True):
        assert great_circle_km(*site.position, lake.lat, lake.lon) < 5


def test_abbe_loses_over_a_third_of_its_gshhg_area_in_two_years():
    world = create_world(ABBE, float(to_seconds("2007-01-01")), 731, SEED)
    first, last = world.basin.area_km2(world.history.retreat_km[[-733, -1]])
    assert first == pytest.approx(338, rel=0.01)
    assert last < first * 2 / 3
