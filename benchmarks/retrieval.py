"""Classification and retrieval in six channels, beside numpy.linalg and pyOptimalEstimation."""

import tempfile
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.forward.known_sensors import known_sensors
from arclake_core.lakes.settings import WaterSettings
from arclake_core.retrieval import estimation as oe
from arclake_core.retrieval.background import Background, ClearSky
from arclake_core.retrieval.classification import classify
from arclake_core.retrieval.inversion import retrieve
from arclake_core.retrieval.results import ChannelSet, Retrievals
from arclake_core.retrieval.settings import CloudSettings, RetrievalSettings
from benchmarks import linear_algebra
from benchmarks.harness import Ratio, cpu_seconds
from benchmarks.lake_case import LakeCase

PYOE_PIXELS = 20


def clear_night() -> tuple[ClearSky, Background]:
    with tempfile.TemporaryDirectory() as folder:
        case = LakeCase(Path(folder), (400, 480), years=1)
        batch = case.batch(case.scene(night=True, cloud_cover=0))
    everywhere, one = np.ones(len(batch), bool), np.ones(len(batch), np.float32)
    sky = ClearSky(batch, known_sensors(()), 0.0, RetrievalSettings().errors)
    return sky, Background(everywhere, everywhere, 10 * one, 288 * one, one)


def sums(
    module: ModuleType, model: Floats, observed: oe.Observations, pixels: Ints
) -> list[Floats]:
    """What the screen and the retrieval ask of the algebra, for a pixel clear in both views."""
    nadir, both = (
        np.full(len(pixels), s.channels, np.uint8) for s in (ChannelSet.N3, ChannelSet.D3)
    )
    densities = [module.clear_density(model, observed, pixels, mask) for mask in (nadir, both)]
    return [
        *np.log(np.maximum(densities, 1e-30)),
        *vars(module.estimate(model, observed, pixels, both)).values(),
    ]


def with_pyoe(model: Floats, observed: oe.Observations, pixels: Ints) -> Floats:
    import pyOptimalEstimation

    found = []
    for K, dy, Sa, _, Se in zip(*linear_algebra.system(model, observed, pixels, 63), strict=True):
        problem = pyOptimalEstimation.optimalEstimation(
            list("xwts"), np.zeros(4), np.diag(Sa), list("abcdef"), dy, np.diag(Se),
            lambda state, K=K: K @ state.to_numpy(), verbose=False,
        )  # fmt: skip
        problem.doRetrieval()
        found.append(problem.x_i[-1].iloc[0])
    return observed.prior_lswt[pixels] + found


def measure() -> list[Ratio]:
    sky, background = clear_night()
    tables, observed = load_cloud_tables(), sky.observations(background)

    def whole() -> Retrievals:
        classes = classify(sky, background, tables, WaterSettings(), CloudSettings())
        return retrieve(sky, background, classes, RetrievalSettings())

    pixels = np.flatnonzero(
        classify(sky, background, tables, WaterSettings(), CloudSettings()).channels
    )
    model, _ = sky.about_prior(background, pixels)
    ours = sums(oe, model, observed, pixels)
    np.testing.assert_allclose(ours, sums(linear_algebra, model, observed, pixels), 1e-4, 2e-3)
    np.testing.assert_allclose(
        ours[2][:PYOE_PIXELS], with_pyoe(model, observed, pixels[:PYOE_PIXELS]), 0, 1e-3
    )

    each = 1e6 / len(pixels)
    compiled = each * cpu_seconds(lambda: sums(oe, model, observed, pixels), 5)
    batched = each * cpu_seconds(lambda: sums(linear_algebra, model, observed, pixels))
    pyoe = (
        1e6 / PYOE_PIXELS * cpu_seconds(lambda: with_pyoe(model, observed, pixels[:PYOE_PIXELS]), 1)
    )
    everything = each * cpu_seconds(whole, 5)
    with patch.multiple(
        oe, clear_density=linear_algebra.clear_density, estimate=linear_algebra.estimate
    ):
        swapped = each * cpu_seconds(whole)
    name, unit = "the sums of classification and retrieval, a pixel", "µs"
    return [
        Ratio(name, compiled, batched, "batched numpy.linalg", unit, at_most=0.1),
        Ratio("the same", compiled, pyoe, "pyOptimalEstimation, retrieval only", unit),
        Ratio(
            "with the forward model, texture, tables and quality",
            everything,
            swapped,
            "the same round numpy.linalg",
            unit,
        ),
    ]
