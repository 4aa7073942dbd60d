"""Classified pixels from a level-1 granule and the user's cloud mask for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from scipy import ndimage

from arclake_core.arrays import Bools, Floats
from arclake_core.channels import R16, T11, T12, T37, VIEWS
from arclake_core.cloud.masks import Mask, open_mask
from arclake_core.cloud.samples import Samples
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.scene import Scene, View

BLOCK_ROWS = 1200
"""Rows read at a time, and counted as one scene: three minutes of SLSTR."""
TEXTURE_PIXELS = 3
"""The fewest water pixels in a 3 x 3 box that give a texture."""

SPLIT_WINDOW = 1.7
"""LSWT is about T11 + this x (T11 - T12). Our choice; standard atmospheres give 1.3 to 1.9."""
PATCH = 16
"""Pixels on a side of the squares in which clear water gives a median temperature."""
PRIOR_REACH_KM = 200.0


@dataclass(frozen=True)
class MaskCodes:
    """How to read a mask. Pixels with any other value, land above all, are left out."""

    variable: str = "cloud"
    cloudy: Sequence[int] = (1,)
    clear: Sequence[int] = (0,)


def read_classified_granule(
    path: Path | str, mask_path: Path, codes: MaskCodes
) -> Iterator[Samples]:
    """Each view that the mask covers, a block of rows at a time."""
    with (
        open_granule(path) as granule,
        open_mask(mask_path, granule.header, codes.variable) as mask,
    ):
        header = granule.header
        for start in range(0, header.rows, BLOCK_ROWS):
            rows = slice(start, min(start + BLOCK_ROWS, header.rows))
            scene = granule.read(rows, slice(0, header.columns))
            yield from _scene_samples(scene, mask, rows, codes, header.pixel_km)


def _scene_samples(
    scene: Scene, mask: Mask, rows: slice, codes: MaskCodes, pixel_km: float
) -> Iterator[Samples]:
    prior = mask.prior_lswt(rows)
    wet = True if scene.land is None else ~scene.land
    for name, view in zip(VIEWS, (scene.nadir, scene.oblique), strict=True):
        labels = mask.labels(scene, rows, name)
        if view is None or labels is None:
            continue
        cloudy, clear = np.isin(labels, codes.cloudy) & wet, np.isin(labels, codes.clear) & wet
        if prior is None:
            prior = nearby_lswt(view, clear, pixel_km)
        yield view_samples(view, cloudy, clear, prior)


def view_samples(view: View, cloudy: Bools, clear: Bools, prior_lswt: Floats) -> Samples:
    """The classified pixels of a view; the three arrays are (rows, columns)."""
    water, thermal = cloudy | clear, view.brightness_temperature
    images = {
        "cloudy": cloudy,
        "clear": clear,
        "scene": np.broadcast_to(0, water.shape),
        "prior_lswt": prior_lswt,
        "solar_zenith": view.solar_zenith,
        "satellite_zenith": view.satellite_zenith,
        "bt37": thermal[T37],
        "bt11": thermal[T11],
        "bt12": thermal[T12],
        "r16": np.full(water.shape, np.nan) if view.reflectance is None else view.reflectance[R16],
        "texture": texture(thermal[T11], water),
    }
    return Samples(*(images[field.name][water] for field in fields(Samples)))


def texture(bt11: Floats, water: Bools) -> Floats:
    """Population standard deviation, K, over the water pixels of each 3 x 3 box."""
    used = water & np.isfinite(bt11)
    values = np.where(used, bt11, 0.0).astype(float)
    count, total, squares = (
        ndimage.correlate(image, np.ones((3, 3)), mode="constant")
        for image in (used.astype(float), values, values**2)
    )
    count[~used | (count < TEXTURE_PIXELS)] = np.nan
    return np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0.0))


def nearby_lswt(view: View, clear: Bools, pixel_km: float) -> Floats:
    """A stand-in for the prior: the split-window temperature, K, of the nearest clear water."""
    bt11, bt12 = view.brightness_temperature[[T11, T12]]
    lswt = bt11 + SPLIT_WINDOW * (bt11 - bt12)
    used = clear & np.isfinite(lswt)
    if not used.any():
        return np.full(clear.shape, np.nan)
    row, column = np.ix_(*(np.arange(size) // PATCH for size in clear.shape))
    patches = np.full((row.max() + 1, column.max() + 1), np.nan)
    patch = (row * patches.shape[1] + column)[used]
    seen = np.unique(patch)
    patches.flat[seen] = ndimage.median(lswt[used], patch, seen)
    distance, nearest = ndimage.distance_transform_edt(np.isnan(patches), return_indices=True)
    reached = distance * PATCH * pixel_km <= PRIOR_REACH_KM
    return np.where(reached, patches[tuple(nearest)], np.nan)[row, column]
