"""A prior from an earlier record that leaves out the day it is asked about.

The record is taken as departures from a background cycle. Their mean near the same date, over all
years, corrects the cycle; what is left on the nearest days is carried over by kriging in time.
With nothing near, the result is the background. The scales below are our choices.
"""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY, YEAR_DAYS, day_number, year_fraction
from arclake_core.gridded import Field
from arclake_core.prior.climatology import Climatology
from arclake_core.prior.first.earlier_record import EarlierRecord
from arclake_core.prior.first.year import PHASES, STEPS

SEASON_DAYS = 8.0
"""Sigma of the Gaussian window on the date, cut at three sigma."""
MEMORY_DAYS = 10.0
"""e-folding time of an anomaly."""
NEAREST_STEPS = 8
FILLED_EXTRA_DAYS = 3
"""A filled record spreads each observation over nearby days, so these are left out as well."""
LEAST_SIGMA_K = 0.5

_BACKGROUND_STEPS, _LAKE_MEAN_STEPS = 0.5, 3.0
"""What the background counts for against the lake's mean, and that against a cell's."""
_USUAL_ANOMALY_K, _USUAL_ANOMALY_STEPS = 1.5, 5.0
_OTHER_TIME_OF_DAY = 0.25
_LOCAL_SHARE = 0.4
_CALIBRATION_STEPS = 300


@dataclass(frozen=True)
class _Season:
    """The mean departure at some dates."""

    departure: Floats
    """(dates, cells) K."""
    background_share: Floats
    """(dates,): how much of the background's error is left."""
    anomaly_variance: Floats
    """(dates,) K², of single values about the mean."""


class RecordPrior:
    def __init__(
        self, record: EarlierRecord, background: Climatology, freezing_point: float
    ) -> None:
        self._freezing_point = freezing_point
        self._time, self._is_day, self._background = record.time, record.is_day, background
        self._phase = year_fraction(record.time)
        self._filled_uncertainty = record.filled_uncertainty
        self._seen = np.isfinite(record.lswt)
        self._departure = np.nan_to_num(record.lswt - background.at(record.time).lswt, copy=False)
        self._count = self._seen.sum(axis=1)
        self._mean = self._departure.sum(axis=1) / self._count
        self._scale = 1.0
        self._scale = self._calibrate(record)

    def climatology(self, overpass_time: Floats) -> Climatology:
        """The record's mean year, without the days of these overpasses, whose times ascend.

        Later priors are built on it, and would otherwise hold each overpass's own values.
        """
        time, unused = PHASES * YEAR_DAYS * DAY, np.zeros(len(self._time), bool)
        if len(overpass_time):
            after = np.searchsorted(overpass_time, self._time)
            neighbours = overpass_time.take([after - 1, after], mode="clip")
            unused |= self._is_own(neighbours, np.arange(len(unused))).any(axis=0)
        seasons = [self._season(time[k : k + 1], None, unused) for k in range(STEPS)]
        season = _Season(
            *map(np.concatenate, zip(*(vars(s).values() for s in seasons), strict=True))
        )
        field = self._field(time, season, 0.0, np.zeros(STEPS))
        return Climatology(field.lswt, field.uncertainty)

    def at(self, time: Floats, is_day: Bools | None) -> Field:
        """(times, cells), each time without the record's values of the same day."""
        lswt, sigma = np.empty((2, len(time), self._seen.shape[1]), np.float32)
        step = (year_fraction(time) * STEPS).astype(int)
        # Times at one season draw on the same small part of the record.
        for rows in (np.flatnonzero(step == k) for k in np.unique(step)):
            season = self._season(time[rows], None if is_day is None else is_day[rows])
            anomalies = map(self._anomaly, time[rows], season.departure)
            anomaly, explained = map(np.array, zip(*anomalies, strict=True))
            field = self._field(time[rows], season, anomaly, explained)
            lswt[rows], sigma[rows] = field.lswt, field.uncertainty
        return Field(lswt, sigma)

    def informs(self, time: Floats) -> Bools:
        """Whether the record has anything to say at each time, once its own day is left out."""
        return np.array([self._weights(one, None)[1].any() for one in time[:, None]], bool)

    def _is_own(self, time: Floats | float, steps: Ints) -> Bools:
        """The same UTC day, or the same overpass on the other side of midnight."""
        extra = 0 if self._filled_uncertainty is None else FILLED_EXTRA_DAYS
        days_apart = np.abs(day_number(self._time[steps]) - day_number(time))
        return (days_apart <= extra) | (np.abs(self._time[steps] - time) < DAY / 4)

    def _weights(
        self, time: Floats, is_day: Bools | None, unused: Bools | None = None
    ) -> tuple[Ints, Floats]:
        """The steps near these dates in any year, and their weights (times, steps).

        Those `unused` have no weight; by default, those of each time's own day.
        """
        apart = ((self._phase - year_fraction(time)[:, None] + 0.5) % 1 - 0.5) * YEAR_DAYS
        steps = np.flatnonzero((np.abs(apart) < 3 * SEASON_DAYS).any(axis=0))
        weight = np.exp(-0.5 * (apart[:, steps] / SEASON_DAYS) ** 2)
        weight *= np.abs(apart[:, steps]) < 3 * SEASON_DAYS
        weight *= ~(self._is_own(time[:, None], steps) if unused is None else unused[steps])
        if is_day is not None and self._is_day is not None:
            weight *= np.where(is_day[:, None] == self._is_day[steps], 1, _OTHER_TIME_OF_DAY)
        return steps, weight

    def _season(self, time: Floats, is_day: Bools | None, unused: Bools | None = None) -> _Season:
        steps, weight = self._weights(time, is_day, unused)
        total = weight.sum(axis=1)
        lake = weight @ self._mean[steps] / (total + _BACKGROUND_STEPS)
        departure, seen = self._departure[steps], self._seen[steps]
        # A cell's own part is measured against each day's lake mean, which removes the weather.
        local = (departure - self._mean[steps, None]) * seen
        cell = weight @ local / (weight @ seen + _LAKE_MEAN_STEPS)
        spread = (local**2).sum(axis=1) / self._count[steps]
        squares = weight * (spread + (self._mean[steps] - lake[:, None]) ** 2)
        scatter = np.maximum(squares.sum(axis=1) - total * (cell**2).mean(axis=1), 0)
        return _Season(
            departure=lake[:, None] + cell,
            background_share=_BACKGROUND_STEPS / (total + _BACKGROUND_STEPS),
            anomaly_variance=(scatter + _USUAL_ANOMALY_STEPS * _USUAL_ANOMALY_K**2)
            / (total + _USUAL_ANOMALY_STEPS),
        )

    def _anomaly(self, time: float, departure: Floats) -> tuple[Floats, float]:
        """(cells,) K, and the share of the anomaly's variance that it explains.

        Simple kriging, w = (R + N)⁻¹ r, with correlations exp(−|Δt| / MEMORY_DAYS) and more noise
        for a step that saw little of the lake.
        """
        reach = 3 * MEMORY_DAYS * DAY
        steps = np.arange(*np.searchsorted(self._time, [time - reach, time + reach]))
        steps = steps[~self._is_own(time, steps)]
        steps = steps[np.argsort(np.abs(self._time[steps] - time), kind="stable")[:NEAREST_STEPS]]
        lag, count = (self._time[steps] - time) / (MEMORY_DAYS * DAY), self._count[steps]
        noise = 0.15 + 0.5 * (1 - count / len(departure)) ** 2
        wanted = np.exp(-np.abs(lag))
        weight = np.linalg.solve(np.exp(-np.abs(lag - lag[:, None])) + np.diag(noise), wanted)
        left = (self._departure[steps] - departure) * self._seen[steps]
        mean = left.sum(axis=1) / count
        local = (left - mean[:, None]) * self._seen[steps]
        return weight @ (mean[:, None] + _LOCAL_SHARE * local), float(weight @ wanted)

    def _field(
        self, time: Floats, season: _Season, anomaly: Floats | float, explained: Floats
    ) -> Field:
        background, share = self._background.at(time), season.background_share[:, None]
        # Scatter within the lake and the record's own noise do not carry over from day to day.
        own = season.anomaly_variance * (1 - 0.8 * explained) * self._scale
        own += (self._filled_uncertainty or 0.0) ** 2
        variance = share * background.uncertainty**2 + (1 - share) * own[:, None]
        return Field(
            np.maximum(background.lswt + season.departure + anomaly, self._freezing_point).astype(
                np.float32
            ),
            np.maximum(np.sqrt(variance), LEAST_SIGMA_K).astype(np.float32),
        )

    def _calibrate(self, record: EarlierRecord) -> float:
        """The factor on the variance that fits the errors on days left out, drawn toward one."""
        steps = np.arange(0, len(self._time), len(self._time) // _CALIBRATION_STEPS + 1)
        field = self.at(self._time[steps], None if self._is_day is None else self._is_day[steps])
        # Ice is easy to foresee, and no retrieval needs a prior there.
        is_open = record.lswt[steps] > self._freezing_point + 0.01
        scaled = (field.lswt - record.lswt[steps]) / field.uncertainty
        squares = np.where(is_open, scaled**2, 0).sum(axis=1) / np.maximum(is_open.sum(axis=1), 1)
        return float((squares.sum() + 20) / (is_open.any(axis=1).sum() + 20))
