"""A sensor's table of water emissivity, and its interpolation (ATBD section 5)."""

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats, compiled
from arclake_core.sensors import EMISSIVITY_AXES, Sensor

_ZENITH, _WIND, _TEMPERATURE, _SALINITY = (np.array(axis) for axis in EMISSIVITY_AXES)


def emissivity(
    sensor: Sensor,
    satellite_zenith: ArrayLike,
    wind_speed: ArrayLike,
    lswt: ArrayLike,
    salinity_psu: float = 0.0,
) -> tuple[Floats, Floats]:
    """Emissivity (..., 3) and its derivative per K, at degrees, m s-1 and K, which broadcast.

    Linear in each, as in the ATBD. Temperature is extrapolated; wind is held beyond 25 m s-1 and
    salinity beyond 70 psu, where the refractive index is not known.
    """
    if not salinity_psu >= 0:
        raise ValueError(f"salinity must be 0 psu or more, not {salinity_psu}")
    lower, share = _locate(_SALINITY, min(float(salinity_psu), _SALINITY[-1]))
    table = sensor.emissivity[..., lower] * (1 - share) + sensor.emissivity[..., lower + 1] * share
    points = np.broadcast_arrays(
        np.abs(satellite_zenith), np.clip(wind_speed, 0, _WIND[-1]), np.asarray(lswt)
    )
    flat = np.array(points, float).reshape(3, -1)
    value, slope = _interpolate(table, _ZENITH, _WIND, _TEMPERATURE, flat)
    return value.reshape(*points[0].shape, 3), slope.reshape(*points[0].shape, 3)


@compiled
def _locate(nodes: Floats, value: float) -> tuple[int, float]:
    lower = 0
    while lower < len(nodes) - 2 and value > nodes[lower + 1]:
        lower += 1
    return lower, (value - nodes[lower]) / (nodes[lower + 1] - nodes[lower])


@compiled
def _interpolate(
    table: Floats, zenith: Floats, wind: Floats, temperature: Floats, points: Floats
) -> tuple[Floats, Floats]:
    value, slope = np.zeros((points.shape[1], 3)), np.zeros((points.shape[1], 3))
    span = temperature[1] - temperature[0]
    for i in range(points.shape[1]):
        row, down = _locate(zenith, points[0, i])
        column, across = _locate(wind, points[1, i])
        for r in range(2):
            for c in range(2):
                weight = (down if r else 1 - down) * (across if c else 1 - across)
                for channel in range(3):
                    cold = table[channel, row + r, column + c, 0]
                    rate = (table[channel, row + r, column + c, 1] - cold) / span
                    value[i, channel] += weight * (cold + rate * (points[2, i] - temperature[0]))
                    slope[i, channel] += weight * rate
    return value, slope
