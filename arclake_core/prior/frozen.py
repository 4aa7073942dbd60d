"""Cells that count as frozen although no ice was seen in them (ATBD 4.2)."""

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.clock import DAY, year_fraction
from arclake_core.prior.climatology import Climatology, ModelCycle
from arclake_core.prior.filling.series import mean_by_group
from arclake_core.prior.screening import Observations, Status

SAME_DAY_HOURS = 18.0
OPEN_WATER_MARGIN = 1.0
"""K above freezing at which a retrieval is surely not thin ice."""
EVIDENCE_DAYS = 30.0
STRAY_SHARE = 0.01
"""Of the cells in question, the share of open water that may be put down to false retrievals."""
CLIMATOLOGY_STEPS = 36


def carry_ice_to_night(observations: Observations, freezing_point: float) -> None:
    """The ice test needs daylight, so a night takes the ice of the day before or after it."""
    time, is_day = observations.overpasses.time, observations.overpasses.is_day
    icy = np.flatnonzero(is_day & (observations.count(Status.ICE) > 0))
    nights = np.flatnonzero(~is_day)
    reach = np.array([[-1], [1]]) * SAME_DAY_HOURS * 3600
    for night, first, last in zip(
        nights, *np.searchsorted(time[icy], time[nights] + reach), strict=True
    ):
        if last > first:
            status = observations.status[icy[first:last]]
            ice = (status == Status.ICE).any(axis=0) & (status != Status.RETRIEVED).all(axis=0)
            observations.freeze(night, ice, Status.ICE, freezing_point)


def central_period(frozen: Bools, fraction: float) -> Bools:
    """The central `fraction` of each run of frozen steps, round the year."""
    if frozen.all():
        return frozen & (fraction > 0)
    shift = int(np.argmin(frozen))
    edges = np.flatnonzero(np.diff(np.roll(frozen, -shift), prepend=False, append=False))
    middle, central = np.arange(len(frozen)) + 0.5, np.zeros(len(frozen), bool)
    for start, stop in edges.reshape(-1, 2):
        central |= np.abs(middle - (start + stop) / 2) < fraction * (stop - start) / 2
    return np.roll(central, shift)


def assume_flake_ice(
    observations: Observations, flake: ModelCycle, fraction: float, freezing_point: float
) -> None:
    """Hidden cells are frozen in the central part of FLake's frozen period."""
    steps = (year_fraction(observations.overpasses.time) * len(flake.frozen)).astype(int)
    rows = np.flatnonzero(central_period(flake.frozen, fraction)[steps % len(flake.frozen)])
    everywhere = np.ones(observations.status.shape[1], bool)
    _assume_frozen(observations, dict.fromkeys(rows, everywhere), freezing_point)


def assume_climatological_ice(
    observations: Observations, first: Climatology, margin: float, freezing_point: float
) -> None:
    """For sensors with no ice test (ATSR-1): hidden cells are frozen where they usually are.

    The climatology is that of the other sensors, and the first prior's where they saw nothing.
    """
    time, tested = observations.overpasses.time, observations.ice_tested
    if tested.all():
        return
    step = (year_fraction(time) * CLIMATOLOGY_STEPS).astype(int) % CLIMATOLOGY_STEPS
    usual = mean_by_group(observations.lswt, np.where(tested, step, -1), CLIMATOLOGY_STEPS)
    frozen = {}
    for row in np.flatnonzero(~tested):
        own = usual[step[row]]
        cells = np.where(np.isnan(own), first.at(time[row, None]).lswt[0], own)
        if (cold := cells < freezing_point + margin).any():
            frozen[int(row)] = cold
    _assume_frozen(observations, frozen, freezing_point)


def _assume_frozen(
    observations: Observations, frozen: dict[int, Bools], freezing_point: float
) -> None:
    """Freeze the given cells of each row, unless the retrievals say that the lake was open.

    A model at a guessed depth can freeze a lake that never does, and a climatology knows nothing
    of a mild winter. A prior at freezing would then turn the open water into cloud.
    """
    if not frozen:
        return
    doubt = np.array([_doubt(observations, *item, freezing_point) for item in frozen.items()])
    if doubt.sum() > 0:
        return
    time = observations.overpasses.time[list(frozen)]
    total = np.concatenate([[0], np.cumsum(doubt)])
    reach: Floats = np.array([[-1], [1]]) * EVIDENCE_DAYS * DAY
    first, last = total[np.searchsorted(time, time + reach)]
    for (row, cells), is_open in zip(frozen.items(), last > first, strict=True):
        if not is_open:
            observations.freeze(row, cells, Status.ASSUMED_FROZEN, freezing_point)


def _doubt(observations: Observations, row: int, cells: Bools, freezing_point: float) -> float:
    """By how many cells open water outnumbers ice."""
    status = observations.status[row, cells]
    is_open = observations.lswt[row, cells] > freezing_point + OPEN_WATER_MARGIN
    ice = np.count_nonzero(status == Status.ICE.value)
    return float(np.count_nonzero(is_open) - ice - STRAY_SHARE * np.count_nonzero(status))
