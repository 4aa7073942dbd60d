"""Bend a standard atmosphere to whatever weather is known: a profile, part of one, or 2 m fields.

Each known value is a node. Departures from the standard are interpolated between nodes, fade above
the highest and are held below the lowest, so that every kind of gap is filled in the same way.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.forward.levels import KG_PER_HPA, saturation_humidity
from arclake_core.forward.standard import PRESSURE, STEP_HPA, Sounding, at_pressure
from arclake_core.weather.fields import Weather

logger = logging.getLogger(__name__)

_POSSIBLE = {
    "surface_pressure": (300.0, 1120.0),
    "air_temperature": (170.0, 340.0),
    "dew_point": (150.0, 320.0),
    "water_vapour": (-1.0, 130.0),
    "wind_speed": (0.0, 120.0),
    "temperature": (120.0, 345.0),
    "specific_humidity": (-1e-3, 0.1),
}
_LEAST_HUMIDITY = 1e-7
_LEAST_COLUMN = 0.05


@dataclass(frozen=True)
class Analysis:
    """A sounding, and how much of it the weather gave: (n, levels), from 0 to 1."""

    sounding: Sounding
    temperature_known: Floats
    humidity_known: Floats


def without_impossible_values(weather: Weather) -> Weather:
    """Turn fill values and wrong units into NaN, with a warning."""
    for name, (least, most) in _POSSIBLE.items():
        values = np.asarray(getattr(weather, name), float)
        impossible = (values < least) | (values > most)
        if impossible.any():
            message = "The weather's %s is ignored where it is outside %g to %g, as at %g."
            logger.warning(message, name, least, most, values[impossible][0])
        weather = replace(weather, **{name: np.where(impossible, np.nan, values)})
    return weather


def analyse(weather: Weather, standard: Sounding, ground: Floats) -> Analysis:
    """The air over the weather model's ground, which is at (n,) hPa."""
    levels = np.asarray(weather.pressure, float)
    nodes = np.column_stack([np.tile(levels, (len(ground), 1)), ground])
    # Values under the ground are the weather model's own extrapolation, or filler.
    usable = (nodes <= ground[:, None]) & (nodes >= PRESSURE[0])
    nodes = np.where(usable, nodes, np.nan)
    where = np.nan_to_num(nodes, nan=PRESSURE[0])

    observed = np.column_stack([weather.temperature, weather.air_temperature])
    departure = observed - at_pressure(standard.temperature, where)
    warming, temperature_known = _spread(levels, nodes, departure)
    temperature = standard.temperature + warming

    at_dew_point = saturation_humidity(weather.dew_point, ground)
    observed = np.column_stack([weather.specific_humidity, at_dew_point])
    expected = np.log(Sounding(temperature, standard.relative_humidity).specific_humidity)
    departure = np.log(np.maximum(observed, _LEAST_HUMIDITY)) - at_pressure(expected, where)
    wetting, humidity_known = _spread(levels, nodes, departure)
    sounding = Sounding(temperature, standard.relative_humidity * np.exp(wetting))

    has_column = np.isfinite(weather.water_vapour)
    if has_column.any():
        sounding = _with_column(sounding, ground, np.maximum(weather.water_vapour, _LEAST_COLUMN))
        humidity_known[has_column] = 1.0
    return Analysis(sounding, temperature_known, humidity_known)


def integral_from_top(profiles: Floats, pressure: Floats) -> Floats:
    """∫ x dp from space to (n, m) hPa, exact for rows (n, levels) that are linear in between."""
    totals = (np.cumsum(profiles, axis=1) + (profiles[:, :1] - profiles) / 2) * STEP_HPA
    index = np.clip(pressure // STEP_HPA - 1, 0, len(PRESSURE) - 1).astype(int)
    row = np.arange(len(profiles))[:, None]
    mean = (profiles[row, index] + at_pressure(profiles, pressure)) / 2
    return totals[row, index] + mean * (pressure - PRESSURE[index])


def column_above(humidity: Floats, pressure: Floats) -> Floats:
    """kg m-2 of water above (n,) hPa, for specific humidity (n, levels)."""
    return integral_from_top(humidity, pressure[:, None])[:, 0] * KG_PER_HPA


def _spread(levels: Floats, nodes: Floats, departure: Floats) -> tuple[Floats, Floats]:
    """Carry departures at nodes (n, levels and the ground) to PRESSURE; and how well they tell."""
    valid = np.isfinite(departure + nodes)
    if not valid.any():
        return np.zeros((len(nodes), len(PRESSURE))), np.zeros((len(nodes), len(PRESSURE)))
    count, row = nodes.shape[1], np.arange(len(nodes))[:, None]
    # Indices -1 and `count` both land on a last column of NaN: there is no such node.
    previous = np.maximum.accumulate(np.where(valid, np.arange(count), -1), axis=1)
    following = np.minimum.accumulate(np.where(valid, np.arange(count), count)[:, ::-1], axis=1)
    slot = np.searchsorted(levels, PRESSURE)
    above = np.pad(previous, ((0, 0), (1, 0)), constant_values=-1)[:, slot]
    under_ground = nodes[:, -1:] < PRESSURE
    above = np.where(under_ground, previous[:, -1:], above)
    below = np.where(under_ground, count, following[:, ::-1][:, slot])

    missing = np.full(len(nodes), np.nan)
    height, values = (np.column_stack([field, missing]) for field in (np.log(nodes), departure))
    up, down = np.log(PRESSURE) - height[row, above], height[row, below] - np.log(PRESSURE)
    upper, lower = values[row, above], values[row, below]
    between = upper + (lower - upper) * up / np.maximum(up + down, 1e-12)
    # Our choice: a third of a departure is shallow, and the rest fills the troposphere.
    faded = lower * (0.35 * np.exp(-down / 0.06) + 0.65 * np.exp(-down / 0.9))
    spread = np.where(np.isnan(up), faded, np.where(np.isnan(down), upper, between))
    nearest = np.fmin(up, down)
    known = 0.8 * np.exp(-((nearest / 0.09) ** 2)) + 0.2 * np.exp(-nearest)
    return np.nan_to_num(spread), np.nan_to_num(known)


def _with_column(sounding: Sounding, ground: Floats, water_vapour: Floats) -> Sounding:
    """Scale to a column (n,) kg m-2 where it is known, saturating a level only as a last resort."""
    saturation = saturation_humidity(sounding.temperature, PRESSURE)
    humidity = sounding.relative_humidity
    ceiling = np.maximum(humidity, 1.0)
    for _ in range(3):
        humidity = np.minimum(humidity, ceiling)
        scale = water_vapour / column_above(humidity * saturation, ground)
        humidity = humidity * np.nan_to_num(scale, nan=1.0)[:, None]
    return Sounding(sounding.temperature, humidity)
