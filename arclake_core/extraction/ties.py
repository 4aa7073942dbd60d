"""Lay tie points over a scene's chosen pixels (ATBD 4.4)."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.imagery.scene import Scene
from arclake_core.retrieval.batch import Ties
from arclake_core.retrieval.stencil import Stencil

TIE_SPACING_KM = 25.0
"""As in the ATSR products, and about the spacing of ERA5."""


@dataclass(frozen=True)
class _Mesh:
    """Tie rows and columns in the scene, and the flat indices of the crossings in use."""

    rows: Ints
    columns: Ints
    used: Ints

    def sample(self, image: Floats) -> Floats:
        """The image at the ties. Off a swath's edge, the nearest value in the row, then column."""
        values = image[np.ix_(self.rows, self.columns)]
        if np.isnan(values).any():
            values = _fill_along_rows(_fill_along_rows(image[self.rows])[:, self.columns].T).T
        return values.ravel()[self.used]


def lay_ties(scene: Scene, row: Ints, column: Ints, pixel_km: float) -> tuple[Ties, Stencil]:
    """Tie points about TIE_SPACING_KM apart, kept only round the (n,) pixels."""
    step = max(round(TIE_SPACING_KM / pixel_km), 1)
    rows, row_quad, along = _axis(row, step)
    columns, column_quad, across = _axis(column, step)
    width = len(columns)
    first_corner = row_quad * width + column_quad
    has_pixels = np.bincount(first_corner) > 0
    crossings: Ints = np.flatnonzero(has_pixels)[:, None] + np.array([0, 1, width, width + 1])
    used, corners = np.unique(crossings, return_inverse=True)
    quad = (np.cumsum(has_pixels, dtype=np.int32) - 1)[first_corner]
    stencil = Stencil(corners.reshape(-1, 4).astype(np.int32), quad, along, across)
    return _geometry(scene, _Mesh(rows, columns, used)), stencil


def _axis(index: Ints, step: int) -> tuple[Ints, Ints, Floats]:
    """Tie positions along one axis, and each pixel's interval and place in it."""
    first, last = int(index.min()), int(index.max())
    ties = np.append(np.arange(first, max(last, first + 1), step), last)
    every = np.arange(last + 1)
    interval = np.clip((every - first) // step, 0, len(ties) - 2)
    place = (every - ties[interval]) / np.maximum(np.diff(ties), 1)[interval]
    return ties, interval[index], place.astype(np.float32)[index]


def _geometry(scene: Scene, mesh: _Mesh) -> Ties:
    count = len(mesh.used)
    angles = np.full((3, count, 2), np.nan, np.float32)
    noise = np.full((count, 2, 3), np.nan, np.float32)
    for number, view in enumerate((scene.nadir, scene.oblique)):
        if view is not None:
            images = view.satellite_zenith, view.solar_zenith, view.relative_azimuth
            angles[:, :, number] = [mesh.sample(image) for image in images]
            noise[:, number] = np.nan if view.noise is None else view.noise
    lat, lon = mesh.sample(scene.lat), mesh.sample(scene.lon)
    return Ties(lat, lon, angles[0], angles[1], angles[2], noise, np.zeros_like(noise))


def _fill_along_rows(values: Floats) -> Floats:
    """Replace NaN by the nearest known value in the same row, if there is one."""
    size = values.shape[1]
    here, known = np.arange(size), np.isfinite(values)
    before = np.maximum.accumulate(np.where(known, here, -2 * size), axis=1)
    after = np.minimum.accumulate(np.where(known, here, 3 * size)[:, ::-1], axis=1)[:, ::-1]
    nearest = np.where(here - before <= after - here, before, after)
    return np.take_along_axis(values, nearest.clip(0, size - 1), axis=1)
