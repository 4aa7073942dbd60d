"""A simulated lake from day to day: weather, water temperature, ice, snow and water level."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, YEAR_DAYS, year_fraction
from arclake_core.simulation.randomness import red_noise, stream
from arclake_core.simulation.sites import Cycle, Site

FREEZING = 273.15
SPIN_UP_DAYS = 400
# Stefan's law in m² per K day, and melt in m per K day.
ICE_GROWTH, ICE_MELT = 6e-4, 6e-3
# Mean thickness, m, at which new ice closes the lake, and at which old ice begins to open.
CLOSES_M, OPENS_M = 0.15, 0.45


@dataclass(frozen=True)
class State:
    """The lake as a whole. Every array has the shape of `time`."""

    time: Floats
    air: Floats
    """K, daily mean."""
    storminess: Floats
    """Unit variance; brings cloud, moisture, wind and snow."""
    wind_speed: Floats
    water: Floats
    """K, lake mean below the skin and the daily cycle."""
    shore_warmth: Floats
    """K by which the shallows lead the deep water."""
    tilt_east: Floats
    """K at the lake's radius: the wind piles warm water on one side."""
    tilt_north: Floats
    ice_m: Floats
    ice_cover: Floats
    """0 to 1."""
    snow: Floats
    """0 to 1, cover of land and ice."""
    retreat_km: Floats

    def at(self, time: ArrayLike) -> "State":
        """Linear between days."""
        columns = (getattr(self, field.name) for field in fields(self))
        return State(*(np.interp(np.asarray(time), self.time, column) for column in columns))


def seasonal(cycle: Cycle, time: ArrayLike) -> Floats:
    phase = 2 * np.pi * (year_fraction(time) - cycle.peak_day / YEAR_DAYS)
    return cycle.mean + cycle.amplitude * np.cos(phase) + cycle.overtone * np.cos(2 * phase)


def simulate_history(site: Site, start: float, days: int, seed: int) -> State:
    """Daily states from well before `start` to `days` after it. More days change none of these."""
    time = start + DAY * np.arange(-SPIN_UP_DAYS, days + 2)

    def noise(name: str, memory_days: float) -> Floats:
        return red_noise(stream(seed, site.lake.lake_id, int(start), name), len(time), memory_days)

    storminess = noise("storms", 1.5)
    windiness = 0.5 * storminess + 0.87 * noise("wind", 1)
    spells = noise("spells", 4)
    anomaly = site.air_anomaly * (0.9 * spells + 0.44 * noise("seasons", 60))
    air = seasonal(site.air, time) + anomaly
    target = seasonal(site.water, time) + 0.45 * anomaly
    water, ice = _relax(target, site.memory_days)
    # Water near 4 °C is well mixed, and has weak patterns.
    stratified = np.clip((water - FREEZING) / 12, 0, 1)
    # The top metres answer within a day: warm air heats them, and wind mixes them away.
    surface_layer = site.surface_anomaly * stratified * (0.6 * spells - 0.8 * windiness)
    trend = site.retreat_km_per_year * np.maximum(time - start, 0) / (DAY * YEAR_DAYS)
    return State(
        time=time,
        air=air,
        storminess=storminess,
        wind_speed=site.wind_speed * np.exp(0.4 * windiness),
        water=water + surface_layer,
        shore_warmth=0.4 * (target - water) * np.clip((water - FREEZING) / 4, 0, 1),
        tilt_east=stratified * (0.4 + 0.6 * noise("east", 4)),
        tilt_north=stratified * 0.6 * noise("north", 4),
        ice_m=ice,
        ice_cover=_ice_cover(ice),
        snow=_snow_cover(air, storminess),
        retreat_km=trend + seasonal(site.seasonal_retreat, time),
    )


def _relax(target: Floats, memory_days: float) -> tuple[Floats, Floats]:
    """Water (K) with dT/dt = (target - T) / memory, and ice (m) that holds it at freezing."""
    water, ice = np.empty_like(target), np.empty_like(target)
    temperature, thickness = max(target[0], FREEZING), 0.0
    for day, goal in enumerate(target):
        if thickness == 0:
            temperature = max(goal + (temperature - goal) * np.exp(-1 / memory_days), FREEZING)
        if temperature == FREEZING and goal < FREEZING:
            thickness = np.sqrt(thickness**2 + ICE_GROWTH * (FREEZING - goal))
        else:
            thickness = max(thickness - ICE_MELT * max(goal - FREEZING, 0), 0.0)
        water[day], ice[day] = temperature, thickness
    return water, ice


def _ice_cover(ice_m: Floats) -> Floats:
    cover, thickest = np.empty_like(ice_m), 0.0
    for day, thickness in enumerate(ice_m):
        thickest = max(thickest, thickness) if thickness else 0.0
        cover[day] = min(thickness / min(max(thickest, CLOSES_M), OPENS_M), 1.0)
    return cover


def _snow_cover(air: Floats, storminess: Floats) -> Floats:
    """Cold storms add snow, and degree days melt it."""
    cover, depth = np.empty_like(air), 0.0
    for day, (temperature, storm) in enumerate(zip(air, storminess, strict=True)):
        fall = max(storm - 0.3, 0) if temperature < FREEZING else 0.0
        depth = max(depth + fall - 0.15 * max(temperature - FREEZING, 0), 0.0)
        cover[day] = min(depth, 1.0)
    return cover
