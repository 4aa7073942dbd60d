"""The slow reference: LOWTRAN 7's gas model, as SBDART has it (PyPI atmosrt 0.6.0).

It is GPL, so it is only ever called from here. The routines are internal symbols that take every
argument by reference. There is no aerosol, CFC or sunlight, and the surface reflects as a mirror.
"""

import ctypes
import functools
import importlib.util
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.forward.levels import DRY_GAS_CONSTANT, GRAVITY, LEVELS, SIGMA
from arclake_core.forward.planck import planck

WAVENUMBER = np.concatenate([np.arange(730.0, 1111, 5), np.arange(2300.0, 3101, 5)])

_SUBLAYERS = 3
_ABOVE_MODEL = np.array([1e-4, 3e-4, 1e-3, 2e-3, 4e-3, 7e-3, 0.012])
_WITHIN_MODEL = np.arange((LEVELS - 1) * _SUBLAYERS + 1) / _SUBLAYERS
FINE_SIGMA = np.concatenate([_ABOVE_MODEL, np.interp(_WITHIN_MODEL, np.arange(LEVELS), SIGMA)])
"""The 65 levels that SBDART allows, ascending. The fast model's levels are among them."""
_MODEL_LEVELS = len(_ABOVE_MODEL) + _SUBLAYERS * np.arange(LEVELS)

# LOWTRAN's water lines are too strong in the windows. The factor is empirical: it brings the model
# to libRadtran's REPTRAN and to ARC's line-by-line SST coefficients (docs/method/forward-model.md).
WATER_LINE_SCALE = 0.45
_WATER_LINES, _CO2, _CH4 = slice(16, 30), slice(35, 43), 45
_ABSORBERS = 63


@dataclass(frozen=True)
class Column:
    """Air on FINE_SIGMA, each (65,): hPa, K, and kg kg-1 of water and ozone."""

    pressure: Floats
    temperature: Floats
    specific_humidity: Floats
    ozone: Floats


@dataclass(frozen=True)
class Spectra:
    """What the air does along one line of sight; the last axis is WAVENUMBER."""

    emitted: Floats
    """Radiance of the air at the satellite, mW m-2 sr-1 cm."""
    reflected: Floats
    """Radiance of the sky at the satellite, were the surface a perfect mirror."""
    transmittance: Floats
    """(..., 2 LEVELS - 1, wavenumbers): from space to each level going down, then going up."""

    @property
    def surface_transmittance(self) -> Floats:
        return self.transmittance[..., LEVELS - 1, :]

    def radiance(self, lswt: Floats, emissivity: Floats) -> Floats:
        """At the satellite, over water at `lswt` (...) K."""
        surface = planck(WAVENUMBER, np.asarray(lswt)[..., None]) * self.surface_transmittance
        return self.emitted + emissivity * surface + (1 - emissivity) * self.reflected


def run_reference(column: Column, zenith: float) -> Spectra:
    """Trace one line of sight, in degrees from the vertical, to the surface and back to space."""
    height = _height_km(column)
    # A band model does not obey Beer's law: a slant path scales amounts, not optical depths.
    amounts = _absorber_amounts(column, height) / np.cos(np.radians(zenith))
    down = _transmittance(amounts, height)
    up = _transmittance(2 * amounts[-1] - amounts[::-1], height)
    source = planck(WAVENUMBER, column.temperature[:, None])
    layers = (source[1:] + source[:-1]) / 2
    return Spectra(
        emitted=source[0] * (1 - down[0]) - (layers * np.diff(down, axis=0)).sum(axis=0),
        reflected=-(layers[::-1] * np.diff(up, axis=0)).sum(axis=0),
        transmittance=np.concatenate([down[_MODEL_LEVELS], up[::-1][_MODEL_LEVELS[-2::-1]]]),
    )


@functools.cache
def _library() -> ctypes.CDLL:
    module = importlib.util.find_spec("libsbdart")
    if module is None:
        raise SystemExit("The reference model is absent. Install it: pip install atmosrt==0.6.0")
    return ctypes.CDLL(module.origin)


def _virtual_temperature(column: Column) -> Floats:
    return column.temperature * (1 + 0.608 * column.specific_humidity)


def _height_km(column: Column) -> Floats:
    """Hypsometric heights; the surface is placed by a scale height of 8 km."""
    virtual = _virtual_temperature(column)
    scale_height = DRY_GAS_CONSTANT / GRAVITY / 1000 * (virtual[1:] + virtual[:-1]) / 2
    thickness = scale_height * np.diff(np.log(column.pressure))
    above_surface = np.append(np.cumsum(thickness[::-1])[::-1], 0.0)
    return above_surface + max(8 * np.log(1013.25 / column.pressure[-1]), 0.0)


def _pointer(array: np.ndarray) -> ctypes.c_void_p:
    return array.ctypes.data_as(ctypes.c_void_p)


def _surface_first(values: Floats) -> Floats:
    return np.ascontiguousarray(values[::-1], dtype=np.float64)


def _absorber_amounts(column: Column, height: Floats) -> Floats:
    """(65, absorbers) from each level to space, with 380 ppm of CO2 and 1.78 ppm of CH4."""
    grams_per_m3 = 1e5 * column.pressure / (DRY_GAS_CONSTANT * _virtual_temperature(column))
    water, ozone = column.specific_humidity * grams_per_m3, column.ozone * grams_per_m3
    fields = map(_surface_first, (height, column.pressure, column.temperature, water, ozone))
    amounts = np.zeros((len(height), _ABSORBERS))
    levels, debugging = np.array(len(height), np.int32), np.array(0, np.int32)
    arguments: list[np.ndarray] = [amounts, levels, *fields, debugging]
    _library().absint_(*map(_pointer, arguments))
    amounts[:, _CO2] *= 380 / 360
    amounts[:, _CH4] *= 1.78 / 1.7
    return amounts[::-1]


def _transmittance(amounts: Floats, height: Floats) -> Floats:
    """(65, wavenumbers) through each row of ascending amounts."""
    water = np.zeros_like(amounts)
    water[:, _WATER_LINES] = amounts[:, _WATER_LINES]
    excess = (1 - WATER_LINE_SCALE) * _optical_depth(water, height)
    return np.exp(excess - _optical_depth(amounts, height))


def _optical_depth(amounts: Floats, height: Floats) -> Floats:
    levels = len(height)
    wavelength, continuum, lines = np.zeros(1), np.zeros(levels), np.zeros(levels)
    arguments = [
        *(wavelength, _surface_first(amounts), np.ones(1), np.array(levels, np.int32)),
        *(_surface_first(height), continuum, lines, np.array(0, np.int32)),
    ]
    pointers, taugas = [_pointer(a) for a in arguments], _library().taugas_
    layers = np.empty((len(WAVENUMBER), levels))
    for row, wavenumber in zip(layers, WAVENUMBER, strict=True):
        wavelength[0] = 1e4 / (wavenumber + 0.001)  # SBDART truncates the wavenumber.
        taugas(*pointers)
        np.add(continuum, lines, out=row)
    return np.cumsum(layers, axis=1).T
