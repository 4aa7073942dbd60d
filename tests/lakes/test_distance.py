import csv
import io

import netCDF4
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine

from arclake_core.cli import main
from arclake_core.geometry import great_circle_km
from arclake_core.lakes import distance_strips, identifiers
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.lakes.distance import distance_to_land, geocentric_radius_km
from arclake_core.lakes.distance_strips import StripedWater
from tests.conventions import cf_errors

METRE = 1e-3


def brute_force(water, lat, lon):
    """From every cell to the nearest of the other kind, by the haversine formula."""
    phi, lam = (np.radians(axis).ravel() for axis in np.meshgrid(lat, lon, indexing="ij"))
    haversine = np.sin((phi[:, None] - phi) / 2) ** 2
    haversine += np.outer(np.cos(phi), np.cos(phi)) * np.sin((lam[:, None] - lam) / 2) ** 2
    haversine[water.ravel()[:, None] == water.ravel()] = np.nan
    angle = 2 * np.arcsin(np.sqrt(np.minimum(np.fmin.reduce(haversine, axis=1), 1)))
    return angle.reshape(water.shape) * geocentric_radius_km(lat)[:, None]


def run(tmp_path, *arguments):
    """The maps and the centres that the command writes."""
    assert main(["distance", *map(str, arguments), "-o", str(tmp_path / "out")]) == 0
    with netCDF4.Dataset(tmp_path / "out/distance.nc") as dataset:
        dataset.set_auto_mask(False)
        maps = {name: values[:] for name, values in dataset.variables.items() if values.size < 3e7}
    with (tmp_path / "out/centres.csv").open(encoding="utf-8") as stream:
        return maps, {int(row["lake_id"]): row for row in csv.DictReader(stream)}


def write_wkt(tmp_path, name, shape):
    (tmp_path / name).write_text(shape.wkt)
    return tmp_path / name


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(distance_strips, "TILE", 16)
    monkeypatch.setattr(distance_strips, "STRIP_CELLS", 1)


def test_the_radius_runs_from_the_equatorial_to_the_polar():
    radii = geocentric_radius_km(np.array([0, 45, 90]))
    np.testing.assert_allclose(radii, [6378.137, 6367.4895, 6356.7523], atol=1e-3)


@pytest.mark.parametrize(
    ("south", "lat_step", "lon_step"),
    [
        pytest.param(46.0, 1 / 360, 1 / 360, id="fine"),
        pytest.param(-90 + 90 / 21, 180 / 21, 360 / 37, id="globe"),
        pytest.param(-90, 9, 360 / 37, id="rows on the poles"),
        pytest.param(90 - 20.5 / 360, 1 / 360, 360 / 37, id="fine polar cap"),
        pytest.param(40, 2, 8.5, id="nearer round the back"),
    ],
)
@given(seed=st.integers(0, 10**6), share=st.sampled_from([0.002, 0.02, 0.5, 0.98, 0.998]))
def test_distances_equal_a_brute_force_search(south, lat_step, lon_step, seed, share):
    lat, lon = south + lat_step * np.arange(21), lon_step * np.arange(37)
    water = np.random.default_rng(seed).random((21, 37)) < share
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distance_strips, "TILE", 16)
        patch.setattr(distance_strips, "STRIP_CELLS", 1)
        striped = StripedWater(io.BytesIO(), lat, len(lon), lon_step)
        for rows, columns in striped.tiles():
            striped.store(rows, columns, water[rows, columns])
        strips = [distance for _, _, distance in striped.distances()]
    expected = brute_force(water, lat, lon)
    assert len(strips) == 5
    np.testing.assert_allclose(np.hstack(strips), expected, rtol=0, atol=METRE)
    whole = distance_to_land(water, lat, lon_step)
    np.testing.assert_allclose(whole, np.where(water, expected, 0), rtol=0, atol=METRE)


def test_the_file_of_a_global_map_is_exact_and_cf(tmp_path, write_map, small_tiles):
    lat, lon = np.arange(-85.0, 90, 10), np.arange(5.0, 360, 10)
    ids = np.where(np.random.default_rng(1).random((18, 36)) < 0.7, 0, -1)
    ids[8:11, [34, 35, 0, 1]], ids[8:11, [17, 18]] = 5, 6
    maps, centres = run(tmp_path, write_map("lakeid", lat, lon, ids))
    np.testing.assert_array_equal(maps["lakeid"], ids)
    expected = brute_force(ids >= 0, lat, lon)
    np.testing.assert_allclose(maps["distance_to_land"], expected * (ids >= 0), rtol=0, atol=METRE)
    np.testing.assert_allclose(maps["distance_to_water"], expected * (ids < 0), rtol=0, atol=METRE)
    boxes = [(float(row["lon_min"]), float(row["lon_max"])) for row in centres.values()]
    assert boxes == [(-15, 15), (175, -175)]
    assert cf_errors(tmp_path / "out/distance.nc") == []


def test_published_distances_and_centres(tmp_path, shared):
    published = {380: 8.2, 327: 6.2, 310: 6.0, 1196: 5.6, 12: 45.6, 7: 34.1}
    folder = shared / "data/lakes"
    _, centres = run(tmp_path, *(folder / f"outlines/GLWD{i:08}.txt" for i in published))
    catalogue = load_catalogue([folder / "globolakes-static_lake_centre_fv1.csv"])
    for lake in catalogue.select(list(published)):
        ours = centres[lake.lake_id]
        assert float(ours["max_distance_km"]) == pytest.approx(published[lake.lake_id], abs=0.3)
        assert great_circle_km(float(ours["lat"]), float(ours["lon"]), lake.lat, lake.lon) < 1
    assert centres[310]["name"] == "Balaton"


def test_a_lake_over_the_antimeridian_has_its_centre_in_the_middle(tmp_path):
    halves = shapely.box(179.9, 60, 180, 60.075) | shapely.box(-180, 60, -179.7, 60.075)
    maps, centres = run(tmp_path, write_wkt(tmp_path, "9001.wkt", halves))
    assert np.ptp(maps["lon"]) < 2
    assert float(centres[9001]["lon"]) == pytest.approx(-179.9, abs=0.003)
    assert float(centres[9001]["max_distance_km"]) == pytest.approx(14 / 360 * 111.04, abs=0.01)


def test_windows_round_distant_lakes_change_no_value(tmp_path, monkeypatch):
    shapes = [shapely.Point(x, y).buffer(0.1) for x, y in ((10, 50), (10.4, 50.1), (13, 51))]
    paths = [write_wkt(tmp_path, f"{9001 + i}.wkt", shape) for i, shape in enumerate(shapes)]
    whole, centres = run(tmp_path, *paths, "--cells-per-degree", 60)
    monkeypatch.setattr(identifiers, "MOST_CELLS_IN_ONE_WINDOW", 1)
    windows, same_centres = run(tmp_path, *paths, "--cells-per-degree", 60)
    assert same_centres == centres
    whole["distance_to_water"][whole["distance_to_water"] > identifiers.BORDER_KM] = np.nan
    for name, values in whole.items():
        np.testing.assert_array_equal(windows[name], values)


@pytest.fixture
def ponds(tmp_path, write_map):
    """Two lakes joined by a channel, and a pond, in the Sahara; as ESA codes them."""
    lat, lon = 25 + (np.arange(40) + 0.5) / 100, 10 + (np.arange(70) + 0.5) / 100
    water = np.zeros((40, 70), bool)
    water[5:25, 5:25] = water[5:25, 36:56] = water[14, 25:36] = water[32:36, 60:66] = True
    outlines = [
        write_wkt(tmp_path, "9001.wkt", shapely.box(10.08, 25.08, 10.25, 25.22)),
        write_wkt(tmp_path, "9002.wkt", shapely.box(10.36, 25.08, 10.53, 25.22)),
    ]
    return water, [write_map("wb", lat, lon, water + 1), "--outlines", *outlines]


def test_ids_spread_through_water_whatever_the_tiling(tmp_path, ponds, small_tiles):
    water, arguments = ponds
    maps, centres = run(tmp_path, *arguments)
    expected = np.where(water, np.where(np.arange(70) <= 30, 9001, 9002), -1)
    expected[32:36, 60:66] = 999999
    np.testing.assert_array_equal(maps["lakeid"], expected)
    assert list(centres) == [9001, 9002]


def test_a_table_merges_and_overrides_ids(tmp_path, ponds):
    table = tmp_path / "overrides.csv"
    table.write_text(
        "lake_id,new_id,lat_min,lat_max,lon_min,lon_max\n9002,9001,,,,\n,77,25.3,25.4,10.5,10.7\n"
    )
    maps, centres = run(tmp_path, *ponds[1], "--overrides", table)
    assert set(np.unique(maps["lakeid"])) == {-1, 77, 9001}
    assert (centres[9001]["lon_min"], centres[9001]["lon_max"]) == ("10.0550", "10.5550")


def test_a_geotiff_takes_the_sea_and_lake_ids_from_gshhg(tmp_path):
    water = np.zeros((100, 130), np.uint8)
    water[10:30, :8] = water[16:24, 96:101] = water[90:93, 100:103] = 1
    corner = Affine(0.01, 0, 34.6, 0, -0.01, 33)
    with rasterio.open(
        tmp_path / "map.tif", "w", "GTiff", 130, 100, 1, "EPSG:4326", corner, "uint8"
    ) as image:
        image.write(water, 1)
    maps, centres = run(tmp_path, tmp_path / "map.tif")
    assert maps["lakeid"][::-1][[20, 20, 91, 50], [3, 98, 101, 50]].tolist() == [
        0,
        1196,
        999999,
        -1,
    ]
    assert centres[1196]["name"] == "Tiberias"


def test_classes_are_never_guessed(tmp_path, write_map, capsys):
    axis, classes = np.arange(4.0), np.tile([10, 180, 210, 10], (4, 1))
    path = write_map("cover", axis + 20, axis, classes)
    assert main(["distance", str(path), "-o", str(tmp_path)]) == 2
    assert "10, 180, 210, and does not say which are water" in capsys.readouterr().err
    given_values, _ = run(tmp_path, path, "--water", 210)
    meanings = "cropland shrub_flooded_fresh_water water_bodies"
    write_map("cover", axis + 20, axis, classes, flag_values=[10, 180, 210], flag_meanings=meanings)
    from_flags, _ = run(tmp_path, path)
    for maps in (given_values, from_flags):
        np.testing.assert_array_equal(maps["lakeid"] >= 0, classes == 210)
