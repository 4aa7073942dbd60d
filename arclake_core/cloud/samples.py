"""Build the cloud tables from pixels that are already classified."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.cloud.density import Feature
from arclake_core.cloud.histogram import Histogram
from arclake_core.cloud.tables import ROLES, CloudTables

SUNSET = 90.0
"""Solar zenith angle, degrees, that parts day from night."""
TWILIGHT = 5.0
"""Degrees either side of sunset in which neither 1.6 nor 3.7 µm is counted."""
SCENE_PIXELS = 500.0
"""The most that one view of one overpass weighs, in pixels, in each bin of the conditions."""


@dataclass(frozen=True)
class Samples:
    """Pixels of one view, each array (n,), with NaN for missing: K, degrees and fractions."""

    cloudy: Bools
    clear: Bools
    """Clear open water."""
    scene: Ints
    """Numbers the overpasses among these pixels."""
    prior_lswt: Floats
    solar_zenith: Floats
    satellite_zenith: Floats
    bt37: Floats
    bt11: Floats
    bt12: Floats
    r16: Floats
    texture: Floats

    def features(self, chosen: Bools | slice = slice(None)) -> dict[Feature, Floats]:
        """What the shipped tables' axes need, for the chosen pixels."""
        prior, bt11 = self.prior_lswt[chosen], self.bt11[chosen]
        return {
            Feature.PRIOR_LSWT: prior,
            Feature.SATELLITE_ZENITH: self.satellite_zenith[chosen],
            Feature.SOLAR_ZENITH: self.solar_zenith[chosen],
            Feature.BT11_MINUS_PRIOR: bt11 - prior,
            Feature.BT11_MINUS_BT12: bt11 - self.bt12[chosen],
            Feature.BT37_MINUS_BT11: self.bt37[chosen] - bt11,
            Feature.R16: self.r16[chosen],
            Feature.TEXTURE: self.texture[chosen],
        }

    def members(self) -> dict[str, Bools]:
        """The pixels that count towards each table."""
        day, night = self.solar_zenith < SUNSET, self.solar_zenith >= SUNSET
        return {
            "thermal_day": self.cloudy,
            "thermal_night": self.cloudy & (self.solar_zenith >= SUNSET + TWILIGHT),
            "reflectance": self.cloudy & (self.solar_zenith < SUNSET - TWILIGHT),
            "texture_cloudy_day": self.cloudy & day,
            "texture_cloudy_night": self.cloudy & night,
            "texture_clear_day": self.clear & day,
            "texture_clear_night": self.clear & night,
        }


def count_samples(samples: Iterable[Samples], background: CloudTables) -> dict[str, Histogram]:
    """A histogram for each role, on the bins of the background's table."""
    histograms = {role: Histogram(getattr(background, role)) for role in ROLES}
    for part in samples:
        for role, chosen in part.members().items():
            histograms[role].add(part.features(chosen), part.scene[chosen], SCENE_PIXELS)
    return histograms


def blend_tables(histograms: Mapping[str, Histogram], background_scenes: float) -> CloudTables:
    """The tables, with the background weighing as much as that many full scenes."""
    weight = background_scenes * SCENE_PIXELS
    return CloudTables(**{role: histogram.table(weight) for role, histogram in histograms.items()})


def own_share(histogram: Histogram, background_scenes: float) -> float:
    """The samples' share of the blend, 0 to 1, in the bin of the conditions that has most."""
    weight = float(np.max(histogram.weights()))
    return weight / (weight + background_scenes * SCENE_PIXELS)
