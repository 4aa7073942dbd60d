"""The scoring, on a run whose files are written here from the truth, with known faults."""

from dataclasses import fields, replace

import numpy as np
import pytest

from arclake_core import layout
from arclake_core.errors import InputError
from arclake_core.forward.atmosphere import build_atmosphere
from arclake_core.geometry import Cells, Grid
from arclake_core.gridded import Field, Gridded, Overpasses
from arclake_core.lakes.mask import LakeMask, write_mask
from arclake_core.retrieval.batch import Batch, Pixels, Ties
from arclake_core.retrieval.results import Classes, Retrievals, SurfaceClass
from arclake_core.retrieval.segment import Segment
from arclake_core.retrieval.stencil import Stencil
from arclake_core.simulation.scoring import main, score_run
from arclake_core.simulation.truth import RECIPE, LakeTruth, SceneTruth, truth_path, write_truth
from arclake_core.storage.cell_series import Origin, write_gridded, write_prior
from arclake_core.storage.lake_files import write_overpasses
from arclake_core.storage.pixel_results import write_classes, write_retrievals
from arclake_core.storage.stacks import write_stack
from arclake_core.weather.fields import Weather

LAND, ICE, CLOUD, WATER = SurfaceClass
# A night that the run lacks, a day and a night, in 1970. Each has the same 100 pixels in one cell.
TIMES = np.array([1e6, 2e6, 3e6])
PIXEL = np.arange(100)
LAT, LON = 10.002 + 0.005 * (PIXEL // 10), 20.002 + 0.005 * (PIXEL % 10)
TRUE_LSWT = np.array([[280.0], [285.0], [290.0]]) + 0.02 * (PIXEL % 10)


def filled(kind, shape, **given):
    return kind(**{field.name: np.zeros(shape) for field in fields(kind)} | given)


def between(first, stop):
    return (first <= PIXEL) & (stop > PIXEL)


def the_truth():
    """Pixels 0-59 are clear water, 60-79 cloud, 80-84 haze, 85-89 ice and 90-99 dried bed."""
    pixels = filled(
        SceneTruth,
        100,
        water_fraction=1.0 * between(0, 90),
        ice_fraction=1.0 * between(85, 90),
        dried_fraction=1.0 * between(90, 100),
        offshore_km=5.0 * between(0, 30),
        cloud_depth=5.0 * between(60, 80) + 0.02 * between(80, 85),
        cloud_cooling=8.0 * between(60, 80) + 0.3 * between(80, 85),
    )
    overpasses = [
        replace(pixels, lswt=lswt, solar_zenith=np.full(100, zenith))
        for lswt, zenith in zip(TRUE_LSWT, (120, 40, 120), strict=True)
    ]
    daily = np.array([0.5, 1.5]) * 86400, np.array([90.0, 110.0]), np.zeros(2), np.zeros(2)
    places = np.tile(LAT, 3), np.tile(LON, 3)
    return LakeTruth(SceneTruth.concatenate(overpasses), *places, TIMES, np.full(3, 100), *daily)


def batch_at(time):
    """In reverse order, and with the first true pixel replaced by one far inland."""
    lat = np.where(PIXEL == 0, 10.5, LAT)[::-1]
    images = {"brightness_temperature": np.zeros((6, 100)), "reflectance": np.zeros((4, 100))}
    by_channel = dict.fromkeys(("noise", "model_shift"), np.zeros((1, 2, 3)))
    return Batch(
        (Segment("AATSR", time + 2, True, 1.0, 100, 1, 1, 0.0, "", ""),),
        filled(Pixels, 100, lat=lat, lon=LON[::-1], **images),
        filled(Ties, (1, 2), lat=LAT[:1], lon=LON[:1], **by_channel),
        build_atmosphere(Weather.unknown(LAT[:1], LON[:1]), time, 0.0),
        Stencil(np.zeros((1, 4), int), *np.zeros((3, 100), int)),
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_truth(truth_path(folder / "demo", 7), the_truth())
    (folder / "demo" / RECIPE).touch()

    def path(pattern, iteration=0):
        return folder / pattern.format(lake=7, year=1970, iteration=iteration)

    write_stack(path(layout.STACK), 1970, map(batch_at, TIMES[1:]), [])
    overpasses = Overpasses(TIMES[1:] + 2, np.array([True, False]), ("AATSR",) * 2)
    write_overpasses(path(layout.OVERPASSES), overpasses, np.zeros(2))
    grid, water = Grid.covering(10, 10.1, 20, 20.1, 120), np.ones((1, 12, 12), bool)
    mask = LakeMask(grid, water[0], np.array([1970]), water, water * np.int8(80), water * 1.0, 3)
    write_mask(path(layout.MASK), mask)

    # Lost: 50-59. Let through: cloud at 60 (best quality) and 61, and dried bed at 99.
    found = np.select(
        [between(0, 50) | between(60, 62) | (PIXEL == 99), between(85, 89)], [WATER, ICE], CLOUD
    )
    found[89:99] = LAND
    quality = np.where(between(0, 40) | (PIXEL == 60), 5, 2)[found == WATER][::-1]
    cells = Cells(Grid.covering(10.01, 10.01, 20.01, 20.01, 20), np.array([0]))
    cell_truth = TRUE_LSWT[1:, :85].mean(axis=1, keepdims=True)
    for iteration, error in ((1, np.array([0.7, 0.1])), (2, np.array([0.1, -0.1]))):
        classes = filled(Classes, 100, surface_class=found[::-1])
        write_classes(path(layout.CLASSES, iteration), [classes] * 2)
        sigmas = {
            "random_uncertainty": np.full(53, 0.06),
            "correlated_uncertainty": np.full(53, 0.08),
        }
        retrievals = [
            filled(Retrievals, 53, lswt=lswt[found == WATER][::-1], quality_level=quality, **sigmas)
            for lswt in TRUE_LSWT[1:] + error[:, None]
        ]
        write_retrievals(path(layout.RETRIEVALS, iteration), retrievals)
        prior = Field(cell_truth + 10 * error[:, None], np.full((2, 1), 2.0))
        write_prior(path(layout.PRIOR, iteration - 1), cells, [prior], Origin("first"))
        gridded = filled(Gridded, (2, 1), **vars(prior), quality_level=np.array([[3], [4]]))
        write_gridded(path(layout.GRIDDED, iteration), cells, [gridded])
    return folder


def test_known_errors_come_back_by_iteration(run):
    first, second = score_run(run).iterations
    assert (first.best.n, first.by_quality[2].n, first.by_quality[3].n) == (80, 24, 0)
    for errors, bias, spread, normalised in (
        (first.best, 0.4, 0.3, 3.0),
        (second.best, 0.0, 0.1, 1.0),
        (first.prior, 4.0, 3.0, 1.5),
        (second.prior, 0.0, 1.0, 0.5),
        (second.gridded, -1.0, 0.0, 0.0),
    ):
        found = errors.bias, errors.robust_sd, errors.normalised_sd
        assert found == pytest.approx((bias, 1.4826 * spread, normalised), abs=0.005)


def test_shares_count_true_pixels_that_the_run_never_saw(run):
    scores = score_run(run).iterations[0]
    for share, expected in (
        (scores.clear_kept, (2 * 49, 3 * 60)),
        (scores.clear_kept_best, (2 * 39, 3 * 60)),
        (scores.clear_kept_offshore, (2 * 29, 3 * 30)),
        (scores.cooled_rejected, (60 - 4, 60)),
        (scores.cooled_below_best, (60 - 2, 60)),
        (scores.dried_retrieved, (1, 20)),
        (scores.dried_best, (0, 20)),
        (scores.ambiguous, (5, 90)),
        (scores.agreement, (4 + 49 + 18, 85)),
    ):
        assert (share.count, share.total) == expected
    assert scores.confusion.tolist() == [[4, 0, 0, 1], [0, 49, 10, 1], [0, 2, 18, 0]]
    assert scores.strays == 2


def test_the_yearly_area_is_compared_with_the_true_mean(run):
    (area,) = score_run(run).areas
    assert area.relative_error == pytest.approx(0.8 * 11.12 * 10.95 / 100 - 1, abs=0.001)


def test_the_command_prints_tables(run, capsys):
    assert main([str(run), "--archive", str(run / "demo"), "--lake", "7"]) == 0
    assert "| +0.400 ± 0.445 |" in capsys.readouterr().out


def test_a_missing_run_archive_or_lake_is_named(run, tmp_path, capsys):
    assert main([str(tmp_path)]) == 2
    assert "holds no simulated archive" in capsys.readouterr().err
    with pytest.raises(InputError, match="no finished run of a simulated lake"):
        score_run(tmp_path, run / "demo")
    with pytest.raises(InputError, match="no finished run of lake 8"):
        score_run(run, lakes=[7, 8])


def test_the_truth_of_another_archive_is_refused(run, tmp_path):
    write_truth(truth_path(tmp_path, 7), replace(the_truth(), overpass_time=TIMES + 6000))
    (tmp_path / RECIPE).touch()
    with pytest.raises(InputError, match="overpasses that the truth lacks"):
        score_run(run, tmp_path)
