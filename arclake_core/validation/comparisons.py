"""The checks that the Lakes_cci validation report (PVIR 2.1) makes of other lake variables."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import DAY, YEAR_DAYS

MAX_CLASSES = 256
CONSISTENT_P_VALUE = 0.001
CONSISTENT_CORRELATION = 0.5


@dataclass(frozen=True)
class SeriesAgreement:
    """Of product less reference, in their unit (section 2.3)."""

    n: int
    bias: float
    rms: float
    unbiased_rms: float
    pearson: float
    drift_per_year: float


@dataclass(frozen=True)
class ExtentAgreement:
    """Areas in km², over the ground that both maps saw (section 3.2.2)."""

    both_water_km2: float
    omission_km2: float
    commission_km2: float
    both_land_km2: float
    area_km2: float
    reference_area_km2: float
    area_difference_km2: float
    area_difference_percent: float
    detected_percent: float
    """Of the reference's water."""
    overall_accuracy_percent: float


@dataclass(frozen=True)
class Hypsometry:
    """A polynomial of area in level (section 3.3.4)."""

    n: int
    mean_level: float
    coefficients: tuple[float, ...]
    """Of 1, h, h², ..., where h is the level less `mean_level`."""
    rms: float
    rms_percent: float
    """Of the mean area."""
    monotonic: bool
    """Whether the area rises with the level over the whole range, as a lake's must."""

    def area(self, level: Floats) -> Floats:
        return np.polynomial.polynomial.polyval(level - self.mean_level, self.coefficients)


@dataclass(frozen=True)
class Confusion:
    """Counts of each reference class (rows) given each class (columns), as in section 5.4."""

    classes: tuple[str, ...]
    counts: Floats

    @property
    def overall_accuracy_percent(self) -> float:
        return float(_percent(np.trace(self.counts), self.counts.sum()))

    @property
    def accuracy_percent(self) -> Floats:
        """The share of each reference class that was found: the producer's accuracy."""
        return _percent(np.diag(self.counts), self.counts.sum(axis=1))

    @property
    def reliability_percent(self) -> Floats:
        """The share of each assigned class that is right: the user's accuracy."""
        return _percent(np.diag(self.counts), self.counts.sum(axis=0))


@dataclass(frozen=True)
class MatchupAgreement:
    """Of product against reference (section 6.2)."""

    n: int
    bias: float
    rms: float
    normalised_rms_percent: float
    """The RMS over the size of the reference's mean."""
    mean_absolute_percent: float
    """The mean of |difference / reference|, where the reference is not zero."""
    r_squared: float
    slope: float
    intercept: float


@dataclass(frozen=True)
class PairedTest:
    """Two sensors on the same days (section 6.3.3.2)."""

    n: int
    mean_difference: float
    t_statistic: float
    p_value: float
    """Two-sided, for the hypothesis that the means are equal."""
    pearson: float
    consistent: bool
    """The report's screen: p above 0.001, or correlation above 0.5."""


def interpolate(time: Floats, values: Floats, wanted: Floats, max_gap_days: float) -> Floats:
    """Linear in ascending `time` (s); NaN outside it, and inside longer gaps."""
    after = np.minimum(np.searchsorted(time, wanted), len(time) - 1)
    bridged = (time[after] == wanted) | (time[after] - time[after - 1] <= max_gap_days * DAY)
    return np.where(bridged, np.interp(wanted, time, values, np.nan, np.nan), np.nan)


def nearest_pairs(time: Floats, reference: Floats, max_days: float) -> tuple[Ints, Ints]:
    """Indices of pairs in two ascending series of times (s). No time is used twice."""
    nearest = np.searchsorted((time[:-1] + time[1:]) / 2, reference)
    apart = abs(time[nearest] - reference)
    order = np.argsort(apart, kind="stable")
    order = order[apart[order] <= max_days * DAY]
    ours, first = np.unique(nearest[order], return_index=True)
    return ours, order[first]


def compare_series(time: Floats, product: Floats, reference: Floats) -> SeriesAgreement:
    """All (n,) and finite, at the same times (s)."""
    difference = product - reference
    return SeriesAgreement(
        n=len(time),
        bias=float(difference.mean()),
        rms=_rms(difference),
        unbiased_rms=float(difference.std()),
        pearson=_pearson(product, reference),
        drift_per_year=_slope(time / (DAY * YEAR_DAYS), difference),
    )


def compare_extent(areas_km2: Floats) -> ExtentAgreement:
    """From the (2, 2) areas of land and water in the reference (rows) and the map (columns)."""
    (land, commission), (omission, water) = areas_km2.tolist()
    return ExtentAgreement(
        both_water_km2=water,
        omission_km2=omission,
        commission_km2=commission,
        both_land_km2=land,
        area_km2=water + commission,
        reference_area_km2=water + omission,
        area_difference_km2=commission - omission,
        area_difference_percent=float(_percent(commission - omission, water + omission)),
        detected_percent=float(_percent(water, water + omission)),
        overall_accuracy_percent=float(_percent(water + land, areas_km2.sum())),
    )


def fit_hypsometry(level: Floats, area: Floats, degree: int) -> Hypsometry:
    """Least squares on (n,) finite pairs, with more distinct levels than `degree`."""
    height = level - level.mean()
    curve = np.polynomial.Polynomial(np.polynomial.polynomial.polyfit(height, area, degree))
    rms = _rms(curve(height) - area)
    rising = curve.deriv()(np.linspace(height.min(), height.max(), 200)) >= 0
    percent = float(_percent(rms, area.mean()))
    coefficients = tuple(map(float, curve.coef.real))
    return Hypsometry(
        len(level), float(level.mean()), coefficients, rms, percent, bool(rising.all())
    )


def cross_tabulate(reference: np.ndarray, assigned: np.ndarray, weights: Floats) -> Confusion:
    """Sum (n,) weights by (n,) pairs of class labels."""
    classes = np.union1d(np.unique(reference), np.unique(assigned))
    size = len(classes)
    cell = size * np.searchsorted(classes, reference) + np.searchsorted(classes, assigned)
    counts = np.bincount(cell, weights, size * size).reshape(size, size).astype(float)
    return Confusion(tuple(map(str, classes.tolist())), counts)


def compare_matchups(product: Floats, reference: Floats) -> MatchupAgreement:
    """Both (n,) and finite."""
    difference, slope = product - reference, _slope(reference, product)
    relative = abs(difference[reference != 0] / reference[reference != 0])
    return MatchupAgreement(
        n=len(product),
        bias=float(difference.mean()),
        rms=_rms(difference),
        normalised_rms_percent=float(_percent(_rms(difference), abs(reference.mean()))),
        mean_absolute_percent=float(_percent(relative.sum(), len(relative))),
        r_squared=_pearson(product, reference) ** 2,
        slope=slope,
        intercept=float(product.mean() - slope * reference.mean()),
    )


def paired_test(first: Floats, second: Floats) -> PairedTest:
    """Student's t = mean(d) / (sd(d) / sqrt(n)) for d = first - second, with n of 2 or more."""
    from scipy.special import stdtr

    difference, n = first - second, len(first)
    mean, error = float(difference.mean()), float(difference.std(ddof=1) / np.sqrt(n))
    t = mean / error if error else float(np.copysign(np.inf, mean)) if mean else 0.0
    p, r = float(2 * stdtr(n - 1, -abs(t))), _pearson(first, second)
    return PairedTest(n, mean, t, p, r, p > CONSISTENT_P_VALUE or r > CONSISTENT_CORRELATION)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _percent(part: float | Floats, whole: float | Floats) -> Floats:
    return 100 * np.asarray(part) / np.where(np.asarray(whole) > 0, whole, np.nan)


def _slope(x: Floats, y: Floats) -> float:
    return float(np.mean((x - x.mean()) * (y - y.mean())) / x.var()) if np.ptp(x) else np.nan


def _pearson(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if np.ptp(x) and np.ptp(y) else np.nan
