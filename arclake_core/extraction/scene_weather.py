"""The weather for a scene: a reanalysis's, else the scene's own, else none."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.geometry import unit_vectors
from arclake_core.imagery.scene import Scene
from arclake_core.weather.fields import Weather

NOT_COVERED = "The nwp files miss the time or place of some overpasses, which do without them."
_NEAREST = 3
_POINTS_AT_A_TIME = 256


class Reanalysis(Protocol):
    def weather(self, time: float, lat: Floats, lon: Floats) -> Weather:
        """Raises InputError where it has nothing."""
        ...


def weather_at(
    scene: Scene, nwp: Reanalysis | None, time: float, lat: Floats, lon: Floats
) -> tuple[Weather, InputError | None]:
    """The weather at (n,) points, and why the reanalysis could not give it, if so."""
    missed = None
    if nwp is not None:
        try:
            return nwp.weather(time, lat, lon), None
        except InputError as error:
            missed = error
    if scene.weather is None or not np.isfinite(scene.weather.lat + scene.weather.lon).any():
        return Weather.unknown(lat, lon), missed
    return _carry(scene.weather, lat, lon), missed


def _carry(weather: Weather, lat: Floats, lon: Floats) -> Weather:
    """The mean of the nearest few points, weighted by the inverse square of distance."""
    known, wanted = unit_vectors(weather.lat, weather.lon), unit_vectors(lat, lon)
    count = min(_NEAREST, len(known))
    nearest = np.concatenate(
        [
            np.argpartition(-wanted[first : first + _POINTS_AT_A_TIME] @ known.T, count - 1)[
                :, :count
            ]
            for first in range(0, len(wanted), _POINTS_AT_A_TIME)
        ]
    )
    weights = np.nan_to_num(1 / (((known[nearest] - wanted[:, None]) ** 2).sum(axis=-1) + 1e-12))

    def mean(values: Floats) -> Floats:
        near = values[nearest]
        weight = weights.reshape(*weights.shape, *[1] * (near.ndim - 2)) * np.isfinite(near)
        total = weight.sum(axis=1)
        return np.nansum(weight * near, axis=1) / np.where(total > 0, total, np.nan)

    fields = {k: mean(v) for k, v in vars(weather).items() if k not in ("lat", "lon", "pressure")}
    return replace(weather, lat=lat, lon=lon, **fields)
