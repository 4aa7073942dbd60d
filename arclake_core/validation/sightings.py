"""What a product shows at each site, gathered in one pass that holds little of it in memory."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY
from arclake_core.geometry import KM_PER_DEGREE, great_circle_km, wrap_longitude
from arclake_core.records import Record, is_one_time_of_day
from arclake_core.validation.matchups import RECOMMENDED, UNGRADED

Position = tuple[float, float]
"""Degrees north and east."""

_LEVELS = 6


@dataclass(frozen=True)
class Sightings:
    """What the satellite offers to one site. Arrays are (n,)."""

    time: Floats
    quality_level: np.ndarray
    """As text: a level, `4-5` or `ungraded`."""
    lswt: Floats
    uncertainty: Floats
    distance_km: Floats

    @classmethod
    def join(cls, parts: Sequence["Sightings"]) -> "Sightings":
        none = np.empty(0)
        parts = parts or [cls(none, none.astype(str), none, none, none)]
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass(frozen=True)
class Survey:
    """All that the validation needs of a product."""

    time: Floats
    """(steps,) in no particular order."""
    best_level: Ints
    """(steps,): 0 with no temperature; 5 with any, if the product has no levels."""
    is_daily: bool
    is_simulated: bool
    lat: Floats
    """(cells,) of the lake."""
    lon: Floats
    sightings: Mapping[Position | None, Sightings]
    """For each position within reach of the lake; under None, the lake means."""

    @property
    def may_hold_means(self) -> bool:
        """Whether its steps look like those of means over weeks or months."""
        apart = np.diff(np.sort(self.time))
        return len(apart) > 1 and _is_nominal(self.time) and bool(apart.min() >= 5 * DAY)


@dataclass(frozen=True)
class _Reach:
    """The grid's cells that may stand for a site, nearest first."""

    index: Ints
    distance_km: Floats


def survey(runs: Iterable[Record], positions: Collection[Position | None], max_km: float) -> Survey:
    """`runs` are as `stream_record` gives them. A position of None asks for lake means."""
    found: dict[Position | None, list[Sightings]] = {None: []} if None in positions else {}
    reaches: dict[Position, _Reach] = {}
    times: list[Floats] = []
    levels, daily, simulated = [], True, False
    for run in runs:
        if not times:
            every = {p: _reach(run.lat, run.lon, p, max_km) for p in positions if p is not None}
            reaches = {position: reach for position, reach in every.items() if len(reach.index)}
        times.append(run.time)
        levels.append(_best_level(run))
        daily, simulated = daily and run.is_daily, simulated or run.is_simulated
        cells = np.flatnonzero(run.lake)
        for position, reach in reaches.items():
            if run.lake.ravel()[reach.index].any():
                found.setdefault(position, []).append(_nearest_cells(run, cells, reach))
        if None in found:
            found[None] += _lake_means(run)
    time, (row, column) = np.concatenate(times), np.nonzero(run.lake)
    on_lake = {p for p, reach in reaches.items() if run.lake.ravel()[reach.index].any()}
    return Survey(
        time,
        np.concatenate(levels),
        daily and is_one_time_of_day(time) and (len(time) != 1 or _is_nominal(time)),
        simulated,
        run.lat[row],
        run.lon[column],
        {p: Sightings.join(parts) for p, parts in found.items() if p is None or p in on_lake},
    )


def _is_nominal(time: Floats) -> bool:
    """All at midnight or noon, as no overpass is."""
    return not (time % (DAY / 2)).any()


def _reach(lat: Floats, lon: Floats, site: Position, max_km: float) -> _Reach:
    """The cell that holds the site, and those whose centres are within `max_km`."""
    half_row, half_column = _half_step(lat, lon), _half_step(lon, lat)
    rows = np.flatnonzero(abs(lat - site[0]) <= max(max_km / KM_PER_DEGREE * 1.01, half_row))
    distance = great_circle_km(lat[rows, None], lon, *site)
    holds_site = (abs(lat[rows, None] - site[0]) <= half_row) & (
        abs(wrap_longitude(lon - site[1])) <= half_column
    )
    row, column = np.nonzero(holds_site | (distance <= max_km))
    order = np.argsort(distance[row, column], kind="stable")
    return _Reach((rows[row] * len(lon) + column)[order], distance[row, column][order])


def _half_step(axis: Floats, other: Floats) -> float:
    """Half a cell, in degrees. A grid one cell wide is taken to have square cells."""
    steps = np.diff(axis if len(axis) > 1 else other)
    return float(np.median(steps)) / 2 + 1e-5 if len(steps) else 0.0


def _best_level(run: Record) -> Ints:
    levels = np.int8(5) if run.quality_level is None else run.quality_level
    return np.asarray((np.isfinite(run.lswt) * levels).max(axis=1, initial=0))


def _nearest_cells(run: Record, cells: Ints, reach: _Reach) -> Sightings:
    """At each step, the nearest that has a value. `cells` are the lake's indices in the grid."""
    on_lake = run.lake.ravel()[reach.index]
    near = np.searchsorted(cells, reach.index[on_lake])
    has_value = np.isfinite(run.lswt[:, near])
    steps = np.flatnonzero(has_value.any(axis=1))
    choice = has_value[steps].argmax(axis=1)
    at, quality, sigma = (steps, near[choice]), run.quality_level, run.uncertainty
    return Sightings(
        run.time[steps],
        np.full(len(steps), UNGRADED) if quality is None else quality[at].astype(str),
        run.lswt[at],
        np.full(len(steps), np.nan) if sigma is None else sigma[at],
        reach.distance_km[on_lake][choice],
    )


def _lake_means(run: Record) -> list[Sightings]:
    """Area-weighted means of each level's cells. Errors are taken as shared by all the cells."""
    step, cell = np.nonzero(np.isfinite(run.lswt))
    area = np.cos(np.radians(run.lat[np.nonzero(run.lake)[0]], dtype=float))[cell]
    choices = {UNGRADED: slice(None)}
    group = step * _LEVELS
    if run.quality_level is not None:
        choices = {str(level): slice(level, level + 1) for level in range(1, _LEVELS)}
        choices[RECOMMENDED] = slice(4, None)
        group += np.clip(run.quality_level[step, cell], 0, _LEVELS - 1)
    sigma = np.full(len(step), np.nan) if run.uncertainty is None else run.uncertainty[step, cell]
    terms = (1, run.lswt[step, cell], np.isfinite(sigma), np.nan_to_num(sigma))
    sums = np.array([np.bincount(group, area * t, len(run.time) * _LEVELS) for t in terms], float)
    found = []
    for name, levels in choices.items():
        totals = sums.reshape(len(terms), -1, _LEVELS)[..., levels].sum(axis=2)
        seen: Bools = totals[0] > 0
        weight, lswt, stated, uncertainty = totals[:, seen]
        means = lswt / weight, uncertainty / np.where(stated > 0, stated, np.nan)
        found.append(Sightings(run.time[seen], np.full(len(weight), name), *means, weight * np.nan))
    return found
