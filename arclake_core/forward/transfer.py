"""The compiled core: transmittances, radiances and their derivatives, one point at a time.

A line of sight passes 2 L - 1 stations: the L levels going down, then the upper L - 1 again going
up after the mirror of the surface. Optical depth from space to a station is linear in the terms.
"""

import math

import numpy as np

from arclake_core.arrays import Floats, compiled
from arclake_core.forward.terms import Predictors

_TYPICAL_HUMIDITY = 0.01
_TYPICAL_HPA = 1000.0
_STRATOSPHERE_HPA = 80.0
_LEAST_HUMIDITY = 1e-9


@compiled
def vertical_terms(
    predictors: Predictors,
    sigma: Floats,
    surface_pressure: float,
    temperature: Floats,
    humidity: Floats,
    factors: Floats,
    terms: Floats,
) -> None:
    """Fill `factors` (factors, stations) and `terms` (terms, stations) for a view straight down."""
    levels = len(sigma)
    last = 2 * levels - 2
    depth = surface_pressure / _TYPICAL_HPA
    # Powers -2 to 2, in that order, of humidity, pressure, warmth and the stratosphere's share.
    powers = np.ones((4, 5, levels))
    for level in range(levels):
        warmth = math.exp((temperature[level] - 273.0) / predictors.warmth_kelvin)
        powers[0, 3, level] = (abs(humidity[level]) + _LEAST_HUMIDITY) / _TYPICAL_HUMIDITY
        powers[1, 3, level] = sigma[level] * depth
        powers[2, 3, level] = warmth
        powers[3, 3, level] = 1 / (1 + (sigma[level] * surface_pressure / _STRATOSPHERE_HPA) ** 4)
        powers[2, 1, level] = 1 / warmth
        powers[2, 0, level] = powers[2, 1, level] ** 2
        for quantity in range(4):
            powers[quantity, 4, level] = powers[quantity, 3, level] ** 2
    for station in range(last + 1):
        factors[0, station] = 1.0
    for absorber in range(len(predictors.absorbers)):
        row, power = 1 + 3 * absorber, predictors.absorbers[absorber]
        a, b, c, d = power[0] + 2, power[1] + 2, power[2] + 2, power[3] + 2
        amount = above = 0.0
        for level in range(levels):
            here = powers[0, a, level] * powers[1, b, level] * powers[2, c, level]
            here *= powers[3, d, level] * depth
            if level:
                amount += (here + above) / 2 * (sigma[level] - sigma[level - 1])
            else:
                amount = here * sigma[0]
            factors[row, level], above = amount, here
        for level in range(levels - 1):
            factors[row, last - level] = 2 * amount - factors[row, level]
        for root in range(row + 1, row + 3):
            for station in range(last + 1):
                factors[root, station] = math.sqrt(factors[root - 1, station])
    for term in range(len(terms)):
        first, second = predictors.factors[term, 0], predictors.factors[term, 1]
        for station in range(last + 1):
            terms[term, station] = factors[first, station] * factors[second, station]


@compiled
def _optical_depths(
    predictors: Predictors, coefficients: Floats, terms: Floats, slant: Floats, depths: Floats
) -> None:
    """Fill (3, stations): optical depth, and its rates with ln(water vapour) and with warming."""
    depths[:] = 0.0
    depth, wetter, warmer = depths[0], depths[1], depths[2]
    for term in range(len(terms)):
        weight = coefficients[term] * slant[predictors.path_quarters[term]]
        wetting = weight * predictors.humidity_power[term]
        warming = weight * predictors.warming_rate[term]
        for station in range(terms.shape[1]):
            value = terms[term, station]
            depth[station] += weight * value
            wetter[station] += wetting * value
            warmer[station] += warming * value


@compiled
def _integrate(depths: Floats, source: Floats, slope: Floats, out: Floats, down: Floats) -> None:
    """Sum layer-mean Planck radiance times the fall in transmittance, down and then up.

    `out` is (3, 3): emitted radiance, mirrored sky and the surface's transmittance, each with its
    two rates. `down`, if not empty, gets the transmittance to each level.
    """
    levels = len(source)
    tau, tau_wetter, tau_warmer = 1.0, 0.0, 0.0
    total = total_wetter = total_warmer = 0.0
    previous = 0
    for station in range(2 * levels - 1):
        level = min(station, 2 * levels - 2 - station)
        layer = (source[level] + source[previous]) / 2
        layer_slope = (slope[level] + slope[previous]) / 2
        now = math.exp(-depths[0, station])
        wetter, warmer = -now * depths[1, station], -now * depths[2, station]
        total += layer * (tau - now)
        total_wetter += layer * (tau_wetter - wetter)
        total_warmer += layer * (tau_warmer - warmer) + layer_slope * (tau - now)
        tau, tau_wetter, tau_warmer, previous = now, wetter, warmer, level
        if station < len(down):
            down[station] = now
        if station == levels - 1:
            out[0, 0], out[0, 1], out[0, 2] = total, total_wetter, total_warmer
            out[2, 0], out[2, 1], out[2, 2] = tau, tau_wetter, tau_warmer
            total = total_wetter = total_warmer = 0.0
    out[1, 0], out[1, 1], out[1, 2] = total, total_wetter, total_warmer


@compiled
def trace(
    predictors: Predictors,
    coefficients: Floats,
    sigma: Floats,
    surface_pressure: Floats,
    temperature: Floats,
    humidity: Floats,
    source: Floats,
    slope: Floats,
    secant: Floats,
    first: int,
    paths: Floats,
    down: Floats,
) -> None:
    """Fill `paths` (3, 3, n, views, channels) and `down` (n, views, channels, levels or 0).

    The inputs are the points from `first` on. `source` and `slope` are the air's band radiance and
    its derivative, (channels, points, levels). NaN secants and NaN channels are skipped.
    """
    stations = 2 * len(sigma) - 1
    factors = np.empty((1 + 3 * len(predictors.absorbers), stations))
    terms = np.empty((len(predictors.factors), stations))
    depths, slant, out = np.empty((3, stations)), np.ones(9), np.empty((3, 3))
    for i in range(len(surface_pressure)):
        vertical_terms(
            predictors, sigma, surface_pressure[i], temperature[i], humidity[i], factors, terms
        )
        for view in range(secant.shape[1]):
            if math.isnan(secant[i, view]):
                continue
            quarter = math.sqrt(math.sqrt(secant[i, view]))
            for power in range(1, len(slant)):
                slant[power] = slant[power - 1] * quarter
            for channel in range(len(coefficients)):
                if math.isnan(coefficients[channel, 0]):
                    continue
                _optical_depths(predictors, coefficients[channel], terms, slant, depths)
                _integrate(
                    depths,
                    source[channel, i],
                    slope[channel, i],
                    out,
                    down[first + i, view, channel],
                )
                for part in range(3):
                    for rate in range(3):
                        paths[part, rate, first + i, view, channel] = out[part, rate]
