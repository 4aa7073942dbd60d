"""Which granules a year needs. An overpass belongs to the year of its own time."""

import calendar
import time
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from arclake_core.imagery.archive import Entry
from arclake_core.imagery.names import parse_name, time_in_name

_ORBIT_S = 6600.0
_NEXT_GRANULES_S = 1800.0
_DAY_S = 86400.0


def years_of(entries: Sequence[Entry]) -> list[int]:
    """The years in which some granule starts or stops; none if no granule can be read."""
    days = {moment // _DAY_S for e in entries for moment in (e.start, e.stop) if moment is not None}
    if days:
        # So that an index reports a broken file, even if it is the only one of its year.
        broken = (_named_start(entry) for entry in entries if entry.start is None)
        days |= {start // _DAY_S for start in broken if start is not None}
    return sorted({time.gmtime(day * _DAY_S).tm_year for day in days})


def entries_for(entries: Iterable[Entry], year: int) -> list[Entry]:
    """The year's granules, those that may share an overpass with them, and those with no date."""
    return by_year(entries, [year])[year]


def by_year(entries: Iterable[Entry], years: Iterable[int]) -> dict[int, list[Entry]]:
    """`entries_for` each year, in one pass."""
    found: dict[int, list[Entry]] = {year: [] for year in sorted(years)}
    lists = list(found.values())
    firsts, ends = zip(*map(_bounds, found), strict=True)
    for entry in entries:
        start = _named_start(entry) if entry.start is None else entry.start
        if start is None:
            touched = lists
        elif start >= ends[-1] or (entry.stop or start) + _ORBIT_S <= firsts[0]:
            continue
        else:
            touched = lists[bisect_right(ends, start) : bisect_left(firsts, _stop(start, entry))]
        for granules in touched:
            granules.append(entry)
    return found


def time_span(entries: Iterable[Entry], year: int) -> tuple[float, float] | None:
    """Bounds on the times of a year's overpasses, given its granules."""
    spans = [(e.start, _stop(e.start, e)) for e in entries if e.start is not None]
    if not spans:
        return None
    (first, end), (starts, stops) = _bounds(year), zip(*spans, strict=True)
    return max(min(starts) - _ORBIT_S, first), min(max(stops), end)


def _bounds(year: int) -> tuple[float, float]:
    first, end = (calendar.timegm((each, 1, 1, 0, 0, 0)) for each in (year, year + 1))
    return first - _NEXT_GRANULES_S, end + _NEXT_GRANULES_S


def _stop(start: float, entry: Entry) -> float:
    return max(start + _ORBIT_S, entry.stop or 0)


def _named_start(entry: Entry) -> float | None:
    """The time in the name of a file that cannot be used, such as a download that is yet empty."""
    product = parse_name(entry.name)
    return product.start if product else time_in_name(entry.name)
