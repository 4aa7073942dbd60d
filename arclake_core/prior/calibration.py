"""Scale a prior's variance to its errors on overpasses that were left out of it."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints

MAX_SIGMAS = 4.0
"""Larger errors count as this large: they are more likely missed cloud than a poor prior."""
FRESH_SHARE = 0.75
"""Of a retrieval's variance. The rest recurs at every overpass, so it is in the prior as well."""
MIN_PRIOR_SHARE = 0.3
"""However large the retrievals' stated errors, this much of the misfit is put down to the prior."""
MODEL_OVERPASSES = 2.0
"""The model's own variance weighs as much as this many overpasses."""
POOLED_OVERPASSES = 8.0
"""And the factor of day and night together, this many against that of either alone."""


@dataclass(frozen=True)
class Misfits:
    """Retrievals against the priors that left them out; each array is (values,)."""

    overpass: Ints
    is_day: Bools
    squares: Floats
    """(retrieval - prior)², K²."""
    prior_variance: Floats
    retrieval_variance: Floats

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.squares.mean(dtype=float)))


@dataclass(frozen=True)
class Calibration:
    """Factors on the variance."""

    by_day: float
    by_night: float

    def factor(self, is_day: Bools) -> Floats:
        return np.where(is_day, self.by_day, self.by_night).astype(np.float32)


def calibrate(misfits: Misfits) -> Calibration:
    """Solve mean((misfit² - retrieval variance) / prior variance) = factor, by day and by night.

    Taking off the retrieval's own error makes the result a spread about the true temperature.
    """
    factor, count = _factor(misfits, np.ones(len(misfits.squares), bool))
    # Dividing by one less than the weights is the usual allowance for a small sample.
    pooled = (count * factor + MODEL_OVERPASSES) / (count + MODEL_OVERPASSES - 1)
    halves = (_factor(misfits, half) for half in (misfits.is_day, ~misfits.is_day))
    return Calibration(
        *((n * own + POOLED_OVERPASSES * pooled) / (n + POOLED_OVERPASSES) for own, n in halves)
    )


def _factor(misfits: Misfits, chosen: Bools) -> tuple[float, float]:
    """The factor, and the effective number of overpasses behind it."""
    if not chosen.any():
        return 1.0, 0.0
    misfit = misfits.squares[chosen] / misfits.prior_variance[chosen]
    noise = FRESH_SHARE * misfits.retrieval_variance[chosen] / misfits.prior_variance[chosen]
    factor = float(misfit.mean())
    for _ in range(4):
        # Retrievals much worse than the prior say little about it.
        weight = 1 / np.maximum(noise / (factor + 1e-6), 1) ** 2
        clipped = np.minimum(misfit, MAX_SIGMAS**2 * (factor + noise))
        total = float(np.average(clipped, weights=weight))
        factor = max(total - float(np.average(noise, weights=weight)), MIN_PRIOR_SHARE * total)
    values = np.bincount(misfits.overpass[chosen]).astype(float)
    return factor, float(values.sum() ** 2 / (values @ values))
