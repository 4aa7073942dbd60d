"""Read a cloud table at many pixels."""

from collections.abc import Callable

import numpy as np

from arclake_core.arrays import Floats, Ints, compiled
from arclake_core.cloud.density import CONDITIONS, Feature, Table

_OUTSIDE = -(2**30)


def look_up(table: Table, feature: Callable[[Feature], Floats], pixels: int) -> Floats:
    """The density at each pixel, (pixels,). It is 0 beyond the table or where a feature is NaN."""
    bins = np.zeros(pixels, np.int32)
    shape, strides = table.density.shape, table.density.strides
    for axis, name in enumerate(table.features):
        edges = np.float32(table.lower[axis]), np.float32(1 / table.width[axis])
        stride = strides[axis] // table.density.itemsize
        _add_axis(bins, feature(name), *edges, shape[axis], stride, name < CONDITIONS)
    return _take(table.density.ravel(), bins)


@compiled
def _add_axis(
    bins: Ints,
    values: Floats,
    lower: np.float32,
    per_unit: np.float32,
    size: int,
    stride: int,
    clamp: bool,
) -> None:
    zero, last, end = np.float32(0), np.float32(size - 1), np.float32(size)
    for i in range(len(bins)):
        place = (values[i] - lower) * per_unit
        inside = (place == place) if clamp else (place >= zero) & (place < end)
        step = np.int32(min(max(place, zero), last)) * np.int32(stride)
        bins[i] = bins[i] + step if inside else _OUTSIDE


@compiled
def _take(density: Floats, bins: Ints) -> Floats:
    found = np.empty(len(bins), np.float32)
    for i, flat in enumerate(bins):
        found[i] = density[flat] if flat >= 0 else 0.0
    return found
