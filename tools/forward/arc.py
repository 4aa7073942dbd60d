"""ARC's published SST coefficients (Embury and Merchant 2012), as an independent retrieval."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from arclake_core.arrays import Floats


def arc_retrieval(
    path: Path,
    water_vapour: ArrayLike,
    brightness: Floats,
    nadir_zenith: ArrayLike = 0.0,
    forward_zenith: ArrayLike = 55.0,
) -> Floats:
    """K, from (n, 6) brightness temperatures. A channel that the set does not use may be NaN."""
    entries = dict(re.findall(r"^(\w+) *= *(.*)", path.read_text().replace("\\\n", ""), re.M))
    axes = [np.array(entries[key].split(","), float) for key in ("wvband", "secfwd", "secnad")]
    table = np.array(entries["coeffs"].split(","), float).reshape(*map(len, axes), 7)
    secants = (1 / np.cos(np.radians(zenith)) for zenith in (forward_zenith, nadir_zenith))
    points = np.broadcast_arrays(water_vapour, *secants)
    held = [np.clip(point, axis[0], axis[-1]) for point, axis in zip(points, axes, strict=True)]
    weights = RegularGridInterpolator(axes, table)(np.column_stack(held))
    return np.where(weights[:, :6] != 0, weights[:, :6] * brightness, 0).sum(axis=1) + weights[:, 6]
