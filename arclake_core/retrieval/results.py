"""What classification and retrieval say of each pixel."""

from dataclasses import dataclass
from enum import IntEnum

from arclake_core.arrays import Bools, Floats, Ints


class SurfaceClass(IntEnum):
    LAND = 1
    """Off the lake's mask, or dry ground within it."""
    ICE = 2
    CLOUD = 3
    """Not shown to be clear. With no ice test, as at night, most ice is here too."""
    WATER = 4


class ChannelSet(IntEnum):
    """Nadir or dual view; with 11 and 12 µm, or 3.7 µm too."""

    N2 = 1
    N3 = 2
    D2 = 3
    D3 = 4

    @property
    def channels(self) -> int:
        """A bit mask of the six channels: 3.7 µm at nadir is bit 0, and oblique 12 µm bit 5."""
        return (0b000110, 0b000111, 0b110110, 0b111111)[self - 1]


@dataclass(frozen=True)
class Classes:
    """Each array is (n,), for every pixel of a batch."""

    surface_class: Ints
    clear_probability: Floats
    """Of the nadir view; NaN where it was not needed."""
    channels: Ints
    """A bit mask of those that see clear water and no sunlight; 0 unless the class is water."""
    ice_tested: Bools
    cloudy_neighbours: Ints
    """Of a water pixel's eight."""


@dataclass(frozen=True)
class Retrievals:
    """Each array is (m,), for the water pixels of a batch in their order. NaN or 0 where none."""

    lswt: Floats
    """K."""
    random_uncertainty: Floats
    """K, one sigma, from instrument noise."""
    correlated_uncertainty: Floats
    """K, one sigma, from the forward model and the prior; shared with nearby pixels."""
    water_vapour: Floats
    """kg m-2."""
    chi_square: Floats
    sensitivity: Floats
    quality_level: Ints
    channel_set: Ints
