"""The bands, flags and calibration that SEN3 products and their SNAP exports share."""

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import year_fraction

THERMAL_BANDS = ("S7", "S8", "S9")
REFLECTIVE_BANDS = ("S1", "S2", "S3", "S5")
ANGLES = ("sat_zenith", "sat_azimuth", "solar_zenith", "solar_azimuth")
UNUSABLE = 0b1101_1101
"""Exception bits: packet absent, not decompressed, no signal, saturated, uncalibrated, unfilled.

"Pixel absent" is set on every cosmetic copy, and "invalid radiance" on sound S7 above 305 K.
"""
LAND, INLAND_WATER, COSMETIC = 1 << 3, 1 << 4, 1 << 8
"""Confidence bits. A lake has both of the first two."""

FIRST_ADJUSTED_BASELINE = 5
ADJUSTMENTS = {"n": (0.97, 0.98, 0.98, 1.11), "o": (0.94, 0.95, 0.95, 1.04)}
"""Factors on SLSTR radiances of earlier baselines, from the product notice as satpy gives them."""
ADJUSTED_NOTE = "The recommended factors were applied to SLSTR radiances from before baseline 005."
NOMINAL_IRRADIANCE = (1839.2, 1521.8, 957.9, 245.6)
"""mW m-2 nm-1 at 1 AU: from an SLSTR-A product of 27 August 2021, times its distance squared."""
NOMINAL_NOTE = "The product gives no solar irradiance, so a nominal one was used."

_WAVELENGTH_UM = (3.74, 10.85, 12.0)
_C2_UM_K = 14387.77


def is_land(confidence: Ints) -> Bools:
    return confidence & (LAND | INLAND_WATER) == LAND


def adjustments(sensor: str, baseline: str, view: str) -> tuple[float, ...]:
    """A factor for each reflective band. `view` is n or o; an unknown baseline gets none."""
    early = baseline.isdigit() and int(baseline) < FIRST_ADJUSTED_BASELINE
    return ADJUSTMENTS[view] if early and sensor.startswith("SLSTR") else (1.0,) * 4


def nominal_irradiance(time: float) -> Floats:
    """(4,) mW m-2 nm-1 on this date: E / d², d = 1 − 0.0167 cos(phase from perihelion) AU."""
    distance = 1 - 0.0167 * np.cos(2 * np.pi * (year_fraction(time) - 3 / 365.25))
    return np.array(NOMINAL_IRRADIANCE) / distance**2


def noise_at_300(channel: int, noise: float, temperature: float) -> float:
    """Noise in K on a blackbody, scaled by dB/dT ∝ exp(−c₂ / λT) / T² (Wien's form)."""
    exponent = _C2_UM_K / _WAVELENGTH_UM[channel] * (1 / 300 - 1 / temperature)
    return float(noise * np.exp(exponent) * (300 / temperature) ** 2)
