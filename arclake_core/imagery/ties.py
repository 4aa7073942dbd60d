"""Carry fields from tie points to pixels: across the few tie rows first, then down, in float32.

A pixel's value depends only on the four ties around it, so every window gives the same bits.
"""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints


@dataclass(frozen=True)
class Axis:
    """Where n pixels lie among the ties of one direction."""

    ties: slice
    """The ties that they need. Fields are cut to this before they are interpolated."""
    lower: Ints
    """(n,) the tie before each pixel, counted from the start of `ties`."""
    weight: Floats
    """(n,) of the next tie: 0 to 1, or beyond where the pixel is outside the ties."""

    @classmethod
    def at(cls, index: Floats, count: int) -> "Axis":
        """Pixels at fractional tie indices (n,), on an axis of `count` ties."""
        lower = np.minimum(np.maximum(np.floor(index), 0), max(count - 2, 0)).astype(np.intp)
        first = int(lower.min())
        ties = slice(first, min(int(lower.max()) + 2, count))
        return cls(ties, lower - first, (index - lower).astype(np.float32))

    @classmethod
    def among(cls, pixels: Floats | Ints, ties: Floats | Ints) -> "Axis":
        """Pixels (n,) and ascending ties (count,) at positions in the same units."""
        if len(ties) == 1:
            return cls.at(np.zeros(len(pixels)), 1)
        lower = np.searchsorted(ties[1:-1], pixels, "right")
        return cls.at(lower + (pixels - ties[lower]) / (ties[lower + 1] - ties[lower]), len(ties))

    def interpolate(self, values: Floats, axis: int, circular: bool = False) -> Floats:
        """v[i] + w (v[i + 1] − v[i]) along axis -1 or -2; `circular` steps the short way round."""
        values = values.astype(np.float32, copy=False)
        if values.shape[axis] == 1:
            return values.take(self.lower, axis)
        step = np.diff(values, axis=axis)
        if circular:
            step -= 360 * np.rint(step / 360)
        result = step.take(self.lower, axis)
        result *= self.weight if axis == -1 else self.weight[:, None]
        result += values.take(self.lower, axis)
        return result


@dataclass(frozen=True)
class Ties:
    """Bilinear interpolation to a set of rows and columns, from fields cut to `window`."""

    down: Axis
    across: Axis

    @property
    def window(self) -> tuple[slice, slice]:
        return self.down.ties, self.across.ties

    def field(self, values: Floats) -> Floats:
        """(..., tie rows, tie columns) to (..., rows, columns)."""
        return self.down.interpolate(self.across.interpolate(values, -1), -2)

    def longitude(self, values: Floats) -> Floats:
        """As `field`, for degrees that wrap; the result is from -180 to 180."""
        return wrapped(self.down.interpolate(self.across.interpolate(values, -1, True), -2, True))

    def angles(
        self, zenith: Floats, azimuth: Floats, solar_zenith: Floats, solar_azimuth: Floats
    ) -> Floats:
        """Satellite zenith, solar zenith and relative azimuth, (3, rows, columns) degrees.

        Across the swath we interpolate the vector θ (cos Δφ, sin Δφ). It passes smoothly through
        the ground track, where the zenith angle θ has a cusp and the azimuth Δφ jumps by 180°.
        """
        relative = np.radians(azimuth - solar_azimuth)
        parts = [zenith * np.cos(relative), zenith * np.sin(relative), zenith, solar_zenith]
        x, y, direct, sun = self.across.interpolate(np.stack(parts), -1)
        # Far from the track there is no cusp, and the vector would only cut the corner.
        zenith = np.where(direct > 15, direct, np.sqrt(x * x + y * y))
        tie_rows = np.stack([zenith, sun, np.degrees(np.abs(np.arctan2(y, x)))])
        angles = self.down.interpolate(tie_rows, -2)
        if self.down.weight.min() < 0 or self.down.weight.max() > 1:
            np.clip(angles, 0, 180, out=angles)
        return angles


def wrapped(lon: Floats) -> Floats:
    """Longitudes in degrees, brought within -180 to 180 in place. Those inside keep their bits."""
    outside = np.abs(lon) > 180
    if outside.any():
        lon[outside] = (lon[outside] + 180) % 360 - 180
    return lon


def relative_azimuth(satellite: Floats, sun: Floats) -> Floats:
    """The angle between two azimuths, 0 to 180 degrees."""
    return np.abs(wrapped(satellite - sun))


def covering(window: slice, step: int, count: int) -> Ints:
    """Every `step`-th of `count` indices, from one at or before the window to one past its end."""
    first = window.start // step * step
    return np.unique(np.minimum(np.arange(first, window.stop - 1 + step, step), count - 1))
