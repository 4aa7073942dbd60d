"""Simulated moorings: hourly temperatures half a metre down."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import to_dates
from arclake_core.simulation.history import FREEZING
from arclake_core.simulation.overpass import World
from arclake_core.simulation.randomness import red_noise, stream
from arclake_core.simulation.sites import Buoy
from arclake_core.simulation.surface import water_temperature
from arclake_core.tables.write import write_csv

DEPTH_M = 0.5
# K: the thermometer, and a point against a pixel of 1 km.
SENSOR_NOISE, POINT_ERROR = 0.03, 0.12


def read_buoy(world: World, buoy: Buoy, time: Floats) -> Floats:
    """Celsius at hourly `time`; NaN while the mooring is lifted for ice, or aground."""
    state, ground = world.history.at(time), world.basin.ground([buoy.lat], [buoy.lon])
    random = stream(world.seed, world.site.lake.lake_id, buoy.name)
    error = POINT_ERROR * red_noise(random, len(time), 6) + random.normal(
        0, SENSOR_NOISE, len(time)
    )
    celsius = water_temperature(world.site, state, ground, world.seed, skin=False) - FREEZING
    afloat = (state.ice_m == 0) & (ground.offshore_km > state.retreat_km * ground.flatness)
    return np.where(afloat, np.maximum(celsius + error, 0), np.nan)


def write_buoys(path: Path, worlds: Sequence[World], start: float, stop: float) -> None:
    time = np.arange(start, stop, 3600.0)
    stamps = np.datetime_as_string(to_dates(time), timezone="UTC").tolist()
    rows = [
        (world.site.lake.lake_id, buoy.name, stamp, buoy.lat, buoy.lon, DEPTH_M, celsius)
        for world in worlds
        for buoy in world.site.buoys
        for stamp, celsius in zip(stamps, read_buoy(world, buoy, time).tolist(), strict=True)
        if not np.isnan(celsius)
    ]
    names = ("lake_id", "site", "time", "lat", "lon", "depth_m", "temperature_c")
    columns = {name: [row[i] for row in rows] for i, name in enumerate(names)}
    write_csv(path, columns, {"depth_m": 1, "temperature_c": 2})
