"""A lake's height above the sea, from the best source at hand."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools
from arclake_core.forward.atmosphere import HIGHEST_LAKE_M, LOWEST_LAKE_M, height_from_pressure
from arclake_core.imagery.scene import Scene
from arclake_core.weather.fields import Weather

SEA_LEVEL = "sea level, assumed"


@dataclass(frozen=True)
class Height:
    metres: float
    source: str


def lake_height(scene: Scene, over_lake: Bools, find_weather: Callable[[], Weather]) -> Height:
    """For a lake of no stated height: the terrain's, else the surface pressure's, else 0.

    `over_lake` is (rows, columns), and the weather is at a few points on the lake.
    """
    terrain = np.empty(0) if scene.elevation is None else scene.elevation[over_lake]
    if len(terrain := _plausible(terrain)):
        return Height(round(float(np.median(terrain))), "the imagery's terrain height")
    weather = find_weather()
    time = float(np.nanmean(scene.time))
    ground = height_from_pressure(weather.surface_pressure, weather.lat, time)
    if len(ground := _plausible(ground)):
        # A weather model's ground takes in the hills round a lake, so its lowest is nearest.
        return Height(round(float(ground.min())), "the weather's surface pressure")
    return Height(0.0, SEA_LEVEL)


def _plausible(heights: np.ndarray) -> np.ndarray:
    return heights[(heights >= LOWEST_LAKE_M) & (heights <= HIGHEST_LAKE_M)]
