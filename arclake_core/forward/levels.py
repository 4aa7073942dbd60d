"""The vertical grid of the forward model, and the moist air on it."""

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats
from arclake_core.units import ZERO_CELSIUS

# fmt: off
SIGMA = np.array([
    0.02, 0.06, 0.12, 0.195, 0.27, 0.345, 0.415, 0.48, 0.54, 0.6,
    0.655, 0.71, 0.76, 0.81, 0.855, 0.895, 0.93, 0.96, 0.985, 1.0,
])
"""Pressure over surface pressure, ascending: the last level is the air on the water."""
# fmt: on
LEVELS = len(SIGMA)

SIGMA_EDGES = np.concatenate([[0.0], (SIGMA[1:] + SIGMA[:-1]) / 2, [1.0]])
"""Each level stands for the air between two of these."""

GRAVITY = 9.80665
DRY_GAS_CONSTANT = 287.05
WATER_TO_AIR_MASS = 0.62198
KG_PER_HPA = 100 / GRAVITY


def _means_of_lines() -> Floats:
    """The matrix from values at the levels, joined by lines, to means between SIGMA_EDGES."""
    above, below = SIGMA - SIGMA_EDGES[:-1], SIGMA_EDGES[1:] - SIGMA
    from_above, from_below = above / (above + below) / 4, below / (above + below) / 4
    shares = np.diag(from_above[1:], -1) + np.diag(from_below[:-1], 1)
    return shares + np.diag(1 - shares.sum(axis=1))


_FROM_MEANS = np.linalg.inv(_means_of_lines())


def values_from_means(means: Floats) -> Floats:
    """Values (n, LEVELS) at the levels whose joining lines have these means between SIGMA_EDGES."""
    # Not a matrix product, whose rounding may depend on how many points are given.
    return np.einsum("lm,nm->nl", _FROM_MEANS, means)


def specific_humidity(vapour_pressure: ArrayLike, pressure: ArrayLike) -> Floats:
    """kg kg-1, from pressures in one unit: q = 0.622 e / (p - 0.378 e)."""
    fraction = np.minimum(np.divide(vapour_pressure, pressure), 1.0)
    return WATER_TO_AIR_MASS * fraction / (1 - (1 - WATER_TO_AIR_MASS) * fraction)


def saturation_humidity(temperature: Floats, pressure: ArrayLike) -> Floats:
    """kg kg-1 over liquid water, at K and hPa, by the Magnus formula of Bolton (1980)."""
    celsius = temperature - ZERO_CELSIUS
    return specific_humidity(6.112 * np.exp(17.67 * celsius / (celsius + 243.5)), pressure)
