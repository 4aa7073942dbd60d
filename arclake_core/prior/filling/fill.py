"""Fill a daily record: choose the method by cross-validation, and calibrate its uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.gridded import Field
from arclake_core.prior.filling.dineof import fit_dineof
from arclake_core.prior.filling.eof import EofFiller, analyse
from arclake_core.prior.filling.modes import Modes
from arclake_core.prior.filling.series import (
    Estimate,
    Filler,
    Series,
    distance_to_nearest,
    find_rows,
)
from arclake_core.prior.filling.spatial import fit_spatial
from arclake_core.prior.filling.trials import MAX_TRIAL_VALUES, Errors, make_trials
from arclake_core.prior.settings import ReconstructionSettings

MAX_SHORT_ROWS = 250
"""With more observed days than this, the spatial method is not tried."""
MAX_TRIALS = 6
REPEATED_TRIAL_VALUES = 1_500_000
"""Small records are tried several times, up to this many values in all."""
MIN_UNCERTAINTY = 0.01
"""K."""
USUAL_ANOMALY = 2.0
"""K: how far a lake is taken to drift when the record is too short to tell."""

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Choice:
    """The filler for one kind of gap, with its cross-validated errors there."""

    filler: Filler
    rmse: float
    """K; NaN if the record is too small to hide anything."""
    variance_factor: float


@dataclass(frozen=True)
class Filled:
    """A gap-free record, evaluated on demand."""

    series: Series
    behind_cloud: Choice
    """For the gaps in a day that has values."""
    whole_days: Choice

    def at(self, day: Floats, uncertainty: Floats | None = None, floor: float = -np.inf) -> Field:
        """Filled values are no colder than `floor`. Observed values are kept as they are, with
        their own `uncertainty` (rows, cells) where it is known."""
        found, rows = find_rows(self.series.day, day)
        mean, variance = np.empty((2, len(day), len(self.series.layout)), np.float32)
        for choice, days in ((self.behind_cloud, found), (self.whole_days, ~found)):
            if days.any():
                mean[days], raw = choice.filler.at(day[days])
                variance[days] = raw * np.float32(choice.variance_factor)
        drift = -np.expm1(-distance_to_nearest(self.series.day, day) / 7) * USUAL_ANOMALY**2
        variance += (drift / len(self.series) ** 2).astype(np.float32)[:, None]
        sigma = np.sqrt(np.maximum(variance, MIN_UNCERTAINTY**2))
        np.maximum(mean, floor, out=mean)
        observed = self.series.values[rows]
        seen = np.isfinite(observed)
        mean[found] = np.where(seen, observed, mean[found])
        if uncertainty is not None:
            sigma[found] = np.where(seen & (uncertainty[rows] > 0), uncertainty[rows], sigma[found])
        return Field(mean, sigma)


@dataclass
class _Candidate:
    fit: Callable[[Series], Filler]
    behind_cloud: Errors
    whole_days: Errors


def fill(
    series: Series,
    settings: ReconstructionSettings,
    *,
    scored: Bools | None = None,
    progress: Progress = lambda step: None,
) -> Filled:
    """Fit to a series of distinct days that has a value in every row.

    `scored` (rows, cells) marks the values that cross-validation counts; by default, all.
    """
    fits: list[Callable[[Series], Filler]]
    if settings.method == "dineof":
        fits = [partial(fit_dineof, settings=settings.dineof, min_coverage=settings.min_coverage)]
        trials = 1
    elif len(series) > MAX_SHORT_ROWS:
        return _fill_long(series, scored, progress)
    else:
        fits = [fit_spatial, _fit_eofs]
        affordable = REPEATED_TRIAL_VALUES // series.values.size
        trials = max(min(affordable, MAX_TRIALS, 1 + MAX_SHORT_ROWS // len(series)), 1)
    candidates = [_Candidate(fit, Errors(scored), Errors(scored)) for fit in fits]
    return _choose(series, candidates, trials, progress)


def _fit_eofs(series: Series, start: Modes | None = None) -> EofFiller:
    return EofFiller(series, analyse(series, start=start))


def _choose(
    series: Series, candidates: list[_Candidate], trials: int, progress: Progress
) -> Filled:
    """The best candidate for each kind of gap; the first, where there is nothing to judge by."""
    progress("cross-validating")
    for trial in make_trials(series, trials, drop_rows=True):
        for candidate in candidates:
            estimate_at = partial(_at_rows, candidate.fit(trial.shown), series)
            candidate.behind_cloud.add(series, trial.clouded, estimate_at, trial.hidden)
            candidate.whole_days.add(series, trial.dropped, estimate_at)
    progress("fitting")
    cloud = min(candidates, key=lambda candidate: candidate.behind_cloud.squares)
    days = min(candidates, key=lambda candidate: candidate.whole_days.squares)
    for_cloud = cloud.fit(series)
    for_days = for_cloud if days is cloud else days.fit(series)
    return Filled(
        series, _choice(for_cloud, cloud.behind_cloud), _choice(for_days, days.whole_days)
    )


def _fill_long(series: Series, scored: Bools | None, progress: Progress) -> Filled:
    """The smoother can leave out any day exactly, so whole days are scored on the final fit."""
    progress("cross-validating")
    behind_cloud, whole_days = Errors(scored), Errors(scored)
    trial = next(make_trials(series, 1, drop_rows=False))
    filler = _fit_eofs(trial.shown)
    behind_cloud.add(series, trial.clouded, partial(_at_rows, filler, series), trial.hidden)
    start = filler.analysis.model.modes if len(trial.shown) == len(series) else None
    del trial, filler

    progress("fitting")
    filler = _fit_eofs(series, start)
    analysis = filler.analysis
    rows = np.arange(0, len(series), 1 + series.values.size // MAX_TRIAL_VALUES)
    whole_days.add(series, rows, lambda some: analysis.model.estimate(analysis.left_out(some)))
    return Filled(series, _choice(filler, behind_cloud), _choice(filler, whole_days))


def _at_rows(filler: Filler, series: Series, rows: Ints) -> Estimate:
    return filler.at(series.day[rows])


def _choice(filler: Filler, errors: Errors) -> Choice:
    return Choice(filler, errors.rmse, errors.variance_factor)
