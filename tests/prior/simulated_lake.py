"""A simulated lake with a known true temperature, as the reconstruction would receive it."""

from dataclasses import dataclass

import numpy as np

from arclake_core.clock import DAY, YEAR_DAYS
from arclake_core.geometry import Cells, Grid
from arclake_core.gridded import Gridded, Overpasses
from arclake_core.prior.climatology import Climatology
from arclake_core.prior.reconstruction import reconstruct
from arclake_core.prior.settings import ReconstructionSettings

FREEZING = 273.15
START_DAY = 13879  # 2008-01-01


def cycle(day, mean):
    return mean - 8 * np.cos(2 * np.pi * (day - 35) / YEAR_DAYS)


def gridded(lswt, sigma=0.25, **changes):
    clear = np.isfinite(lswt)
    uncertainty = np.where(clear, np.float32(sigma), np.float32("nan"))
    count = clear.astype(np.int16)
    fields = {
        "lswt": lswt.astype(np.float32),
        "uncertainty": uncertainty,
        "correlated_uncertainty": 0.8 * uncertainty,
        "quality_level": 5 * count,
        "chi_square": 0 * uncertainty + 1,
        "channel_set": count,
        "water_vapour": 0 * uncertainty + 10,
        "n_lswt": count,
        "n_water": count,
        "n_ice": 0 * count,
        "n_cloud": 1 - count,
        "ice_concentration": 0 * uncertainty,
    }
    return Gridded(**fields | changes)


@dataclass
class SimulatedLake:
    overpasses: Overpasses
    cells: Cells
    first: Climatology
    truth: np.ndarray
    observed: np.ndarray

    def reconstruct(self, part=None, flake=None, previous=None, **settings):
        return reconstruct(
            [gridded(self.observed) if part is None else part],
            self.overpasses,
            self.cells,
            self.first,
            flake,
            ReconstructionSettings(**settings),
            freezing_point=FREEZING,
            previous=previous,
        )

    def prior(self, reconstruction):
        return reconstruction.prior(slice(None), self.first.at(self.overpasses.time))


def simulate_lake(
    overpasses=200, days=730, shape=(5, 6), seed=0, first_bias=2.0, mean=285.0, weather=1.0, start=0
):
    """An annual cycle, weather in three patterns, a warmer and more variable day, and cloud."""
    random = np.random.default_rng(seed)
    slot = np.sort(random.choice(2 * days, overpasses, replace=False))
    day, is_day = START_DAY + start + slot / 2 + 0.42, slot % 2 == 0
    y, x = (axis.ravel() / max(shape) - 0.4 for axis in np.indices(shape))
    amplitudes = random.standard_normal((overpasses, 3))
    for row, phi in enumerate(np.exp(-np.diff(day)[:, None] / [10, 4, 3]), 1):
        amplitudes[row] = phi * amplitudes[row - 1] + np.sqrt(1 - phi**2) * amplitudes[row]
    truth = weather * amplitudes @ np.array([1 + 0 * x, x, y]) + 1.5 * x
    warming = is_day * (1 + 0.5 * weather * random.standard_normal(overpasses))
    truth = np.maximum(truth + (cycle(day, mean) + warming)[:, None], FREEZING)
    error = 0.2 * random.standard_normal((overpasses, 1)) + 0.15 * random.standard_normal(
        truth.shape
    )
    angle, edge = random.uniform([[0], [-0.9]], [[2 * np.pi], [0.9]], (2, overpasses))[..., None]
    cloud = np.cos(angle) * x + np.sin(angle) * y > edge
    steps = cycle((np.arange(73) + 0.5) / 73 * YEAR_DAYS, mean) + first_bias
    first = np.tile(np.maximum(steps, FREEZING)[:, None], len(x)).astype(np.float32)
    return SimulatedLake(
        Overpasses(day * DAY, is_day, ("AATSR",) * overpasses),
        Cells(Grid(20, 2700, 3700, *shape), np.arange(len(x))),
        Climatology(first, np.full_like(first, 3.0)),
        truth,
        np.where(cloud, np.nan, truth + error),
    )
