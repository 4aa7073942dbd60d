"""A probability density tabulated on regular bins, and the quantities its axes can stand for."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats


class Feature(IntEnum):
    """A quantity of one pixel in one view: K, degrees, or reflectance as a fraction."""

    PRIOR_LSWT = 0
    SATELLITE_ZENITH = 1
    SOLAR_ZENITH = 2
    LATITUDE = 3
    LONGITUDE = 4
    BT11_MINUS_PRIOR = 5
    BT11_MINUS_BT12 = 6
    BT37_MINUS_BT11 = 7
    R16 = 8
    TEXTURE = 9
    """Population standard deviation of the 11 µm brightness temperature over 3 x 3 pixels."""
    # The rest appear only in users' tables.
    BT37 = 10
    BT11 = 11
    BT12 = 12
    BT37_MINUS_PRIOR = 13
    BT12_MINUS_PRIOR = 14
    BT37_MINUS_BT12 = 15


CONDITIONS = 5
"""Features below this value are conditions: a table holds one density for each of their bins."""

THERMAL_WEIGHTS = {
    Feature.BT11_MINUS_PRIOR: (0, 1, 0, -1),
    Feature.BT11_MINUS_BT12: (0, 1, -1, 0),
    Feature.BT37_MINUS_BT11: (1, -1, 0, 0),
    Feature.BT37: (1, 0, 0, 0),
    Feature.BT11: (0, 1, 0, 0),
    Feature.BT12: (0, 0, 1, 0),
    Feature.BT37_MINUS_PRIOR: (1, 0, 0, -1),
    Feature.BT12_MINUS_PRIOR: (0, 0, 1, -1),
    Feature.BT37_MINUS_BT12: (1, 0, -1, 0),
}
"""Each thermal feature as a sum of the 3.7, 11 and 12 µm temperatures and the prior LSWT."""


@dataclass(frozen=True)
class Table:
    """A density over the axes that are not conditions, per K and per unit reflectance.

    A value x lies in bin floor((x - lower) / width). Beyond the bins, a condition takes its edge
    bin and any other feature has density 0.
    """

    features: tuple[Feature, ...]
    """One for each axis, in ascending order, so the conditions come first."""
    lower: Floats
    """(axes,) float64: the lower edge of the first bin."""
    width: Floats
    """(axes,) float64, positive."""
    density: Floats
    """float32, C-contiguous."""

    @property
    def conditions(self) -> int:
        """How many of the leading axes are conditions."""
        return sum(feature < CONDITIONS for feature in self.features)

    @property
    def bin_volume(self) -> float:
        """Density times this is the probability of a bin."""
        return float(np.prod(self.width[self.conditions :]))

    def centres(self, axis: int) -> Floats:
        """The middle of each bin along one axis."""
        return self.lower[axis] + self.width[axis] * (np.arange(self.density.shape[axis]) + 0.5)

    def totals(self) -> Floats:
        """The integral of the density in each bin of the conditions."""
        axes = tuple(range(self.conditions, self.density.ndim))
        return np.asarray(self.density.sum(axes, dtype=np.float64) * self.bin_volume)

    def bins(self, values: Mapping[Feature, ArrayLike]) -> Floats:
        """Flat index of each pixel's bin, as a float: -1 beyond the table, NaN if missing."""
        flat, inside = np.zeros(()), np.ones((), bool)
        for axis, (feature, size) in enumerate(zip(self.features, self.density.shape, strict=True)):
            value = np.asarray(values[feature], float)
            index = np.floor((value - self.lower[axis]) / self.width[axis])
            if feature >= CONDITIONS:
                inside = inside & (index >= 0) & (index < size)
            flat = flat * size + np.clip(index, 0, size - 1)
        return np.where(inside | np.isnan(flat), flat, -1.0)

    def at(self, values: Mapping[Feature, ArrayLike]) -> Floats:
        """The density at each pixel; NaN where one of the table's features is missing."""
        bins = self.bins(values)
        inside = bins >= 0
        density = np.where(np.isnan(bins), np.nan, 0.0)
        density[inside] = self.density.ravel()[bins[inside].astype(np.intp)]
        return density
