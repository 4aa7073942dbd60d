"""From one pass's retrievals to the next pass's prior, and to a daily record (ATBD 4.2).

The fillers work on departures from the first prior's annual cycle. In a season that was never
observed the departure fades, so a short record leaves the rest of the year as it was.
"""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import DAY
from arclake_core.geometry import Cells
from arclake_core.gridded import Field, Gridded, Overpasses
from arclake_core.prior import frozen
from arclake_core.prior.calibration import Calibration, calibrate
from arclake_core.prior.climatology import Climatology, ModelCycle
from arclake_core.prior.daily import Daily, daily_by_dineof, daily_by_filling
from arclake_core.prior.dineof_sources import first_dineof_pass, fit_dineof_sources
from arclake_core.prior.eof_sources import first_eof_pass, fit_eof_sources
from arclake_core.prior.filling.layout import Layout, blocks
from arclake_core.prior.filling.series import Series, float32_at_least
from arclake_core.prior.outliers import replace_outliers
from arclake_core.prior.screening import (
    Observations,
    Status,
    drop_sparse_overpasses,
    drop_stray_ice,
    gather,
    is_well_observed,
)
from arclake_core.prior.settings import ReconstructionSettings
from arclake_core.prior.sources import Candidates, assign_folds, fade, sample_retrievals

FIRST_PRIOR_MARGIN = 0.9
"""The first prior is kept only if its error is under this fraction of every other source's."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reconstruction:
    """Evaluated on demand, so that a long record can be written year by year."""

    source: str
    """series, climatology, mix, flake or first."""
    scores: Mapping[str, float]
    """RMSE of each source against retrievals that were left out of it, K."""
    candidates: Candidates
    sources: np.ndarray
    """(overpasses,): `source`, but for a sparse sensor that falls back on the climatology."""
    calibrations: Mapping[str, Calibration]
    uncertainty: Floats
    """Of the retrievals, (overpasses, cells) K."""
    settings: ReconstructionSettings

    def prior(self, rows: slice, first: Field) -> Field:
        """For these overpasses, each left out of its own prior. `first` is their first prior."""
        if self.source == "first":
            return first
        index = np.arange(len(self.sources))[rows]
        lswt, variance = np.empty((2, len(index), len(self.candidates.series.layout)), np.float32)
        for part in blocks(*lswt.shape):
            for source in np.unique(self.sources[index[part]]):
                chosen = part.start + np.flatnonzero(self.sources[index[part]] == source)
                lswt[chosen], variance[chosen] = self.candidates.estimate(
                    source, index[chosen], self.calibrations[source]
                )
        np.maximum(lswt, float32_at_least(self.candidates.freezing_point), out=lswt)
        np.maximum(variance, self.settings.min_uncertainty**2, out=variance)
        return Field(lswt, np.sqrt(variance, out=variance))

    def daily(self, days: Ints) -> Field:
        """The mean of day and night on these days since 1970, from every overpass."""
        candidates, noon = self.candidates, np.asarray(days) + 0.5
        lswt, variance = np.empty((2, len(days), len(candidates.series.layout)), np.float32)
        for part in blocks(len(days), max(lswt.shape[1], 500)):
            first = candidates.first.at(noon[part] * DAY)
            if candidates.has_values.any():
                departure, trust = self._daily(noon[part]), candidates.trust(noon[part])
                lswt[part], variance[part] = fade(departure, first, trust)
            else:
                lswt[part], variance[part] = first.lswt, np.square(first.uncertainty)
        np.maximum(lswt, float32_at_least(candidates.freezing_point), out=lswt)
        return Field(lswt, np.sqrt(variance, out=variance))

    @cached_property
    def _daily(self) -> Daily:
        series, settings = self.candidates.series, self.settings
        if settings.method == "auto" or not self.calibrations:
            return daily_by_filling(series, self.uncertainty, replace(settings, method="auto"))
        mean_year = self.source == "climatology"
        calibration = self.calibrations["climatology" if mean_year else "series"]
        factor = (calibration.by_day + calibration.by_night) / 2
        return daily_by_dineof(series, settings, factor, mean_year=mean_year)


def reconstruct(
    parts: Iterable[Gridded],
    overpasses: Overpasses,
    cells: Cells,
    first: Climatology,
    flake: ModelCycle | None,
    settings: ReconstructionSettings,
    *,
    freezing_point: float,
    previous: Callable[[slice], Field] | None = None,
) -> Reconstruction:
    """Screen the retrievals, reconstruct twice, and choose a source by cross-validation.

    `parts` are consecutive runs of the overpasses. `previous` gives the prior that a run was
    retrieved with; without it, the retrievals are taken to owe nothing to their prior.
    """
    observations = gather(parts, overpasses, len(cells), settings, freezing_point, previous)
    _screen(observations, cells, first, flake, settings, freezing_point)
    series = _departures(observations, cells, first)
    candidates = Candidates(series, first, flake, freezing_point)
    kept = Reconstruction(
        "first", {}, candidates, np.empty(0, str), {}, observations.uncertainty, settings
    )
    if np.count_nonzero(observations.count(Status.RETRIEVED)) < 2:
        return kept

    sample = sample_retrievals(series, observations)
    candidates = _cross_fit(candidates, observations, settings)
    misfits = candidates.misfits(sample)
    scores = {source: misfit.rmse for source, misfit in misfits.items()}
    source, sources = _choose(scores, observations, settings)
    return replace(
        kept,
        source=source,
        scores=scores,
        candidates=candidates,
        sources=sources,
        calibrations={name: calibrate(misfits[name]) for name in {"series", *sources.tolist()}},
    )


def _screen(
    observations: Observations,
    cells: Cells,
    first: Climatology,
    flake: ModelCycle | None,
    settings: ReconstructionSettings,
    freezing_point: float,
) -> None:
    drop_stray_ice(observations, cells, freezing_point)
    frozen.carry_ice_to_night(observations, freezing_point)
    frozen.assume_climatological_ice(observations, first, settings.frozen_margin, freezing_point)
    if flake is not None:
        frozen.assume_flake_ice(observations, flake, settings.frozen_fraction, freezing_point)
    drop_sparse_overpasses(observations, settings.min_coverage)


def _departures(observations: Observations, cells: Cells, first: Climatology) -> Series:
    """Takes over the array of temperatures, which is the largest that the job holds."""
    time, values = observations.overpasses.time, observations.lswt
    for part in blocks(*values.shape):
        values[part] -= first.at(time[part]).lswt
    aspect = float(np.cos(np.radians(cells.lat.mean()))) if len(cells) else 1.0
    layout = Layout(cells.row, cells.column, aspect)
    return Series(time / DAY, values, layout, observations.overpasses.is_day - 0.5)


def _cross_fit(
    candidates: Candidates, observations: Observations, settings: ReconstructionSettings
) -> Candidates:
    """The first reconstruction, the outlier filter, and the second reconstruction in folds."""
    series, status, sigmas = candidates.series, observations.status, settings.outlier_sigmas
    fold = assign_folds(series.counts() > 0, settings.method)
    if settings.method == "dineof":
        replace_outliers(series.values, status, first_dineof_pass(series, settings), sigmas)
        return replace(candidates, fitted=fit_dineof_sources(series, fold, settings))
    replace_outliers(series.values, status, first_eof_pass(series), sigmas)
    return replace(candidates, fitted=fit_eof_sources(series, fold))


def _choose(
    scores: Mapping[str, float], observations: Observations, settings: ReconstructionSettings
) -> tuple[str, np.ndarray]:
    """The lake's source, and each overpass's."""
    tested = observations.ice_tested
    if settings.source in scores:
        return settings.source, np.full(len(tested), settings.source)
    if settings.source != "auto":
        _log.warning("the prior's source cannot be flake with no forcing; choosing another")

    # An ATSR-1 record is judged apart, and has the other sensors' climatology to fall back on.
    main = tested if tested.any() else ~tested
    ranked = {**scores, "first": scores["first"] / FIRST_PRIOR_MARGIN}
    if not is_well_observed(observations, main, settings.min_observed_days):
        del ranked["series"], ranked["mix"]
    source = min(ranked, key=ranked.__getitem__)
    if source in ("series", "mix") and not is_well_observed(
        observations, ~main, settings.min_observed_days
    ):
        return source, np.where(main, source, "climatology")
    return source, np.full(len(tested), source)
