"""A standard atmosphere for any latitude, season and ground height, from the AFGL profiles."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import year_fraction
from arclake_core.forward.levels import DRY_GAS_CONSTANT, GRAVITY, saturation_humidity

TABLE = Path(__file__).parents[1] / "data/standard_atmospheres.csv"
NAMES = (
    "tropical",
    "midlatitude_summer",
    "midlatitude_winter",
    "subarctic_summer",
    "subarctic_winter",
)
STEP_HPA = 10.0
PRESSURE = np.arange(STEP_HPA, 1151, STEP_HPA)
"""hPa: the grid on which profiles are put together."""
SEA_LEVEL_HPA = 1013.25
LAPSE_EXPONENT = 0.0065 * DRY_GAS_CONSTANT / GRAVITY
"""T ∝ p ** this, at 6.5 K km-1."""

_LATITUDES = (15.0, 45.0, 60.0)
_NORTHERN_MIDSUMMER = 0.55
# Our choices: the air cools by 0.6 K a degree beyond the last of those latitudes, and high ground
# heats the air on it by 1.5 K for each km of its height.
_POLAR_COOLING_PER_DEGREE = 0.6
_PLATEAU_WARMING_PER_SCALE_HEIGHT = 12.0
_PLATEAU_DEPTH = 0.4


@dataclass(frozen=True)
class Sounding:
    """Air at n points on PRESSURE, (n, levels), continued below the ground."""

    temperature: Floats
    """K."""
    relative_humidity: Floats
    """Specific humidity over its value at saturation."""

    @property
    def specific_humidity(self) -> Floats:
        return self.relative_humidity * saturation_humidity(self.temperature, PRESSURE)


def at_pressure(profiles: Floats, pressure: Floats, first: float = STEP_HPA) -> Floats:
    """Interpolate each row of (n, levels), evenly spaced from `first` hPa, to (n, m) hPa."""
    position = np.clip((pressure - first) / STEP_HPA, 0, profiles.shape[1] - 1)
    index = np.minimum(position.astype(int), profiles.shape[1] - 2)
    row = np.arange(len(profiles))[:, None]
    above = profiles[row, index]
    return above + (position - index) * (profiles[row, index + 1] - above)


def free_atmosphere(lat: Floats, time: float | None) -> Sounding:
    """Over the sea at (n,) degrees north; the mean of the year when `time` is None."""
    phase = 0.25 if time is None else year_fraction(time) - _NORTHERN_MIDSUMMER
    summer = (1 + np.cos(2 * np.pi * phase) * np.sign(lat)) / 2
    tropics, middle, north = (np.interp(np.abs(lat), _LATITUDES, zone) for zone in np.eye(3))
    weights = [tropics, *(zone * s for zone in (middle, north) for s in (summer, 1 - summer))]
    blend = np.zeros((2, len(lat), len(PRESSURE)))
    for weight, fields in zip(weights, _table(), strict=True):
        blend += weight[:, None] * fields[:, None]
    polar = np.maximum(np.abs(lat) - _LATITUDES[-1], 0)[:, None]
    cooling = _POLAR_COOLING_PER_DEGREE * polar * PRESSURE / SEA_LEVEL_HPA
    return Sounding(blend[0] - cooling, blend[1])


def over_ground(free: Sounding, ground: Floats) -> Sounding:
    """The same air over land at (n,) hPa, which is warmer and moister than free air so high."""
    sigma = np.minimum(PRESSURE / ground[:, None], 1.0)
    height = np.maximum(np.log(SEA_LEVEL_HPA / ground), 0)[:, None]
    warming = _PLATEAU_WARMING_PER_SCALE_HEIGHT * height * sigma ** (1 / _PLATEAU_DEPTH)
    lifted = at_pressure(free.relative_humidity, PRESSURE * SEA_LEVEL_HPA / ground[:, None])
    return Sounding(free.temperature + warming, (free.relative_humidity + lifted) / 2)


def level_heights(free: Sounding) -> Floats:
    """m above sea level of PRESSURE, (n, levels), by the hypsometric equation."""
    virtual = free.temperature * (1 + 0.608 * free.specific_humidity)
    thickness = (virtual[:, 1:] + virtual[:, :-1]) / 2 * np.diff(np.log(PRESSURE))
    depth = np.zeros_like(virtual)
    depth[:, 1:] = np.cumsum(thickness, axis=1) * DRY_GAS_CONSTANT / GRAVITY
    return at_pressure(depth, np.full((len(depth), 1), SEA_LEVEL_HPA)) - depth


def pressure_at_height(free: Sounding, elevation_m: float) -> Floats:
    """(n,) hPa."""
    heights = level_heights(free)
    row, below = np.arange(len(heights)), (heights > elevation_m).sum(axis=1)
    lower, upper = heights[row, below], heights[row, below - 1]
    return PRESSURE[below] - STEP_HPA * (elevation_m - lower) / (upper - lower)


@functools.cache
def _table() -> Floats:
    """(atmospheres, temperature and relative humidity, levels)."""
    columns = np.loadtxt(TABLE, delimiter=",")[:, 1:].T
    return columns.reshape(2, len(NAMES), -1).swapaxes(0, 1)
