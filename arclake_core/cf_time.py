"""Any CF time axis as seconds since 1970."""

import re
import warnings
from datetime import UTC, datetime

import cftime
import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, to_seconds

_UNITS = re.compile(r"\s*(\w+)\s+(?:since|after|from)\s+(\S.*?)\s*$", re.IGNORECASE)
_SECONDS = {
    name: length
    for length, names in {
        1e-9: "nanosecond nanoseconds ns",
        1e-6: "microsecond microseconds us",
        1e-3: "millisecond milliseconds msec ms",
        1.0: "second seconds sec secs s",
        60.0: "minute minutes min mins",
        3600.0: "hour hours hr hrs h",
        DAY: "day days d",
        7 * DAY: "week weeks",
    }.items()
    for name in names.split()
}
_MONTHS = {"month": 1, "months": 1, "year": 12, "years": 12}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "julian")
_JULIAN_DAY_OF_1970 = 2440588
_EARLIEST, _LATEST = to_seconds(["1700-01-01", "2400-01-01"])


def decode_time(values: Floats, units: str, calendar: str = "standard") -> Floats:
    """Seconds since 1970 UTC, to the millisecond. Raises ValueError with the cause.

    Months and years are those of the calendar. A model's year of 360, 365 or 366 days keeps its
    dates where they exist (365) or is stretched over the real year.
    """
    values, calendar = np.asarray(values, float), calendar.strip().lower() or "standard"
    if not np.isfinite(values).all():
        raise ValueError("some times are missing")
    if units.startswith("day as %Y%m%d"):
        return _within_range(_from_digits(values))
    match = _UNITS.match(units)
    unit = match[1].lower() if match else ""
    if not match or (unit not in _SECONDS and unit not in _MONTHS):
        raise ValueError(f"the unit {units!r} is not of the form 'days since 1970-01-01'")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        try:
            return _within_range(_decode(values, unit, match[2], calendar))
        except (OverflowError, TypeError) as error:
            raise ValueError(f"the values do not fit the unit {units!r}") from error


def iso_seconds(text: str) -> float:
    """Seconds since 1970 from an ISO 8601 date or time, taken as UTC unless it says otherwise."""
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _decode(values: Floats, unit: str, origin: str, calendar: str) -> Floats:
    since = f"seconds since {origin}"
    start = cftime.num2date(0, since, calendar)
    clock = start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6
    if unit in _MONTHS:
        months = (start.year - 1970) * 12 + start.month - 1 + values * _MONTHS[unit]
        return _from_periods(months, "M") + (start.day - 1) * DAY + clock
    elapsed = values * _SECONDS[unit]
    if calendar in _REAL_CALENDARS:
        return (start.toordinal() - _JULIAN_DAY_OF_1970) * DAY + clock + elapsed
    year_days = {"360_day": 360, "all_leap": 366, "366_day": 366}.get(calendar, 365)
    years, within = np.divmod((start.dayofyr - 1) * DAY + clock + elapsed, year_days * DAY)
    years += start.year - 1970
    if year_days != 365:
        return _from_periods(years + within / (year_days * DAY), "Y")
    first = _from_periods(years, "Y")
    leap_day = _from_periods(years + 1, "Y") - first - 365 * DAY
    return first + within + leap_day * (within >= 59 * DAY)


def _from_periods(count: Floats, period: str) -> Floats:
    """Seconds at a fractional count of calendar months or years since 1970."""
    if (np.abs(count) > 1e5).any():
        raise OverflowError
    whole = np.floor(count).astype(np.int64)
    start, end = (to_seconds((whole + k).astype(f"datetime64[{period}]")) for k in (0, 1))
    return start + (count - whole) * (end - start)


def _from_digits(values: Floats) -> Floats:
    """CDO's absolute axis, YYYYMMDD.fraction."""
    if (np.abs(values) > 1e8).any():
        raise ValueError("the values are not of the form YYYYMMDD")
    months = (values // 10000 - 1970) * 12 + values // 100 % 100 - 1
    return _from_periods(months, "M") + (values % 100 - 1) * DAY


def _within_range(seconds: Floats) -> Floats:
    if ((seconds < _EARLIEST) | (seconds > _LATEST)).any():
        raise ValueError("some times fall outside the years 1700 to 2400")
    return np.round(seconds, 3)
