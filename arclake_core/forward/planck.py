"""Planck's law, at one wavenumber and over a channel. Radiances are in mW m-2 sr-1 cm."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats

if TYPE_CHECKING:
    from arclake_core.sensors import Sensor

C1 = 1.191042972e-5
"""2 h c², mW m-2 sr-1 cm⁴."""
C2 = 1.438776877
"""h c / k, K cm."""


def planck(wavenumber: ArrayLike, temperature: ArrayLike) -> Floats:
    """B = C1 ν³ / (exp(C2 ν / T) - 1), for ν in cm-1 and T in K. Broadcasts."""
    nu = np.asarray(wavenumber, float)
    return C1 * nu**3 / np.expm1(C2 * nu / np.asarray(temperature))


def inverse_planck(wavenumber: ArrayLike, radiance: ArrayLike) -> Floats:
    """The temperature, K, of a black body with this radiance; NaN unless that is positive."""
    nu, radiance = np.asarray(wavenumber, float), np.asarray(radiance)
    return C2 * nu / np.log1p(C1 * nu**3 / np.where(radiance > 0, radiance, np.nan))


def band_radiance(sensor: Sensor, temperature: ArrayLike) -> Floats:
    """Radiance (..., 3) of black bodies at (..., 3) or (..., 1) K: B(ν, offset + slope T)."""
    effective = sensor.band_offset + sensor.band_slope * np.asarray(temperature)
    return planck(sensor.planck_wavenumber, effective)


def brightness_temperature(sensor: Sensor, radiance: ArrayLike) -> Floats:
    """The inverse of `band_radiance`, (..., 3) K."""
    effective = inverse_planck(sensor.planck_wavenumber, radiance)
    return (effective - sensor.band_offset) / sensor.band_slope


def band_radiance_slope(sensor: Sensor, temperature: ArrayLike) -> Floats:
    """The derivative of `band_radiance`, per K."""
    nu = sensor.planck_wavenumber
    effective = sensor.band_offset + sensor.band_slope * np.asarray(temperature)
    x = C2 * nu / effective
    return planck(nu, effective) * x / -np.expm1(-x) * sensor.band_slope / effective
