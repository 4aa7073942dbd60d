"""Priors as the ATBD makes them (4.2), but in folds, so that no overpass is its own prior."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import YEAR_DAYS
from arclake_core.prior.filling.background import Background
from arclake_core.prior.filling.dineof import DineofFiller, fit_dineof
from arclake_core.prior.filling.eof import learn_background
from arclake_core.prior.filling.medians import median_in_space, median_in_time, nearest_cells
from arclake_core.prior.filling.series import Estimate, Series, mean_by_group
from arclake_core.prior.settings import ReconstructionSettings

YEAR_STEPS = 365
MIN_SHARE_OF_OTHER = 0.25
"""Of day and night, one with under this share of the other's observed days is not used."""


@dataclass(frozen=True)
class Chain:
    """DINEOF by day and by night, linear in time, averaged and median-filtered."""

    fillers: list[DineofFiller]
    background: Background
    """For its day-night difference."""
    neighbours: Ints
    median_days: int
    is_mean_year: bool

    def at(self, day: Floats, daylight: Floats | float = 0.0) -> Estimate:
        starts = np.floor(day).astype(int) - self.median_days // 2
        needed = np.unique(starts[:, None] + np.arange(self.median_days))
        daily = median_in_space(self.unfiltered(needed + 0.5).mean, self.neighbours)
        mean = median_in_time(daily, self.median_days, np.searchsorted(needed, starts))
        mean += (daylight * self.background.day_minus_night(day))[:, None]
        return Estimate(mean, self.unfiltered(day).variance)

    def unfiltered(self, day: Floats) -> Estimate:
        position = _day_of_year(day) if self.is_mean_year else day
        estimates = [filler.at(position) for filler in self.fillers]
        return Estimate(*(np.mean(parts, axis=0) for parts in zip(*estimates, strict=True)))


def fit_chain(
    series: Series, use: Bools, settings: ReconstructionSettings, *, mean_year: bool = False
) -> Chain:
    """From the rows in `use`, which have values; with `mean_year`, from their daily climatology."""
    background = learn_background(series, np.flatnonzero(use))
    halves = [use & (series.daylight > 0), use & (series.daylight <= 0)]
    most = max(half.sum() for half in halves)
    fillers = [
        _fit_half(series, half, background, settings, mean_year=mean_year)
        for half in halves
        if half.sum() >= MIN_SHARE_OF_OTHER * most
    ]
    everywhere = np.ones(len(series.layout), bool)
    neighbours = nearest_cells(series.layout, everywhere, settings.dineof.median_cells)
    return Chain(fillers, background, neighbours, settings.dineof.median_days, mean_year)


def _day_of_year(day: Floats) -> Floats:
    return day / YEAR_DAYS % 1 * YEAR_STEPS


def _fit_half(
    series: Series,
    use: Bools,
    background: Background,
    settings: ReconstructionSettings,
    *,
    mean_year: bool,
) -> DineofFiller:
    step = np.floor(_day_of_year(series.day) if mean_year else series.day)
    steps = np.unique(step[use])
    group = np.where(use, np.searchsorted(steps, step), -1)
    diurnal = series.daylight * background.day_minus_night(series.day)
    values = mean_by_group(series.values, group, len(steps), diurnal)
    filler = fit_dineof(Series(steps + 0.5, values, series.layout, 0 * steps), settings.dineof)
    if not mean_year:
        return filler
    wrapped = np.concatenate(
        [filler.day[-1:] - YEAR_STEPS, filler.day, filler.day[:1] + YEAR_STEPS]
    )
    return replace(
        filler, day=wrapped, amplitudes=np.pad(filler.amplitudes, ((1, 1), (0, 0)), "wrap")
    )


def first_dineof_pass(
    series: Series, settings: ReconstructionSettings
) -> Callable[[slice], Floats]:
    """The reconstruction that outliers are judged against: by day and night apart, unfiltered."""
    use = series.counts() > 0
    background = learn_background(series, np.flatnonzero(use))
    halves = [series.daylight > 0, series.daylight <= 0]
    fitted = [
        (half, _fit_half(series, use & half, background, settings, mean_year=False))
        for half in halves
        if (use & half).any()
    ]

    def reconstruction(rows: slice) -> Floats:
        day = series.day[rows]
        mean = np.zeros((len(day), len(series.layout)), np.float32)
        for half, filler in fitted:
            mean[half[rows]] = filler.at(np.floor(day[half[rows]]) + 0.5).mean
        return mean + (series.daylight[rows] * background.day_minus_night(day))[:, None]

    return reconstruction


@dataclass(frozen=True)
class DineofSources:
    series: Series
    fold: Ints
    """(overpasses,)."""
    chains: list[Chain]
    mean_years: list[Chain]

    def full_series(self, rows: Ints) -> Estimate:
        return self._estimate(self.chains, rows)

    def climatology(self, rows: Ints) -> Estimate:
        return self._estimate(self.mean_years, rows)

    def _estimate(self, chains: list[Chain], rows: Ints) -> Estimate:
        mean, variance = np.empty((2, len(rows), len(self.series.layout)), np.float32)
        for fold in np.unique(self.fold[rows]):
            inside = self.fold[rows] == fold
            day, daylight = self.series.day[rows[inside]], self.series.daylight[rows[inside]]
            mean[inside], variance[inside] = chains[fold].at(day, daylight)
        return Estimate(mean, variance)


def fit_dineof_sources(
    series: Series, fold: Ints, settings: ReconstructionSettings
) -> DineofSources:
    """`fold` (overpasses,) counts from 0; the rows with values lie in at least two folds."""
    has_values = series.counts() > 0
    others = [has_values & (fold != number) for number in range(fold.max() + 1)]
    chains = [fit_chain(series, use, settings) for use in others]
    mean_years = [fit_chain(series, use, settings, mean_year=True) for use in others]
    return DineofSources(series, fold, chains, mean_years)
