"""Emissivity of wind-roughened water, from plane facets (ATBD section 5)."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arclake_core.arrays import Floats

_COSINES = np.linspace(0.0, 1.0, 201)
_SOURCE_ZENITH = np.concatenate([np.arange(0.0, 60, 10), np.arange(60.0, 131, 2.5)])
_SLOPE_NODES = 48


def slope_variance(wind_speed: ArrayLike) -> Floats:
    """Mean square slope of a clean surface at a wind in m s-1 (Cox and Munk 1954)."""
    return 0.003 + 0.00512 * np.asarray(wind_speed)


def fresnel_reflectance(index: ArrayLike, cos_incidence: ArrayLike) -> Floats:
    """Of unpolarised light on a plane with this complex refractive index. Broadcasts."""
    square, cosine = np.asarray(index) ** 2, np.asarray(cos_incidence)
    refracted = np.sqrt(square - 1 + cosine**2)
    across = (cosine - refracted) / (cosine + refracted)
    along = (square * cosine - refracted) / (square * cosine + refracted)
    return (np.abs(across) ** 2 + np.abs(along) ** 2) / 2


def rough_emissivity(
    index: NDArray[np.complexfloating], zenith: Floats, wind_speed: float
) -> Floats:
    """Emissivity (angles, indices) at `zenith` degrees, for refractive indices (indices,).

    ε = < 1 - ρ(χ) + ρ(χ) P ε'(θ') >, over facets weighted by their visible area. χ is the angle of
    incidence, P the chance that the mirrored ray comes from water and not sky, and ε' the direct
    emissivity of that water, which is seen at θ' (Wu and Smith 1997; Masuda 2006).
    """
    variance = float(slope_variance(wind_speed))
    reflectance = fresnel_reflectance(index, _COSINES[:, None])
    direct = 1 - np.array([_facets(z, variance).sum(axis=1) for z in _SOURCE_ZENITH]) @ reflectance
    from_water = direct * np.array([[_chance_of_water(z, variance)] for z in _SOURCE_ZENITH])
    facets = (_facets(angle, variance) for angle in zenith)
    return np.array([1 - (reflectance * (f @ (1 - from_water))).sum(axis=0) for f in facets])


def _facets(zenith: float, variance: float) -> Floats:
    """Shares of the view, on _COSINES of incidence by _SOURCE_ZENITH of the mirrored ray."""
    sine, cosine = math.sin(math.radians(zenith)), math.cos(math.radians(zenith))
    spread = math.sqrt(variance / 2)
    # Facets tilted away from the viewer by more than this are hidden.
    first = max(-5 * spread, -cosine / sine) if sine > 0 else -5 * spread
    nodes = (np.arange(_SLOPE_NODES) + 0.5) / _SLOPE_NODES
    towards = (first + nodes * (max(first, 0) + 5 * spread - first))[:, None]
    sideways = nodes * 5 * spread
    slope_squared = towards**2 + sideways**2
    projected, cos_tilt = cosine + sine * towards, 1 / np.sqrt(1 + slope_squared)
    weight = projected * np.exp(-(slope_squared - max(first, 0) ** 2) / variance)
    cos_incidence = projected * cos_tilt
    mirrored = np.clip(2 * cos_incidence * cos_tilt - cosine, -1, 1)
    source = np.degrees(np.arccos(-mirrored))
    shares = np.zeros((len(_COSINES), len(_SOURCE_ZENITH)))
    for row, row_share in _neighbours(cos_incidence, _COSINES):
        for column, column_share in _neighbours(source, _SOURCE_ZENITH):
            np.add.at(shares, (row, column), weight * row_share * column_share)
    return shares / weight.sum()


def _neighbours(values: Floats, nodes: Floats) -> list[tuple[np.ndarray, Floats]]:
    position = np.interp(values, nodes, np.arange(len(nodes)))
    index = np.minimum(position.astype(int), len(nodes) - 2)
    return [(index, 1 - (position - index)), (index + 1, position - index)]


def _chance_of_water(source_zenith: float, variance: float) -> float:
    """That a ray travelling at this zenith angle left the surface: Λ / (1 + Λ) if descending."""
    if source_zenith <= 90:
        return 1.0
    if source_zenith == _SOURCE_ZENITH[-1]:
        return 0.0
    v = math.tan(math.radians(source_zenith - 90)) / math.sqrt(variance)
    shadowing = (math.exp(-v * v) / (v * math.sqrt(math.pi)) - math.erfc(v)) / 2
    return shadowing / (1 + shadowing)
