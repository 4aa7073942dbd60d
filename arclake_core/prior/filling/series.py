"""The gappy record that every filler takes, and the estimate that each gives."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.prior.filling.layout import Layout, blocks


@dataclass(frozen=True)
class Series:
    """Temperatures, or their departures from a known cycle, on a lake's cells."""

    day: Floats
    """(rows,) days since 1970, ascending."""
    values: Floats
    """(rows, cells) float32 K; NaN in the gaps."""
    layout: Layout
    daylight: Floats
    """(rows,): +0.5 by day, -0.5 by night, 0 for a mean of both or where it is not known."""

    def __len__(self) -> int:
        return len(self.day)

    def take(self, rows: Ints | Bools) -> "Series":
        return replace(
            self, day=self.day[rows], values=self.values[rows], daylight=self.daylight[rows]
        )

    def counts(self) -> Ints:
        """Values in each row."""
        counts = np.zeros(len(self), int)
        for part in blocks(*self.values.shape):
            counts[part] = np.isfinite(self.values[part]).sum(axis=1)
        return counts


class Estimate(NamedTuple):
    """Each array is (times, cells) float32."""

    mean: Floats
    """K."""
    variance: Floats
    """K², as the filler's own model has it: cross-validation then scales it."""


class Filler(Protocol):
    """A method fitted to a series."""

    @property
    def description(self) -> str: ...

    def at(self, day: Floats) -> Estimate:
        """The estimate for any days, (times,), from all the values of the series."""
        ...


def split_gaps(values: Floats) -> tuple[Floats, Floats]:
    """Values with 0 in the gaps, and 1 where there is a value; both float32."""
    seen = np.isfinite(values)
    # Clearing the bits is several times faster than np.where on a ragged mask.
    bits = values.astype(np.float32, copy=False).view(np.int32) * seen
    return bits.view(np.float32), seen.astype(np.float32)


def find_rows(known: Floats, day: Floats) -> tuple[Bools, Ints]:
    """Which of `day` are among the ascending `known` days, and the rows of those that are."""
    row = np.minimum(np.searchsorted(known, day), len(known) - 1)
    found = known[row] == day
    return found, row[found]


def distance_to_nearest(known: Floats, day: Floats) -> Floats:
    """Days from each of `day` to the nearest of the ascending `known` days."""
    padded = np.concatenate([[-np.inf], known, [np.inf]])
    after = np.searchsorted(padded, day)
    return np.minimum(padded[after] - day, day - padded[after - 1])
