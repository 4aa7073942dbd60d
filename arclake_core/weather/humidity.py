"""Conversions between measures of water vapour."""

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats

_MASS_RATIO = 0.622


def saturation_pressure(temperature: ArrayLike) -> Floats:
    """Pa over water at K: Tetens' form, 610.78 exp(17.269 (T − 273.16) / (T − 35.86))."""
    kelvin = np.asarray(temperature, float)
    return 610.78 * np.exp(17.2693882 * (kelvin - 273.16) / (kelvin - 35.86))


def specific_from_relative(percent: Floats, temperature: Floats, pressure_hpa: Floats) -> Floats:
    """kg kg-1 from ECMWF's relative humidity: over water above 0 °C, over ice below −23 °C."""
    over_ice = 610.78 * np.exp(21.8745584 * (temperature - 273.16) / (temperature - 7.66))
    liquid = np.clip((temperature - 250.16) / 23, 0, 1) ** 2
    saturation = liquid * saturation_pressure(temperature) + (1 - liquid) * over_ice
    vapour = np.clip(percent / 100 * saturation / 100, 0, pressure_hpa / 2)
    return _MASS_RATIO * vapour / (pressure_hpa - (1 - _MASS_RATIO) * vapour)
