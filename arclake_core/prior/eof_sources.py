"""Priors from probabilistic EOFs, each made without the overpass that it is for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.prior.filling.eof import EofFiller, EofModel, State, analyse
from arclake_core.prior.filling.series import Estimate, Series

PRIOR_MODES = 12
"""Higher modes last less than a day or two, so they help behind cloud but not a prior."""


@dataclass(frozen=True)
class EofSources:
    """The model of a fold is learnt from the other folds, and then follows every overpass.

    The smoother leaves out one overpass exactly, so its neighbours in the same fold still count.
    """

    series: Series
    fold: Ints
    """(overpasses,)."""
    models: list[EofModel]
    states: list[State]
    """For each fold, at its own overpasses."""

    def full_series(self, rows: Ints) -> Estimate:
        return self._estimate(rows, conditional=True)

    def climatology(self, rows: Ints) -> Estimate:
        return self._estimate(rows, conditional=False)

    def _estimate(self, rows: Ints, *, conditional: bool) -> Estimate:
        mean, variance = np.empty((2, len(rows), len(self.series.layout)), np.float32)
        for fold in np.unique(self.fold[rows]):
            inside = self.fold[rows] == fold
            model, own = self.models[fold], rows[inside]
            if conditional:
                members = np.flatnonzero(self.fold == fold)
                state = self.states[fold].take(np.searchsorted(members, own))
            else:
                state = model.unconditional(self.series.day[own])
            mean[inside], variance[inside] = model.estimate(state, self.series.daylight[own])
        return Estimate(mean, variance)


def fit_eof_sources(series: Series, fold: Ints) -> EofSources:
    """`fold` (overpasses,) counts from 0; the rows with values lie in at least two folds."""
    has_values = series.counts() > 0
    models, states = [], []
    for number in range(fold.max() + 1):
        learn = np.flatnonzero(has_values & (fold != number))
        analysis = analyse(series, learn, max_modes=PRIOR_MODES)
        models.append(analysis.model)
        states.append(analysis.left_out(np.flatnonzero(fold == number)))
    return EofSources(series, fold, models, states)


def first_eof_pass(series: Series) -> Callable[[slice], Floats]:
    """The reconstruction that outliers are judged against."""
    filler = EofFiller(series, analyse(series, max_modes=PRIOR_MODES))
    return lambda rows: filler.at_rows(rows).mean
