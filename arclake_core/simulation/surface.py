"""Temperature and colour of simulated water, ice, land and dried lake bed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats
from arclake_core.clock import DAY
from arclake_core.simulation.basin import Ground
from arclake_core.simulation.history import FREEZING, State, seasonal
from arclake_core.simulation.randomness import stream
from arclake_core.simulation.sites import Cycle, Site

# Reflectance at 0.55, 0.67, 0.87 and 1.6 µm: typical values, our choice.
SNOW = np.array([0.85, 0.83, 0.76, 0.09], np.float32)
WHITE_ICE = np.array([0.42, 0.39, 0.31, 0.035], np.float32)
BLACK_ICE = np.array([0.12, 0.11, 0.09, 0.02], np.float32)
SALT_FLAT = np.array([0.30, 0.35, 0.40, 0.38], np.float32)
MUD = np.array([0.10, 0.12, 0.14, 0.10], np.float32)
# Emissivity at 3.7, 11 and 12 µm, less that of water.
LAND_EMISSIVITY = np.array([-0.06, -0.02, -0.01], np.float32)
ICE_EMISSIVITY = np.array([0.0, -0.005, -0.015], np.float32)

EDDIES, EDDY_SD = 8, 0.15
_SUN_DECLINATION = Cycle(0.0, 23.44, 172.0)


@dataclass(frozen=True)
class Cover:
    """One kind of surface, as if it filled every pixel."""

    temperature: Floats
    """(rows, columns) K."""
    colour: Floats
    """(4, rows, columns) diffuse reflectance."""
    extra_emissivity: Floats
    """(3,), over that of water."""


def water_temperature(
    site: Site, state: State, ground: Ground, seed: int, *, skin: bool = True
) -> Floats:
    """K at the skin, or half a metre down. The state's times and the ground's points broadcast.

    The cool skin is 0.14 + 0.30 exp(-wind / 3.7 m s-1) K, after Donlon et al. (2002).
    """
    lat, lon = site.position
    noon_sun = np.maximum(np.cos(np.radians(lat - seasonal(_SUN_DECLINATION, state.time))), 0)
    daily_cycle = np.cos(2 * np.pi * (_local_hour(state.time, lon) - 14.5) / 24)
    diurnal = site.diurnal * noon_sun * np.exp(0.5 - state.wind_speed / 5) * daily_cycle
    shallows = np.exp(-np.maximum(ground.offshore_km - state.retreat_km * ground.flatness, 0) / 2.5)
    pattern = (
        state.shore_warmth * (shallows - 0.4)
        + state.tilt_east * ground.east
        + state.tilt_north * ground.north
    )
    passing = _eddies(site, state, ground, seed) + diurnal * (0.8 + 0.5 * shallows)
    if skin:
        passing = passing - 0.14 - 0.30 * np.exp(-state.wind_speed / 3.7)
    else:
        passing = passing - 0.3 * diurnal
    calmed_by_ice = np.clip((state.water - FREEZING) / 3, 0, 1)
    return np.maximum(state.water + pattern + calmed_by_ice * passing, FREEZING)


def ice_fraction(state: State, ground: Ground, widest_km: float) -> Floats:
    """Share of the water that is frozen; the shallows freeze first."""
    lateness = 0.2 + 0.6 * ground.offshore_km / widest_km + 0.15 * ground.east + 0.1 * ground.grain
    return np.clip((1.08 * state.ice_cover - np.clip(lateness, 0, 1)) / 0.08, 0, 1)


def water_cover(site: Site, ground: Ground, lswt: Floats) -> Cover:
    turbidity = np.exp(0.15 * ground.grain + 0.5 * np.exp(-np.abs(ground.offshore_km)))
    colour = np.multiply.outer(np.array(site.water_colour, np.float32), turbidity)
    return Cover(lswt, colour, np.zeros(3, np.float32))


def ice_cover(state: State, ground: Ground, sun: Floats, cloud_cover: float) -> Cover:
    """`sun` is the cosine of the solar zenith, 0 at night."""
    insulation = min(float(state.ice_m) / 0.25, 1.0)
    exposed = state.air + (1 - 0.7 * cloud_cover) * (10 * sun - 4) + 0.6 * ground.grain
    temperature = FREEZING + insulation * np.minimum(exposed - FREEZING, 0)
    snow = np.clip(insulation * state.snow * (1 + 0.15 * ground.grain), 0, 1)
    bare = BLACK_ICE + insulation * (WHITE_ICE - BLACK_ICE)
    return Cover(temperature, _blend(bare[:, None, None], SNOW, snow), ICE_EMISSIVITY)


def land_cover(site: Site, state: State, ground: Ground, sun: Floats, cloud_cover: float) -> Cover:
    """Land, and the bed that the lake has left: mud at the water's edge, salt further up."""
    colour = np.multiply.outer(np.array(site.land_colour, np.float32), np.exp(0.15 * ground.grain))
    if state.retreat_km > 0:
        to_water = state.retreat_km * ground.flatness - ground.offshore_km
        bed = _blend(MUD[:, None, None], SALT_FLAT, np.clip(to_water / 1.5, 0, 1))
        colour += np.clip(0.5 + ground.offshore_km, 0, 1) * (bed - colour)
    heating = site.land_heating * (1 - 0.6 * state.snow) * sun * (1 + 0.12 * ground.grain)
    temperature = state.air + (1 - 0.7 * cloud_cover) * (heating - 3) + 0.8 * ground.grain
    # Trees and rocks hide about half of the snow.
    snow = state.snow * np.clip(0.5 + 0.15 * ground.grain, 0, 1)
    return Cover(temperature, _blend(colour, SNOW, snow), LAND_EMISSIVITY)


def _blend(colour: Floats, other: Floats, share: Floats) -> Floats:
    return colour + share.astype(np.float32) * (other[:, None, None] - colour)


def _local_hour(time: ArrayLike, lon: float) -> Floats:
    return (24 * np.asarray(time) / DAY + lon / 15) % 24


def _eddies(site: Site, state: State, ground: Ground, seed: int) -> Floats:
    """Travelling waves, a third of the lake's radius and longer, that renew in a day or two."""
    random = stream(seed, site.lake.lake_id, "eddies")
    east, north = random.normal(0, 7, (2, EDDIES)).astype(np.float32)
    frequency = random.normal(0, 3, EDDIES) / DAY
    phase = (np.multiply.outer(state.time, frequency) % (2 * np.pi)).astype(np.float32)
    waves = np.cos(ground.east[..., None] * east + ground.north[..., None] * north + phase)
    return waves @ np.full(EDDIES, EDDY_SD * np.sqrt(2 / EDDIES), np.float32)
