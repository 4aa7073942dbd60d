"""Optimal estimation and the clear-sky density, pixel by pixel (ATBD 6.2 and 8).

The state is LSWT x, water vapour w, a warming t of the air, and the part s of the forward model's
error that all channels share. The last three are counted in prior sigmas from their priors, so
Sa = diag(σ², 1, 1, 1). What is left of Sε = So + Sr is diagonal. With Δy = y - F(prior),

    A = Kᵀ Sε⁻¹ K + Sa⁻¹,   b = Kᵀ Sε⁻¹ Δy,   increment = A⁻¹ b,   Ŝ = A⁻¹,
    chi-square = Δyᵀ (K Sa Kᵀ + Sε)⁻¹ Δy = Δyᵀ Sε⁻¹ Δy - bᵀ A⁻¹ b,
    |K Sa Kᵀ + Sε| = |Sε| |Sa| |A|.

s and then t are eliminated, which leaves the ATBD's 2 x 2 system in closed form. With no
sensitivity to either, the results are exactly those of the ATBD's two-element state.
"""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints, compiled
from arclake_core.retrieval.stencil import Stencil

CHANNELS = 6
"""3.7, 11 and 12 µm at nadir, then the same in the oblique view. Bit c of a mask is channel c."""

OFFSET, D_LSWT, D_VAPOUR, D_AIR, D_SHARED, NOISE_VARIANCE, MODEL_VARIANCE = range(7)
TERMS = 7
"""A linear model is (ties, TERMS, CHANNELS) float32. In K, with x in K above REFERENCE_LSWT,
BT = OFFSET + D_LSWT x + D_VAPOUR w + D_AIR t + D_SHARED s. The two variances are in K²."""

REFERENCE_LSWT = 290.0
"""Keeps OFFSET and D_LSWT x small enough in their variation for float32."""


@dataclass(frozen=True)
class Observations:
    """The pixels to work on, out of a batch of n."""

    brightness_temperature: Floats
    """(CHANNELS, n) K."""
    prior_lswt: Floats
    """(n,) K."""
    prior_sigma: Floats
    """(n,) K."""
    stencil: Stencil


@dataclass(frozen=True)
class Estimate:
    """The solution at m pixels; each array is (m,) float32."""

    lswt: Floats
    """K."""
    vapour: Floats
    """Prior sigmas above the prior water vapour."""
    warming: Floats
    """Prior sigmas above the prior air temperature."""
    random_uncertainty: Floats
    """K: the root of G So Gᵀ, with gain G = Ŝ Kᵀ Sε⁻¹."""
    correlated_uncertainty: Floats
    """K: the root of G Sr Gᵀ + Ŝ Sa⁻¹ Ŝ, which is the rest of Ŝ."""
    chi_square: Floats
    sensitivity: Floats
    """Retrieved change per unit of true change in LSWT: 1 - Ŝ / σ²."""


def estimate(model: Floats, observed: Observations, pixels: Ints, channels: Ints) -> Estimate:
    """Solve at the (m,) `pixels`, each with its own bit mask of `channels`, (m,)."""
    return Estimate(*_estimate(*_arguments(model, observed, pixels, channels)))


def clear_density(model: Floats, observed: Observations, pixels: Ints, channels: Ints) -> Floats:
    """Density of the k chosen channels under a clear sky, (m,) in K⁻ᵏ:

    exp(-chi-square / 2) / sqrt((2π)ᵏ |K Sa Kᵀ + Sε|).
    """
    return _density(*_arguments(model, observed, pixels, channels))


def _arguments(model: Floats, observed: Observations, pixels: Ints, channels: Ints) -> tuple:
    stencil = observed.stencil
    return (
        model.reshape(len(model), TERMS * CHANNELS),
        stencil.corners,
        stencil.quad,
        stencil.along,
        stencil.across,
        observed.brightness_temperature,
        observed.prior_lswt,
        observed.prior_sigma,
        pixels,
        channels,
    )


@compiled
def _carry(model: Floats, corners: Ints, quad: int, u: float, v: float, terms: Floats) -> None:
    """Bilinear interpolation of every term from a quad's four tie points (ATBD 4.4)."""
    a, b, c, d = corners[quad, 0], corners[quad, 1], corners[quad, 2], corners[quad, 3]
    one = np.float32(1)
    wa, wb, wc, wd = (one - u) * (one - v), (one - u) * v, u * (one - v), u * v
    for k in range(terms.size):
        terms[k] = wa * model[a, k] + wb * model[b, k] + wc * model[c, k] + wd * model[d, k]


@compiled
def _solve(
    terms: Floats, bt: Floats, pixel: int, channels: int, prior: float, sigma: float
) -> tuple[float, float, float, float, float, float, float, float, float]:
    """The increments of x, w and t; the first row of Ŝ; chi-square; (2π)ᵏ |K Sa Kᵀ + Sε|."""
    volume = np.float64(sigma) * sigma
    xx, ww, tt, ss = 1.0 / volume, 1.0, 1.0, 1.0
    xw = xt = xs = wt = ws = ts = xy = wy = ty = sy = yy = 0.0
    for c in range(CHANNELS):
        if channels >> c & 1:
            kx, kw = terms[D_LSWT * CHANNELS + c], terms[D_VAPOUR * CHANNELS + c]
            kt, ks = terms[D_AIR * CHANNELS + c], terms[D_SHARED * CHANNELS + c]
            error = np.float64(terms[NOISE_VARIANCE * CHANNELS + c])
            error += terms[MODEL_VARIANCE * CHANNELS + c]
            dy = bt[c, pixel] - (terms[OFFSET * CHANNELS + c] + kx * (prior - REFERENCE_LSWT))
            weight = 1.0 / error
            x, w, t, s = kx * weight, kw * weight, kt * weight, ks * weight
            xx, xw, xt, xs, xy = xx + x * kx, xw + x * kw, xt + x * kt, xs + x * ks, xy + x * dy
            ww, wt, ws, wy = ww + w * kw, wt + w * kt, ws + w * ks, wy + w * dy
            tt, ts, ty = tt + t * kt, ts + t * ks, ty + t * dy
            ss, sy, yy = ss + s * ks, sy + s * dy, yy + dy * dy * weight
            volume *= 2 * np.pi * error

    per_s = 1.0 / ss
    x_s, w_s, t_s = xs * per_s, ws * per_s, ts * per_s
    xx, xw, xt, xy = xx - x_s * xs, xw - x_s * ws, xt - x_s * ts, xy - x_s * sy
    ww, wt, wy = ww - w_s * ws, wt - w_s * ts, wy - w_s * sy
    tt, ty, yy = tt - t_s * ts, ty - t_s * sy, yy - sy * sy * per_s

    per_t = 1.0 / tt
    x_t, w_t = xt * per_t, wt * per_t
    xx, xw, xy = xx - x_t * xt, xw - x_t * wt, xy - x_t * ty
    ww, wy, yy = ww - w_t * wt, wy - w_t * ty, yy - ty * ty * per_t

    determinant = xx * ww - xw * xw
    inverse = 1.0 / determinant
    sxx, sxw = ww * inverse, -xw * inverse
    dx, dw = sxx * xy + sxw * wy, sxw * xy + xx * inverse * wy
    sxt = -x_t * sxx - w_t * sxw
    sxs = -x_s * sxx - w_s * sxw - t_s * sxt
    dt, chi_square = ty * per_t - x_t * dx - w_t * dw, max(yy - xy * dx - wy * dw, 0.0)
    return dx, dw, dt, sxx, sxw, sxt, sxs, chi_square, volume * determinant * tt * ss


@compiled
def _density(
    model: Floats,
    corners: Ints,
    quad: Ints,
    along: Floats,
    across: Floats,
    bt: Floats,
    prior: Floats,
    sigma: Floats,
    pixels: Ints,
    channels: Ints,
) -> Floats:
    density = np.empty(len(pixels))
    terms = np.empty(model.shape[1], model.dtype)
    for i, p in enumerate(pixels):
        _carry(model, corners, quad[p], along[p], across[p], terms)
        chi_square, volume = _solve(terms, bt, p, channels[i], prior[p], sigma[p])[7:]
        density[i] = np.exp(-0.5 * chi_square) / np.sqrt(volume)
    return density


@compiled
def _estimate(
    model: Floats,
    corners: Ints,
    quad: Ints,
    along: Floats,
    across: Floats,
    bt: Floats,
    prior: Floats,
    sigma: Floats,
    pixels: Ints,
    channels: Ints,
) -> Floats:
    out = np.empty((7, len(pixels)), prior.dtype)
    terms = np.empty(model.shape[1], model.dtype)
    for i, p in enumerate(pixels):
        _carry(model, corners, quad[p], along[p], across[p], terms)
        dx, dw, dt, sxx, sxw, sxt, sxs, chi_square, _ = _solve(
            terms, bt, p, channels[i], prior[p], sigma[p]
        )
        random = 0.0
        for c in range(CHANNELS):
            if channels[i] >> c & 1:
                noise = np.float64(terms[NOISE_VARIANCE * CHANNELS + c])
                gain = (
                    sxx * terms[D_LSWT * CHANNELS + c]
                    + sxw * terms[D_VAPOUR * CHANNELS + c]
                    + sxt * terms[D_AIR * CHANNELS + c]
                    + sxs * terms[D_SHARED * CHANNELS + c]
                ) / (noise + terms[MODEL_VARIANCE * CHANNELS + c])
                random += gain * gain * noise
        out[0, i], out[1, i], out[2, i] = prior[p] + dx, dw, dt
        out[3, i], out[4, i] = np.sqrt(random), np.sqrt(max(sxx - random, 0.0))
        out[5, i], out[6, i] = chi_square, 1.0 - sxx / (np.float64(sigma[p]) * sigma[p])
    return out
