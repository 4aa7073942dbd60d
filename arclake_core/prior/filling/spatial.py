"""Coarse-to-fine normalised convolution in space and time: the filler for short records.

At each scale, from the whole lake down to under a cell, the estimate gains
Σ w r / (Σ w + slack), over the residuals r that the coarser scales left. The weight w is Gaussian
in distance; other days weigh less than the day itself.
"""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.prior.filling.series import (
    Estimate,
    Series,
    distance_to_nearest,
    interpolate_rows,
    split_gaps,
)

OTHER_DAYS = 0.07
"""Weight of another day at no distance in time."""
MEMORY_DAYS = 3.0
FINEST_SCALE = 0.7
SLACK = 0.02
"""As a fraction of the weight of a day with no gaps."""
MIN_VARIANCE = 1e-3


@dataclass(frozen=True)
class SpatialFiller:
    day: Floats
    estimate: Estimate
    """On those days."""
    drift: float
    """K² a day: how fast a field goes stale."""

    description = "coarse-to-fine convolution in space and time"

    def at(self, day: Floats) -> Estimate:
        mean, variance = (interpolate_rows(self.day, part, day) for part in self.estimate)
        stale = self.drift * distance_to_nearest(self.day, day)
        return Estimate(mean, variance + stale.astype(np.float32)[:, None])


def fit_spatial(series: Series) -> SpatialFiller:
    """Fit to a series with a value in every row."""
    layout = series.layout
    lag = np.abs(series.day[:, None] - series.day)
    # Not exponential: the pattern of a month ago still beats none.
    in_time = (OTHER_DAYS / (1 + (lag / MEMORY_DAYS) ** 2)).astype(np.float32)
    np.fill_diagonal(in_time, 1)

    mean = np.zeros_like(series.values) + np.nanmean(series.values, axis=1, keepdims=True)
    rest, seen = split_gaps(series.values - mean)
    variance = np.full_like(mean, MIN_VARIANCE)
    octaves = max(int(np.ceil(np.log2(layout.extent / 4 / FINEST_SCALE))), 0)
    for scale in FINEST_SCALE * 2.0 ** np.arange(octaves, -1, -1):
        slack = SLACK * layout.blur(np.ones((1, len(layout))), scale)
        own = layout.blur(seen, scale)
        step = in_time @ layout.blur(rest, scale) / (in_time @ own + slack)
        mean += step
        step *= seen
        rest -= step
        # Detail at this scale is unknown where the day itself has no values within it.
        variance += np.vdot(step, step) / seen.sum() * 10 * slack / (own + 10 * slack)
    variance += np.vdot(rest, rest) / seen.sum()
    change = np.square(np.diff(mean, axis=0)).mean(axis=1).sum()
    return SpatialFiller(
        series.day, Estimate(mean, variance), float(change / max(np.ptp(series.day), 1) / 2)
    )
