"""Register both views, and their positions, on a surface above the ellipsoid.

An image that was gridded on the ellipsoid shows a point of height h at h tan θ from its true place,
away from the satellite: 1.4 km for each km of height in an oblique view, at θ = 55°.
"""

from dataclasses import replace

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.geometry import KM_PER_DEGREE
from arclake_core.imagery.scene import Scene, View
from arclake_core.imagery.ties import wrapped

LOWEST_TIE_M = 10.0
"""Below this, the rounding of a tie point's height spoils its correction per km."""
GREATEST_PARALLAX = 3.0
"""km per km, tan 72°. More than this is a fill value."""


def at_height(scene: Scene, elevation_m: float) -> Scene:
    """The scene as it would be gridded on a level surface at this height.

    The nadir image stays, and its positions move. The oblique image moves by whole pixels, which
    keeps its noise and texture, and is NaN where it would come from outside the window: read
    `margin(elevation_m, pixel_km)` pixels more on each side.
    """
    height_km = elevation_m / 1000
    lat, lon, oblique = scene.lat, scene.lon, scene.oblique
    if scene.nadir_parallax is not None and min(lat.shape) > 1:
        down, across = (-height_km * scene.nadir_parallax).astype(lat.dtype)
        lat = lat + down * _step(lat, 0) + across * _step(lat, 1)
        lon = wrapped(lon + down * _step(lon, 0) + across * _step(lon, 1))
    if scene.oblique_parallax is not None and oblique is not None:
        rows, columns = (round(height_km * shift) for shift in scene.oblique_parallax)
        if rows or columns:
            oblique = _shifted_view(oblique, rows, columns)
    return replace(
        scene, lat=lat, lon=lon, oblique=oblique, oblique_parallax=None, nadir_parallax=None
    )


def margin(elevation_m: float, pixel_km: float) -> int:
    """Pixels by which parallax can move a point at this height, in either view."""
    return int(np.ceil(1.5 * abs(elevation_m) / 1000 / pixel_km))


def _step(degrees: Floats, axis: int) -> Floats:
    """The change from each pixel to the next."""
    step = wrapped(np.diff(degrees, axis=axis))
    return np.concatenate([step, step.take([-1], axis)], axis)


def _shifted_view(view: View, rows: int, columns: int) -> View:
    def shifted(image: np.ndarray, fill: float = np.nan) -> np.ndarray:
        result = np.full_like(image, fill)
        (to_rows, from_rows), (to_columns, from_columns) = (
            overlap(slice(shift, shift + size), size)
            for shift, size in zip((rows, columns), image.shape[-2:], strict=True)
        )
        result[..., to_rows, to_columns] = image[..., from_rows, from_columns]
        return result

    return replace(
        view,
        brightness_temperature=shifted(view.brightness_temperature),
        reflectance=None if view.reflectance is None else shifted(view.reflectance),
        cosmetic=None if view.cosmetic is None else shifted(view.cosmetic, False),
    )


def overlap(window: slice, size: int) -> tuple[slice, slice]:
    """The part of a window that lies on an axis of `size`: within the window, and on the axis."""
    start = max(window.start, 0)
    stop = max(min(window.stop, size), start)
    return slice(start - window.start, stop - window.start), slice(start, stop)


def from_angles(zenith: Floats, azimuth: Floats) -> Floats:
    """Apparent minus true place, (2, ...) km north and east per km of height.

    It is −tan θ (cos φ, sin φ), with θ and φ the satellite's zenith and azimuth in degrees.
    """
    phi = np.radians(azimuth)
    return -np.tan(np.radians(zenith)) * np.stack([np.cos(phi), np.sin(phi)])


def from_corrections(lat: Floats, altitude: Floats, north: Floats, east: Floats) -> Floats:
    """As `from_angles`, (2, tie columns), from an ATSR product's topographic corrections.

    All are (tie rows, tie columns): `north` and `east` are the degrees to add to a tie's position
    for its `altitude` in m. We fit each column by least squares through zero, and carry the fit to
    columns at sea level from their neighbours.
    """
    shift = -KM_PER_DEGREE * np.stack([north, east * np.cos(np.radians(lat))])
    height = altitude / 1000
    usable = (altitude >= LOWEST_TIE_M) & (np.hypot(*shift) < GREATEST_PARALLAX * height)
    height, shift = np.where(usable, height, 0), np.where(usable, shift, 0)
    known = np.flatnonzero(usable.any(axis=0))
    if not len(known):
        return np.zeros((2, lat.shape[1]))
    slopes = (shift * height).sum(axis=1)[:, known] / (height**2).sum(axis=0)[known]
    return np.stack([np.interp(np.arange(lat.shape[1]), known, slope) for slope in slopes])


def in_pixels(shift_km: Floats, lat: Floats, lon: Floats, spacing: tuple[float, float]) -> Floats:
    """Turn (..., 2, n) km north and east into (..., 2, n) rows and columns.

    `lat` and `lon` are two rows of n tie points, which are `spacing` rows and columns apart.
    """
    degrees = np.array([lat, lon], float)
    scale = KM_PER_DEGREE * np.cos(np.radians(lat[0]) * [[0], [1]])
    down = scale * wrapped(degrees[:, 1] - degrees[:, 0]) / spacing[0]
    across = scale * _step(degrees[:, 0], 1) / spacing[1]
    determinant = down[0] * across[1] - down[1] * across[0]
    determinant[determinant == 0] = np.nan
    north, east = shift_km[..., 0, :], shift_km[..., 1, :]
    pixels = north * across[1] - east * across[0], down[0] * east - down[1] * north
    return np.stack(pixels, axis=-2) / determinant


def with_parallax(scene: Scene, nadir: Floats, oblique: Floats | None, positions: bool) -> Scene:
    """Attach each view's parallax, (2, columns) pixels per km; `positions` if they are affected."""
    relative = None
    if oblique is not None and (seen := np.isfinite(oblique - nadir).all(axis=0)).any():
        rows, columns = (oblique - nadir)[:, seen].mean(axis=1)
        relative = (float(rows), float(columns)) if rows or columns else None
    nadir = np.nan_to_num(nadir)
    return replace(
        scene,
        oblique_parallax=relative,
        nadir_parallax=nadir if positions and nadir.any() else None,
    )
