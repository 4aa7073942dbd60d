"""The retrieval's sums as batched numpy.linalg calls: the baseline for the compiled ones."""

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.retrieval import estimation as oe


def system(
    model: Floats, observed: oe.Observations, pixels: Ints, mask: int
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """K (m, k, 4), Δy (m, k), and the diagonals of Sa (m, 4), So and Sε (m, k), for one mask."""
    stencil, channels = observed.stencil, [c for c in range(oe.CHANNELS) if mask >> c & 1]
    u, v = stencil.along[pixels], stencil.across[pixels]
    weights = np.stack([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v], axis=1)
    corners = model[:, :, channels].reshape(len(model), -1)[stencil.corners[stencil.quad[pixels]]]
    terms = (weights[:, None] @ corners).reshape(len(pixels), oe.TERMS, -1).astype(float)
    prior = observed.prior_lswt[pixels, None].astype(float) - oe.REFERENCE_LSWT
    measured = observed.brightness_temperature[np.ix_(channels, pixels)].T
    departure = measured - terms[:, oe.OFFSET] - terms[:, oe.D_LSWT] * prior
    variance = np.ones((len(pixels), 4))
    variance[:, 0] = observed.prior_sigma[pixels].astype(float) ** 2
    noise = terms[:, oe.NOISE_VARIANCE]
    jacobian = terms[:, oe.D_LSWT : oe.D_SHARED + 1].transpose(0, 2, 1)
    return jacobian, departure, variance, noise, noise + terms[:, oe.MODEL_VARIANCE]


def _normal_equations(
    K: Floats, dy: Floats, Sa: Floats, Se: Floats
) -> tuple[Floats, Floats, Floats]:
    weighted = K.transpose(0, 2, 1) / Se[:, None]
    return weighted @ K + np.eye(4) / Sa[:, None], weighted @ dy[..., None], weighted


def clear_density(model: Floats, observed: oe.Observations, pixels: Ints, channels: Ints) -> Floats:
    density = np.empty(len(pixels))
    for mask in np.unique(channels):
        at = channels == mask
        K, dy, Sa, _, Se = system(model, observed, pixels[at], mask)
        A, b, _ = _normal_equations(K, dy, Sa, Se)
        chi_square = (dy**2 / Se).sum(axis=1) - (b * np.linalg.solve(A, b)).sum(axis=(1, 2))
        volume = np.linalg.det(A) * Sa[:, 0] * (2 * np.pi * Se).prod(axis=1)
        density[at] = np.exp(-chi_square / 2) / np.sqrt(volume)
    return density


def estimate(model: Floats, observed: oe.Observations, pixels: Ints, channels: Ints) -> oe.Estimate:
    out = np.empty((7, len(pixels)), np.float32)
    for mask in np.unique(channels):
        at = channels == mask
        K, dy, Sa, So, Se = system(model, observed, pixels[at], mask)
        A, b, weighted = _normal_equations(K, dy, Sa, Se)
        S = np.linalg.inv(A)
        step = (S @ b)[..., 0]
        random = ((S[:, :1] @ weighted)[:, 0] ** 2 * So).sum(axis=1)
        out[:, at] = (
            observed.prior_lswt[pixels[at]] + step[:, 0],
            step[:, 1],
            step[:, 2],
            np.sqrt(random),
            np.sqrt(S[:, 0, 0] - random),
            (dy**2 / Se).sum(axis=1) - (b[..., 0] * step).sum(axis=1),
            1 - S[:, 0, 0] / Sa[:, 0],
        )
    return oe.Estimate(*out)
