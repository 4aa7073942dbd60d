"""The demo, as `make run` runs it, against the truth of its simulated archive."""

import shutil

import numpy as np
import pytest

from arclake_core import layout
from arclake_core.simulation.scoring import score_run

pytestmark = pytest.mark.xdist_group("demo")

TAHOE = 380


@pytest.fixture(scope="module")
def run(arclake_run, tmp_path_factory):
    directory = tmp_path_factory.mktemp("demo")
    assert str(directory / layout.REPORT) in arclake_run("--directory", directory).stdout
    return directory


@pytest.fixture(scope="module")
def scores(run):
    return score_run(run)


def test_good_retrievals_are_unbiased_and_precise(scores):
    last = scores.iterations[-1]
    for errors in (last.best, last.gridded):
        assert abs(errors.bias) <= 0.1
        assert errors.robust_sd <= 0.3


def test_cloud_is_rejected_and_clear_water_kept(scores):
    last = scores.iterations[-1]
    assert last.cooled_rejected.fraction >= 0.98
    assert last.clear_kept.fraction >= 0.90
    assert last.agreement.fraction >= 0.97


def test_the_last_iteration_beats_the_first(scores):
    first, *_, last = scores.iterations
    assert last.best.rms < first.best.rms
    assert last.best.n > first.best.n
    assert last.prior.rms < first.prior.rms / 2


def test_stated_uncertainties_are_honest(scores):
    retrievals = [errors for each in scores.iterations for errors in (each.best, each.gridded)]
    for errors in (*retrievals, *(each.prior for each in scores.iterations[1:])):
        assert 0.8 <= errors.normalised_sd <= 1.25


def test_error_falls_as_quality_rises(scores):
    # Level 1 is left out: it is mostly sound water that noise put below freezing.
    by_quality = scores.iterations[-1].by_quality
    assert (np.diff([by_quality[level].rms for level in (2, 3, 4, 5)]) < 0).all()


def test_areas_follow_the_lakes_and_dried_ground_has_no_temperature(scores):
    assert max(abs(year.relative_error) for year in scores.areas) <= 0.05
    dried = scores.iterations[-1].dried_retrieved
    assert (dried.count, dried.total > 5000) == (0, True)


def test_iterating_recovers_what_a_prior_5_k_too_warm_lost(run, scores, arclake_run, tmp_path):
    for folder in ("work", "results", ".snakemake"):
        shutil.copytree(run / folder, tmp_path / folder)
    target = layout.GRIDDED.format(lake=TAHOE, iteration=3)
    options = target, "--config", "prior={offset: 5}"
    arclake_run(run / "demo/config.yaml", "--directory", tmp_path, "--", *options)
    first, *_, last = score_run(tmp_path, run / "demo", [TAHOE]).iterations
    usual = score_run(run, lakes=[TAHOE]).iterations[-1]
    assert first.clear_kept.fraction < usual.clear_kept.fraction - 0.02
    assert last.clear_kept.fraction > usual.clear_kept.fraction - 0.005
    assert abs(last.best.bias) <= 0.1
