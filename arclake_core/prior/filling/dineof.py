"""DINEOF (Alvera-Azcárate et al. 2005) with its time filter, as the ATBD uses it."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.prior.filling.layout import blocks
from arclake_core.prior.filling.medians import median_in_space, nearest_cells
from arclake_core.prior.filling.series import (
    Estimate,
    Series,
    distance_to_nearest,
    interpolate_rows,
    split_gaps,
)
from arclake_core.prior.settings import DineofSettings

TOLERANCE = 1e-3
"""A rank has converged when the gaps' RMS change is this fraction of the standard deviation."""
MAX_SWEEPS = 300
MAX_RISES = 3
MAX_OVERSHOOT = 1.0
"""K beyond the range of the observations. Truncated EOFs can run away where little was seen."""
_SPARE_MODES = 2


@dataclass(frozen=True)
class DineofFiller:
    """The truncated reconstruction on the observed days, linear in time between them."""

    day: Floats
    amplitudes: Floats
    """(rows, modes) K."""
    patterns: Floats
    """(cells, modes)."""
    mean: float
    limits: tuple[float, float]
    unseen: Bools
    """(cells,): never observed, so they take the median of `neighbours`."""
    neighbours: Ints

    @property
    def description(self) -> str:
        size = self.patterns.shape[1]
        return f"DINEOF ({size} mode{'s' * (size > 1)})"

    def at(self, day: Floats) -> Estimate:
        mean = interpolate_rows(self.day, self.amplitudes, day) @ self.patterns.T + self.mean
        mean[:, self.unseen] = median_in_space(mean, self.neighbours)
        # DINEOF gives no error map. Our choice: the variance grows with the gap, for two months.
        variance = 1 + np.minimum(distance_to_nearest(self.day, day), 60).astype(np.float32) / 4
        return Estimate(mean.clip(*self.limits), np.broadcast_to(variance[:, None], mean.shape))


@dataclass(frozen=True)
class TimeFilter:
    """`numit` explicit diffusion steps, with no flux at the ends, on uneven days."""

    conductance: Floats
    """alpha / step: (rows - 1, 1)."""
    width: Floats
    """Days that each row stands for: (rows, 1)."""
    numit: int

    @classmethod
    def on(cls, day: Floats, alpha: float, numit: int) -> "TimeFilter":
        step = np.diff(day)
        if not (len(step) and alpha):
            return cls(step, np.ones((len(day), 1)), 0)
        width = (np.append(step[0], step) + np.append(step, step[-1])) / 2
        return cls(alpha / step[:, None], width[:, None], numit)

    def apply(self, values: Floats) -> Floats:
        """F v, for v (rows, n)."""
        smooth = values.astype(float)
        for _ in range(self.numit):
            flux = self.conductance * np.diff(smooth, axis=0)
            smooth[:-1] += flux / self.width[:-1]
            smooth[1:] -= flux / self.width[1:]
        return smooth

    def transposed(self, values: Floats) -> Floats:
        """Fᵀ v."""
        return self.width * self.apply(values / self.width)


def fit_dineof(series: Series, settings: DineofSettings, min_coverage: float = 0.0) -> DineofFiller:
    """Fit to a series of distinct days. Rows that cover under `min_coverage` are left out."""
    counts = series.counts()
    usable = counts >= min(max(min_coverage * len(series.layout), 1), counts.max())
    day, matrix = series.day[usable], series.values[usable]
    gaps = np.isnan(matrix)
    mean = float(np.mean(matrix, where=~gaps, dtype=float))
    limits = float(np.nanmin(matrix)) - MAX_OVERSHOOT, float(np.nanmax(matrix)) + MAX_OVERSHOOT
    for part in blocks(*matrix.shape):
        matrix[part] = split_gaps(matrix[part] - mean)[0]
    unseen = np.asarray(gaps.all(axis=0))
    time_filter = TimeFilter.on(day, settings.alpha, settings.numit)
    max_modes = max(min(settings.max_modes, len(day) - 1, int((~unseen).sum()) - 1), 1)
    amplitudes, patterns = _decompose(matrix, gaps, time_filter, max_modes)
    neighbours = nearest_cells(series.layout, ~unseen, settings.median_cells)[unseen]
    return DineofFiller(day, amplitudes, patterns, mean, limits, unseen, neighbours)


def _decompose(
    matrix: Floats, gaps: Bools, time_filter: TimeFilter, max_modes: int
) -> tuple[Floats, Floats]:
    """Add modes until the error on values set aside keeps rising; then converge at the best."""
    random = np.random.default_rng(0)
    tolerance = TOLERANCE * np.sqrt(np.vdot(matrix, matrix) / (gaps.size - gaps.sum()))
    aside = _set_aside(gaps, random)
    truth = matrix[aside]
    matrix[aside], gaps[aside] = 0, True
    modes = min(max_modes + _SPARE_MODES, *matrix.shape)
    basis: Floats = random.standard_normal((len(matrix), modes))
    for _ in range(4):
        basis = _leading_modes(matrix, time_filter, np.linalg.qr(basis)[0], 1)[2]
    errors: list[float] = []
    for size in range(1, max_modes + 1):
        factors = _converge(matrix, gaps, time_filter, basis, size, tolerance)
        errors.append(float(np.square(matrix[aside] - truth).sum()))
        if np.argmin(errors) == size - 1:
            best, best_basis = factors, basis.copy()
        if size > MAX_RISES and (np.diff(errors[-MAX_RISES - 1 :]) > 0).all():
            break
    _fill_gaps(matrix, gaps, *best)
    matrix[aside], gaps[aside] = truth, False
    return _converge(matrix, gaps, time_filter, best_basis, best[0].shape[1], tolerance)


def _set_aside(gaps: Bools, random: np.random.Generator) -> tuple[Ints, ...]:
    """DINEOF's share of single values: 1 % of the matrix plus 40, and at most 3 %."""
    share = min(0.01 + 40 / gaps.size, 0.03) * gaps.size / (gaps.size - gaps.sum())
    chosen = []
    for part in blocks(*gaps.shape):
        seen = np.flatnonzero(~gaps[part]) + part.start * gaps.shape[1]
        chosen.append(random.choice(seen, int(min(share, 0.1) * len(seen)), replace=False))
    return np.unravel_index(np.concatenate(chosen), gaps.shape)


def _converge(
    matrix: Floats, gaps: Bools, time_filter: TimeFilter, basis: Floats, size: int, tolerance: float
) -> tuple[Floats, Floats]:
    """Refill the gaps at one rank until they settle. Updates `matrix` and `basis` in place."""
    limit = tolerance**2 * np.count_nonzero(gaps)
    active = np.linalg.qr(basis[:, : size + _SPARE_MODES])[0]
    for _ in range(MAX_SWEEPS):
        amplitudes, patterns, active = _leading_modes(matrix, time_filter, active, size)
        if _fill_gaps(matrix, gaps, amplitudes, patterns) <= limit:
            break
    basis[:, : active.shape[1]] = active
    return amplitudes, patterns


def _leading_modes(
    matrix: Floats, time_filter: TimeFilter, basis: Floats, size: int
) -> tuple[Floats, Floats, Floats]:
    """One step of subspace iteration on the filtered covariance F X Xᵀ Fᵀ.

    Returns its leading eigenvectors times their singular values, the unit patterns Xᵀ v, and the
    next orthonormal basis. The matrix changes little between sweeps, so one step keeps up.
    """
    both = matrix.T @ np.hstack([time_filter.transposed(basis), basis]).astype(np.float32)
    filtered, plain = np.hsplit(both.astype(float), 2)
    variance, rotation = (part[..., ::-1] for part in np.linalg.eigh(filtered.T @ filtered))
    amplitudes = basis @ rotation[:, :size] * np.sqrt(np.maximum(variance[:size], 0))
    patterns = plain @ rotation[:, :size]
    patterns /= np.maximum(np.linalg.norm(patterns, axis=0), 1e-12)
    following = time_filter.apply(matrix @ (filtered @ rotation).astype(np.float32))
    return amplitudes.astype(np.float32), patterns.astype(np.float32), np.linalg.qr(following)[0]


def _fill_gaps(matrix: Floats, gaps: Bools, amplitudes: Floats, patterns: Floats) -> float:
    """Returns the sum of the squared changes."""
    squares = 0.0
    for part in blocks(len(matrix), 8 * matrix.shape[1]):
        change = np.dot(amplitudes[part], patterns.T)
        change -= matrix[part]
        change *= gaps[part]
        matrix[part] += change
        squares += float(np.vdot(change, change))
    return squares
