"""`index` and `extract` on small simulated archives."""

from dataclasses import fields, replace

import numpy as np
import pytest
import shapely

from arclake_core.clock import to_seconds
from arclake_core.forward.settings import Atsr1Settings
from arclake_core.imagery.swath_writer import write_swath
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.settings import WaterSettings
from arclake_core.stages import extract, index, outline
from arclake_core.storage import stacks
from arclake_core.storage.contents import read_contents
from arclake_core.storage.index import read_index
from tests.writers.scenes import simulated_scene, with_weather


def scene_at(lat=46.0, lon=6.5, start="2008-07-01T10:00", rows=300, **options):
    scene = simulated_scene(rows, 96, lat, lon, start=start, **options)
    return replace(scene, elevation=None, weather=None, land=None)


def rows_of(scene, rows):
    def cut(value):
        is_image = isinstance(value, np.ndarray) and value.ndim > 1
        return value[..., rows, :] if is_image else value

    def cut_all(item):
        return replace(item, **{f.name: cut(getattr(item, f.name)) for f in fields(item)})

    views = {"nadir": cut_all(scene.nadir), "oblique": cut_all(scene.oblique)}
    return replace(cut_all(scene), time=scene.time[rows], **views)


def run(folder, scenes, lat=46.0, lon=6.5, year=2008, elevation_m=300.0, nwp=()):
    """The lake is about 40 km across."""
    (folder / "imagery").mkdir(parents=True, exist_ok=True)
    for number, scene in enumerate(scenes):
        write_swath(folder / f"imagery/{number}.nc", scene, 1.0, simulated=True)
    width = 0.18 / np.cos(np.radians(lat))
    (folder / "1.wkt").write_text(
        shapely.affinity.scale(shapely.Point(lon, lat).buffer(1), width, 0.18).wkt
    )
    lake, region, stack = (
        Lake(1, "Pond", elevation_m=elevation_m),
        folder / "region.nc",
        folder / "stack.nc",
    )
    water = WaterSettings(mask="static", gshhg_islands=False)
    outline.run(
        lake=lake, outlines=[str(folder / "1.wkt")], land_water=None, water=water, output=region
    )
    index.run(imagery=[str(folder / "imagery")], year=year, output=folder / "index.nc")
    inputs = {"nwp": list(nwp), "sensors": [], "drift_table": None, "atsr1": Atsr1Settings()}
    extract.run(lake=lake, granules=folder / "index.nc", region=region, output=stack, **inputs)
    return stack


def only_batch(stack):
    (part,) = stacks.read_parts([stack])
    return part.batch


@pytest.mark.parametrize(
    ("lat", "lon"), [(46.0, 6.5), (66.0, 179.95), (-16.0, -69.5), (81.8, -71.0)]
)
def test_the_stack_holds_the_scene_s_own_values_at_every_pixel_of_the_lake(tmp_path, lat, lon):
    scene = scene_at(lat, lon)
    batch = only_batch(run(tmp_path, [scene], lat, lon))
    top, bottom, left, _ = batch.segments[0].window
    at = batch.pixels.row + top, batch.pixels.column + left
    assert bottom - top < 120
    kept = np.zeros(scene.lat.shape, bool)
    kept[at] = True
    row, column = np.indices(kept.shape)
    assert kept[np.hypot(row - 149.5, column - 47.5) < 19].all()
    bt = np.concatenate([scene.nadir.brightness_temperature, scene.oblique.brightness_temperature])
    np.testing.assert_allclose(batch.pixels.brightness_temperature, bt[:, *at], atol=0.008)
    np.testing.assert_allclose(batch.pixels.reflectance, scene.nadir.reflectance[:, *at], atol=2e-4)
    carried = batch.stencil.to_pixels(batch.ties.solar_zenith[:, 0], np.arange(len(batch)))
    np.testing.assert_allclose(carried, scene.nadir.solar_zenith[at], atol=0.02)


@pytest.mark.parametrize("second_starts", [150, 140, 0])
def test_an_overpass_in_two_granules_has_each_pixel_once(tmp_path, second_starts):
    scene = scene_at(start="2008-07-01T23:59:38")
    whole = only_batch(run(tmp_path / "whole", [scene]))
    halves = [rows_of(scene, slice(0, 150)), rows_of(scene, slice(second_starts, 300))]
    split = only_batch(run(tmp_path / "split", halves))
    assert len(list(split.overpasses())) == 1
    np.testing.assert_equal(np.sort(split.pixels.lat), np.sort(whole.pixels.lat))


def test_an_overpass_at_new_year_is_whole_and_in_one_year(tmp_path):
    scene = scene_at(start="2008-12-31T23:59:37.5")
    halves = [rows_of(scene, slice(0, 150)), rows_of(scene, slice(150, 300))]
    old, new = (read_contents(run(tmp_path / str(y), halves, year=y)) for y in (2008, 2009))
    assert (len(old.segments), len(new.segments)) == (2, 0)


def test_overpasses_come_in_order_of_time_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(stacks, "BATCH_PIXELS", 2500)
    starts = ["2008-07-02T10:30", "2008-07-01T10:00", "2008-07-02T10:00", "2008-07-02T10:00:20"]
    sensors = ["ATSR-2", "AATSR", "AATSR", "SLSTR-A"]
    scenes = [scene_at(start=t, sensor=s, rows=90) for t, s in zip(starts, sensors, strict=True)]
    parts = list(stacks.read_parts([run(tmp_path, scenes)]))
    assert [(part.overpasses.start, part.overpasses.stop) for part in parts] == [(0, 2), (2, 4)]
    times = [time for part in parts for time, _ in part.batch.overpasses()]
    np.testing.assert_allclose(times, np.sort(to_seconds(starts)), atol=10, rtol=0)
    for part in parts:
        pixels = np.arange(len(part.batch))
        carried = part.batch.stencil.to_pixels(part.batch.ties.lat, pixels)
        np.testing.assert_allclose(carried, part.batch.pixels.lat, atol=0.002)


def test_height_comes_from_the_best_source_and_sea_level_is_warned_of(tmp_path, caplog):
    bare = scene_at(rows=90)
    weather = with_weather(bare)
    terrain = replace(weather, elevation=np.full(bare.lat.shape, 1200.0, np.float32))

    def height(name, scene, given=None):
        return (
            read_contents(run(tmp_path / name, [scene], elevation_m=given)).segments[0].elevation_m
        )

    assert (height("table", terrain, 372.0), height("terrain", terrain)) == (372, 1200)
    # 970 hPa is at 366 m in the ICAO standard atmosphere.
    assert height("pressure", weather) == pytest.approx(366, abs=30)
    assert "elevation_m" not in caplog.text
    assert height("none", bare) == 0
    assert "elevation_m column of lake_table" in caplog.text


def test_bad_granules_are_skipped_by_name_and_the_rest_goes_on(tmp_path, caplog):
    (tmp_path / "imagery").mkdir()
    (tmp_path / "imagery/cut_20080703T100000.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(99))
    unknown = replace(scene_at(start="2008-07-02T10:00", rows=90), sensor="Mystery")
    contents = read_contents(run(tmp_path, [scene_at(rows=90), unknown]))
    assert [segment.granule for segment in contents.segments] == ["0.nc"]
    skipped = [*read_index(tmp_path / "index.nc").skipped, *contents.skipped]
    assert [each.name for each in skipped] == ["cut_20080703T100000.nc", "1.nc"]
    assert "unknown sensor, Mystery" in skipped[1].reason
    assert all(str(each) in caplog.text and str(tmp_path) not in each.reason for each in skipped)


def test_a_granule_without_12_um_is_skipped_with_that_reason(tmp_path):
    scene = scene_at(rows=90)
    scene.nadir.brightness_temperature[2] = np.nan
    (skipped,) = read_contents(run(tmp_path, [scene])).skipped
    assert "has no 12 µm channel" in skipped.reason


def test_weather_files_that_miss_the_scene_are_not_used_and_it_is_said(tmp_path, shared, caplog):
    era5 = shared / "data/era5/old_sl_ERA5_2020-01-01_sp.nc"
    (segment,) = read_contents(run(tmp_path, [scene_at(rows=90)], nwp=[str(era5)])).segments
    assert segment.atmosphere_source == "standard atmosphere"
    assert "The nwp files miss the time or place" in " ".join(segment.notes)
    assert "do without the nwp files" in caplog.text


def test_a_lake_or_year_with_no_imagery_has_an_empty_stack(tmp_path):
    assert not list(stacks.read_parts([run(tmp_path / "far", [scene_at(rows=90)], lat=20.0)]))
    assert not list(stacks.read_parts([run(tmp_path / "late", [scene_at(rows=90)], year=2011)]))
