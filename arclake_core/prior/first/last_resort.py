"""A mean annual cycle for any lake, from its position and height alone.

A latent temperature is a mean and two harmonics of the year, each linear in smooth functions of
position and height. The water follows it down to freezing. tools/fit_last_resort.py fits it.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.geometry import EARTH_RADIUS_KM, unit_vectors
from arclake_core.prior.climatology import Climatology
from arclake_core.prior.first.year import PHASES, harmonics
from arclake_core.units import FREEZING_POINT

COEFFICIENTS = Path(__file__).parents[2] / "data" / "last_resort.json"
REGION_KM = 1000.0
_THAW_WIDTH_K = 1.0


@dataclass(frozen=True)
class Model:
    """One fit: with the lake's height, or without."""

    centres: Floats
    """(regions, 2) latitude and longitude of the regional terms."""
    weights: Floats
    """(5, predictors) K."""
    variance: Floats
    """(3,) weights of `variance_terms`."""


def predictors(lat: Floats, lon: Floats, height_m: Floats | None, centres: Floats) -> Floats:
    """(5, points, predictors): what the mean and each harmonic are linear in."""
    poleward = np.sin(np.radians(lat)) ** 2
    zonal = [np.ones_like(poleward), poleward, poleward**2, poleward**3, np.abs(lat) / 90]
    if height_m is not None:
        zonal += [height_m / 5000, height_m / 5000 * poleward, (height_m / 5000) ** 2]
    nearness = unit_vectors(lat, lon) @ unit_vectors(centres[:, 0], centres[:, 1]).T
    regional = np.exp((nearness - 1) * (EARTH_RADIUS_KM / REGION_KM) ** 2)
    even = np.column_stack([*zonal, regional])
    # The annual harmonic changes sign with the hemisphere.
    odd = np.column_stack([*(term * np.tanh(lat / 12) for term in zonal), regional])
    return np.stack([even, odd, odd, even, even])


def open_water(latent: Floats) -> Floats:
    """T = Tf + w ln(1 + exp(latent / w)), with `latent` in K above freezing."""
    return FREEZING_POINT + _THAW_WIDTH_K * np.logaddexp(0, latent / _THAW_WIDTH_K)


def thawed(latent: Floats) -> Floats:
    """The derivative of `open_water`, 0 to 1."""
    return (1 + np.tanh(latent / (2 * _THAW_WIDTH_K))) / 2


def variance_terms(amplitudes: Floats, phases: Floats) -> Floats:
    """(3, phases, points) from amplitudes (5, points).

    Errors are a constant, a share of the annual swing, and a shift in time. The last two fade
    under ice, but more slowly than the mean does, because the thaw's date is itself in doubt.
    """
    half_day = 0.5 / 365
    latent = harmonics(phases) @ amplitudes
    daily_change = (harmonics(phases + half_day) - harmonics(phases - half_day)) @ amplitudes
    swing = np.hypot(amplitudes[1], amplitudes[2])
    may_be_open = thawed(latent / 3) ** 2
    return np.stack([np.ones_like(latent), may_be_open * swing**2, may_be_open * daily_change**2])


def evaluate(
    model: Model, lat: Floats, lon: Floats, height_m: Floats | None, phases: Floats
) -> tuple[Floats, Floats]:
    """LSWT and its one sigma in K, each (phases, points)."""
    amplitudes = np.einsum(
        "hnp,hp->hn", predictors(lat, lon, height_m, model.centres), model.weights
    )
    variance = np.tensordot(model.variance, variance_terms(amplitudes, phases), 1)
    return open_water(harmonics(phases) @ amplitudes), np.sqrt(variance)


def last_resort(lat: Floats, lon: Floats, elevation_m: float | None) -> Climatology:
    """The cycle at each cell, (cells,) degrees. An unknown height gives a wider sigma."""
    stored = json.loads(COEFFICIENTS.read_text(encoding="utf-8"))
    fit = stored["without_height" if elevation_m is None else "with_height"]
    model = Model(np.array(stored["centres"]), np.array(fit["weights"]), np.array(fit["variance"]))
    # The cycle is smooth, so cells within a twentieth of a degree share one.
    places, place = np.unique(np.round((lat + 1j * lon) * 20) / 20, return_inverse=True)
    height = None if elevation_m is None else np.full(len(places), elevation_m)
    lswt, sigma = evaluate(model, places.real, places.imag, height, PHASES)
    return Climatology(lswt.astype(np.float32)[:, place], sigma.astype(np.float32)[:, place])
