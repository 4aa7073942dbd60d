"""One lake's gridded observations, and any field on its cells."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Overpasses:
    """The lake's overpasses, in order of time; each array is (overpasses,)."""

    time: Floats
    """Seconds since 1970, UTC."""
    is_day: Bools
    sensor: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.time)


@dataclass(frozen=True)
class Gridded:
    """Cell means and pixel counts; each array is (overpasses, cells). NaN or 0 where none."""

    lswt: Floats
    """K."""
    uncertainty: Floats
    """K, one sigma: the random, correlated and sampling parts together."""
    correlated_uncertainty: Floats
    """K: the part shared with nearby cells of the same overpass."""
    quality_level: Ints
    chi_square: Floats
    channel_set: Ints
    """0 none, 1 N2, 2 N3, 3 D2, 4 D3."""
    water_vapour: Floats
    """kg m-2."""
    n_lswt: Ints
    """Pixels in the mean: those of the cell's best quality level."""
    n_water: Ints
    """Pixels of clear, open water."""
    n_ice: Ints
    n_cloud: Ints
    ice_concentration: Floats
    """n_ice / (n_ice + n_water), where the ice test could be made."""


@dataclass(frozen=True)
class Field:
    """A gap-free estimate of LSWT; each array is (times, cells) float32."""

    lswt: Floats
    """K."""
    uncertainty: Floats
    """K, one sigma."""


def as_count(pixels: np.ndarray) -> Ints:
    """As int16, which stops at 32,767: a cell can hold more pixels of 30 m."""
    return np.minimum(pixels, np.iinfo(np.int16).max).astype(np.int16)
