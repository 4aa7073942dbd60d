"""Spatial modes of gappy anomalies: factor analysis by expectation-maximisation.

y(t, c) = W(c) · z(t) + ε, with z ~ N(0, Σ(season)) and ε ~ N(0, noise(c) × roughness(t)).
Only observed values enter the sums. It is probabilistic PCA with a noise for each cell.
"""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import YEAR_DAYS
from arclake_core.prior.filling.layout import Layout, blocks
from arclake_core.prior.filling.matrices import invert, pack, packed_outer, solve, unpack
from arclake_core.prior.filling.series import split_gaps

MAX_MODES = 24
ROWS_PER_MODE = 10
SWEEPS = 3
SEASONS = 24
SEASON_WIDTH_DAYS = 30.0
SEASON_PRIOR_ROWS = 60.0
"""A season's covariance is shrunk towards the whole year's with the weight of this many rows."""
ROUGHNESS_PRIOR_VALUES = 8.0
LOADING_PRIOR_ROWS = 10.0
NOISE_PRIOR_VALUES = 10.0
MIN_NOISE = 1e-3
"""K². Keeps the sums well conditioned in single precision, even for a constant record."""


@dataclass(frozen=True)
class Modes:
    loadings: Floats
    """W: (cells, modes) K. The amplitudes z have unit covariance over the year."""
    noise: Floats
    """(cells,) K²."""
    covariance: Floats
    """Σ: (SEASONS, modes, modes)."""
    roughness: Floats
    """(SEASONS,): the usual factor on the noise."""


@dataclass(frozen=True)
class Evidence:
    """All that each row says about its amplitudes; sums over its cells, weighted by 1 / noise."""

    information: Floats
    """Σ W Wᵀ: (rows, modes, modes)."""
    projection: Floats
    """Σ W y: (rows, modes)."""
    squares: Floats
    """Σ y²: (rows,)."""
    count: Floats
    """(rows,)."""


@dataclass(frozen=True)
class Amplitudes:
    """What each row alone gives."""

    mean: Floats
    """(rows, modes)."""
    covariance: Floats
    """(rows, modes, modes)."""
    roughness: Floats
    """(rows,)."""


def season_of(day: Floats) -> Ints:
    return (day / YEAR_DAYS % 1 * SEASONS).astype(int) % SEASONS


def weigh(modes: Modes, anomaly: Floats, seen: Floats) -> Evidence:
    """`anomaly` (rows, cells) has 0 in the gaps, and `seen` is 1 elsewhere."""
    precision = (1 / modes.noise).astype(np.float32)
    outer = packed_outer(modes.loadings * np.sqrt(precision)[:, None])
    return Evidence(
        unpack(seen @ outer),
        (anomaly @ (modes.loadings * precision[:, None]).astype(np.float32)).astype(float),
        (np.square(anomaly) @ precision).astype(float),
        seen.sum(axis=1, dtype=float),
    )


def infer(modes: Modes, evidence: Evidence, season: Ints, roughness: Floats) -> Amplitudes:
    """The E-step, given each row's roughness so far; it also gives the next."""
    information = evidence.information / roughness[:, None, None]
    covariance = invert(information + np.linalg.inv(modes.covariance)[season])
    mean = np.matvec(covariance, evidence.projection / roughness[:, None])
    misfit = evidence.squares + np.vecdot(
        mean, np.matvec(evidence.information, mean) - 2 * evidence.projection
    )
    freedom = evidence.count - np.einsum("tij,tij->t", information, covariance)
    roughness = (np.maximum(misfit, 0) + ROUGHNESS_PRIOR_VALUES * modes.roughness[season]) / (
        np.maximum(freedom, 0) + ROUGHNESS_PRIOR_VALUES
    )
    return Amplitudes(mean, covariance, np.maximum(roughness, 0.1))


def fit_modes(
    day: Floats,
    anomaly: Floats,
    layout: Layout,
    *,
    seasonal: bool,
    max_modes: int = MAX_MODES,
    start: Modes | None = None,
) -> Modes:
    """Fit to anomalies (rows, cells), NaN in the gaps, with a value in every row."""
    anomaly, seen = split_gaps(anomaly)
    modes = start or _first_guess(anomaly, seen, layout, max_modes)
    season = season_of(day)
    roughness = modes.roughness[season]
    for _ in range(1 if start else SWEEPS):
        amplitudes = infer(modes, weigh(modes, anomaly, seen), season, roughness)
        roughness = amplitudes.roughness / amplitudes.roughness.mean()
        moments = amplitudes.covariance + amplitudes.mean[:, :, None] * amplitudes.mean[:, None]
        loadings, noise = _fit_cells(modes, anomaly, seen, layout, amplitudes, moments, roughness)
        # Moving the amplitudes' own covariance into W makes EM converge in a few sweeps.
        root = np.linalg.cholesky((moments.sum(axis=0) + modes.covariance.mean(0)) / (len(day) + 1))
        rotation = np.linalg.svd(loadings @ root, full_matrices=False)[2].T
        to_new = np.linalg.inv(root @ rotation)
        weight = _season_weights(day) * seasonal
        covariance = to_new @ np.tensordot(weight, moments, 1) @ to_new.T
        total = weight.sum(axis=1) + SEASON_PRIOR_ROWS
        modes = Modes(
            loadings @ root @ rotation,
            noise,
            (covariance + SEASON_PRIOR_ROWS * np.eye(len(root))) / total[:, None, None],
            (weight @ roughness + SEASON_PRIOR_ROWS) / total,
        )
    return modes


def _season_weights(day: Floats) -> Floats:
    """(SEASONS, rows)."""
    offset = (day / YEAR_DAYS - (np.arange(SEASONS)[:, None] + 0.5) / SEASONS + 0.5) % 1 - 0.5
    return np.exp(-0.5 * (offset * YEAR_DAYS / SEASON_WIDTH_DAYS) ** 2)


def _fit_cells(
    modes: Modes,
    anomaly: Floats,
    seen: Floats,
    layout: Layout,
    amplitudes: Amplitudes,
    moments: Floats,
    roughness: Floats,
) -> tuple[Floats, Floats]:
    """The M-step: each cell's loadings, shrunk towards its neighbours', and its noise."""
    weight = (1 / roughness).astype(np.float32)
    count = seen.sum(axis=0, dtype=float)
    normals = seen.T @ (pack(moments) * weight[:, None])
    right = (anomaly.T @ (amplitudes.mean * weight[:, None]).astype(np.float32)).astype(float)
    squares = (weight @ np.square(anomaly)).astype(float)
    pulled = right + LOADING_PRIOR_ROWS * layout.local_mean(modes.loadings.T, count).T
    ridge = LOADING_PRIOR_ROWS * np.eye(right.shape[1])
    loadings = np.empty_like(right)
    for part in blocks(len(right), ridge.size):
        loadings[part] = solve(unpack(normals[part]) + ridge, pulled[part])
    misfit = squares + np.vecdot(loadings, pulled - 2 * right - LOADING_PRIOR_ROWS * loadings)
    misfit = np.maximum(misfit, 0)
    usual = misfit.sum() / count.sum()
    noise = (misfit + NOISE_PRIOR_VALUES * usual) / (count + NOISE_PRIOR_VALUES)
    # Fitting the loadings hides part of the noise, the more so the less a cell was seen.
    noise *= 1 + len(ridge) / (count + LOADING_PRIOR_ROWS)
    return loadings, np.maximum(noise, MIN_NOISE)


def _first_guess(anomaly: Floats, seen: Floats, layout: Layout, max_modes: int) -> Modes:
    """The lake mean, then the leading EOFs of the rest with its gaps smoothed over."""
    rows, cells = anomaly.shape
    size = max(min(max_modes, (2 * cells) // 3, rows // ROWS_PER_MODE), 1)
    lake_mean = anomaly.sum(axis=1) / seen.sum(axis=1)
    rest = anomaly - seen * lake_mean[:, None]
    variance = float(np.vdot(rest, rest)) / max(seen.sum() - rows, 1)
    loadings = np.full((cells, size), np.sqrt(np.mean(lake_mean**2) + MIN_NOISE), float)
    if size > 1:
        scale = max(layout.extent / 12, 1.5)
        rest += (1 - seen) * layout.blur(rest, scale) / (layout.blur(seen, scale) + 0.5)
        basis = np.random.default_rng(0).standard_normal((rows, size + 5), np.float32)
        for _ in range(3):
            basis = np.linalg.qr(rest @ (rest.T @ basis))[0]
        patterns, strength, _ = np.linalg.svd(rest.T @ basis, full_matrices=False)
        loadings[:, 1:] = (patterns * strength)[:, : size - 1] / np.sqrt(rows)
    noise = np.full(cells, max(variance / (4 if size > 1 else 1), MIN_NOISE))
    return Modes(loadings, noise, np.tile(np.eye(size), (SEASONS, 1, 1)), np.ones(SEASONS))
