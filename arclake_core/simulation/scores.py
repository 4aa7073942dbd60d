"""The figures of merit of a run on simulated imagery. docs/demo.md defines each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.retrieval.results import SurfaceClass
from arclake_core.simulation.matching import CellErrors, Matches
from arclake_core.simulation.truth import SceneTruth

COOLED_K = 1.0
THICK_CLOUD = 1.0
"""Optical depth."""
OFFSHORE_KM = 2.0
DAY_ZENITH, NIGHT_ZENITH = 80.0, 90.0
CLASSES = (SurfaceClass.ICE, SurfaceClass.WATER, SurfaceClass.CLOUD)


@dataclass(frozen=True)
class Errors:
    """Of estimate less truth, in K. NaN when there are none."""

    n: int
    bias: float
    """The mean."""
    median: float
    robust_sd: float
    rms: float
    normalised_sd: float
    """SD of error over stated uncertainty: 1 if that is honest."""

    @classmethod
    def of(cls, error: Floats, uncertainty: Floats) -> "Errors":
        if not len(error):
            return cls(0, np.nan, np.nan, np.nan, np.nan, np.nan)
        error = error.astype(float)
        median = float(np.median(error))
        spread = 1.4826 * float(np.median(np.abs(error - median)))
        rms, normalised = float(np.sqrt(np.mean(error**2))), float(np.std(error / uncertainty))
        return cls(len(error), float(error.mean()), median, spread, rms, normalised)


@dataclass(frozen=True)
class Share:
    count: int
    total: int

    @classmethod
    def of(cls, hit: Bools, among: Bools) -> "Share":
        return cls(int(np.count_nonzero(hit & among)), int(np.count_nonzero(among)))

    @property
    def fraction(self) -> float:
        return self.count / self.total if self.total else np.nan


@dataclass(frozen=True)
class IterationScores:
    best: Errors
    """Pixels of quality 4-5."""
    by_quality: Mapping[int, Errors]
    gridded: Errors
    """Cells of quality 4-5."""
    prior: Errors
    cooled_rejected: Share
    """Lake pixels that cloud cools by over 1 K, with no LSWT at any quality."""
    cooled_below_best: Share
    """The same pixels, with no LSWT of quality 4-5."""
    clear_kept: Share
    """Clear open-water pixels with an LSWT at any quality."""
    clear_kept_offshore: Share
    clear_kept_best: Share
    confusion: Ints
    """(3, 4) day pixels: true ice, water and cloud, by the run's ice, water, cloud and other."""
    ambiguous: Share
    """Day lake pixels left out of that: under thin cloud, or partly frozen."""
    dried_retrieved: Share
    """Night pixels that are mostly dried bed, with an LSWT at any quality."""
    dried_best: Share
    strays: int

    @property
    def agreement(self) -> Share:
        return Share(int(np.trace(self.confusion)), int(self.confusion.sum()))


def score_iteration(lakes: Sequence[Matches]) -> IterationScores:
    """Pool the pixels and cells of these lakes."""
    pixels = [lake.pixels for lake in lakes]
    truth = SceneTruth.concatenate([lake.truth for lake in pixels])
    surface_class, quality, lswt, uncertainty = (
        np.concatenate([getattr(lake, name) for lake in pixels])
        for name in ("surface_class", "quality_level", "lswt", "uncertainty")
    )

    def errors(which: Bools) -> Errors:
        return Errors.of(lswt[which] - truth.lswt[which], uncertainty[which])

    retrieved = np.isfinite(lswt)
    best = retrieved & (quality >= 4)
    on_lake = truth.water_fraction == 1
    cooled = on_lake & (truth.cloud_cooling > COOLED_K)
    clear = truth.open_water & (truth.cloud_depth == 0)
    dried = (truth.dried_fraction > 0.5) & (truth.solar_zenith > NIGHT_ZENITH)
    by_day, true_class = on_lake & (truth.solar_zenith < DAY_ZENITH), _true_classes(truth)
    return IterationScores(
        best=errors(best),
        by_quality={level: errors(retrieved & (quality == level)) for level in range(5, 0, -1)},
        gridded=_pooled([lake.gridded for lake in lakes]),
        prior=_pooled([lake.prior for lake in lakes]),
        cooled_rejected=Share.of(~retrieved, cooled),
        cooled_below_best=Share.of(~best, cooled),
        clear_kept=Share.of(retrieved, clear),
        clear_kept_offshore=Share.of(retrieved, clear & (truth.offshore_km > OFFSHORE_KM)),
        clear_kept_best=Share.of(best, clear),
        confusion=_confusion(true_class[by_day], surface_class[by_day]),
        ambiguous=Share.of(true_class == 0, by_day),
        dried_retrieved=Share.of(retrieved, dried),
        dried_best=Share.of(best, dried),
        strays=sum(lake.strays for lake in pixels),
    )


def _true_classes(truth: SceneTruth) -> Ints:
    """0 where no one class is right."""
    clear = truth.cloud_depth == 0
    cloud = (truth.cloud_depth >= THICK_CLOUD) | (truth.cloud_cooling > COOLED_K)
    return np.select([clear & (truth.ice_fraction == 1), clear & truth.open_water, cloud], CLASSES)


def _confusion(true: Ints, found: Ints) -> Ints:
    columns = [found == kind for kind in CLASSES] + [~np.isin(found, CLASSES)]
    return np.array([[np.count_nonzero((true == kind) & c) for c in columns] for kind in CLASSES])


def _pooled(lakes: Sequence[CellErrors]) -> Errors:
    error = np.concatenate([lake.error for lake in lakes])
    return Errors.of(error, np.concatenate([lake.uncertainty for lake in lakes]))
