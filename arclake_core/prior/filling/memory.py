"""How long each mode's amplitude lasts, and the smoother that this implies.

An amplitude of unit variance is white noise plus an AR(1) process in continuous time, with
correlation share × exp(-lag / days). The leading modes have a second, slower one.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.prior.filling.matrices import solve_chain

SLOW_MODES = 2
MIN_STEP_DAYS = 0.01
_PAIR_STEPS = (1, 2, 3, 4, 6, 9, 13, 20, 30, 45)
_LAG_EDGES = np.array([0.25, 0.75, 1.5, 2.5, 3.5, 5.5, 8.5, 13, 20, 30, 45, 70, 110, 180])
_PRIOR_PAIRS = 1.0
"""In each lag bin, so many imagined pairs follow `_usual_correlation`, for short records."""


@dataclass(frozen=True)
class Memory:
    """Amplitudes = mixing · states + white noise, for independent states of unit variance."""

    mixing: Floats
    """(modes, states)."""
    days: Floats
    """(states,): each state's e-folding time."""

    @property
    def white(self) -> Floats:
        """(modes,) variance."""
        return 1 - np.square(self.mixing).sum(axis=1)


@dataclass(frozen=True)
class Track:
    """The smoothed states at the rows of a series."""

    day: Floats
    days: Floats
    """(states,) e-folding times."""
    mean: Floats
    """(rows, states)."""
    covariance: Floats
    """(rows, states, states)."""
    cross: Floats
    """(rows - 1, states, states): covariance of each row with the next."""

    def at(self, day: Floats) -> tuple[Floats, Floats]:
        """Mean and covariance at any days: an AR(1) bridge between the rows on either side."""
        after = np.searchsorted(self.day, day)
        padded = np.concatenate([[-np.inf], self.day, [np.inf]])
        p = np.exp(-(day - padded[after])[:, None] / self.days)
        q = np.exp(-(padded[after + 1] - day)[:, None] / self.days)
        joint = 1 - (p * q) ** 2
        a, b = p * (1 - q**2) / joint, q * (1 - p**2) / joint
        before, after = np.maximum(after - 1, 0), np.minimum(after, len(self.day) - 1)
        covariance = _scaled(self.covariance[before], a, a) + _scaled(self.covariance[after], b, b)
        if len(self.cross):
            cross = _scaled(self.cross[np.minimum(before, len(self.cross) - 1)], a, b)
            covariance += cross + cross.mT
        covariance += _diagonal((1 - p**2) * (1 - q**2) / joint)
        return a * self.mean[before] + b * self.mean[after], covariance


def _scaled(matrices: Floats, left: Floats, right: Floats) -> Floats:
    return matrices * left[:, :, None] * right[:, None, :]


def _diagonal(values: Floats) -> Floats:
    return values[:, :, None] * np.eye(values.shape[1])


def smooth(day: Floats, days: Floats, information: Floats, projection: Floats) -> Track:
    """Combine each row's evidence on the states with their AR(1) prior.

    With φ = exp(-step / days), the prior's precision is tridiagonal: -φ / (1 - φ²) beside the
    diagonal, and on it 1 plus φ² / (1 - φ²) for the step on either side.
    """
    phi = np.exp(-np.clip(np.diff(day)[:, None], MIN_STEP_DAYS, 30 * days) / days)
    link = phi / (1 - phi**2)
    own = np.ones((len(day), len(days)))
    own[:-1] += phi * link
    own[1:] += phi * link
    return Track(
        day, days, *solve_chain(information + _diagonal(own), _diagonal(-link), projection)
    )


def fit_memory(day: Floats, amplitude: Floats, reliability: Floats) -> Memory:
    """Fit each mode's correlation in time, by weighted least squares over a grid of candidates.

    `amplitude` (rows, modes) is each row's own estimate, and `reliability` the share of the
    variance that the row could see, by which its products with other rows fall short.
    """
    lag, correlation, weight = _lag_correlations(day, amplitude, reliability)
    size = amplitude.shape[1]
    slow = min(SLOW_MODES, size)
    mixing, days = np.zeros((size, size + slow)), np.zeros(size + slow)
    for group, candidates in ((range(slow), _TWO_PARTS), (range(slow, size), _ONE_PART)):
        share, time = candidates[:, :2, None], candidates[:, 2:, None]
        curves = (share * np.exp(-lag / time)).sum(axis=1)
        for mode in group:
            best = candidates[np.argmin((curves - correlation[:, mode]) ** 2 @ weight[:, mode])]
            mixing[mode, mode], days[mode] = np.sqrt(best[0]), best[2]
            if mode < slow:
                mixing[mode, size + mode], days[size + mode] = np.sqrt(best[1]), best[3]
    return Memory(mixing, days)


def _usual_correlation(lag: Floats) -> Floats:
    return 0.55 * np.exp(-lag / 5) + 0.3 * np.exp(-lag / 40)


def _lag_correlations(
    day: Floats, amplitude: Floats, reliability: Floats
) -> tuple[Floats, Floats, Floats]:
    """Lag (bins,), with the correlation there and its weight, each (bins, modes)."""
    bins = len(_LAG_EDGES)
    centre = (_LAG_EDGES + np.concatenate([[0], _LAG_EDGES[:-1]])) / 2
    count, lags = np.full(bins, _PRIOR_PAIRS), _PRIOR_PAIRS * centre
    pairs = np.full((bins, amplitude.shape[1]), _PRIOR_PAIRS)
    products, squares = pairs * _usual_correlation(centre)[:, None], pairs.copy()
    for step in _PAIR_STEPS:
        lag = day[step:] - day[:-step]
        member = _one_hot(np.searchsorted(_LAG_EDGES, lag), bins)
        late, early = slice(step, None), slice(None, -step)
        count += member.sum(axis=1)
        lags += member @ lag
        pairs += member @ (reliability[late] * reliability[early])
        products += member @ (amplitude[late] * amplitude[early])
        squares += member @ (
            amplitude[late] ** 2 * reliability[early] + amplitude[early] ** 2 * reliability[late]
        ) / 2  # fmt: skip
    correlation = np.clip(products / squares, -0.99, 0.99)
    return lags / count, correlation, pairs / (1.05 - correlation**2) ** 2


def _one_hot(index: Ints, size: int) -> Floats:
    return (index == np.arange(size)[:, None]).astype(float)


# Rows of: the fast part's share of the variance, the slow part's, and their e-folding days.
_ONE_PART = np.array(
    list(itertools.product(np.linspace(0.02, 0.98, 17), [0], np.geomspace(0.7, 180, 17), [1]))
)
_TWO_PARTS = np.array(
    [
        (total * (1 - part), total * part, fast, slow)
        for total in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.93, 0.96, 0.99)
        for part in (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97)
        for fast in (1, 1.5, 2.2, 3.3, 5, 7.5, 11, 16)
        for slow in (20, 40, 80, 200)
    ]
)
