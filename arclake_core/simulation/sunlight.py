"""Sunlight in a simulated scene: glint, haze, and the light that cloud reflects and blocks.

Images have five channels: 0.55, 0.67, 0.87, 1.6 and 3.7 µm.
"""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.simulation.clouds import WAVELENGTHS_UM, Patch, slab

SUNLIT = slice(0, 5)
_WAVELENGTH = np.array(WAVELENGTHS_UM[SUNLIT], np.float32)[:, None, None]
_RAYLEIGH_DEPTH = 0.0087 * _WAVELENGTH**-4.05
_AEROSOL_SHAPE = (_WAVELENGTH / 0.555) ** -1.1
_WATER_INDEX = np.array([1.333, 1.331, 1.329, 1.317, 1.374], np.float32)[:, None, None]
# Of ozone, water vapour and carbon dioxide. The forward model gives the gases at 3.7 µm.
_GAS_DEPTH = np.array([0.03, 0.02, 0.003, 0.02, 0.0], np.float32)[:, None, None]
_AEROSOL_ASYMMETRY, _AEROSOL_ALBEDO = 0.65, 0.93


@dataclass(frozen=True)
class Lighting:
    """Cosines that broadcast to (rows, columns)."""

    sun: Floats
    """Of the solar zenith; kept above 0."""
    view: Floats
    """Of the satellite zenith."""
    phase: Floats
    """Of the angle between the directions to the sun and to the satellite."""

    @classmethod
    def from_angles(cls, solar: Floats, satellite: Floats, azimuth: Floats) -> "Lighting":
        """Two zeniths and their relative azimuth, in radians."""
        satellite, azimuth = np.asarray(satellite, np.float32), np.asarray(azimuth, np.float32)
        sun, view = np.maximum(np.cos(solar), 0.02), np.cos(satellite)
        return cls(sun, view, sun * view + np.sin(solar) * (np.sin(satellite) * np.cos(azimuth)))

    @property
    def air_mass(self) -> Floats:
        return 1 / self.sun + 1 / self.view


def glint(light: Lighting, wind_speed: Floats) -> Floats:
    """Reflectance of rough water (Cox and Munk 1954): F exp(-tan²β / σ²) / (4 σ² μ μ0 cos⁴β),
    for facets of tilt β and Fresnel reflectance F, with σ² = 0.003 + 0.00512 wind (m s-1)."""
    incidence = np.sqrt((1 + light.phase) / 2)
    tilt = ((light.sun + light.view) / (2 * incidence)) ** 2
    slopes = 0.003 + 0.00512 * wind_speed
    facets = np.exp(np.maximum((1 - 1 / tilt) / slopes, -30))
    inside = np.sqrt(_WATER_INDEX**2 - 1 + incidence**2)
    across = (incidence - inside) / (incidence + inside)
    along = (_WATER_INDEX**2 * incidence - inside) / (_WATER_INDEX**2 * incidence + inside)
    return (across**2 + along**2) * (facets / (8 * slopes * light.sun * light.view * tilt**2))


def through_haze(surface: Floats, light: Lighting, pressure_hpa: float, aerosol: float) -> Floats:
    """Add light scattered once by air and by aerosol of this optical depth at 0.55 µm."""
    air, dust = _RAYLEIGH_DEPTH * (pressure_hpa / 1013.25), _AEROSOL_SHAPE * aerosol
    g = _AEROSOL_ASYMMETRY
    henyey_greenstein = (1 - g**2) / (1 + g**2 + 2 * g * light.phase) ** 1.5
    scattered = air * (0.75 + 0.75 * light.phase**2) + dust * _AEROSOL_ALBEDO * henyey_greenstein
    # Half of what air scatters, and most of what aerosol does, still goes the same way.
    lost = 0.5 * air + 0.2 * dust + _GAS_DEPTH
    kept = np.exp(-lost * light.air_mass)
    return kept * surface + scattered * (1 - kept) / (4 * lost * (light.sun + light.view))


def shade(patch: Patch, sun: float) -> Floats:
    """(rows, columns) share of sunlight that passes the cloud which lies towards the sun."""
    transmittance = slab(patch.optics[:, :1], patch.optical_depth / sun)[1][0]
    return 1 - patch.fraction * (1 - transmittance)


def through_cloud(below: Floats, patch: Patch, light: Lighting, sunshine: Floats) -> Floats:
    """Reflectance above a layer, by the adding method, with `sunshine` from `shade`."""
    reflected, passed = slab(patch.optics[:, SUNLIT], patch.optical_depth * light.air_mass / 2)
    reflected, passed = patch.fraction * reflected, 1 - patch.fraction * (1 - passed)
    return reflected + passed * sunshine * below / (1 - reflected * np.minimum(below, 0.9))
