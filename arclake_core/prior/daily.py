"""The daily record: day and night combined, with no overpass left out."""

from collections.abc import Callable

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.prior.dineof_sources import fit_chain
from arclake_core.prior.filling.eof import learn_background
from arclake_core.prior.filling.fill import fill
from arclake_core.prior.filling.series import Estimate, Series, mean_by_group
from arclake_core.prior.settings import ReconstructionSettings

Daily = Callable[[Floats], Estimate]
"""Departures from the first prior at noon of some days, given as days since 1970."""


def daily_by_filling(
    series: Series, uncertainty: Floats, settings: ReconstructionSettings
) -> Daily:
    """Each day's mean where there is one, less the day-night difference; elsewhere the filler's."""
    has_values = series.counts() > 0
    background = learn_background(series, np.flatnonzero(has_values))
    diurnal = series.daylight * background.day_minus_night(series.day)
    days = np.unique(np.floor(series.day[has_values]))
    group = np.where(has_values, np.searchsorted(days, np.floor(series.day)), -1)
    # Much of a retrieval's error is shared within a day, so the mean is taken as no surer.
    sigma = mean_by_group(uncertainty, group, len(days)).astype(np.float16)
    means = mean_by_group(series.values, group, len(days), diurnal)
    daily = Series(days + 0.5, means, series.layout, np.zeros(len(days)))
    filled = fill(daily, settings, scored=np.isfinite(sigma))

    def at(day: Floats) -> Estimate:
        field = filled.at(day, sigma)
        return Estimate(field.lswt, np.square(field.uncertainty))

    return at


def daily_by_dineof(
    series: Series, settings: ReconstructionSettings, variance_factor: float, *, mean_year: bool
) -> Daily:
    """The ATBD's product: the filtered reconstruction, which replaces the observations too."""
    chain = fit_chain(series, series.counts() > 0, settings, mean_year=mean_year)

    def at(day: Floats) -> Estimate:
        mean, variance = chain.at(day)
        return Estimate(mean, np.maximum(variance_factor * variance, settings.min_uncertainty**2))

    return at
