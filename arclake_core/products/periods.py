"""Calendar periods, and means over them with their uncertainty."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.gridded import Field

PER_YEAR = {"twice_monthly": 24, "monthly": 12, "seasonal": 4, "annual": 1}
"""Halves of a month start on the 1st and 16th; seasons on 1 December, March, June and September."""
MAX_MEMORY_DAYS = 10.0
"""The e-folding time of the filled record's daily errors, far from any observation. Our choice."""
UNSEEN_CORRELATION = 0.5
"""Between the errors of one period in two years that both lack observations. Our choice."""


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


class DailyErrors:
    """Means of one record's periods, which must be asked for in order of time.

    A filled day's error is tied to the day before's by ρ = exp(-1 / τ). Each observation has a new
    error of its own, so τ is the days since the cell was seen plus ½, up to MAX_MEMORY_DAYS. That
    averages half a gap's length, about what interpolating across it gives.
    """

    def __init__(self, cells: int) -> None:
        self._days_unseen = np.full(cells, MAX_MEMORY_DAYS)

    def mean(self, parts: Iterable[tuple[Field, Bools]]) -> Field:
        """One step, from consecutive days and where they were seen, (days, cells).

        Its variance is Σᵢ Σⱼ σᵢ σⱼ ρᵢ₊₁ ⋯ ρⱼ / days².
        """
        days, total = 0, np.zeros(1)
        variance = carried = total
        for part, seen in parts:
            total, days = total + part.lswt.sum(axis=0, dtype=float), days + len(part.lswt)
            for sigma, is_seen in zip(part.uncertainty, seen, strict=True):
                self._days_unseen = np.where(is_seen, 0, self._days_unseen + 1)
                memory = np.minimum(self._days_unseen + 0.5, MAX_MEMORY_DAYS)
                carried = sigma + np.exp(-1 / memory) * carried
                variance = variance + sigma * (2 * carried - sigma)
        return Field((total / days)[None], (np.sqrt(variance) / days)[None])


def mean_of_years(lswt: Floats, uncertainty: Floats, seen: Bools) -> tuple[Floats, Floats, Floats]:
    """From (years, cells): the mean, its uncertainty, and the SD between years, each (cells,).

    Years in which the cell was seen err apart. The others share the mean year's own error, and
    correlate by UNSEEN_CORRELATION.
    """
    years, nothing = len(lswt), np.full(lswt.shape[1], np.nan)
    unseen = uncertainty * ~seen
    shared = np.square(unseen.sum(axis=0)) - np.square(unseen).sum(axis=0)
    sigma = np.sqrt(np.square(uncertainty).sum(axis=0) + UNSEEN_CORRELATION * shared) / years
    spread = lswt.std(axis=0, ddof=1, dtype=float) if years > 1 else nothing
    return lswt.mean(axis=0, dtype=float), sigma, spread
