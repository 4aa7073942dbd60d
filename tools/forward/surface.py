"""Emissivity spectra of water on the sensors' axes, from its refractive index."""

import itertools
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

from arclake_core.arrays import Floats
from arclake_core.forward.facets import rough_emissivity
from arclake_core.sensors import EMISSIVITY_AXES
from tools.forward.reference import WAVENUMBER

_STANDARD_SEA_PSU = 34.482


def refractive_index(data: Path, temperature: Floats, salinity: Floats) -> NDArray[np.complex128]:
    """(points, WAVENUMBER) at (points,) K and psu; linear in both.

    Rowe et al. (2020) and Newman et al. (2005), with the salt of Pinkley and Williams (1976).
    """
    table = np.loadtxt(data / "refindex_hifreq.dat", comments="!")
    n, k, dn, dk, salt_n, salt_k = (np.interp(WAVENUMBER, table[:, 0], c) for c in table.T[1:])
    celsius, salt = temperature[:, None] - 273.15, salinity[:, None] / _STANDARD_SEA_PSU
    return n + 1j * k + (dn + 1j * dk) * celsius + (salt_n + 1j * salt_k) * salt


def emissivity_spectra(data: Path) -> Floats:
    """(*EMISSIVITY_AXES, WAVENUMBER)."""
    zenith, wind, temperature, salinity = EMISSIVITY_AXES
    index = refractive_index(data, *np.transpose(list(itertools.product(temperature, salinity))))
    by_wind = [rough_emissivity(index.ravel(), np.array(zenith), speed) for speed in wind]
    return np.stack(by_wind, axis=1).reshape(*map(len, EMISSIVITY_AXES), len(WAVENUMBER))


def spectra_at(spectra: Floats, points: Floats) -> Floats:
    """Interpolate `emissivity_spectra` to (..., 4) points."""
    return RegularGridInterpolator(EMISSIVITY_AXES, spectra, bounds_error=False, fill_value=None)(
        points
    )
