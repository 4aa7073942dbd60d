"""When a simulated ATSR passes over a place, and how it and the sun look at each pixel."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY
from arclake_core.geometry import EARTH_RADIUS_KM, unit_vectors

# Envisat and the ERS satellites repeated their tracks after 501 orbits in 35 days.
PERIOD_S = 35 * DAY / 501
INCLINATION = np.radians(98.55)
ALTITUDE_KM = 800.0
HALF_SWATH_KM = 256
SCAN_S = 0.15
CONE_HALF_ANGLE = np.radians(23.6)


@dataclass(frozen=True)
class Pass:
    """The moment when a place is abeam of the satellite."""

    time: float
    """Seconds since 1970."""
    across_km: float
    """From the ground track to the place, positive to the right."""
    heading: float
    """Of the ground track beside the place, degrees clockwise from north."""


@dataclass(frozen=True)
class Sight:
    """The direction from each column of a swath to the satellite, in one view."""

    zenith: Floats
    """(columns,) radians."""
    azimuth: Floats
    """(columns,) radians clockwise from the heading."""


@dataclass(frozen=True)
class Swath:
    """A window of 1 km pixels: rows along the track, columns from left to right."""

    time: Floats
    lat: Floats
    lon: Floats
    solar_zenith: Floats
    """(rows, columns) radians."""
    solar_azimuth: Floats
    """(columns,) radians clockwise from the heading."""
    sights: tuple[Sight, Sight]
    """Nadir and oblique."""


def find_passes(lat: float, lon: float, start: float, stop: float, node_hour: float) -> list[Pass]:
    """Every pass from `start` to `stop` with the place in its swath, for a circular orbit that
    crosses the equator southwards at `node_hour`, local mean time."""
    place = unit_vectors(lat, lon)
    # Two guesses an orbit, so that one starts on the near side of the Earth.
    half_orbits = np.arange(np.floor(2 * start / PERIOD_S) - 1, np.ceil(2 * stop / PERIOD_S) + 2)
    time = half_orbits * PERIOD_S / 2
    for _ in range(8):
        below, ahead = _track(time, node_hour)
        time = time + np.arctan2(ahead @ place, below @ place) * PERIOD_S / (2 * np.pi)
    below, ahead = _track(time, node_hour)
    right = np.cross(ahead, below)
    across = EARTH_RADIUS_KM * np.arcsin(right @ place)
    east, north = _compass(lat, lon)
    heading = np.degrees(np.arctan2(ahead @ east, ahead @ north)) % 360
    seen = np.flatnonzero((np.abs(across) < HALF_SWATH_KM) & (time >= start) & (time < stop))
    seen = seen[np.argsort(time[seen])]
    seen = seen[np.diff(time[seen], prepend=-np.inf) > PERIOD_S / 2]
    return [Pass(round(float(time[i]), 3), float(across[i]), float(heading[i])) for i in seen]


def lay_swath(lat: float, lon: float, overpass: Pass, shore_km: Floats, margin_km: float) -> Swath:
    """The window round points (n, 2) km east and north of a place, cut at the swath's edges."""
    place, (east, north) = unit_vectors(lat, lon), _compass(lat, lon)
    heading = np.radians(overpass.heading)
    ahead = north * np.cos(heading) + east * np.sin(heading)
    aside, angle = np.cross(ahead, place), overpass.across_km / EARTH_RADIUS_KM
    below = place * np.cos(angle) - aside * np.sin(angle)
    right = np.cross(ahead, below)

    turn = np.array([[np.sin(heading), np.cos(heading)], [np.cos(heading), -np.sin(heading)]])
    on_swath = shore_km @ turn + (0, overpass.across_km)
    (first, left), (last, beyond) = (
        np.rint(on_swath.min(axis=0) - margin_km),
        np.rint(on_swath.max(axis=0) + margin_km),
    )
    across = np.arange(max(left, -HALF_SWATH_KM), min(beyond, HALF_SWATH_KM)) + 0.5
    along = np.arange(first, last) + 1 - overpass.time / SCAN_S % 1
    x, y = across[:, None] / EARTH_RADIUS_KM, along[:, None, None] / EARTH_RADIUS_KM
    pixels = (below * np.cos(y) + ahead * np.sin(y)) * np.cos(x) + right * np.sin(x)

    sun = sun_direction(overpass.time)
    return Swath(
        time=overpass.time + along * SCAN_S,
        lat=np.degrees(np.arcsin(pixels[..., 2])),
        lon=np.degrees(np.arctan2(pixels[..., 1], pixels[..., 0])),
        solar_zenith=np.arccos(np.clip(pixels @ sun, -1, 1)).astype(np.float32),
        solar_azimuth=np.arctan2((right * np.cos(x) - below * np.sin(x)) @ sun, ahead @ sun),
        sights=(_sight(across, -1), _sight(across, 1)),
    )


def sun_direction(time: float) -> Floats:
    """Earth-fixed unit vector to the sun, by the Astronomical Almanac's low-precision formulas."""
    days = time / DAY - 10957.5
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(
        280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    obliquity = np.radians(23.439)
    ascension = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    declination = np.arcsin(np.sin(obliquity) * np.sin(longitude))
    sidereal = 280.4606 + 360.98564737 * days
    return unit_vectors(np.degrees(declination), np.degrees(ascension) - sidereal)


def _sight(across_km: Floats, side: int) -> Sight:
    """The near (-1) or far (+1) side of a scan cone that touches the vertical.

    From height H, with t the tangent of its half angle, the cone meets level ground a km ahead and
    x km aside where a² (1 - t²) - 2 a H t + x² = 0.
    """
    t = np.tan(CONE_HALF_ANGLE)
    root = np.sqrt((ALTITUDE_KM * t) ** 2 - (1 - t**2) * across_km**2)
    ahead = (ALTITUDE_KM * t + side * root) / (1 - t**2)
    scan = np.arctan(np.hypot(ahead, across_km) / ALTITUDE_KM)
    zenith = np.arcsin((1 + ALTITUDE_KM / EARTH_RADIUS_KM) * np.sin(scan))
    return Sight(zenith, np.arctan2(-across_km, -ahead))


def _track(time: Floats, node_hour: float) -> tuple[Floats, Floats]:
    """Earth-fixed unit vectors (n, 3): the point below the satellite, and the way it moves."""

    def below(t: Floats) -> Floats:
        phase = 2 * np.pi * t / PERIOD_S
        node = 2 * np.pi * ((node_hour + 12) / 24 - t / DAY)
        lat = np.arcsin(np.sin(INCLINATION) * np.sin(phase))
        lon = node + np.arctan2(np.cos(INCLINATION) * np.sin(phase), np.cos(phase))
        return unit_vectors(np.degrees(lat), np.degrees(lon))

    step = below(time + 1) - below(time - 1)
    return below(time), step / np.linalg.norm(step, axis=-1, keepdims=True)


def _compass(lat: float, lon: float) -> tuple[Floats, Floats]:
    return unit_vectors(0.0, lon + 90), unit_vectors(lat + 90, lon)
