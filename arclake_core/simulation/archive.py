"""Write one lake's simulated granules and its truth."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.grids import Box
from arclake_core.imagery.swath_writer import write_swath
from arclake_core.lakes.gshhg import lake_polygons
from arclake_core.sensors import Sensor
from arclake_core.simulation.orbit import Pass
from arclake_core.simulation.overpass import World, simulate_overpass
from arclake_core.simulation.sites import Site
from arclake_core.simulation.truth import LakeTruth, SceneTruth, write_truth

TRUTH_MARGIN_KM = 2.0


def create_world(site: Site, start: float, days: int, seed: int) -> World:
    """With the GSHHG outline that holds the lake's position."""
    lat, lon = site.position
    for outline in lake_polygons(Box(lat, lat, lon, lon)).values():
        if shapely.contains_xy(outline, lon, lat):
            return World.create(site, outline, start, days, seed)
    cause = f"has its position, {lat}, {lon}, in no GSHHG lake"
    raise InputError(site.lake.label, cause, "Give a point on its open water")


def write_lake(
    world: World, sensor: Sensor, granules: Mapping[Path, Pass], noons: Floats, truth_file: Path
) -> None:
    """Simulate every overpass, and write those files that do not exist yet."""
    parts, positions = [], [np.empty((2, 0), np.float32)]
    for path, overpass in granules.items():
        scene, truth = simulate_overpass(world, overpass, sensor)
        if not path.exists():
            write_swath(path, scene, pixel_km=1.0, simulated=True)
        near = (truth.offshore_km > -TRUTH_MARGIN_KM) | (truth.dried_fraction > 0)
        parts.append(truth.take(near))
        positions.append(np.array([scene.lat[near], scene.lon[near]], np.float32))
    if truth_file.exists():
        return
    daily = world.history.at(noons)
    lat, lon = np.concatenate(positions, axis=1)
    lake = LakeTruth(
        pixels=SceneTruth.concatenate(parts),
        lat=lat,
        lon=lon,
        overpass_time=np.array([overpass.time for overpass in granules.values()]),
        overpass_pixels=np.array([len(part.lswt) for part in parts], np.int64),
        day_time=noons,
        area_km2=world.basin.area_km2(daily.retreat_km),
        water_temperature=daily.water,
        ice_cover=daily.ice_cover,
    )
    write_truth(truth_file, lake)
