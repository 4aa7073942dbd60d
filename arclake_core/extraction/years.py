"""Which granules a year needs. An overpass belongs to the year of its own time."""

import calendar
import time
from collections.abc import Iterable

from arclake_core.imagery.archive import Entry

_ORBIT_S = 6600.0
_NEXT_GRANULES_S = 1800.0
_DAY_S = 86400.0


def years_of(entries: Iterable[Entry]) -> list[int]:
    """The years in which some granule starts or stops."""
    days = {moment // _DAY_S for e in entries for moment in (e.start, e.stop) if moment is not None}
    return sorted({time.gmtime(day * _DAY_S).tm_year for day in days})


def entries_for(entries: Iterable[Entry], year: int) -> list[Entry]:
    """The year's granules, those that may share an overpass with them, and those with no date."""
    first, end = (calendar.timegm((each, 1, 1, 0, 0, 0)) for each in (year, year + 1))
    return [
        entry
        for entry in entries
        if entry.start is None
        or (
            entry.start < end + _NEXT_GRANULES_S
            and max(entry.start + _ORBIT_S, entry.stop or 0) > first - _NEXT_GRANULES_S
        )
    ]
