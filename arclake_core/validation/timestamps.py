"""The time of each row of a table: from one column or several, and from any zone to UTC."""

import datetime
import re
import zoneinfo

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.clock import DAY, to_seconds
from arclake_core.errors import InputError
from arclake_core.tables.dates import Stamps
from arclake_core.tables.table import Table

TIME_NAMES = ("datetime", "date_time", "timestamp", "date", "time", "datum", "fecha", "yyyy", "yy")

_PREFIX = r"((sample|sampling|obs|observation|measurement|collection|activitystart|local|utc))?"
_SUFFIX = r"(utc|gmt|local|lst|lt|[a-z]{2,3}t|iso|[ymdhs]{4,})*\d*"
_DATE_TIME = re.compile(
    rf"{_PREFIX}(date(and)?time|timestamp|datumzeit|zeitstempel)(end)?{_SUFFIX}"
)
_DATE = re.compile(rf"{_PREFIX}(date|datum|fecha|data){_SUFFIX}")
_TIME = re.compile(rf"{_PREFIX}(time|timeofday|zeit|uhrzeit|heure|hora){_SUFFIX}")
# Spreadsheets give a bare time of day a date in 1899 or 1900.
_DATED = re.compile(r"(?!1899|1900)\d+[-/.]\d+[-/.]\d+")
_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([-+−]?) ?(\d\d?)(?::?(\d\d))?)?", re.IGNORECASE)
_ZONE_IN_HEADING = re.compile(r"(?<![a-z])(utc|gmt)( ?[-+−] ?\d\d?(:?\d\d)?)?", re.IGNORECASE)
_LOCAL_WORDS = re.compile(r"local|lst|lt|[ecmp][sd]t|[cewm]es?t|bst|jst|ist|[an][ez][sd]t")
# The codes of the USGS tz_cd column. Elsewhere CST, for one, has other meanings.
_USGS_HOURS = {"AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6}
_USGS_HOURS |= {"CST": -6, "CDT": -5, "EST": -5, "EDT": -4}


def read_stamps(table: Table, date_order: str | None, setting: str) -> tuple[Stamps, str]:
    """Each row's time as written, and the heading of the column that gave the time of day."""
    whole, date, clock = (_first(table, pattern) for pattern in (_DATE_TIME, _DATE, _TIME))
    if clock and len(table) and _DATED.match(table.text(clock)[0]):
        whole = whole or clock
    if not whole and not date and table.find("year", "yyyy", "yy"):
        stamps = _from_parts(table)
        if stamps is not None:
            return _with_clock(table, stamps, clock)
    column = whole or date or clock or table.find("day")
    if column is None:
        raise table.lacks("column of dates", "Name it date, time or datetime")
    stamps = table.stamps(column, date_order, setting)
    if column == clock or (np.nan_to_num(stamps.seconds) % DAY).any():
        return stamps, _described(table, column)
    stamps, heading = _with_clock(table, stamps, clock)
    return stamps, heading or _described(table, column)


def stands_for_day(seconds: Floats) -> Bools:
    """Rows of one site that give a day, not a moment: midnights with no other time near them."""
    midnight = seconds % DAY == 0
    timed = np.sort(seconds[~midnight])
    near = np.searchsorted(timed, seconds + DAY) > np.searchsorted(timed, seconds - DAY / 4)
    return midnight & ~near


def stated_zones(table: Table, heading: str) -> list[str]:
    """Each row's zone by the table's own account, from a column or a heading; '' if none."""
    if column := table.find("tz_cd"):
        return [f"UTC{_USGS_HOURS[z]}" if z in _USGS_HOURS else z for z in table.text(column)]
    if column := table.find("time_zone", "tz", "utc_offset"):
        return table.text(column)
    match = _ZONE_IN_HEADING.search(heading)
    is_ndbc = table.find("wtmp") and table.find("yyyy", "yy")
    return [match[0] if match else "UTC" if is_ndbc else ""] * len(table)


def says_local(heading: str) -> bool:
    return any(_LOCAL_WORDS.fullmatch(word) for word in re.findall("[a-z]+", heading.lower()))


def parse_zone(name: str, source: str) -> datetime.tzinfo:
    """A zone from an offset such as UTC+2 or -05:00, or from a name such as Europe/Zurich."""
    if offset := _OFFSET.fullmatch(name.strip()):
        hours = int(offset[2] or 0) + int(offset[3] or 0) / 60
        if hours <= 14:
            sign = -1 if offset[1] in ("-", "−") else 1
            return datetime.timezone(datetime.timedelta(hours=sign * hours))
    try:
        return zoneinfo.ZoneInfo(name.strip())
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        fix = "Give a name such as Europe/Zurich, or an offset such as UTC+2"
        raise InputError(source, f"{name!r} is not a time zone", fix) from error


def to_utc(seconds: Floats, zone: datetime.tzinfo) -> Floats:
    """From a zone's clock. The hour that repeats in autumn is taken as its first passing."""
    if (fixed := zone.utcoffset(None)) is not None:
        return seconds - fixed.total_seconds()
    half_hours, index = np.unique(seconds // 1800, return_inverse=True)
    moments = (1800 * half_hours).astype("int64").astype("datetime64[s]").tolist()
    offsets = np.array([zone.utcoffset(moment) for moment in moments], "timedelta64[s]")
    return seconds - offsets.astype(float)[index]


def _first(table: Table, pattern: re.Pattern[str]) -> str | None:
    found = [name for name in table.columns if pattern.fullmatch(name.replace("_", ""))]
    return min(found, key=lambda name: "utc" not in name, default=None)


def _described(table: Table, column: str) -> str:
    """The heading, with its entry in a row of units, which may give the zone."""
    unit = table.unit(column)
    return table.heading(column) + ("" if unit in column else f" ({unit})")


def _with_clock(table: Table, days: Stamps, clock: str | None) -> tuple[Stamps, str]:
    """Add the time of day, if other columns hold it."""
    hour = table.find("hour", "hh", "hr", "hour_utc")
    if hour and not clock and any(":" in cell for cell in table.text(hour)):
        clock = hour
    if clock:
        clocks = table.clocks(clock)
        seconds = days.seconds + np.nan_to_num(clocks.seconds)
        return Stamps(seconds, clocks.has_clock, clocks.has_zone), _described(table, clock)
    if hour:
        seconds = days.seconds + 3600 * _bounded(table, hour, 0, 24)
        if minute := table.find("minute", "min", "mn"):
            seconds += 60 * _bounded(table, minute, 0, 59)
        return Stamps(seconds, np.isfinite(seconds), days.has_zone), table.heading(hour)
    return days, ""


def _from_parts(table: Table) -> Stamps | None:
    """Dates from columns of year, month and day, or of year and day of the year."""
    year = _bounded(table, table.require("year", "yyyy", "yy"), 0, 2200)
    # NDBC wrote two digits until 1998.
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    month, day = table.find("month", "mm", "mo"), table.find("day", "dd", "dy")
    start: Floats = 12 * (year - 1970)  # months since 1970
    if month and day:
        start, length = start + _bounded(table, month, 1, 12) - 1, 1
    elif day := table.find("doy", "day_of_year", "daynum", "yday"):
        length = 12
    else:
        return None
    first = np.nan_to_num(start).astype(int).astype("datetime64[M]")
    days_held = (to_seconds(first + length) - to_seconds(first)) / DAY
    seconds = to_seconds(first) + np.rint(DAY * (_bounded(table, day, 1, days_held) - 1))
    seconds[np.isnan(start)] = np.nan
    return Stamps(seconds, seconds % DAY > 0, np.zeros(len(table), bool))


def _bounded(table: Table, column: str, low: float, high: float | Floats) -> Floats:
    values = table.numbers(column)
    if (outside := (values < low) | (np.floor(values) > high)).any():
        where = f"line {table.lines[outside][0]}, column {table.heading(column)!r}"
        cause = f"{where}: {values[outside][0]:g} is not possible in a date"
        raise InputError(table.path, cause, "Correct it")
    return values
