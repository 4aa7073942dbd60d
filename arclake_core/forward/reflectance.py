"""What clear sky over water reflects at 1.6 µm, where the water itself is black."""

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats
from arclake_core.forward.facets import fresnel_reflectance, slope_variance

WATER_INDEX = 1.317
"""At 1.6 µm (Hale and Querry 1973)."""

# Our choices, for usual air over land.
_GAS_DEPTH = 0.025
_RAYLEIGH_DEPTH = 0.0013
_AEROSOL_DEPTH, _AEROSOL_DEPTH_SIGMA, _AEROSOL_ASYMMETRY = 0.06, 0.1, 0.6
_FOAM_REFLECTANCE = 0.1
_GLINT_RELATIVE_SIGMA = 0.25
_LEAST_SIGMA = 0.004
_MOST_AIR_MASS = 12.0

_WIND_NODES, _WIND_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


def clear_reflectance(
    solar_zenith: ArrayLike,
    satellite_zenith: ArrayLike,
    relative_azimuth: ArrayLike,
    wind_speed: ArrayLike,
    wind_speed_sigma: ArrayLike,
) -> tuple[Floats, Floats]:
    """Mean and sigma of π L / (E cos(solar zenith)) at the satellite; NaN with the sun down.

    Angles are in degrees, with glint at a relative azimuth of 180, and wind in m s-1. Broadcasts.
    Glint and foam are averaged over the error of the wind; haze is scattered once.
    """
    sun, view = np.radians(solar_zenith), np.radians(np.abs(satellite_zenith))
    mu_sun = np.where(np.less(solar_zenith, 90), np.cos(sun), np.nan)
    mu_view = np.cos(view)
    sideways = np.sin(sun) * np.sin(view) * np.cos(np.radians(relative_azimuth))
    cos_between = mu_sun * mu_view + sideways
    # The Earth's curve limits the path of a low sun.
    mu_sun_curved = np.maximum(mu_sun, 1 / _MOST_AIR_MASS)

    facet, tan_squared = _mirror_facet(mu_sun, mu_view, cos_between)
    facet = facet / (mu_sun_curved * mu_view)
    mean = square = np.zeros(())
    for node, weight in zip(_WIND_NODES, _WIND_WEIGHTS / _WIND_WEIGHTS.sum(), strict=True):
        wind = np.maximum(np.asarray(wind_speed) + node * np.asarray(wind_speed_sigma), 0)
        variance = slope_variance(wind)
        # Whitecaps cover 2.95e-6 U^3.52 of the water (Monahan and O'Muircheartaigh 1980).
        foam = _FOAM_REFLECTANCE * np.minimum(2.95e-6 * wind**3.52, 1)
        surface = facet * np.exp(-tan_squared / variance) / variance + foam
        mean, square = mean + weight * surface, square + weight * surface**2
    surface_variance = np.maximum(square - mean**2, 0) + (_GLINT_RELATIVE_SIGMA * mean) ** 2

    air_mass = 1 / mu_sun_curved + 1 / mu_view
    gas = np.exp(-_GAS_DEPTH * air_mass)
    beam = gas * np.exp(-_AEROSOL_DEPTH * (1 - _AEROSOL_ASYMMETRY) * air_mass)
    mirrors = sum(fresnel_reflectance(WATER_INDEX, mu) for mu in (mu_sun, mu_view))
    scattered = gas / (4 * mu_sun_curved * mu_view)
    forward = _aerosol_phase(mu_sun * mu_view - sideways)
    haze = scattered * (_aerosol_phase(-cos_between) + mirrors * forward)
    air = scattered * _RAYLEIGH_DEPTH * 0.75 * (1 + cos_between**2)
    error = beam**2 * surface_variance + (_AEROSOL_DEPTH_SIGMA * haze) ** 2 + _LEAST_SIGMA**2
    return beam * mean + _AEROSOL_DEPTH * haze + air, np.sqrt(error)


def _mirror_facet(mu_sun: Floats, mu_view: Floats, cos_between: Floats) -> tuple[Floats, Floats]:
    """ρ(χ) / (4 cos⁴β) and tan²β of the facet, tilted by β, that shows the sun at incidence χ.

    Glint is ρ(χ) exp(-tan²β / σ²) / (4 σ² cos⁴β μ_sun μ_view) (Cox and Munk 1954).
    """
    cos_incidence = np.sqrt(np.clip((1 + cos_between) / 2, 1e-12, 1))
    secant_squared = (2 * cos_incidence / (mu_sun + mu_view)) ** 2
    reflectance = fresnel_reflectance(WATER_INDEX, cos_incidence)
    return reflectance * secant_squared**2 / 4, secant_squared - 1


def _aerosol_phase(cos_scattering: Floats) -> Floats:
    """Henyey and Greenstein's phase function."""
    g = _AEROSOL_ASYMMETRY
    base = 1 + g**2 - 2 * g * cos_scattering
    return (1 - g**2) / (base * np.sqrt(base))
