"""Masks from simulated looks at a lake whose shore is known."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import affinity

from arclake_core.clock import DAY, to_seconds, year_of
from arclake_core.geometry import KM_PER_DEGREE, Grid
from arclake_core.imagery.formats import open_granule
from arclake_core.lakes.counts import Look, LookCounts
from arclake_core.lakes.detection import judge_looks
from arclake_core.lakes.extent import build_mask, overpass_area
from arclake_core.lakes.global_mask import read_global_mask, read_global_window, write_global_mask
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.mask import read_mask, write_mask
from arclake_core.lakes.region import find_region
from arclake_core.lakes.settings import IceSettings, WaterSettings
from tests.conventions import cf_errors

LAT, LON = 55.0, 70.0
SCALE = KM_PER_DEGREE * np.array([np.cos(np.radians(LAT)), 1])
START = float(to_seconds("2007-01-01"))
SETTINGS = WaterSettings()

WATER = np.array([0.06, 0.035, 0.018, 0.006, 288])
LAND = np.array([0.08, 0.06, 0.26, 0.16, 296])
CLOUD = np.array([0.6, 0.6, 0.62, 0.45, 272])


def shore_km(angle):
    return 11 + 3 * np.cos(2 * angle) + 1.5 * np.sin(3 * angle)


def offshore_km(east, north):
    """Along the radius. A pond lies 2.5 km beyond the northern shore."""
    lake = shore_km(np.arctan2(north, east)) - np.hypot(east, north)
    return np.maximum(lake, 1.2 - np.hypot(east, north - 10.2))


ANGLES = np.linspace(0, 2 * np.pi, 200, endpoint=False)
SHORE = shapely.Polygon((shore_km(ANGLES) * [np.cos(ANGLES), np.sin(ANGLES)]).T)


def true_area(retreat_km):
    return np.pi * np.mean((shore_km(ANGLES) - retreat_km) ** 2)


def region_of(folder, outline_km, settings=SETTINGS):
    shape = shapely.transform(outline_km, lambda xy: xy / SCALE + (LON, LAT))
    (folder / "9001.wkt").write_text(shape.wkt)
    return find_region(Lake(9001), [folder / "9001.wkt"], settings)


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return region_of(tmp_path_factory.mktemp("outline"), SHORE)


def east_north(grid):
    return np.meshgrid((grid.lon - LON) * SCALE[0], (grid.lat - LAT) * SCALE[1])


def offshore_of(grid):
    """From the lake alone."""
    east, north = east_north(grid)
    return shore_km(np.arctan2(north, east)) - np.hypot(east, north)


def overpass(region, random, retreat_km=0.0, cloud=0.3, wrong=0.0):
    """The cells and looks of a turned lattice of 1 km pixels, which misses half of the cells."""
    turn = np.exp(1j * random.uniform(0, 0.4))
    lattice = (np.arange(-30, 30) + 1j * np.arange(-30, 30)[:, None]).ravel()
    place = (lattice + complex(*random.random(2))) * turn
    cell = region.grid.index(LAT + place.imag / SCALE[1], LON + place.real / SCALE[0])
    kept = (cell >= 0) & region.searched.flat[cell]
    place, cell = place[kept], cell[kept]
    wet = np.clip(0.5 + offshore_km(place.real, place.imag) - retreat_km, 0, 1)
    wet = np.where(random.random(len(wet)) < wrong, 1 - wet, wet)
    seen = np.outer(WATER, wet) + np.outer(LAND, 1 - wet)
    seen[:, (place.real / 15 + random.random()) % 1 < cloud] = CLOUD[:, None]
    sun, glint = np.full(len(cell), 45.0), np.zeros(len(cell))
    return cell, judge_looks(seen[:4], seen[4], sun, glint, SETTINGS, IceSettings())


def record(region, days, retreat=lambda day: 0.0, years=(2007, 2008), **weather):
    counts, random = LookCounts(region), np.random.default_rng(3)
    for day in days:
        counts.add(START + day * DAY, *overpass(region, random, retreat(day), **weather))
    return build_mask(region, counts, years, SETTINGS)


def overlap(mask):
    lake = offshore_of(mask.grid) > 0
    return (mask.maximum & lake).sum() / (mask.maximum | lake).sum()


def shrinking(day):
    return 1.5 * day / 365 + 0.4 * (1 - np.cos(2 * np.pi * day / 365))


@pytest.fixture(scope="module")
def shrunk(region):
    return record(region, range(2, 730, 5), shrinking, years=(2006, 2007, 2008))


def test_a_shrinking_lake_has_its_yearly_area_and_no_dry_ground_at_night(shrunk):
    days = np.arange(730)
    for year in (2007, 2008):
        retreat = shrinking(days[year_of(START + days * DAY) == year])
        assert shrunk.area_km2(year) == pytest.approx(np.mean([*map(true_area, retreat)]), rel=0.03)
        beyond_lowest_shore = offshore_of(shrunk.grid) - retreat.max()
        assert beyond_lowest_shore[shrunk.minimum(year)].min() > 0.5
        # What is given up: half a pixel, half a cell's diagonal and a border of one cell.
        lowest = (shore_km(ANGLES) - retreat.max()) * [np.cos(ANGLES), np.sin(ANGLES)]
        inner = shapely.Polygon(lowest.T).buffer(-2.0)
        assert shrunk.minimum(year)[shapely.contains_xy(inner, *east_north(shrunk.grid))].all()


def test_the_area_of_an_overpass(region, shrunk):
    random = np.random.default_rng(0)
    for retreat in (1.6, 2.8):
        area = overpass_area(shrunk, 2008, *overpass(region, random, retreat, cloud=0))
        assert area == pytest.approx(true_area(retreat), rel=0.03)
    assert np.isnan(overpass_area(shrunk, 2008, *overpass(region, random, cloud=0.6)))


def test_a_year_with_no_looks_keeps_to_the_outline_and_the_nearest_year(region, shrunk):
    assert shrunk.minimum(2006).any()
    assert not (shrunk.minimum(2006) & ~(region.static & shrunk.minimum(2007))).any()


@pytest.mark.parametrize("scale", [0.03, 0.15], ids=["too small to see", "dry"])
def test_a_small_lake_is_not_replaced_by_a_great_one_beside_it(tmp_path, scale):
    outline = affinity.translate(affinity.scale(SHORE, scale, scale, origin=(0, 0)), 17.5, 0)
    mask = record(region_of(tmp_path, outline, replace(SETTINGS, margin_km=8)), range(2, 60, 6))
    assert (offshore_of(mask.grid) > 2).any()
    assert not (mask.maximum & (offshore_of(mask.grid) > 0)).any()


def test_an_outline_that_misses_its_lake_finds_it_and_says_so(tmp_path):
    outline = affinity.translate(affinity.scale(SHORE, 0.7, 0.7, origin=(0, 0)), 0, -18)
    mask = record(region_of(tmp_path, outline, replace(SETTINGS, margin_km=35)), range(2, 120, 6))
    assert (mask.maximum & (offshore_of(mask.grid) > 0)).sum() > 0.9 * mask.maximum.sum() > 0
    assert "The outline is on dry ground" in mask.note


@pytest.mark.parametrize(
    "outline",
    [
        affinity.translate(SHORE, 0, -2),
        affinity.translate(SHORE, 2, 0),
        shapely.Point(0, 0).buffer(4),
    ],
    ids=["shifted south", "shifted east", "circle"],
)
def test_a_poor_outline_still_gives_the_true_shape(tmp_path, outline):
    mask = record(region_of(tmp_path, outline), range(2, 365, 6))
    assert overlap(mask) > 0.92
    assert offshore_of(mask.grid)[mask.maximum].min() > -0.5, "the pond is not the lake"
    assert mask.area_km2(2007) == pytest.approx(true_area(0), rel=0.03)
    assert "edge of the search" not in mask.note


def test_too_narrow_a_margin_is_reported(tmp_path):
    region = region_of(tmp_path, affinity.scale(SHORE, 0.5, 0.5), WaterSettings(margin_km=1))
    assert "raise water.margin_km" in record(region, range(10)).note


def test_ground_wet_or_dry_for_one_month_is_told_from_wrong_looks(region):
    days, offshore = range(2, 730, 3), offshore_of(region.grid)
    band = (offshore > 1) & (offshore < 2.5)
    flood = record(region, days, lambda day: 0 if 100 < day < 140 else 3, wrong=0.02, cloud=0)
    assert flood.maximum[band].mean() > 0.9
    assert flood.maximum[offshore < -1].mean() < 0.01
    drought = record(region, days, lambda day: 3 if 100 < day < 140 else 0, wrong=0.02, cloud=0)
    assert drought.minimum(2007)[band].mean() < 0.03
    assert drought.minimum(2008)[offshore > 1.5].mean() > 0.9


def test_ground_found_dry_after_a_gap_is_out_for_the_year_before(region):
    mask = record(region, [*range(2, 300, 4), *range(380, 500, 4)], lambda day: 3.0 * (day > 350))
    assert offshore_of(mask.grid)[mask.minimum(2007)].min() > 3


def test_one_cloudy_overpass_leaves_no_holes(region):
    mask = record(region, [100], years=[2007], cloud=0.5)
    assert mask.version == 3
    assert mask.minimum(2007)[offshore_of(mask.grid) > 1.7].all()
    assert offshore_of(mask.grid)[mask.maximum].min() > -0.5


def test_a_short_record_does_not_erase_the_lake(region):
    mask = record(region, [100, 103], lambda day: 20.0, cloud=0)
    np.testing.assert_array_equal(mask.maximum, region.static)
    assert "shows no water" in mask.note


def test_with_nothing_to_count_the_mask_is_static(region):
    mask = record(region, [100], cloud=1)
    assert mask.version == 2
    np.testing.assert_array_equal(mask.minimum(1992), region.static)
    assert mask.area_km2(2007) == pytest.approx(true_area(0), rel=0.01)
    assert mask.distance_to_land(2007).max() == pytest.approx(7.7, abs=0.7)


def test_one_real_landsat_scene_of_a_bay(shared):
    with open_granule(shared / "data/level1/landsat8-flathead") as granule:
        scene = granule.read(slice(0, granule.header.rows), slice(0, granule.header.columns))
    region = find_region(Lake(375), [shared / "data/lakes/outlines"], SETTINGS)
    view, cell = scene.nadir, region.grid.index(scene.lat, scene.lon).ravel()
    bt11, sun = view.brightness_temperature[1].ravel(), view.solar_zenith.ravel()
    looks = judge_looks(
        view.reflectance.reshape(4, -1), bt11, sun, 0 * sun, SETTINGS, IceSettings()
    )
    counts = LookCounts(region)
    counts.add(scene.time[0], cell, looks)
    mask = build_mask(region, counts, [2015], SETTINGS)
    assert mask.maximum[region.static].all()
    assert not mask.maximum[region.water_percent == 0].any()
    assert mask.maximum.flat[cell[looks == Look.WATER]].mean() > 0.9
    assert np.isnan(overpass_area(mask, 2015, cell, looks))


@pytest.mark.parametrize("cells_per_degree", [1, 20, 50, 120, 240])
def test_every_point_of_the_mask_has_a_product_cell(shrunk, cells_per_degree):
    row, column = np.nonzero(shrunk.maximum)
    offsets = np.linspace(-0.49, 0.49, 5) / 120
    lat = shrunk.grid.lat[row] + offsets[:, None, None]
    lon = shrunk.grid.lon[column] + offsets[:, None]
    cells = shrunk.cells(cells_per_degree)
    np.testing.assert_array_equal(np.unique(cells.grid.index(lat, lon)), cells.index)


def test_a_mask_survives_its_file(tmp_path, shrunk):
    write_mask(tmp_path / "mask.nc", shrunk)
    np.testing.assert_equal(vars(read_mask(tmp_path / "mask.nc")), vars(shrunk))
    assert cf_errors(tmp_path / "mask.nc") == []


def test_the_global_mask_holds_every_lake_in_both_forms(tmp_path, shrunk):
    over_the_seam = replace(shrunk, grid=replace(shrunk.grid, first_column=43170))
    masks = {300000007: shrunk, 5: over_the_seam}
    path = tmp_path / "global.nc"
    write_global_mask(path, iter(masks.items()))
    hierarchy = read_global_mask(path)
    for lake_id, mask in masks.items():
        grid = mask.grid
        looked_up = hierarchy.lake_id(grid.lat[:, None], grid.lon)
        np.testing.assert_array_equal(looked_up, lake_id * mask.maximum)
        np.testing.assert_array_equal(read_global_window(path, grid), looked_up)
        minimum = read_global_window(path, grid, 2008)
        np.testing.assert_array_equal(minimum, lake_id * mask.minimum(2008))
    assert hierarchy.lake_id([0, np.nan], [0, 0]).tolist() == [0, 0]
    assert path.stat().st_size < 500_000
    assert cf_errors(path) == []
    again = find_region(Lake(5, "", LAT, 180.0), [path], SETTINGS)
    assert again.static.sum() == shrunk.maximum.sum()


def test_a_global_mask_of_no_lakes(tmp_path):
    write_global_mask(tmp_path / "global.nc", [])
    assert read_global_mask(tmp_path / "global.nc").lake_id(LAT, LON) == 0
    assert not read_global_window(tmp_path / "global.nc", Grid(120, 0, 0, 2, 2), 2000).any()
