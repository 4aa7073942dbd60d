"""Means over a lake, and its mean year."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import YEAR_DAYS, year_fraction
from arclake_core.geometry import Cells
from arclake_core.gridded import Field, Gridded
from arclake_core.lakes.mask import LakeMask
from arclake_core.prior.climatology import Climatology

STEPS = 73
MIN_CLIMATOLOGY_DAYS = int(1.9 * YEAR_DAYS)
"""A shorter record would be its own mean year, and its anomalies nil."""
_LEAST_WATER = 0.01


@dataclass(frozen=True)
class OverpassMeans:
    """Each array is (overpasses,), and NaN where nothing was seen."""

    lswt: Floats
    """K: the mean of the cells that were seen, weighted by their water area."""
    uncertainty: Floats
    """K, of that mean; it does not allow for the cells that were not seen."""
    quality_level: Ints
    """The lowest among those cells."""
    coverage: Floats
    """Their share of the lake."""
    anomaly: Floats
    """K: their mean departure, each from its own mean year."""
    ice_fraction: Floats
    ice_coverage: Floats
    """The share of the lake on which ice or water was told apart."""


def water_areas(mask: LakeMask, cells: Cells) -> Floats:
    """(cells,) km²: the water in each product cell, as a mean over the years."""
    row, column = np.nonzero(mask.maximum)
    if not len(row):
        return np.empty(0, np.float32)
    share = np.maximum(mask.water_percent[:, row, column].mean(axis=0) / 100, _LEAST_WATER)
    cell = np.searchsorted(cells.index, cells.grid.index(mask.grid.lat[row], mask.grid.lon[column]))
    return np.bincount(cell, share * mask.grid.cell_area_km2[row], len(cells)).astype(np.float32)


def area_mean(values: Floats, area: Floats) -> Floats:
    """(...) means of the finite (..., cells) values."""
    return _weighted(values, _weights(np.isfinite(values), area))


def overpass_means(part: Gridded, area: Floats, usual: Floats, min_quality: int) -> OverpassMeans:
    """Of the cells at `min_quality` or better, or failing any, of the best level above 1.

    `usual` is the mean year at these overpasses. With weights w that sum to one, the variance is
    Σ w² (σ² - c²) + Σ w c², as the correlated part c is taken to be shared by the whole lake.
    """
    least = np.clip(part.quality_level.max(axis=1, initial=0), 2, min_quality)
    chosen = part.quality_level >= least[:, None]
    weight, tested = _weights(chosen, area), np.isfinite(part.ice_concentration)
    shared = np.square(part.correlated_uncertainty)
    own = np.maximum(np.square(part.uncertainty) - shared, 0)
    lowest = part.quality_level.min(axis=1, initial=5, where=chosen)
    whole = max(float(area.sum()), 1e-9)
    return OverpassMeans(
        lswt=_weighted(part.lswt, weight),
        uncertainty=np.sqrt(_weighted(shared + weight * own, weight)),
        quality_level=lowest * chosen.any(axis=1),
        coverage=(chosen * area).sum(axis=1) / whole,
        anomaly=_weighted(part.lswt - usual, weight),
        ice_fraction=area_mean(part.ice_concentration, area),
        ice_coverage=(tested * area).sum(axis=1) / whole,
    )


def mean_year(time: Floats, parts: Iterable[tuple[slice, Field]], cells: int) -> Climatology:
    """Means of a daily record in steps of five days, smoothed 1-2-1. NaN if it is too short."""
    total, step = np.zeros((STEPS, cells)), (year_fraction(time) * STEPS).astype(int)
    if len(time) < MIN_CLIMATOLOGY_DAYS:
        return Climatology(total + np.nan, total)
    for rows, part in parts:
        for day, values in zip(step[rows], part.lswt, strict=True):
            total[day] += values
    mean = total / np.bincount(step, minlength=STEPS)[:, None]
    smooth = (np.roll(mean, 1, axis=0) + 2 * mean + np.roll(mean, -1, axis=0)) / 4
    return Climatology(smooth.astype(np.float32), np.zeros(smooth.shape, np.float32))


def _weights(chosen: Bools, area: Floats) -> Floats:
    weight = chosen * area.astype(float)
    return weight / np.maximum(weight.sum(axis=-1, keepdims=True), 1e-30)


def _weighted(values: Floats, weight: Floats) -> Floats:
    used = weight > 0
    return np.where(used.any(axis=-1), np.sum(values * weight, axis=-1, where=used), np.nan)
