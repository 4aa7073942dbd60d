"""The vertical grid of the forward model, and the moist air on it."""

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats

# fmt: off
SIGMA = np.array([
    0.02, 0.06, 0.12, 0.195, 0.27, 0.345, 0.415, 0.48, 0.54, 0.6,
    0.655, 0.71, 0.76, 0.81, 0.855, 0.895, 0.93, 0.96, 0.985, 1.0,
])
"""Pressure over surface pressure, ascending: the last level is the air on the water."""
# fmt: on
LEVELS = len(SIGMA)

SIGMA_EDGES = np.concatenate([[0.0], (SIGMA[1:] + SIGMA[:-1]) / 2, [1.0]])
"""A level holds the mean of the air between two of these, so that columns are conserved."""

GRAVITY = 9.80665
DRY_GAS_CONSTANT = 287.05
WATER_TO_AIR_MASS = 0.62198
KG_PER_HPA = 100 / GRAVITY


def specific_humidity(vapour_pressure: ArrayLike, pressure: ArrayLike) -> Floats:
    """kg kg-1, from pressures in one unit: q = 0.622 e / (p - 0.378 e)."""
    fraction = np.minimum(np.divide(vapour_pressure, pressure), 1.0)
    return WATER_TO_AIR_MASS * fraction / (1 - (1 - WATER_TO_AIR_MASS) * fraction)


def saturation_humidity(temperature: Floats, pressure: ArrayLike) -> Floats:
    """kg kg-1 over liquid water, at K and hPa, by the Magnus formula of Bolton (1980)."""
    celsius = temperature - 273.15
    return specific_humidity(6.112 * np.exp(17.67 * celsius / (celsius + 243.5)), pressure)
