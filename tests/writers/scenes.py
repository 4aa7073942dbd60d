"""A simulated dual-view scene whose geometry is known exactly at any pixel."""

from dataclasses import replace

import numpy as np

from arclake_core.clock import to_seconds
from arclake_core.geometry import EARTH_RADIUS_KM, unit_vectors
from arclake_core.imagery.scene import Scene, View
from arclake_core.weather.fields import Weather


def swath_positions(rows, columns, lat, lon, heading=192.0):
    """1 km pixels about a great-circle track, columns running to the right of the flight."""
    up = unit_vectors(lat, lon)
    east = np.cross([0, 0, 1], up) / np.cos(np.radians(lat))
    ahead = np.cos(np.radians(heading)) * np.cross(up, east) + np.sin(np.radians(heading)) * east
    y = (np.arange(rows) - (rows - 1) / 2)[:, None, None] / EARTH_RADIUS_KM
    x = (np.arange(columns) - (columns - 1) / 2)[None, :, None] / EARTH_RADIUS_KM
    point = np.cos(x) * (np.cos(y) * up + np.sin(y) * ahead) + np.sin(x) * np.cross(ahead, up)
    return (
        np.degrees(np.arcsin(point[..., 2])),
        np.degrees(np.arctan2(point[..., 1], point[..., 0])),
    )


def simulated_scene(
    rows=96, columns=512, lat=46.0, lon=6.5, sensor="AATSR", start="2008-07-01T10:00", seed=0
):
    """Random images on a smooth day-time geometry that spans the ground track."""
    random = np.random.default_rng(seed)
    y, x = np.meshgrid(np.arange(rows), np.arange(columns) - (columns - 1) / 2, indexing="ij")
    sun = 35 + 0.007 * x + 0.002 * y

    def view(zenith, azimuth):
        thermal = random.normal(290, 2, (3, rows, columns))
        reflectance = random.uniform(0.01, 0.3, (4, rows, columns))
        images = (a.astype("f") for a in (thermal, zenith, sun, azimuth, reflectance))
        return View(*images, cosmetic=random.random((rows, columns)) < 0.1)

    return Scene(
        sensor,
        to_seconds(start) + 0.15 * np.arange(rows),
        *(a.astype("f") for a in swath_positions(rows, columns, lat, lon)),
        nadir=view(0.085 * np.abs(x), np.where(x < 0, 150.0, 30.0)),
        oblique=view(55 - 3e-5 * x**2, 110 + 0.06 * x),
        elevation=np.full((rows, columns), 372, "f"),
    )


def with_weather(scene):
    """The scene with one atmosphere at its corners."""
    corners = np.ix_([0, -1], [0, -1])
    pressure = np.array([100.0, 300, 500, 700, 850, 1000])
    weather = replace(
        Weather.unknown(scene.lat[corners].ravel(), scene.lon[corners].ravel()),
        surface_pressure=np.full(4, 970.0),
        air_temperature=np.full(4, 291.0),
        dew_point=np.full(4, 284.0),
        water_vapour=np.full(4, 23.0),
        wind_speed=np.full(4, 5.0),
        pressure=pressure,
        temperature=np.tile([215.0, 232, 258, 274, 283, 292], (4, 1)),
        specific_humidity=np.tile(0.009 * (pressure / 1000) ** 3, (4, 1)),
    )
    return replace(scene, weather=weather)
