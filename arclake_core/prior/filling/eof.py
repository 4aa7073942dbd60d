"""Probabilistic EOFs with memory in time: the default filler for all but short records."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.prior.filling.background import Background, fit_background
from arclake_core.prior.filling.layout import blocks
from arclake_core.prior.filling.matrices import invert, pack, packed_outer
from arclake_core.prior.filling.memory import Memory, Track, fit_memory, smooth
from arclake_core.prior.filling.modes import MAX_MODES, Modes, fit_modes, infer, season_of, weigh
from arclake_core.prior.filling.series import Estimate, Series, find_rows, split_gaps

MAX_LEARNING_VALUES = 25_000_000
"""The modes of a larger (rows, cells) record are learnt from a sample of its rows."""


@dataclass(frozen=True)
class State:
    """The amplitudes at some times, each divided by its season's spread."""

    day: Floats
    mean: Floats
    """(times, modes)."""
    covariance: Floats
    """(times, modes, modes)."""
    roughness: Floats
    """(times,)."""

    def take(self, rows: Ints) -> "State":
        return State(self.day[rows], self.mean[rows], self.covariance[rows], self.roughness[rows])


@dataclass(frozen=True)
class EofModel:
    """What a record teaches about the lake, as opposed to about any one day."""

    background: Background
    modes: Modes
    memory: Memory

    def estimate(self, state: State, daylight: Floats | float = 0.0) -> Estimate:
        """Temperatures from amplitudes. The variance is that of an observation's difference."""
        root = _seasonal_roots(self.modes)[season_of(state.day)]
        loadings = self.modes.loadings.astype(np.float32)
        mean = np.matvec(root, state.mean).astype(np.float32) @ loadings.T
        mean += self.background.at(state.day, daylight)
        variance = pack(root @ state.covariance @ root) @ packed_outer(loadings, 2).T
        variance += np.outer(state.roughness, self.modes.noise).astype(np.float32)
        variance += self.background.cell_variance
        # Near observations the lake-mean mode has already corrected the cycle's error.
        unknown = np.clip(state.covariance[:, 0, 0], 0, 1)
        variance += (unknown * self.background.cycle_variance(state.day))[:, None]
        return Estimate(mean, variance)

    def unconditional(self, day: Floats) -> State:
        """With nothing observed near these days: the climatology and its spread."""
        size = self.modes.loadings.shape[1]
        covariance = np.broadcast_to(np.eye(size), (len(day), size, size))
        return State(day, np.zeros((len(day), size)), covariance, self.usual_roughness(day))

    def usual_roughness(self, day: Floats) -> Floats:
        return self.modes.roughness[season_of(day)]


@dataclass(frozen=True)
class Rows:
    """Each row's evidence on its scaled amplitudes."""

    day: Floats
    information: Floats
    projection: Floats
    roughness: Floats


@dataclass(frozen=True)
class Analysis:
    """A model together with a series: the state on every day."""

    model: EofModel
    rows: Rows
    track: Track

    def between(self, day: Floats) -> State:
        """On days with no row."""
        return self._from_states(day, *self.track.at(day))

    def left_out(self, rows: Ints) -> State:
        """At these rows, from all the others: the row's own evidence is divided out again."""
        information, projection = _on_states(self.model.memory, self.rows, rows)
        covariance = self.track.covariance[rows]
        widen = np.linalg.inv(np.eye(covariance.shape[-1]) - covariance @ information)
        mean = np.matvec(widen, self.track.mean[rows] - np.matvec(covariance, projection))
        return self._from_states(self.rows.day[rows], mean, widen @ covariance)

    def observed(self, rows: Ints | slice) -> State:
        """At these rows, from all rows."""
        memory, day = self.model.memory, self.rows.day[rows]
        white = _white_variance(memory, self.rows, rows)
        keep = _white_filter(white, self.rows.information[rows]).mT
        gain = keep @ memory.mixing
        mean = np.matvec(gain, self.track.mean[rows])
        mean += np.matvec(keep, white * self.rows.projection[rows])
        covariance = gain @ self.track.covariance[rows] @ gain.mT + keep * white[:, None]
        return State(day, mean, covariance, self.rows.roughness[rows])

    def _from_states(self, day: Floats, mean: Floats, covariance: Floats) -> State:
        memory = self.model.memory
        covariance = memory.mixing @ covariance @ memory.mixing.T + np.diag(memory.white)
        return State(day, mean @ memory.mixing.T, covariance, self.model.usual_roughness(day))


@dataclass(frozen=True)
class EofFiller:
    """The analysis, plus what the modes left of the same day's values nearby."""

    series: Series
    analysis: Analysis

    @property
    def description(self) -> str:
        size = len(self.analysis.model.memory.white)
        return f"probabilistic EOFs ({size} mode{'s' * (size > 1)}) with memory in time"

    def at(self, day: Floats) -> Estimate:
        found, rows = find_rows(self.series.day, day)
        mean, variance = np.empty((2, len(day), len(self.series.layout)), np.float32)
        if not found.all():
            state = self.analysis.between(day[~found])
            mean[~found], variance[~found] = self.analysis.model.estimate(state)
        if found.any():
            mean[found], variance[found] = self.at_rows(rows)
        return Estimate(mean, variance)

    def at_rows(self, rows: Ints | slice) -> Estimate:
        model, layout = self.analysis.model, self.series.layout
        mean, variance = model.estimate(self.analysis.observed(rows), self.series.daylight[rows])
        rest, seen = split_gaps(self.series.values[rows] - mean)
        # The modes have taken the scales above that of one mode's share of the lake.
        coarsest = np.sqrt(len(layout) / len(model.memory.white))
        for scale in 3.0 ** np.arange(max(int(np.log(coarsest) / np.log(3)), 0), -1, -1):
            step = layout.blur(rest, scale) / (layout.blur(seen, scale) + np.float32(scale / 2))
            mean += step
            rest -= seen * step
        return Estimate(mean, variance)


def analyse(
    series: Series,
    learn: Ints | None = None,
    *,
    max_modes: int = MAX_MODES,
    start: Modes | None = None,
) -> Analysis:
    """Learn a model from the rows `learn` (by default, all with values); apply it to every row."""
    learn = np.flatnonzero(series.counts()) if learn is None else learn
    sample = _sample(series, learn)
    background = fit_background(sample)
    sample.values[:] -= background.at(sample.day, sample.daylight)
    modes = fit_modes(
        sample.day,
        sample.values,
        series.layout,
        seasonal=background.has_cycle,
        max_modes=max_modes,
        start=start,
    )
    del sample
    rows, amplitude, reliability = _weigh_rows(series, background, modes)
    memory = fit_memory(series.day[learn], amplitude[learn], reliability[learn])
    track = smooth(series.day, memory.days, *_on_states(memory, rows, slice(None)))
    return Analysis(EofModel(background, modes, memory), rows, track)


def learn_background(series: Series, learn: Ints) -> Background:
    """The background alone, from the rows `learn`."""
    return fit_background(_sample(series, learn))


def _sample(series: Series, rows: Ints) -> Series:
    # Not every n-th row, which could be all days or all nights.
    chosen = np.random.default_rng(0).permutation(rows)
    return series.take(np.sort(chosen[: max(MAX_LEARNING_VALUES // len(series.layout), 50)]))


def _seasonal_roots(modes: Modes) -> Floats:
    """The symmetric square root of each season's covariance."""
    values, vectors = np.linalg.eigh(modes.covariance)
    return vectors * np.sqrt(values)[:, None] @ vectors.mT


def _weigh_rows(
    series: Series, background: Background, modes: Modes
) -> tuple[Rows, Floats, Floats]:
    """Each row's evidence, and its own estimate of the scaled amplitudes with its reliability."""
    count, size = len(series), modes.loadings.shape[1]
    rows = Rows(series.day, np.empty((count, size, size)), np.empty((count, size)), np.empty(count))
    amplitude, reliability = np.empty((2, count, size))
    roots = _seasonal_roots(modes)
    inverse_roots = np.linalg.inv(roots)
    for part in blocks(count, max(len(series.layout) // 4, size * size)):
        day = series.day[part]
        season = season_of(day)
        anomaly = series.values[part] - background.at(day, series.daylight[part])
        evidence = weigh(modes, *split_gaps(anomaly))
        alone = infer(modes, evidence, season, modes.roughness[season])
        root, inverse = roots[season], inverse_roots[season]
        rows.information[part] = root @ evidence.information @ root / alone.roughness[:, None, None]
        rows.projection[part] = np.matvec(root, evidence.projection) / alone.roughness[:, None]
        rows.roughness[part] = alone.roughness
        amplitude[part] = np.matvec(inverse, alone.mean)
        reliability[part] = 1 - np.vecdot(inverse @ alone.covariance, inverse)
    return rows, amplitude, reliability


def _white_variance(memory: Memory, rows: Rows, which: Ints | slice) -> Floats:
    """(rows, modes). A rough field is a disturbed one, and says less of the days around it."""
    return memory.white * rows.roughness[which, None]


def _white_filter(white: Floats, information: Floats) -> Floats:
    """(I + J D)⁻¹, for the information J and the white variance D."""
    return invert(information + np.eye(white.shape[1]) / white[:, None]) / white[:, :, None]


def _on_states(memory: Memory, rows: Rows, which: Ints | slice) -> tuple[Floats, Floats]:
    """The evidence on the states, with each row's white part integrated out."""
    passed = memory.mixing.T @ _white_filter(
        _white_variance(memory, rows, which), rows.information[which]
    )
    information = passed @ rows.information[which] @ memory.mixing
    return (information + information.mT) / 2, np.matvec(passed, rows.projection[which])
