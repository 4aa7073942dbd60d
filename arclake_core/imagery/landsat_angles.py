"""Sun and view angles for a Landsat scene that comes without its angle bands."""

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.geometry import EARTH_RADIUS_KM, unit_vectors
from arclake_core.imagery.mtl import Metadata

ALTITUDE_KM = 705.0
INCLINATION = np.radians(98.2)
EARTH_TURN_PER_ORBIT = 16 / 233
"""The ground track repeats after 233 orbits in 16 days."""


def estimate_angles(metadata: Metadata, lat: Floats, lon: Floats) -> Floats:
    """Satellite zenith and azimuth, solar zenith and azimuth: (4, ...) degrees, at points (...).

    The sun's direction at the scene's centre holds for the whole scene. The satellite is abeam of
    each point, above a track through that centre with the heading of the nominal orbit.
    """
    centre = unit_vectors(*np.transpose(metadata.corners)).sum(axis=0)
    centre /= np.linalg.norm(centre)
    east, north = _east_and_north(centre)
    elevation, azimuth = np.radians([metadata.sun_elevation, metadata.sun_azimuth])
    level = np.cos(azimuth) * north + np.sin(azimuth) * east
    sun = np.sin(elevation) * centre + np.cos(elevation) * level

    cos_lat = np.hypot(centre[0], centre[1])
    eastward = np.clip(np.cos(INCLINATION) / cos_lat, -1, 1)
    northward = np.sqrt(1 - eastward**2) * (1 if metadata.ascending else -1)
    ahead = northward * north + (eastward - EARTH_TURN_PER_ORBIT * cos_lat) * east
    abeam = np.cross(centre, ahead) / np.linalg.norm(ahead)

    up = unit_vectors(lat, lon)
    on_track = up - (up * abeam).sum(axis=-1, keepdims=True) * abeam
    on_track /= np.linalg.norm(on_track, axis=-1, keepdims=True)
    satellite = (EARTH_RADIUS_KM + ALTITUDE_KM) * on_track - EARTH_RADIUS_KM * up
    angles = np.stack([*_zenith_and_azimuth(satellite, up), *_zenith_and_azimuth(sun, up)])
    # The side of an off-nadir roll is not used, so the swath gets the angle of its centre.
    angles[0] = np.hypot(angles[0], metadata.roll * (1 + ALTITUDE_KM / EARTH_RADIUS_KM))
    return angles.astype(np.float32)


def _east_and_north(up: Floats) -> tuple[Floats, Floats]:
    east = np.cross([0.0, 0.0, 1.0], up)
    east /= np.linalg.norm(east, axis=-1, keepdims=True)
    return east, np.cross(up, east)


def _zenith_and_azimuth(direction: Floats, up: Floats) -> tuple[Floats, Floats]:
    x, y, z = ((direction * axis).sum(axis=-1) for axis in (*_east_and_north(up), up))
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(x, y))
