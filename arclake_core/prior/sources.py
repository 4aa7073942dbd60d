"""The possible sources of a prior (ATBD 4.3), and their errors on overpasses left out of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY, YEAR_DAYS
from arclake_core.gridded import Field
from arclake_core.prior.calibration import Calibration, Misfits
from arclake_core.prior.climatology import Climatology, ModelCycle
from arclake_core.prior.filling.layout import blocks
from arclake_core.prior.filling.series import Estimate, Series
from arclake_core.prior.screening import Observations, Status
from arclake_core.prior.settings import Method

MAX_SCORED_VALUES = 20_000_000
"""A larger (overpasses, cells) record is scored on a sample of its overpasses."""
MAX_SCORED_RETRIEVALS = 100_000
TRUSTED_DAYS = 20.0
FADING_DAYS = 60.0
"""Beyond TRUSTED_DAYS from any observed time of year, the departure fades over this long."""


class Fitted(Protocol):
    """Departures from the first prior at overpasses, each left out of its own estimate."""

    def full_series(self, rows: Ints) -> Estimate: ...

    def climatology(self, rows: Ints) -> Estimate: ...


@dataclass(frozen=True)
class Sample:
    """Retrievals as they were before the outlier filter, by overpass; each array is (values,)."""

    overpass: Ints
    cell: Ints
    departure: Floats
    variance: Floats


@dataclass(frozen=True)
class Candidates:
    series: Series
    """Departures from `first`, a row for each overpass."""
    first: Climatology
    flake: ModelCycle | None
    freezing_point: float
    fitted: Fitted | None = None

    def estimate(self, source: str, rows: Ints, calibration: Calibration) -> Estimate:
        """One source's temperatures at these overpasses."""
        return self._estimates([source], rows, calibration)[source]

    def misfits(self, sample: Sample) -> dict[str, Misfits]:
        """Of every source that there is, in the ATBD's order of preference."""
        sources = ["series", "climatology", "mix", *["flake"] * (self.flake is not None), "first"]
        squares, variance = np.empty((2, len(sources), len(sample.cell)), np.float32)
        rows, position = np.unique(sample.overpass, return_inverse=True)
        for part in blocks(len(rows), len(self.series.layout)):
            values = slice(*np.searchsorted(position, [part.start, part.stop]))
            at = position[values] - part.start, sample.cell[values]
            estimates = self._estimates(sources, rows[part], Calibration(1.0, 1.0))
            retrieved = sample.departure[values] + estimates["first"].mean[at]
            for number, source in enumerate(sources):
                squares[number, values] = np.square(retrieved - estimates[source].mean[at])
                variance[number, values] = estimates[source].variance[at]
        is_day = self.series.daylight[sample.overpass] > 0
        return {
            source: Misfits(sample.overpass, is_day, squares[k], variance[k], sample.variance)
            for k, source in enumerate(sources)
        }

    def flake_at(self, day: Floats) -> Field:
        assert self.flake is not None
        cycle = Climatology(self.flake.lswt[:, None], self.flake.uncertainty[:, None]).at(day * DAY)
        shape = len(day), len(self.series.layout)
        return Field(np.broadcast_to(cycle.lswt, shape), np.broadcast_to(cycle.uncertainty, shape))

    def trust(self, day: Floats, left_out: Bools | bool = False) -> Floats:
        """(times, 1) from 0 to 1: how near an observed time of year is, other than its own."""
        phases, phase = self._observed_phases, day % YEAR_DAYS
        after = np.searchsorted(phases, phase)
        gap = np.minimum(phase - phases[after - 1], phases[after + left_out] - phase)
        trust = np.exp(-np.square(np.maximum(gap - TRUSTED_DAYS, 0) / FADING_DAYS))
        return trust.astype(np.float32)[:, None]

    @cached_property
    def has_values(self) -> Bools:
        return self.series.counts() > 0

    @cached_property
    def _observed_phases(self) -> Floats:
        phase = np.sort(self.series.day[self.has_values] % YEAR_DAYS)
        return np.concatenate([phase - YEAR_DAYS, phase, phase + YEAR_DAYS])

    def _estimates(
        self, sources: list[str], rows: Ints, calibration: Calibration
    ) -> dict[str, Estimate]:
        day = self.series.day[rows]
        first = self.first.at(day * DAY)
        factor = calibration.factor(self.series.daylight[rows] > 0)[:, None]
        estimates = {"first": Estimate(first.lswt, np.square(first.uncertainty))}
        if "flake" in sources:
            flake = self.flake_at(day)
            estimates["flake"] = Estimate(flake.lswt, factor * np.square(flake.uncertainty))
        trust = self.trust(day, self.has_values[rows])
        # A handful of overpasses cannot show how far the lake strays from them.
        doubt = estimates["first"].variance / np.float32(self.has_values.sum() ** 2)
        for source, (departure, variance) in self._departures(sources, rows).items():
            lswt, variance = fade(Estimate(departure, factor * (variance + doubt)), first, trust)
            estimates[source] = Estimate(np.maximum(lswt, self.freezing_point), variance)
        return estimates

    def _departures(self, sources: list[str], rows: Ints) -> dict[str, Estimate]:
        assert self.fitted is not None
        found = {}
        if {"series", "mix"} & {*sources}:
            found["series"] = self.fitted.full_series(rows)
        if {"climatology", "mix"} & {*sources}:
            found["climatology"] = self.fitted.climatology(rows)
        if "mix" in sources:
            found["mix"] = Estimate(*((a + b) / 2 for a, b in zip(*found.values(), strict=True)))
        return found


def fade(departure: Estimate, first: Field, trust: Floats) -> Estimate:
    """Temperatures that turn into the first prior, with its variance, as `trust` falls to 0."""
    share = np.square(1 - trust)
    variance = (1 - share) * departure.variance + share * np.square(first.uncertainty)
    return Estimate(first.lswt + trust * departure.mean, variance)


def assign_folds(has_values: Bools, method: Method) -> Ints:
    """Seeded, and even among the overpasses with values; short records get more folds."""
    count = int(has_values.sum())
    folds = min(count, 5 if method == "dineof" else int(np.clip(600 // count, 3, 8)))
    order = np.random.default_rng(0).permutation(len(has_values))
    fold = np.empty(len(order), int)
    fold[order[np.argsort(~has_values[order], kind="stable")]] = np.arange(len(order)) % folds
    return fold


def sample_retrievals(series: Series, observations: Observations) -> Sample:
    random = np.random.default_rng(0)
    counts = observations.count(Status.RETRIEVED)
    rows = random.permutation(np.flatnonzero(counts))
    rows = np.sort(rows[: max(MAX_SCORED_VALUES // len(series.layout), 50)])
    flat = np.flatnonzero(observations.status[rows] == Status.RETRIEVED.value)
    if len(flat) > MAX_SCORED_RETRIEVALS:
        flat = flat[random.random(len(flat), np.float32) < MAX_SCORED_RETRIEVALS / len(flat)]
    at = rows[flat // len(series.layout)], flat % len(series.layout)
    sigma = np.nan_to_num(observations.uncertainty[at].astype(np.float32))
    return Sample(*at, series.values[at], np.square(sigma))
