"""Spectral responses, as weights on the reference's wavenumbers."""

from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.forward.planck import inverse_planck, planck
from arclake_core.tables.text import read_text
from tools.forward.reference import WAVENUMBER

_STEP = 5.0
_MOST_OUTSIDE = 0.01
_MOST_BYTES = 8 * 2**20


def read_response(path: Path) -> Floats:
    """Weights on WAVENUMBER that sum to 1, from lines of wavelength (nm or µm) and response."""
    lines = read_text(path, _MOST_BYTES).splitlines()
    rows = [pair for line in lines if (pair := _two_numbers(line))]
    table = np.array(rows).reshape(-1, 2)
    if len(table) < 3 or not np.isfinite(table).all() or table[:, 0].min() <= 0:
        fix = "Give lines of two numbers: a wavelength in nm or µm, and the response"
        raise InputError(path, "is not a spectral response", fix)
    wavelength, response = table[np.argsort(-table[:, 0])].T
    wavenumber = (1e7 if wavelength[0] > 100 else 1e4) / wavelength
    within_step = WAVENUMBER[:, None] + _STEP * np.linspace(-0.45, 0.45, 10)
    weights = np.interp(within_step, wavenumber, response, left=0, right=0).mean(axis=1)
    whole = np.trapezoid(response, wavenumber)
    if not whole > 0 or weights.sum() * _STEP < (1 - _MOST_OUTSIDE) * whole:
        cause = "the response does not lie within 3.23-4.35 or 9.0-13.7 µm"
        raise InputError(path, cause, "Give a window channel, by wavelength in nm or µm")
    return weights / weights.sum()


def _two_numbers(line: str) -> tuple[float, float] | None:
    fields = line.replace(";", " ").split()
    try:
        if len(fields) == 2 and not fields[0].endswith(","):
            first, second = (field.replace(",", ".") for field in fields)
        else:
            first, second = line.split(",")
        return float(first), float(second)
    except ValueError:
        return None


def exact_brightness_temperature(weights: Floats, radiance: Floats) -> Floats:
    """K, from spectra (..., wavenumbers), by inverting the band's own Planck function."""
    centroid, temperature = weights @ WAVENUMBER, np.arange(150.0, 360.0)
    apparent = inverse_planck(centroid, planck(WAVENUMBER, temperature[:, None]) @ weights)
    return np.interp(inverse_planck(centroid, radiance @ weights), apparent, temperature)
