"""The dates on which a lake froze and thawed."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import DAY, year_of

MIN_FROZEN_DAYS = 2
"""One look alone could be a cloud taken for ice."""
_TURN_OF_YEAR_DAYS = {True: 243, False: 59}
"""Winters are counted from 1 September in the north, and from 1 March in the south."""


@dataclass(frozen=True)
class IceSeasons:
    """Each array is (winters with ice,). A date is NaN unless open water was seen beyond it."""

    winter: Ints
    """The year in which it began."""
    ice_on: Floats
    """Seconds since 1970: midway between the looks on either side."""
    ice_on_uncertainty: Floats
    """Days: half the time between those looks."""
    ice_off: Floats
    ice_off_uncertainty: Floats
    frozen_looks: Ints


def ice_seasons(
    time: Floats, ice_fraction: Floats, coverage: Floats, frozen_fraction: float, *, north: bool
) -> IceSeasons:
    """From (n,) looks in order of time, each with the share of the lake that it covered.

    A winter's ice is the run of looks with the greatest sum of +coverage where frozen and
    -coverage where open, so one wrong look within or beyond it does not move its ends far.
    """
    winter = year_of(time - _TURN_OF_YEAR_DAYS[north] * DAY)
    frozen, rows = ice_fraction > frozen_fraction, []
    for year in np.unique(winter):
        looks = np.flatnonzero(winter == year)
        run = looks[_best_run(np.where(frozen[looks], 1, -1) * coverage[looks])]
        if len(np.unique(time[run[frozen[run]]] // DAY)) >= MIN_FROZEN_DAYS:
            on = _between(time, run[0] - 1, seen=run[0] > looks[0])
            off = _between(time, run[-1], seen=run[-1] < looks[-1])
            rows.append((year, *on, *off, frozen[run].sum()))
    years, *dates, count = np.array(rows, float).reshape(-1, 6).T
    return IceSeasons(years.astype(int), dates[0], dates[1], dates[2], dates[3], count.astype(int))


def _best_run(score: Floats) -> slice:
    total = np.concatenate([[0.0], np.cumsum(score)])
    stop = int((total - np.minimum.accumulate(total)).argmax())
    return slice(stop - int(total[stop::-1].argmin()), stop)


def _between(time: Floats, before: int, *, seen: bool) -> tuple[float, float]:
    if not seen:
        return np.nan, np.nan
    return (time[before] + time[before + 1]) / 2, (time[before + 1] - time[before]) / 2 / DAY
