"""Read a column of dates and times, in the spellings that people and spreadsheets use."""

import datetime
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.clock import DAY, to_seconds
from arclake_core.tables.cells import MISSING, Column, normalise

DATE_ORDERS = ("dmy", "mdy", "ymd")

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SERIAL_EPOCH = 25569
_SERIAL_RANGE = (21916, 51136)  # 1960 to 2039: other counts of days mostly fall outside it
_UNIX_RANGE = (3e8, 1.9e9)  # 1979 to 2030: it ends where yyyymmddhh begins
_MONTH_NAMES = (
    "jan janv januar january janvier ene enero gen gennaio",
    "feb februar february fev fevr fevrier febrero febbraio",
    "mar march mars marz mrz marzo",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio",
    "jun june juni juin junio giu giugno",
    "jul july juli juil juillet julio lug luglio",
    "aug august aout ago agosto",
    "sep sept september septembre septiembre set settembre",
    "oct october okt oktober octobre octubre ott ottobre",
    "nov november novembre noviembre",
    "dec december dez dezember decembre dic diciembre dicembre",
)
_MONTHS = {name: i for i, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_CLOCK = r"(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
_ZONE = r" ?(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?(?: utc)?"
_STAMP = re.compile(rf"(.+?)(?:(?:t|,? +|_){_CLOCK}{_ZONE})?")
_CLOCK_ALONE = re.compile(rf"(?:18\d\d-\d\d-\d\d |1900-01-0[01] )?{_CLOCK}{_ZONE}")
_COMPACT = re.compile(r"((?:1[89]|20)\d{6})(?:[t _]?(\d\d)(\d\d)?(\d\d)?(z)?)?")
_NUMBER = re.compile(r"\d+([.,]\d*)?(e\+?\d{1,2})?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Stamps:
    """Times as they were written; each array is (rows,)."""

    seconds: Floats
    """Since 1970, NaN where missing. UTC where a zone was written, else on the writer's clock."""
    has_clock: Bools
    has_zone: Bools


@dataclass(frozen=True)
class _Parts:
    date: str
    clock: float | None = None
    """Seconds after midnight, less the zone's offset."""
    has_zone: bool = False


def parse_stamps(column: Column, date_order: str | None, setting: str) -> Stamps:
    """Parse a column whose dates all put day and month in one order.

    With no `date_order`, it is the one order in which every date is valid. If there are several,
    the error tells the user to give `setting`.
    """
    if (stamps := _parse_iso(column.cells)) is not None:
        return stamps
    cells = column.cells.tolist()
    parts = {c: _split(c) for c in dict.fromkeys(cells) if c.lower() not in MISSING}
    days = _choose_reading(column, parts, date_order, setting)
    known = {
        cell: (day * DAY + (part.clock or 0.0), part.clock is not None, part.has_zone)
        for (cell, part), day in zip(parts.items(), days, strict=True)
    }
    rows = np.array([known.get(cell, (np.nan, 0, 0)) for cell in cells], float).reshape(-1, 3)
    return Stamps(rows[:, 0], rows[:, 1] > 0, rows[:, 2] > 0)


def parse_clocks(column: Column) -> Stamps:
    """Times of day, such as 14:30, 2:30 PM or 1430, as seconds after midnight."""
    cells = column.cells.tolist()
    # A spreadsheet drops the zeros of 0030, so 30 is a time only in the company of 1430.
    is_military = any(cell.isdecimal() and len(cell) in (3, 4) for cell in cells)
    known = {}
    for cell in dict.fromkeys(cells):
        text = f"{cell[:-2]:0>2}:{cell[-2:]:0>2}" if is_military and cell.isdecimal() else cell
        match = _CLOCK_ALONE.fullmatch(text.lower())
        clock, has_zone = _clock(*match.groups()) if match else (np.nan, False)
        if np.isnan(clock) and cell.lower() not in MISSING:
            raise column.fault(cell, "is not a time of day", "Write it like 14:30")
        known[cell] = (clock, has_zone)
    rows = np.array([known[cell] for cell in cells], float).reshape(-1, 2)
    return Stamps(rows[:, 0], np.isfinite(rows[:, 0]), rows[:, 1] > 0)


def _parse_iso(cells: np.ndarray) -> Stamps | None:
    """The usual case, at numpy's speed."""
    bare = np.strings.rstrip(cells, "Z")
    length = np.strings.str_len(bare)
    if not (len(cells) and _ISO_DATE.match(cells[0]) and np.isin(length, (10, 16, 19)).all()):
        return None
    if (np.strings.find(bare, "-") != 4).any():
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # numpy only warns of a zone
            seconds = to_seconds(bare.astype("S19").astype("datetime64[s]"))
    except (ValueError, Warning):
        return None
    return Stamps(seconds, length > 10, bare != cells)


def _split(cell: str) -> _Parts:
    text = _WEEKDAY.sub("", " ".join(cell.lower().lstrip("'").split()))
    if _NUMBER.fullmatch(text):
        number = float(text.replace(",", "."))
        if _SERIAL_RANGE[0] <= number < _SERIAL_RANGE[1]:
            return _from_seconds(round((number - _SERIAL_EPOCH) * DAY), number % 1 > 0, False)
        if _UNIX_RANGE[0] <= number < _UNIX_RANGE[1]:
            return _from_seconds(number, True, True)
        text = f"{number:.0f}" if number.is_integer() else text
    if compact := _COMPACT.fullmatch(text):
        date, hour, minute, second, zone = compact.groups()
        iso = f"{date[:4]}-{date[4:6]}-{date[6:]}"
        return _Parts(iso, *_clock(hour, minute, second, None, zone)) if hour else _Parts(iso)
    match = _STAMP.fullmatch(text)
    if match is None or match[2] is None:
        return _Parts(text)
    return _Parts(match[1], *_clock(*match.groups()[1:]))


def _from_seconds(seconds: float, has_clock: bool, has_zone: bool) -> _Parts:
    day, clock = divmod(seconds, DAY)
    return _Parts(str(np.datetime64(int(day), "D")), clock if has_clock else None, has_zone)


def _clock(
    hour: str,
    minute: str | None,
    second: str | None,
    half: str | None,
    zone: str | None,
    sign: str | None = None,
    zone_hour: str | None = None,
    zone_minute: str | None = None,
) -> tuple[float, bool]:
    """Seconds after midnight, NaN if impossible, and whether a zone was given."""
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if half and hours <= 12:
        hours = hours % 12 + 12 * (half == "p")
    clock = 3600 * hours + 60 * minutes + seconds
    offset = 3600 * int(zone_hour or 0) + 60 * int(zone_minute or 0)
    if clock > DAY or minutes > 59 or seconds >= 61 or offset > 14 * 3600:
        return np.nan, False
    return clock + (offset if sign == "-" else -offset), bool(zone or sign)


@lru_cache(maxsize=4096)
def _day_number(date: str, order: str) -> float:
    """Days since 1970, or NaN. `order` counts only where the spelling leaves it open."""
    fields = normalise(re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", date)).split("_")
    if len(fields) == 1:
        fields = re.findall(r"\d+|\D+", fields[0])
    if len(fields) != 3:
        return np.nan
    if len(fields[0]) == 4 and fields[0].isdigit():
        order = "ymd"
    elif fields[0] in _MONTHS:
        order = "mdy"
    elif fields[1] in _MONTHS:
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        century = {2: 2000 if int(year) < 50 else 1900, 4: 0}[len(year)]
        found = datetime.date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, KeyError, OverflowError):
        return np.nan
    return found.toordinal() - _EPOCH


def _choose_reading(
    column: Column, parts: dict[str, _Parts], date_order: str | None, setting: str
) -> Floats:
    """The day number of each distinct cell."""
    cells = list(parts)
    bad_clock = np.isnan([part.clock or 0.0 for part in parts.values()])
    readings = {
        order: np.where(bad_clock, np.nan, [_day_number(p.date, order) for p in parts.values()])
        for order in ([date_order] if date_order else DATE_ORDERS)
    }
    valid = {order: days for order, days in readings.items() if np.isfinite(days).all()}
    if not valid:
        likeliest = min(readings.values(), key=lambda days: np.isnan(days).sum())
        order = f" in the order {date_order}" if date_order else " in the order of the others"
        cell = cells[np.argmax(np.isnan(likeliest))]
        reordered = any(np.isfinite(_day_number(parts[cell].date, o)) for o in DATE_ORDERS)
        cause = "is not a date" + order * (reordered and not bad_clock.any())
        raise column.fault(cell, cause, "Write dates like 2008-01-31 or 2008-01-31 14:30")
    # A two-digit year is seldom first: rule that out if it alone would shuffle the rows.
    if "ymd" in valid and not _is_sorted(valid["ymd"]) and any(map(_is_sorted, valid.values())):
        del valid["ymd"]
    first, *others = valid.values()
    for other in others:
        if (differs := other != first).any():
            raise column.fault(
                cells[np.argmax(differs)],
                "does not show which is the day and which the month",
                f"Set {setting} to {' or '.join(valid)}, or write dates like 2008-01-31",
            )
    return first


def _is_sorted(days: Floats) -> bool:
    steps = np.diff(days)
    return bool((steps >= 0).all() or (steps <= 0).all())
