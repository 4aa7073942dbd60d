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


def interpolate_rows(known: Floats, values: Floats, day: Floats) -> Floats:
    """Values (known, n), linear in time between the known days and constant beyond them."""
    position = np.interp(day, known, np.arange(len(known)))
    before = position.astype(int)
    weight = (position - before).astype(np.float32)[:, None]
    return (1 - weight) * values[before] + weight * values[np.minimum(before + 1, len(known) - 1)]


def mean_by_group(
    values: Floats | Bools, group: Ints, groups: int, shift: Floats | None = None
) -> Floats:
    """The mean of the rows in each group, (groups, cells) float32; NaN where there is no value.

    `shift` (rows,) is first taken from each row. Rows of a negative group are left out.
    """
    order = np.argsort(group, kind="stable")
    start = np.searchsorted(group[order], np.arange(groups + 1))
    mean = np.empty((groups, values.shape[1]), np.float32)
    for part in blocks(groups, values.shape[1]):
        first, size = start[part], np.diff(start)[part]
        total, count = np.zeros((2, len(first), values.shape[1]), np.float32)
        for member in range(size.max()):
            has = np.flatnonzero(size > member)
            rows = order[first[has] + member]
            taken, seen = split_gaps(values[rows] - (0 if shift is None else shift[rows, None]))
            total[has] += taken
            count[has] += seen
        with np.errstate(invalid="ignore"):
            mean[part] = total / count
    return mean


def float32_at_least(value: float) -> np.float32:
    """For a floor: the nearest float32 to 273.15 is just under it."""
    nearest = np.float32(value)
    return nearest if float(nearest) >= value else np.nextafter(nearest, np.float32(np.inf))
