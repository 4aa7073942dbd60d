"""The whole workflow on a real SLSTR granule over seven African lakes."""

import numpy as np
import pytest
import xarray as xr

from arclake_core import layout
from arclake_core.storage.cell_series import open_gridded
from arclake_core.storage.pixel_results import with_classes, with_retrievals
from arclake_core.storage.stacks import read_parts

pytestmark = pytest.mark.xdist_group("east_africa")

LAKES = [3, 7, 10, 36, 67, 81, 86]
TANGANYIKA, MALAWI, RUKWA = 7, 10, 86


@pytest.fixture(scope="module")
def run(shared, arclake_run, tmp_path_factory):
    directory = tmp_path_factory.mktemp("east africa")
    arclake_run(shared / "cases/east-africa/config.yaml", "--directory", directory)
    return directory


def product(run, lake):
    return xr.load_dataset(run / layout.LSWT.format(lake=lake))


def pixels(run, lake):
    """The 11 µm temperature and quality level of every pixel near the lake."""
    stack, classes, retrievals = (
        run / pattern.format(lake=lake, year=2021, iteration=3)
        for pattern in (layout.STACK, layout.CLASSES, layout.RETRIEVALS)
    )
    ((classified, found),) = with_retrievals(with_classes(read_parts([stack]), classes), retrievals)
    bt11 = classified.part.batch.pixels.brightness_temperature[1]
    quality = np.zeros(len(bt11), int)
    quality[classified.water] = found.quality_level
    return bt11, quality


@pytest.mark.parametrize("lake", LAKES)
def test_every_lake_has_good_temperatures(run, lake):
    assert (product(run, lake).quality_level >= 4).sum() > 30
    assert all((run / target.format(lake=lake)).exists() for target in layout.LAKE_TARGETS)


@pytest.mark.parametrize(("lake", "arc"), [(TANGANYIKA, 298.95), (MALAWI, 298.04), (RUKWA, 296.60)])
def test_the_median_agrees_with_arc_s_split_window(run, lake, arc):
    assert product(run, lake).lake_surface_water_temperature.median() == pytest.approx(arc, abs=0.5)


@pytest.mark.parametrize(("lake", "least"), [(MALAWI, 640), (RUKWA, 150)])
def test_clear_lakes_are_mostly_retrieved_at_good_quality(run, lake, least):
    found = product(run, lake)
    assert found.lake_surface_water_temperature.count() >= least
    assert (found.quality_level >= 4).sum() > 0.8 * found.lake_surface_water_temperature.count()


def test_tanganyika_s_cloud_is_not_of_good_quality(run):
    bt11, quality = pixels(run, TANGANYIKA)
    # Clear water there is at 294 to 296.5 K.
    assert (bt11 < 293).sum() > 2000
    assert quality[bt11 < 293].max() < 4


@pytest.mark.parametrize("lake", LAKES)
def test_no_island_or_shore_is_of_good_quality(run, lake):
    bt11, quality = pixels(run, lake)
    sunlit_land = bt11 > np.median(bt11[quality >= 4]) + 3
    assert sunlit_land.sum() > 100
    assert quality[sunlit_land].max() < 4


def test_iterating_on_one_overpass_does_not_shrink_its_uncertainty(run):
    def uncertainty(iteration):
        with open_gridded(run / layout.GRIDDED.format(lake=MALAWI, iteration=iteration)) as gridded:
            return gridded.read().uncertainty

    np.testing.assert_equal(uncertainty(3), uncertainty(1))


def test_a_second_run_does_nothing(run, shared, arclake_run):
    before = {path: path.stat().st_mtime_ns for path in (run / "results").rglob("*")}
    again = arclake_run(shared / "cases/east-africa/config.yaml", "--directory", run)
    assert "Nothing to be done" in again.stdout
    assert before == {path: path.stat().st_mtime_ns for path in (run / "results").rglob("*")}
