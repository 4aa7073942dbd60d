"""Warm-season means by year, and their trend."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY, YEAR_DAYS, day_number, year_fraction, year_of

CONFIDENCE = 0.95


@dataclass(frozen=True)
class WarmSeason:
    """The warmest run of days in a lake's mean year."""

    start: int
    """Days after 1 January."""
    days: int
    lswt: float
    """K: its mean."""


@dataclass(frozen=True)
class Seasons:
    """Each array is (seasons,). A season belongs to the year of its middle."""

    year: Ints
    days: Ints
    """Days with an observation."""
    anomaly: Floats
    """K."""
    uncertainty: Floats
    """K: the standard error from the scatter between those days."""


@dataclass(frozen=True)
class Trend:
    """Of the warm-season mean, in K a decade."""

    slope: float
    low: float
    high: float
    """With `low`, the 95 % confidence interval."""
    years: int
    autocorrelation: float
    effective_years: float


def warm_season(cycle: Floats, days: int) -> WarmSeason:
    """`cycle` is the lake mean at noon of the 365 days of the mean year, K."""
    means = np.convolve(np.append(cycle, cycle[: days - 1]), np.ones(days) / days, "valid")
    return WarmSeason(int(means.argmax()), days, round(float(means.max()), 3))


def season_means(
    time: Floats, anomaly: Floats, is_day: Bools, season: WarmSeason, min_days: int
) -> Seasons:
    """Mean of the daily means of the finite anomalies (n,) in each warm season.

    Day and night are first levelled, so that a change in their shares makes no trend.
    """
    into = (year_fraction(time) * YEAR_DAYS - season.start) % YEAR_DAYS
    used = np.isfinite(anomaly) & (into < season.days)
    time, anomaly, is_day = time[used], anomaly[used], is_day[used]
    year = year_of(time + (season.days / 2 - into[used]) * DAY)
    anomaly = anomaly - (is_day - 0.5) * _day_less_night(year, anomaly, is_day)
    _, first, day = np.unique(day_number(time), return_index=True, return_inverse=True)
    daily = np.bincount(day, anomaly) / np.bincount(day)
    years, n = np.unique(year[first], return_counts=True)
    years, n = years[n >= min_days], n[n >= min_days]
    samples = [daily[year[first] == each] for each in years]
    means, spreads = np.array([(s.mean(), s.std(ddof=1)) for s in samples]).reshape(-1, 2).T
    return Seasons(years, n, means, spreads / np.sqrt(n))


def fit_trend(year: Ints, values: Floats) -> Trend:
    """Least squares, with an interval that allows for autocorrelation. Needs five values or more.

    The residuals' correlation between consecutive years, r, comes out low in a short record, and
    is raised to (n r + 2) / (n - 4), within 0 and 0.9. The n years then count as
    n' = n (1 - r) / (1 + r), at least 4.5: the slope's variance is Σ residual² / (n' - 2) / Σ x²,
    and the interval takes Student's t with n' - 3 degrees of freedom, as r has cost one.
    """
    from scipy.special import stdtrit

    x, n = (year - year.mean()) / 10, len(year)
    slope = (x * values).sum() / (x * x).sum()
    residual = values - values.mean() - slope * x
    squares = np.square(residual).sum()
    products = (residual[1:] * residual[:-1])[np.diff(year) == 1]
    measured = products.mean() * (n - 1) / squares if len(products) and squares > 0 else 0.0
    r = float(np.clip((n * measured + 2) / (n - 4), 0, 0.9))
    effective = max(n * (1 - r) / (1 + r), 4.5)
    error = np.sqrt(squares / (effective - 2) / (x * x).sum())
    reach = stdtrit(effective - 3, (1 + CONFIDENCE) / 2) * error
    low, middle, high = np.round([slope - reach, slope, slope + reach], 4).tolist()
    return Trend(middle, low, high, n, round(r, 3), round(effective, 1))


def _day_less_night(year: Ints, anomaly: Floats, is_day: Bools) -> float:
    """Within years, so that a trend does not pass for a difference between day and night."""
    _, group, size = np.unique(year, return_inverse=True, return_counts=True)
    light = is_day - (np.bincount(group, is_day) / size)[group]
    spread = np.square(light).sum()
    return float((light * anomaly).sum() / spread) if spread > 0 else 0.0
