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

# Pixels are solved _LANES at a time, from one flat block that has a run of _LANES for each number.
_LANES = 64
_MEASURED = TERMS * CHANNELS * _LANES
_PRIOR, _SIGMA, _MASK, _BLOCK_SIZE = (_MEASURED + (CHANNELS + k) * _LANES for k in range(4))
_CHI_SQUARE, _VOLUME = 5, 7
_ROW, _SOLVED_SIZE = 8 * _LANES, 12 * _LANES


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
    return Estimate(*_solutions(model, observed, pixels, channels, split_errors=True)[:_VOLUME])


def clear_density(model: Floats, observed: Observations, pixels: Ints, channels: Ints) -> Floats:
    """Density of the k chosen channels under a clear sky, (m,) in K⁻ᵏ:

    exp(-chi-square / 2) / sqrt((2π)ᵏ |K Sa Kᵀ + Sε|).
    """
    found = _solutions(model, observed, pixels, channels, split_errors=False)
    return np.exp(np.maximum(-0.5 * found[_CHI_SQUARE], -80)) / np.sqrt(found[_VOLUME])


def _solutions(
    model: Floats, observed: Observations, pixels: Ints, channels: Ints, split_errors: bool
) -> Floats:
    stencil = observed.stencil
    return _solve_all(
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
        split_errors,
    )


@compiled
def _solve_all(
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
    split_errors: bool,
) -> Floats:
    """The fields of Estimate, then (2π)ᵏ |K Sa Kᵀ + Sε|; (8, m).

    Unless `split_errors`, the whole uncertainty is given as correlated.
    """
    found = np.empty((_VOLUME + 1, len(pixels)), prior.dtype)
    terms, one = np.empty(TERMS * CHANNELS, model.dtype), np.float32(1)
    block, solved = np.ones(_BLOCK_SIZE, model.dtype), np.empty(_SOLVED_SIZE)
    for first in range(0, len(pixels), _LANES):
        count = min(_LANES, len(pixels) - first)
        used = 0
        for mask in channels[first : first + count]:
            used |= mask
        for lane in range(count):
            p = np.uint64(pixels[first + lane])
            # Bilinear interpolation of every term from the four tie points (ATBD 4.4).
            q, u, v = np.uint64(quad[p]), along[p], across[p]
            a, b = np.uint64(corners[q, 0]), np.uint64(corners[q, 1])
            c, d = np.uint64(corners[q, 2]), np.uint64(corners[q, 3])
            wa, wb, wc, wd = (one - u) * (one - v), (one - u) * v, u * (one - v), u * v
            for k in range(TERMS * CHANNELS):
                terms[k] = wa * model[a, k] + wb * model[b, k] + wc * model[c, k] + wd * model[d, k]
            for k in range(CHANNELS):
                if used >> k & 1:
                    block[_MEASURED + k * _LANES + lane] = bt[k, p]
                    for term in range(TERMS):
                        block[(term * CHANNELS + k) * _LANES + lane] = terms[term * CHANNELS + k]
            block[_PRIOR + lane], block[_SIGMA + lane] = prior[p], sigma[p]
            block[_MASK + lane] = channels[first + lane]
        _solve_block(block, used, split_errors, solved)
        for k in range(_VOLUME + 1):
            row = found[k, first:]
            for lane in range(count):
                row[lane] = solved[k * _LANES + lane]
    return found


@compiled
def _solve_block(block: Floats, used: int, split_errors: bool, solved: Floats) -> None:
    """`used` is the channels that any lane needs. Every inner loop runs over the lanes."""
    rows, weights = np.zeros((CHANNELS, 5, _LANES)), np.zeros((CHANNELS, _LANES))
    sums, precision = np.zeros(25 * _LANES), np.ones(_LANES)
    for c in range(CHANNELS):
        if used >> c & 1:
            _weigh(block, c, rows, weights, precision)
            for i in range(5):
                for j in range(i, 5):
                    at = np.uint64((5 * i + j) * _LANES)
                    for lane in range(np.uint64(_LANES)):
                        sums[at + lane] += rows[c, i, lane] * rows[c, j, lane] * weights[c, lane]
    _eliminate(block, sums, precision, solved)
    random = np.zeros(_LANES)
    for c in range(CHANNELS):
        if split_errors and used >> c & 1:
            noise = block[(NOISE_VARIANCE * CHANNELS + c) * _LANES :]
            for lane in range(_LANES):
                gain = solved[_ROW + lane] * rows[c, 0, lane]
                gain += solved[_ROW + _LANES + lane] * rows[c, 1, lane]
                gain += solved[_ROW + 2 * _LANES + lane] * rows[c, 2, lane]
                gain += solved[_ROW + 3 * _LANES + lane] * rows[c, 3, lane]
                gain *= weights[c, lane]
                random[lane] += gain * gain * (noise[lane] if weights[c, lane] else 0.0)
    for lane in range(_LANES):
        solved[3 * _LANES + lane] = np.sqrt(random[lane])
        solved[4 * _LANES + lane] = np.sqrt(abs(solved[_ROW + lane] - random[lane]))


@compiled
def _weigh(block: Floats, c: int, rows: Floats, weights: Floats, precision: Floats) -> None:
    """Fill channel c of `rows` with K and Δy, and of `weights` with 1 / Sε; 0 where unused."""
    terms, step = block[c * _LANES :], CHANNELS * _LANES
    for lane in range(_LANES):
        error = (
            np.float64(terms[NOISE_VARIANCE * step + lane]) + terms[MODEL_VARIANCE * step + lane]
        )
        used = np.int32(block[_MASK + lane]) >> c & 1
        weights[c, lane] = 1 / error if used else 0.0
        precision[lane] *= weights[c, lane] * (0.5 / np.pi) if used else 1.0
    for k in range(4):
        jacobian = terms[(D_LSWT + k) * step :]
        for lane in range(_LANES):
            rows[c, k, lane] = jacobian[lane] if weights[c, lane] else 0.0
    for lane in range(_LANES):
        prior = block[_PRIOR + lane] - REFERENCE_LSWT
        departure = terms[_MEASURED + lane] - (
            terms[OFFSET * step + lane] + rows[c, 0, lane] * prior
        )
        rows[c, 4, lane] = departure if weights[c, lane] else 0.0


@compiled
def _eliminate(block: Floats, sums: Floats, precision: Floats, solved: Floats) -> None:
    """From `sums`, the 5 x 5 of [K Δy]ᵀ Sε⁻¹ [K Δy], to the solution and the first row of Ŝ."""
    n = _LANES
    for i in range(n):
        variance = np.float64(block[_SIGMA + i]) * block[_SIGMA + i]
        xx, xw, xt = sums[i] + 1 / variance, sums[n + i], sums[2 * n + i]
        xs, xy = sums[3 * n + i], sums[4 * n + i]
        ww, wt, ws, wy = sums[6 * n + i] + 1, sums[7 * n + i], sums[8 * n + i], sums[9 * n + i]
        tt, ts, ty = sums[12 * n + i] + 1, sums[13 * n + i], sums[14 * n + i]
        ss, sy, yy = sums[18 * n + i] + 1, sums[19 * n + i], sums[24 * n + i]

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

        solved[i], solved[n + i] = block[_PRIOR + i] + dx, dw
        solved[2 * n + i] = ty * per_t - x_t * dx - w_t * dw
        solved[_CHI_SQUARE * n + i] = abs(yy - xy * dx - wy * dw)
        solved[6 * n + i] = 1.0 - sxx / variance
        solved[_VOLUME * n + i] = variance * determinant * tt * ss / precision[i]
        solved[_ROW + i], solved[_ROW + n + i], solved[_ROW + 2 * n + i] = sxx, sxw, sxt
        solved[_ROW + 3 * n + i] = -x_s * sxx - w_s * sxw - t_s * sxt
