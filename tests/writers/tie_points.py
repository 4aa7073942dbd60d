"""A Scene's geometry at a product's tie points, which lie between its pixels and beyond them."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from arclake_core.geometry import unit_vectors

SUN_AZIMUTH = 140.0
"""A Scene has only relative azimuths, so the sun can be put anywhere."""


def at(image, rows, columns):
    """An image (rows, columns, ...) at fractional pixels, carried on linearly past its edges."""
    # Steps of several pixels keep float32 rounding out of the extrapolation.
    axes = [
        np.unique(np.linspace(0, n - 1, n // 4 + 2).round().astype(int)) for n in image.shape[:2]
    ]
    interpolate = RegularGridInterpolator(
        axes, image[np.ix_(*axes)].astype(float), bounds_error=False, fill_value=None
    )
    return interpolate(tuple(np.meshgrid(rows, columns, indexing="ij")))


def positions(scene, rows, columns):
    x, y, z = np.moveaxis(at(unit_vectors(scene.lat, scene.lon), rows, columns), -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def angles(view, rows, columns):
    """Satellite zenith and azimuth, solar zenith and azimuth; the azimuth flips at the track."""
    zenith, relative = view.satellite_zenith, np.radians(view.relative_azimuth)
    side = np.ones_like(zenith)
    if np.nanmin(zenith) < 0.2:
        x = zenith * np.cos(relative)
        side = np.where(x * x[:, :1] < 0, -1, 1)
    x = at(zenith * np.cos(relative), rows, columns)
    y = at(side * zenith * np.sin(relative), rows, columns)
    azimuth = (SUN_AZIMUTH + np.degrees(np.arctan2(y, x)) + 180) % 360 - 180
    sun = at(view.solar_zenith, rows, columns)
    return np.minimum(np.hypot(x, y), 89), azimuth, sun, np.full_like(sun, SUN_AZIMUTH)


def terrain(scene, rows, columns):
    if scene.elevation is None:
        return np.zeros((len(rows), len(columns)))
    inside = (np.clip(a, 0, n - 1) for a, n in zip((rows, columns), scene.lat.shape, strict=True))
    return np.nan_to_num(at(scene.elevation, *inside))
