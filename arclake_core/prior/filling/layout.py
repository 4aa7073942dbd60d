"""Where a lake's cells lie, and Gaussian smoothing over them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arclake_core.arrays import Floats, Ints

BLOCK_VALUES = 1_000_000
"""Size of the (rows, cells) temporaries, so that memory does not grow with the record."""
_DENSE_CELLS = 500
_BAND = 128
_REACH = 4.0


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Runs of rows that hold about BLOCK_VALUES values each."""
    step = max(BLOCK_VALUES // max(width, 1), 1)
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


@dataclass(frozen=True)
class Layout:
    """The grid position of each cell, (cells,). Distances are in cell heights."""

    row: Ints
    column: Ints
    aspect: float = 1.0
    """A cell's width over its height."""

    def __len__(self) -> int:
        return len(self.row)

    @property
    def extent(self) -> float:
        """The longer side of the box round the cells."""
        return float(max(np.ptp(self.row), np.ptp(self.column) * self.aspect) + 1)

    @cached_property
    def _axes(self) -> tuple[Floats, Floats, Ints]:
        """The rows and columns in use, and each cell's flat index on their product."""
        y, row = np.unique(self.row, return_inverse=True)
        x, column = np.unique(self.column, return_inverse=True)
        return y.astype(float), x * self.aspect, row * len(x) + column

    def blur(self, values: Floats, scale: float) -> Floats:
        """Sum over cells of values (n, cells) times exp(-d² / 2 scale²), as float32."""
        values = values.astype(np.float32, copy=False)
        if len(self) <= _DENSE_CELLS:
            north, east = self.row, self.column * self.aspect
            return values @ (_gaussian(north, north, scale) * _gaussian(east, east, scale))
        y, x, flat = self._axes
        blurred = np.empty_like(values)
        for part in blocks(len(values), len(y) * len(x)):
            maps = np.zeros((part.stop - part.start, len(y) * len(x)), np.float32)
            maps[:, flat] = values[part]
            maps = _blur_last_axis(maps.reshape(-1, len(x)), x, scale).reshape(-1, len(y), len(x))
            blurred[part] = _blur_rows(maps, y, scale).reshape(len(maps), -1).take(flat, axis=1)
        return blurred

    def local_mean(self, values: Floats, weight: Floats, scale: float = 1.0) -> Floats:
        """Weighted mean of values (n, cells) near each cell; wider where weights (cells,) are 0."""
        mean = np.zeros(values.shape) + (values @ weight / weight.sum())[:, None]
        stack = np.vstack([values * weight, weight])
        slack = 0.02 * weight[weight > 0].mean()
        for width in (4 * scale, scale):
            blurred = self.blur(stack, width)
            mean = (blurred[:-1] + slack * mean) / (blurred[-1] + slack)
        return mean


def _gaussian(first: Floats | Ints, second: Floats | Ints, scale: float) -> Floats:
    """Cut off at _REACH, since a tail of subnormal numbers is very slow to multiply."""
    distance = np.abs(first[:, None] - second).astype(np.float32) / np.float32(scale)
    return np.exp(-0.5 * np.minimum(distance, _REACH) ** 2) * (distance < _REACH)


def _bands(axis: Floats, scale: float) -> Iterator[tuple[slice, slice, Floats]]:
    """The kernel along one axis as dense pieces: outputs, inputs and (inputs, outputs) weights."""
    for start in range(0, len(axis), _BAND):
        out = slice(start, start + _BAND)
        near = slice(
            *np.searchsorted(axis, axis[out][[0, -1]] + np.array([-1, 1]) * _REACH * scale)
        )
        yield out, near, _gaussian(axis[near], axis[out], scale)


def _blur_last_axis(lines: Floats, axis: Floats, scale: float) -> Floats:
    blurred = np.empty_like(lines)
    for out, near, kernel in _bands(axis, scale):
        blurred[:, out] = lines[:, near] @ kernel
    return blurred


def _blur_rows(maps: Floats, axis: Floats, scale: float) -> Floats:
    blurred = np.empty_like(maps)
    for out, near, kernel in _bands(axis, scale):
        blurred[:, out] = kernel.T @ maps[:, near]
    return blurred
