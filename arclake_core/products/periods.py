"""Calendar periods, and means over them with their uncertainty."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.products.record import Field

PER_YEAR = {"twice_monthly": 24, "monthly": 12, "seasonal": 4, "annual": 1}
"""Halves of a month start on the 1st and 16th; seasons on 1 December, March, June and September."""
ERROR_MEMORY_DAYS = 10.0
"""The e-folding time of the correlation between the filled record's daily errors. Our choice."""


@dataclass(frozen=True)
class Periods:
    """Those that a run of days touches; each array is (periods,)."""

    start: Ints
    """Days since 1970."""
    stop: Ints
    phase: Ints
    """Which period of the year it is, from 0."""

    @classmethod
    def covering(cls, days: Ints, kind: str) -> "Periods":
        """`days` ascend."""
        if not len(days):
            return cls(days, days, days)
        first, last = days[[0, -1]].astype("datetime64[D]").astype("datetime64[Y]")
        months = np.arange(first, last + 3, dtype="datetime64[M]") - (kind == "seasonal")
        starts = months.astype("datetime64[D]").astype(np.int64)
        count = PER_YEAR[kind]
        edges = np.add.outer(starts, [0, 15]).ravel() if count == 24 else starts[:: 12 // count]
        kept = np.flatnonzero((edges[1:] > days[0]) & (edges[:-1] <= days[-1]))
        return cls(edges[kept], edges[kept + 1], kept % count)


def mean_in_time(parts: Iterable[Field]) -> Field:
    """The mean of consecutive days, as one step. Errors n days apart correlate as ρⁿ, with
    ρ = exp(-1 / ERROR_MEMORY_DAYS), so that its variance is Σᵢ Σⱼ σᵢ σⱼ ρ^|i - j| / days².
    """
    rho, days = np.exp(-1 / ERROR_MEMORY_DAYS), 0
    total = variance = carried = np.zeros(1)
    for part in parts:
        total, days = total + part.lswt.sum(axis=0, dtype=float), days + len(part.lswt)
        for sigma in part.uncertainty:
            carried = sigma + rho * carried
            variance = variance + sigma * (2 * carried - sigma)
    return Field((total / days)[None], (np.sqrt(variance) / days)[None])


def mean_of_years(lswt: Floats, uncertainty: Floats) -> tuple[Floats, Floats, Floats]:
    """From (years, cells): the mean, its uncertainty, and the SD between years, each (cells,).

    The error of a year that was seldom seen is mostly the mean year's own, so the uncertainty is
    taken between the independent and the shared case: σ² = mean(σ²) (1 + 1 / years) / 2.
    """
    years, nothing = len(lswt), np.full(lswt.shape[1], np.nan)
    sigma = np.sqrt(np.square(uncertainty).mean(axis=0) * (1 + 1 / years) / 2)
    spread = lswt.std(axis=0, ddof=1, dtype=float) if years > 1 else nothing
    return lswt.mean(axis=0, dtype=float), sigma, spread
