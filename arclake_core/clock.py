"""Time inside the package: float64 seconds since 1970-01-01 UTC, and whole days since then."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arclake_core.arrays import Floats, Ints

DAY = 86400.0
YEAR_DAYS = 365.2425
TIME_UNITS = "seconds since 1970-01-01 00:00:00"


def to_seconds(dates: ArrayLike) -> Floats:
    """Seconds since 1970 from datetime64 values or ISO strings, in UTC. NaT gives NaN."""
    return (np.asarray(dates, "datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def to_dates(seconds: ArrayLike) -> NDArray[np.datetime64]:
    """datetime64, to the nearest second."""
    return np.rint(seconds).astype("int64").astype("datetime64[s]")


def day_number(seconds: ArrayLike) -> Ints:
    """The UTC day, counted from 1970-01-01."""
    return np.floor(np.asarray(seconds) / DAY).astype(np.int64)


def year_of(seconds: ArrayLike) -> Ints:
    """The calendar year, UTC."""
    return day_number(seconds).astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970


def year_fraction(seconds: ArrayLike) -> Floats:
    """Phase of the mean year, 0 to 1 from about 1 January; smooth across leap years."""
    return np.asarray(seconds, float) / (DAY * YEAR_DAYS) % 1.0
