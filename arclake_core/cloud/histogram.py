"""Estimate a table's density from pixels: count, smooth, and blend with a table already held."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter

from arclake_core.arrays import Floats
from arclake_core.cloud.density import Feature, Table

NARROWEST_KERNEL = 0.6
"""Standard deviation in bins; each wider kernel doubles it."""
PIXELS_IN_KERNEL = 200.0
"""A pixel is spread by the narrowest kernel that holds about this many, which is noise of 7 %."""


class Histogram:
    """Counts of pixels on the bins of `background`, the table that stands in where they are few."""

    def __init__(self, background: Table) -> None:
        self.background = background
        self.counts = np.zeros(background.density.shape)
        self.pixels = 0

    def add(
        self, values: Mapping[Feature, ArrayLike], scene: ArrayLike = 0, most: float = np.inf
    ) -> None:
        """Count the pixels that have every feature of the table and lie within it.

        Those with one `scene` number weigh at most `most` in each bin of the conditions. That
        stops one large scene, whose pixels are much alike, from passing for a climatology.
        """
        bins = self.background.bins(values)
        inside = bins >= 0
        scenes = np.broadcast_to(scene, bins.shape)[inside]
        found = bins[inside].astype(np.intp)
        condition = found // math.prod(self.counts.shape[self.background.conditions :])
        _, group, size = np.unique(
            scenes * np.int64(self.counts.size) + condition, return_inverse=True, return_counts=True
        )
        np.add.at(self.counts.reshape(-1), found, np.minimum(1.0, most / size)[group])
        self.pixels += len(found)

    def weights(self) -> Floats:
        """The weight of the pixels in each bin of the conditions."""
        return self.counts.sum(tuple(range(self.background.conditions, self.counts.ndim)))

    def table(self, background_weight: ArrayLike) -> Table:
        """The density (smoothed counts / bin volume + w background) / (pixels + w).

        The weight w, in pixels, is one number or one for each bin of the conditions.
        """
        background, pixels = self.background, self.weights()
        weight = np.broadcast_to(background_weight, pixels.shape)
        density = background.density.copy()
        for condition in np.ndindex(pixels.shape):
            if pixels[condition] > 0:
                own = smooth(self.counts[condition]) / background.bin_volume
                blend = own + weight[condition] * density[condition]
                density[condition] = blend / (pixels[condition] + weight[condition])
        return replace(background, density=density)


def smooth(counts: Floats) -> Floats:
    """Spread counts by Gaussian kernels that widen where counts are sparse; the total is kept."""
    widest = np.maximum(np.array(counts.shape) / 12, NARROWEST_KERNEL)
    smoothed, remaining = np.zeros_like(counts), counts.copy()
    width = NARROWEST_KERNEL
    while width < widest.max() and remaining.any():
        sigma = np.minimum(width, widest)
        nearby = gaussian_filter(counts, sigma) * np.prod(2 * np.sqrt(np.pi) * sigma)
        # A sudden change of kernel would leave a ridge and a trough beside it.
        dense = remaining * np.clip((2 * nearby / PIXELS_IN_KERNEL - 0.5) / 3, 0, 1)
        smoothed += gaussian_filter(dense, sigma)
        remaining -= dense
        width *= 2
    return smoothed + gaussian_filter(remaining, widest)
