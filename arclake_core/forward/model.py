"""The fast clear-sky model: brightness temperatures over water, and their Jacobians."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.forward.atmosphere import Atmosphere
from arclake_core.forward.emissivity import emissivity
from arclake_core.forward.levels import LEVELS, SIGMA
from arclake_core.forward.planck import (
    C1,
    C2,
    band_radiance,
    band_radiance_slope,
    brightness_temperature,
)
from arclake_core.forward.terms import predictors
from arclake_core.forward.transfer import trace
from arclake_core.sensors import Sensor

MOST_OBLIQUE = 75.0
"""Degrees. The fit ends here, and a more oblique view gives NaN."""

_PREDICTORS = predictors()
_POINTS_IN_CACHE = 512


@dataclass(frozen=True)
class Simulation:
    """Each is (n, views, 3), NaN for an absent channel or a missing input."""

    brightness_temperature: Floats
    """K."""
    d_lswt: Floats
    """K per K."""
    d_water_vapour: Floats
    """K per kg m-2, with the humidity of every level scaled alike."""
    d_air_temperature: Floats
    """K per K of warming at every level, at fixed specific humidity."""
    transmittance: Floats
    """From the surface to the satellite."""


class CloudTerms(NamedTuple):
    """A cloud of emissivity e that covers the view gives (1 - e) clear + e opaque radiance."""

    clear_radiance: Floats
    """(n, views, 3) mW m-2 sr-1 cm."""
    opaque_radiance: Floats
    """(n, views, 3), over a black cloud."""
    cloud_temperature: Floats
    """(n,) K."""
    transmittance: Floats
    """(n, views, 3), from the cloud to the satellite."""


def simulate(
    sensor: Sensor,
    atmosphere: Atmosphere,
    lswt: Floats,
    satellite_zenith: Floats,
    salinity_psu: float = 0.0,
) -> Simulation:
    """Clear sky over water at `lswt` (n,) K, seen at `satellite_zenith` (n, views) degrees.

    R = R_air + ε τ B(LSWT) + (1 - ε) R_sky, where R_sky is the sky as a mirror would show it to the
    satellite. There is no sunlight, so 3.7 µm holds at night only.
    """
    (air, sky, tau), _ = _trace(sensor, atmosphere, satellite_zenith, levels=0)
    lswt = np.asarray(lswt, float).reshape(-1, 1)
    wind = atmosphere.wind_speed[:, None]
    epsilon, d_epsilon = emissivity(sensor, satellite_zenith, wind, lswt, salinity_psu)
    water = band_radiance(sensor, lswt[..., None])
    radiance, wetter, warmer = air + epsilon * water * tau + (1 - epsilon) * sky
    d_water = band_radiance_slope(sensor, lswt[..., None])
    d_lswt = epsilon * d_water * tau[0] + d_epsilon * (water * tau[0] - sky[0])
    temperature = brightness_temperature(sensor, radiance)
    per_kelvin = band_radiance_slope(sensor, temperature)
    return Simulation(
        brightness_temperature=temperature,
        d_lswt=d_lswt / per_kelvin,
        d_water_vapour=wetter / per_kelvin / atmosphere.water_vapour[:, None, None],
        d_air_temperature=warmer / per_kelvin,
        transmittance=tau[0].copy(),
    )


def cloud_terms(
    sensor: Sensor,
    atmosphere: Atmosphere,
    lswt: Floats,
    satellite_zenith: Floats,
    cloud_sigma: Floats,
    salinity_psu: float = 0.0,
) -> CloudTerms:
    """As `simulate`, with a cloud top at `cloud_sigma` (n,) times the surface pressure."""
    clear = simulate(sensor, atmosphere, lswt, satellite_zenith, salinity_psu)
    _, down = _trace(sensor, atmosphere, satellite_zenith, levels=LEVELS)
    # The share of each layer that lies above the cloud: below it, every level takes its values.
    above = np.clip((np.reshape(cloud_sigma, (-1, 1)) - SIGMA[:-1]) / np.diff(SIGMA), 0, 1)
    profile = atmosphere.temperature.astype(float)
    warming = np.diff(profile) * above
    temperature = np.cumsum(np.column_stack([profile[:, 0], warming]), axis=1)
    source = band_radiance(sensor, temperature[..., None]).swapaxes(1, 2)[:, None]
    fall = np.diff(down) * above[:, None, None]
    # By parts: R = B(top) + Σ (the layer's mean τ) (its rise in B).
    opaque = source[..., 0] + ((down[..., :-1] + fall / 2) * np.diff(source)).sum(axis=-1)
    return CloudTerms(
        band_radiance(sensor, clear.brightness_temperature),
        opaque,
        temperature[:, -1],
        down[..., 0] + fall.sum(axis=-1),
    )


def _trace(
    sensor: Sensor, atmosphere: Atmosphere, satellite_zenith: Floats, levels: int
) -> tuple[Floats, Floats]:
    zenith = np.abs(np.ascontiguousarray(satellite_zenith, float))
    shapes = atmosphere.temperature.shape, atmosphere.specific_humidity.shape
    # Compiled code checks no bounds.
    if zenith.ndim != 2 or set(shapes) != {(len(zenith), LEVELS)} or len(zenith) != len(atmosphere):
        raise ValueError(f"expected (n, views) angles and (n, {LEVELS}) profiles")
    secant = 1 / np.cos(np.radians(np.where(zenith <= MOST_OBLIQUE, zenith, np.nan)))
    paths = np.full((3, 3, *zenith.shape, 3), np.nan)
    down = np.full((*zenith.shape, 3, levels), np.nan)
    for start in range(0, len(zenith), _POINTS_IN_CACHE):
        part = slice(start, start + _POINTS_IN_CACHE)
        pressure, temperature, humidity = (
            np.array(field[part], float, order="C")
            for field in (
                atmosphere.surface_pressure,
                atmosphere.temperature,
                atmosphere.specific_humidity,
            )
        )
        air = pressure, temperature, humidity, *_air_radiance(sensor, temperature)
        trace(_PREDICTORS, sensor.absorption, SIGMA, *air, secant[part], start, paths, down)
    return paths, down


def _air_radiance(sensor: Sensor, temperature: Floats) -> tuple[Floats, Floats]:
    """`band_radiance` and its slope, (3, n, levels), from one vectorised exponential."""
    nu, slope = sensor.planck_wavenumber[:, None, None], sensor.band_slope[:, None, None]
    inverse = 1 / (sensor.band_offset[:, None, None] + slope * temperature)
    photons = 1 / (np.exp(C2 * nu * inverse) - 1)
    radiance = C1 * nu**3 * photons
    return radiance, radiance * (1 + photons) * inverse**2 * (C2 * nu * slope)
