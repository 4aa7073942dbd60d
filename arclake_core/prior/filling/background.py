"""The part of a record that repeats: a mean, an annual cycle and the day-night difference."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import YEAR_DAYS
from arclake_core.prior.filling.layout import blocks
from arclake_core.prior.filling.matrices import packed_outer, unpack
from arclake_core.prior.filling.series import Series, split_gaps

MIN_CYCLE_DAYS = 330.0
"""A shorter record gets no annual cycle."""
LAKE_HARMONICS = 8
CELL_HARMONICS = 4
WEATHER_DAYS = 7.0
"""Lake means this close in time count as one sample of the cycle."""
DIURNAL_SIGMA = 1.0
"""K: what is expected of the day-night difference before any pair is seen."""
BACKFITS = 3


@dataclass(frozen=True)
class Background:
    """lake · h(t) + daylight × diurnal · h(t) + cells · h(t), for the harmonics h of the year."""

    lake: Floats
    """(terms,) K."""
    lake_covariance: Floats
    """(terms, terms) K²."""
    diurnal: Floats
    """(terms,) K, day minus night."""
    cells: Floats
    """(cells, terms) K: each cell's departure from the lake."""
    cell_variance: Floats
    """(cells,) K², of the error in that departure."""

    @property
    def has_cycle(self) -> bool:
        return len(self.lake) > 1

    def at(self, day: Floats, daylight: Floats | float = 0.0) -> Floats:
        """(times, cells) float32 K."""
        lake = harmonics(day, len(self.lake)) @ self.lake + daylight * self.day_minus_night(day)
        terms = harmonics(day, self.cells.shape[1]).astype(np.float32)
        return terms @ self.cells.T + lake.astype(np.float32)[:, None]

    def day_minus_night(self, day: Floats) -> Floats:
        return harmonics(day, len(self.diurnal)) @ self.diurnal

    def cycle_variance(self, day: Floats) -> Floats:
        """(times,) K²: large in a season that was never seen."""
        terms = harmonics(day, len(self.lake))
        return np.vecdot(terms @ self.lake_covariance, terms)


def harmonics(day: Floats, terms: int) -> Floats:
    """(times, terms): 1, cos φ, sin φ, cos 2φ, ... of the phase φ of the year."""
    term = np.arange(terms)
    phase = 2 * np.pi / YEAR_DAYS * day[:, None]
    return np.cos(phase * _order(terms) - np.pi / 2 * ((term % 2 == 0) & (term > 0)))


def _order(terms: int) -> Floats:
    return np.ceil(np.arange(terms) / 2)


def fit_background(series: Series) -> Background:
    """Fit to a series with a value in every row."""
    has_cycle = bool(np.ptp(series.day) >= MIN_CYCLE_DAYS)
    lake_mean, cells, cell_variance = _fit_cells(series, 1 + 2 * CELL_HARMONICS * has_cycle)
    terms = 1 + 2 * LAKE_HARMONICS * has_cycle
    lake, _ = _fit_cycle(series.day, lake_mean, terms)
    anomaly = lake_mean - harmonics(series.day, terms) @ lake
    diurnal = _fit_diurnal(series, anomaly, 1 + 2 * has_cycle)
    lake_mean -= series.daylight * (harmonics(series.day, len(diurnal)) @ diurnal)
    lake, covariance = _fit_cycle(series.day, lake_mean, terms)
    return Background(lake, covariance, diurnal, cells.astype(np.float32), cell_variance)


def _fit_cycle(day: Floats, lake_mean: Floats, terms: int) -> tuple[Floats, Floats]:
    """Bayesian regression on harmonics whose prior variance falls as order⁻⁴.

    That prior is a periodic smoothing spline: it carries a slope a little way into a season with
    no data, and cannot swing there as plain least squares would.
    """
    basis = harmonics(day, terms)
    near = np.searchsorted(day, day + WEATHER_DAYS) - np.searchsorted(day, day - WEATHER_DAYS)
    weight = 1.0 / near
    centre = np.average(lake_mean, weights=weight)
    spread = np.average((lake_mean - centre) ** 2, weights=weight) + 0.01
    precision = _order(terms) ** 4 / spread
    precision[0] = 0.1 / spread
    noise = spread / 4
    for _ in range(3):
        weighted = basis.T * weight / noise
        covariance = np.linalg.inv(weighted @ basis + np.diag(precision))
        coefficients = covariance @ weighted @ (lake_mean - centre)
        misfit = (lake_mean - centre - basis @ coefficients) ** 2
        noise = np.average(misfit + np.vecdot(basis @ covariance, basis), weights=weight) + 1e-4
    coefficients[0] += centre
    # The mean of a short record is not an error of its own: the slow mode carries it.
    return coefficients, covariance * (terms > 1)


def _fit_diurnal(series: Series, anomaly: Floats, terms: int) -> Floats:
    """From the steps between rows, so that slow weather cancels; close pairs weigh most."""
    step = np.diff(anomaly)
    basis = np.diff(series.daylight[:, None] * harmonics(series.day, terms), axis=0)
    if not basis.any():
        return np.zeros(terms)
    weight = 1 / (1 + np.minimum(np.diff(series.day), 20) / 2)
    precision = np.diag((1 + 3 * _order(terms)) ** 2 / DIURNAL_SIGMA**2)
    diurnal: Floats = np.zeros(terms)
    for _ in range(2):
        noise = (weight @ (step - basis @ diurnal) ** 2 + 0.25) / (len(step) + 1)
        weighted = basis.T * weight / noise
        diurnal = np.linalg.solve(weighted @ basis + precision, weighted @ step)
    return diurnal


def _fit_cells(series: Series, terms: int) -> tuple[Floats, Floats, Floats]:
    """Each row's lake mean and each cell's departure from it, fitted in turn.

    Departures are shrunk towards their neighbours', so a cell that is seldom or never seen takes
    theirs. Returns the means (rows,), the departures (cells, terms) and their error variance.
    """
    rows, cells = series.values.shape
    basis = harmonics(series.day, terms).astype(np.float32)
    outer = packed_outer(basis)
    packed = np.zeros((cells, outer.shape[1]))
    lake_mean, departures = np.zeros(rows), np.zeros((cells, terms))
    for sweep in range(BACKFITS):
        right, squares = np.zeros((cells, terms)), 0.0
        for part in blocks(rows, cells):
            fitted = basis[part] @ departures.T.astype(np.float32)
            rest, seen = split_gaps(series.values[part] - fitted)
            lake_mean[part] = rest.sum(axis=1, dtype=float) / seen.sum(axis=1)
            rest -= seen * lake_mean[part, None].astype(np.float32)
            right += rest.T @ basis[part]
            squares += float(np.vdot(rest, rest))
            if sweep == 0:
                packed += seen.T @ outer[part]
        normal, count = unpack(packed), packed[:, 0]
        right += np.matvec(normal, departures)
        # A departure is taken to be about as large as one day's scatter, and less at each order.
        ridge = 1 + 4 * _order(terms) ** 2
        if sweep == 0:
            inverse = np.linalg.inv(normal + np.diag(ridge))
            departures = np.matvec(inverse, right)
        neighbours = series.layout.local_mean(departures.T, count).T
        departures = np.matvec(inverse, right + ridge * neighbours)
    scatter = squares / max(count.sum() - rows, 1)
    spread = scatter + np.average(departures[:, 0] ** 2, weights=count) / (1 + count) / 4
    return lake_mean, departures, (spread * np.trace(inverse, axis1=1, axis2=2)).astype(np.float32)
