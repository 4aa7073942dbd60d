import json
import shutil
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio.features
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine
from shapely import affinity

from arclake_core.errors import InputError
from arclake_core.geometry import Grid
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.lakes.extent import static_mask
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.outline import share_inside, wholly_inside
from arclake_core.lakes.outline_sources import outline_files
from arclake_core.lakes.region import (
    NoOutlineError,
    empty_region,
    find_region,
    read_region,
    write_region,
)
from arclake_core.lakes.settings import WaterSettings
from tests.conventions import cf_errors

SETTINGS = WaterSettings()
LAKE = Lake(9001, "Étang", 25.05, 10.05)
SHAPE = shapely.Polygon(
    [(10, 25), (10.202, 25.003), (10.2, 25.1), (10.1, 25.1), (10.103, 25.2), (10.001, 25.2)]
)


def cells(region, name="static"):
    """Global rows and columns, which do not depend on the window."""
    row, column = np.nonzero(getattr(region, name))
    grid = region.grid
    return set(zip(row + grid.first_row, (column + grid.first_column) % 43200, strict=True))


def area(region):
    return static_mask(region).area_km2(2000)


def wkt_region(tmp_path, shape, lake=LAKE, **options):
    path = tmp_path / f"{lake.lake_id}.wkt"
    path.write_text(shape if isinstance(shape, str) else shape.wkt)
    return find_region(lake, [path], SETTINGS, **options)


def write_layer(path, shapes, crs="EPSG:4326", **fields):
    columns = [np.array(values) for values in fields.values()]
    blobs = shapely.to_wkb(shapes)
    pyogrio.raw.write(path, blobs, columns, list(fields), crs=crs, geometry_type="Polygon")
    return path


def projected(shape, crs):
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return shapely.transform(shape.segmentize(0.01), transformer.transform, interleaved=False)


def shipped(lake_id):
    return load_catalogue().select([lake_id])[0]


@given(st.integers(0, 10**6))
def test_static_cells_are_those_that_no_shore_or_island_touches(seed):
    random = np.random.default_rng(seed)
    blobs = shapely.buffer(shapely.points(random.uniform(0.05, 0.15, (5, 2))), 0.04)
    islets = shapely.buffer(shapely.points(random.uniform(0.05, 0.15, (5, 2))), 0.0005)
    shape = shapely.union_all(blobs) - shapely.union_all(islets)
    grid = Grid.covering(0, 0.2, 0, 0.2, 120)
    lon, lat = np.meshgrid(grid.lon, grid.lat)
    half = 0.48 / 120
    expected = shapely.contains(shape, shapely.box(lon - half, lat - half, lon + half, lat + half))
    np.testing.assert_array_equal(wholly_inside(shape, grid, share_inside(shape, grid)), expected)


@pytest.mark.parametrize(
    ("name", "crs", "fields"),
    [
        ("a.shp", "EPSG:32632", {"GLWD_ID": [9001]}),
        ("a.gpkg", "EPSG:3035", {"Hylak_id": [9001.0]}),
        ("a.geojson", "EPSG:4326", {"name": ["etang"]}),
        ("a.gpkg", "EPSG:4258", {"other": [1]}),
    ],
)
def test_every_format_and_crs_gives_the_same_cells(tmp_path, name, crs, fields):
    path = write_layer(tmp_path / name, [projected(SHAPE, crs)], crs, **fields)
    assert cells(find_region(LAKE, [path], SETTINGS)) == cells(wkt_region(tmp_path, SHAPE))


def test_text_outlines_may_be_saved_in_any_way(tmp_path):
    expected = cells(wkt_region(tmp_path, SHAPE))
    assert cells(wkt_region(tmp_path, "SRID=3857;" + projected(SHAPE, 3857).wkt)) == expected
    feature = {"type": "Feature", "properties": {"Nr": 9001}, "geometry": SHAPE.__geo_interface__}
    (tmp_path / "a.json").write_text(json.dumps(feature), encoding="utf-16")
    settings = WaterSettings(id_field="nr")
    assert cells(find_region(Lake(9001), [tmp_path / "a.json"], settings)) == expected


def test_a_lake_over_the_antimeridian_is_one_piece(tmp_path):
    moved = affinity.translate(SHAPE, 169.95)
    split = shapely.transform(moved, lambda xy: xy - (xy[:, :1] > 180) * (360, 0))
    region = wkt_region(tmp_path, split, Lake(9001, "", 25.05, -179.99))
    assert region.grid.columns < 60
    assert region.static.sum() == wkt_region(tmp_path, SHAPE).static.sum()
    product = static_mask(region).cells(20)
    assert product.lon.min() < 180 < product.lon.max()


def test_a_cell_goes_to_the_nearer_outline_though_that_lake_is_not_asked_for(tmp_path):
    alone = wkt_region(tmp_path, SHAPE)
    (tmp_path / "9002.wkt").write_text(affinity.scale(SHAPE, -1, origin=(9.9875, 0)).wkt)
    first, second = (find_region(lake, [tmp_path], SETTINGS) for lake in (LAKE, Lake(9002)))
    halfway = round((9.9875 + 180) * 120 - 0.5)
    assert min(column for _, column in cells(alone, "searched")) < halfway - 1
    assert min(column for _, column in cells(first, "searched")) in (halfway, halfway + 1)
    assert not cells(first, "searched") & cells(second, "searched")


def test_only_nearby_files_affect_a_lake(tmp_path):
    for name, east in (("GLWD00009001.txt", 0), ("near.wkt", 0.3), ("far.wkt", 20)):
        (tmp_path / name).write_text(affinity.translate(SHAPE, east).segmentize(1e-3).wkt)
    (tmp_path / "README.txt").write_text("Outlines of lakes")
    write_layer(tmp_path / "all.shp", [SHAPE], id=[1])
    names = [path.name for path in outline_files(Lake(9001), [tmp_path])]
    shapefile = [f"all.{suffix}" for suffix in ("cpg", "dbf", "prj", "shp", "shx")]
    assert names == ["GLWD00009001.txt", *shapefile, "near.wkt"]


def test_an_id_of_another_list_is_not_believed(tmp_path):
    path = write_layer(
        tmp_path / "a.gpkg", [SHAPE, affinity.translate(SHAPE, 5)], Hylak_id=[7, 9001]
    )
    expected = cells(wkt_region(tmp_path, SHAPE))
    assert cells(find_region(LAKE, [path], SETTINGS)) == expected
    assert cells(find_region(Lake(300000007), [path], SETTINGS)) == expected
    with pytest.raises(InputError, match=r"outline for Tanganyika \(7\) is at 25.08, 10.08"):
        find_region(shipped(7), [path], SETTINGS)


def test_a_land_water_map_narrows_the_static_mask_unless_it_leaves_nothing(tmp_path, write_map):
    lat, lon = (start + (np.arange(108) + 0.5) / 360 for start in (24.95, 9.95))
    water = np.ones((108, 108), int)
    water[40, 40] = 0
    whole = cells(wkt_region(tmp_path, SHAPE))
    narrowed = wkt_region(tmp_path, SHAPE, land_water=write_map("water", lat, lon, water))
    assert whole - cells(narrowed) == {(int((lat[40] + 90) * 120), int((lon[40] + 180) * 120))}
    kept = wkt_region(tmp_path, SHAPE, land_water=write_map("water", lat, lon, 0 * water))
    assert cells(kept) == whole
    assert "leaves no cell" in kept.note


@pytest.mark.parametrize(
    "text",
    [
        "POLYGON ((10 25, 10.2 25.2, 10.2 25, 10 25.2, 10 25))",
        "POLYGON ((10 25, 10.2 25, 10.2 25.1, 10 25.1))",
    ],
)
def test_an_invalid_ring_is_repaired_with_a_warning(tmp_path, caplog, text):
    assert area(wkt_region(tmp_path, text)) == pytest.approx(224, rel=0.03)
    assert "which was repaired" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (shapely.transform(SHAPE, np.fliplr).wkt, "axes swapped"),
        ("POLYGON ((39 -120, 39.1 -120, 39 -120.1, 39 -120))", "axes are swapped"),
        (projected(SHAPE, 32632).wkt, "CRS is missing"),
        ("POINT (10 25)", "no polygon"),
        ("POLYGON ((10 25, 10.2", "cannot be read as WKT"),
        ("GEOMETRYCOLLECTION (" * 50, "nested"),
        ("POLYGON ((10 25, 90 25, 10 70, 10 25))", "past the limit"),
    ],
    ids=range(7),
)
def test_a_fault_in_an_outline_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        wkt_region(tmp_path, text)


def test_faults_of_a_shapefile_are_named(tmp_path, caplog):
    path = write_layer(tmp_path / "a.shp", [SHAPE, affinity.translate(SHAPE, 1)], id=[9001, 9001])
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="id 9001 is repeated"):
        find_region(LAKE, [path], SETTINGS)
    assert "CRS is missing" in caplog.text
    with pytest.raises(InputError, match="no field 'nr'"):
        find_region(LAKE, [path], WaterSettings(id_field="nr"))
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"needs its \.shx"):
        find_region(LAKE, [path], SETTINGS)


def test_a_lake_too_small_for_a_cell_says_so(tmp_path):
    mask = static_mask(wkt_region(tmp_path, shapely.Point(10.05, 25.05).buffer(0.003)))
    assert len(mask.cells(20)) == 0
    assert "too small" in mask.note


@pytest.mark.parametrize(
    ("lake_id", "published_km2"),
    [(310, 592), (380, 496), (2, 82100), (5, 59600), (6, 57800)],
)
def test_gshhg_gives_each_lake_its_own_area(lake_id, published_km2):
    """Superior, Huron and Michigan are one polygon there."""
    region = find_region(shipped(lake_id), [], SETTINGS)
    assert area(region) == pytest.approx(published_km2, rel=0.07)


def test_a_lake_that_gshhg_lacks_is_named_with_the_fix():
    with pytest.raises(NoOutlineError, match=r"Étang \(9001\).*`outlines`") as caught:
        find_region(LAKE, [], SETTINGS)
    mask = static_mask(empty_region(LAKE, str(caught.value)))
    assert len(mask.cells(20)) == 0
    assert "GSHHG does not have it" in mask.note
    with pytest.raises(NoOutlineError, match="Ijsselmeer"):
        find_region(shipped(89), [], SETTINGS)


def test_the_margin_stops_at_the_sea(tmp_path):
    """A made-up lagoon behind the straight coast of the Landes."""
    lagoon = affinity.translate(SHAPE, -11.28, 19.1)
    region = wkt_region(tmp_path, lagoon, Lake(9001))
    searched = cells(region, "searched")
    row = round((44.19 + 90) * 120)
    west, east = (round((lon + 180) * 120) for lon in (-1.315, -1.045))
    assert (row, west) not in searched
    assert (row, east) in searched


def test_gshhg_gives_kivu_its_island(shared):
    sources, idjwi = [shared / "data/lakes/outlines"], (-2.15, 29.06)
    for settings, is_water in ((SETTINGS, False), (WaterSettings(gshhg_islands=False), True)):
        region = find_region(shipped(67), sources, settings)
        assert region.static.flat[region.grid.index(*idjwi)] == is_water
        assert region.searched.flat[region.grid.index(*idjwi)]


def test_the_margin_adds_little_to_a_large_lake(shared):
    region = find_region(shipped(7), [shared / "data/lakes/outlines"], SETTINGS)
    assert region.searched.sum() < 1.25 * (region.water_percent / 100).sum()


def test_arc_lakes_own_mask_works_as_outlines(shared):
    coarse, fine = (
        find_region(shipped(380), [shared / "data/lakes" / name], SETTINGS)
        for name in ("AL_LW_MASK_MAX_020.nc", "outlines")
    )
    assert len(cells(coarse)) == 8 * 36
    assert cells(coarse) <= cells(fine) <= cells(coarse, "searched")


@pytest.mark.parametrize(
    ("name", "lake", "km2"),
    [("polish_lakes.gpkg", Lake(9001, "Łebsko"), 71), ("ne_50m_lakes.json", shipped(29), 5650)],
)
def test_real_vector_files(shared, name, lake, km2):
    region = find_region(lake, [shared / "data/lakes" / name], SETTINGS)
    assert region.source == name
    assert area(region) == pytest.approx(km2, rel=0.15)


def test_a_region_survives_its_file(tmp_path):
    region = wkt_region(tmp_path, SHAPE)
    write_region(tmp_path / "region.nc", region)
    np.testing.assert_equal(vars(read_region(tmp_path / "region.nc")), vars(region))
    assert cf_errors(tmp_path / "region.nc") == []


def test_a_zipped_shapefile(tmp_path):
    (tmp_path / "parts").mkdir()
    write_layer(tmp_path / "parts/a.shp", [SHAPE], lake_id=[9001])
    path = Path(shutil.make_archive(tmp_path / "lakes [new]", "zip", tmp_path / "parts"))
    assert cells(find_region(LAKE, [path], SETTINGS)) == cells(wkt_region(tmp_path, SHAPE))


def test_a_projected_geotiff_of_ids(tmp_path):
    shape = projected(SHAPE, 32632)
    corner = Affine(100, 0, shape.bounds[0] - 2000, 0, -100, shape.bounds[3] + 2000)
    ids = rasterio.features.rasterize([(shape, 9001)], (270, 250), transform=corner, dtype="int32")
    path = tmp_path / "ids.tif"
    with rasterio.open(path, "w", "GTiff", 250, 270, 1, "EPSG:32632", corner, "int32") as image:
        image.write(ids, 1)
    region = find_region(LAKE, [path], SETTINGS)
    assert area(region) == pytest.approx(shape.area / 1e6, rel=0.02)
    assert len(cells(region) ^ cells(wkt_region(tmp_path, SHAPE))) < 0.15 * region.static.sum()
