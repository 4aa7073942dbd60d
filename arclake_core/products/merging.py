"""Merge the overpasses of a day, from any sensors, by best quality (PVIR 2.1, section 4.1)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.errors import InputError
from arclake_core.gridded import Gridded, as_count

FIXED_BITS = ("ATSR-1", "ATSR-2", "AATSR", "SLSTR-A", "SLSTR-B", "Landsat-8", "Landsat-9")
"""These have the same bit of `sensors` in every file. A user's own sensors follow them."""
MAX_SENSORS = 31


@dataclass(frozen=True)
class Merged(Gridded):
    """Each array is (groups, cells)."""

    sensors: Ints
    """A bit for each sensor in the mean temperature."""
    day_fraction: Floats
    """The share of the overpasses in that mean that were by day."""


def sensor_names(sensors: Iterable[str], known: Sequence[str] = FIXED_BITS) -> tuple[str, ...]:
    """The sensor that each bit stands for: those `known`, then any others."""
    names = (*known, *sorted(set(sensors) - set(known)))
    if len(names) > MAX_SENSORS:
        cause = f"has more sensors than the {MAX_SENSORS} that can be flagged"
        raise InputError("`imagery`", cause, "Split it between runs")
    return names


def merge(part: Gridded, group: Ints, groups: int, bit: Ints, is_day: Bools) -> Merged:
    """Combine the overpasses that share a group; `group`, `bit` and `is_day` are (overpasses,).

    Each cell takes the mean of the n overpasses at its best quality level. With c the correlated
    part of their uncertainties σ, which a day's overpasses share, its variance is

        Σ (σ² - c²) / n² + Σ c² / n.

    Ice concentration is the mean of all overpasses that have one, and pixel counts are sums.
    """
    by_group = _Groups(group, groups)
    best = by_group.reduce(np.maximum, part.quality_level)
    chosen = (part.quality_level == best[group]) & (part.quality_level > 0)
    n = by_group.count(chosen)

    def total(values: np.ndarray, how: np.ufunc = np.add) -> np.ndarray:
        return by_group.reduce(how, np.where(chosen, values, 0))

    def pixels(counts: Ints) -> Ints:
        return as_count(by_group.reduce(np.add, counts.astype(np.int32)))

    shared = total(np.square(part.correlated_uncertainty)) / n
    independent = np.maximum(total(np.square(part.uncertainty)) / n - shared, 0) / n
    ice = part.ice_concentration
    return Merged(
        lswt=total(part.lswt) / n,
        uncertainty=np.sqrt(shared + independent),
        correlated_uncertainty=np.sqrt(shared),
        quality_level=best,
        chi_square=total(part.chi_square) / n,
        channel_set=total(part.channel_set, np.maximum),
        water_vapour=total(part.water_vapour) / n,
        n_lswt=pixels(part.n_lswt * chosen),
        n_water=pixels(part.n_water),
        n_ice=pixels(part.n_ice),
        n_cloud=pixels(part.n_cloud),
        ice_concentration=by_group.reduce(np.add, np.fmax(ice, 0)) / by_group.count(ice >= 0),
        sensors=total((1 << bit.astype(np.int32))[:, None], np.bitwise_or),
        day_fraction=total(is_day.astype(np.float32)[:, None]) / n,
    )


class _Groups:
    """Takes the first row of every group at once, then the second: a day has only a few."""

    def __init__(self, group: Ints, groups: int) -> None:
        order = np.argsort(group, kind="stable")
        rank = np.arange(len(group)) - np.searchsorted(group[order], group[order])
        self._rows = [order[rank == k] for k in range(rank.max(initial=-1) + 1)]
        self._group, self._groups = group, groups

    def reduce(self, how: np.ufunc, values: np.ndarray) -> np.ndarray:
        result = np.zeros((self._groups, values.shape[1]), values.dtype)
        for rank, rows in enumerate(self._rows):
            at = self._group[rows]
            result[at] = how(result[at], values[rows]) if rank else values[rows]
        return result

    def count(self, flags: Bools) -> Floats:
        """NaN for none, so that dividing by it gives a mean or NaN."""
        n = self.reduce(np.add, flags.astype(np.float32))
        return np.where(n > 0, n, np.float32(np.nan))
