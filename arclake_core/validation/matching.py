"""Match a site's measurements with a lake's cells, its mean or its pixels (PVIR 2.1, 4.2.1)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY, day_number
from arclake_core.geometry import KM_PER_DEGREE, great_circle_km, wrap_longitude
from arclake_core.records import Record
from arclake_core.validation.matchups import (
    CELL,
    LAKE_MEAN,
    PIXEL,
    RECOMMENDED,
    UNGRADED,
    Matchups,
)
from arclake_core.validation.series import Series, mean_by_time
from arclake_core.validation.settings import ValidationSettings

OVERPASS_GAP_SECONDS = 300.0
"""Pixels of one place that are further apart in time belong to different overpasses."""

_BLOCK_VALUES = 2_000_000


@dataclass(frozen=True)
class Pixels:
    """Retrievals at the imager's own positions, of one overpass or many. Arrays are (n,)."""

    time: float | Floats
    lat: Floats
    lon: Floats
    lswt: Floats
    uncertainty: Floats
    quality_level: Ints


@dataclass(frozen=True)
class _Sightings:
    """What the satellite offers to one site. Arrays are (n,)."""

    kind: str
    time: Floats
    quality_level: np.ndarray
    lswt: Floats
    uncertainty: Floats
    distance_km: Floats


def pair_in_time(
    time: Floats, is_daily: bool, lon: float, series: Series, max_hours: float
) -> tuple[Floats, Floats]:
    """The in situ temperature (K) for each satellite time (n,), and the hours apart; else NaN.

    An overpass takes the nearest measurement within `max_hours`, or failing that the daily value
    of its local solar date at `lon`. A step of a daily product takes the mean of its UTC day.
    """
    if is_daily:
        days, _, means = mean_by_time(series.time // DAY, series.is_daily, series.temperature)
        return _look_up(days, means, day_number(time)), np.full(len(time), np.nan)
    solar_day = day_number(time + wrap_longitude(lon) / 360 * DAY)
    daily, timed = series.is_daily, ~series.is_daily
    insitu = _look_up(series.time[daily] // DAY, series.temperature[daily], solar_day)
    if not timed.any():
        return insitu, np.full(len(time), np.nan)
    moments = series.time[timed]
    nearest = np.searchsorted((moments[:-1] + moments[1:]) / 2, time)
    hours = (time - moments[nearest]) / 3600
    close = abs(hours) <= max_hours
    return np.where(close, series.temperature[timed][nearest], insitu), np.where(
        close, hours, np.nan
    )


def cells_near(record: Record, lat: float, lon: float, max_km: float) -> tuple[Ints, Floats]:
    """The cells that may stand for a site, nearest first, and every cell's distance in km."""
    row, column = np.nonzero(record.lake)
    distance = great_circle_km(record.lat[row], record.lon[column], lat, lon)
    holds_site = (abs(record.lat[row] - lat) <= _half_step(record.lat, record.lon)) & (
        abs(wrap_longitude(record.lon[column] - lon)) <= _half_step(record.lon, record.lat)
    )
    near = np.flatnonzero(holds_site | (distance <= max_km))
    return near[np.argsort(distance[near], kind="stable")], distance


def match_grid(
    lake_id: int, record: Record, series: Series, settings: ValidationSettings
) -> Matchups:
    """At each step, the nearest cell that has a value; for a site with no position, lake means."""
    if not record.lake.any():
        return Matchups.join([])
    lat, lon = series.origin.lat, series.origin.lon
    where = float(np.median(record.lon[record.lake.any(axis=0)])) if lon is None else lon
    insitu, _ = pair_in_time(record.time, record.is_daily, where, series, settings.max_hours)
    steps = np.flatnonzero(np.isfinite(insitu))
    if lat is None or lon is None:
        blocks = np.array_split(steps, len(steps) * record.lswt.shape[1] // _BLOCK_VALUES + 1)
        sightings = [means for block in blocks for means in _lake_means(record, block)]
    else:
        sightings = _nearest_cells(record, steps, lat, lon, settings.max_distance_km)
    matchups = Matchups.join(
        _pair(lake_id, seen, record.is_daily, where, series, settings) for seen in sightings
    )
    return matchups.take(np.argsort(matchups.time, kind="stable"))


def match_pixels(
    lake_id: int, batches: Iterable[Pixels], sites: Sequence[Series], settings: ValidationSettings
) -> Matchups:
    """For each site with a position and each overpass, the nearest pixel that has a value."""
    placed = [
        (series, series.origin.lat, series.origin.lon)
        for series in sites
        if series.origin.lat is not None and series.origin.lon is not None and len(series.time)
    ]
    if not placed:
        return Matchups.join([])
    found: list[list[Floats]] = [[np.empty((5, 0))] for _ in placed]
    for pixels in batches:
        for near, (_, lat, lon) in zip(found, placed, strict=True):
            near.append(_pixels_near(pixels, lat, lon, settings.max_distance_km))
    return Matchups.join(
        _pair(lake_id, _nearest_pixels(np.hstack(near)), False, lon, series, settings)
        for near, (series, _, lon) in zip(found, placed, strict=True)
    )


def _pair(
    lake_id: int,
    seen: _Sightings,
    is_daily: bool,
    lon: float,
    series: Series,
    settings: ValidationSettings,
) -> Matchups:
    insitu, hours = pair_in_time(seen.time, is_daily, lon, series, settings.max_hours)
    count = len(insitu)
    # Rounded as in the file, so that statistics computed from either agree.
    lswt, uncertainty, insitu = np.round(np.array([seen.lswt, seen.uncertainty, insitu], float), 3)
    matchups = Matchups(
        lake_id=np.full(count, lake_id),
        site=np.full(count, series.origin.site),
        kind=np.full(count, seen.kind),
        time=seen.time,
        quality_level=seen.quality_level,
        lswt=lswt,
        uncertainty=uncertainty,
        insitu=insitu,
        distance_km=seen.distance_km,
        hours_apart=hours,
    )
    return matchups.take(np.isfinite(matchups.difference))


def _nearest_cells(
    record: Record, steps: Ints, lat: float, lon: float, max_km: float
) -> list[_Sightings]:
    near, distance = cells_near(record, lat, lon, max_km)
    if len(near) == 0:
        return []
    cell = near[np.isfinite(record.lswt[np.ix_(steps, near)]).argmax(axis=1)]
    quality, sigma = record.quality_level, record.uncertainty
    level = np.full(len(steps), UNGRADED) if quality is None else quality[steps, cell].astype(str)
    uncertainty = np.full(len(steps), np.nan) if sigma is None else sigma[steps, cell]
    lswt = record.lswt[steps, cell]
    return [_Sightings(CELL, record.time[steps], level, lswt, uncertainty, distance[cell])]


def _lake_means(record: Record, steps: Ints) -> list[_Sightings]:
    """Area-weighted means of each level's cells. Errors are taken as shared by all the cells."""
    lswt, nothing = record.lswt[steps], np.full(len(steps), np.nan)
    area = np.cos(np.radians(record.lat[np.nonzero(record.lake)[0]], dtype=float))
    choices: dict[str, Bools] = {UNGRADED: np.ones(lswt.shape, bool)}
    if record.quality_level is not None:
        quality = record.quality_level[steps]
        choices = {str(level): quality == level for level in range(1, 6)}
        choices[RECOMMENDED] = quality >= 4

    def mean(values: Floats, chosen: Bools) -> Floats:
        weight = (chosen & np.isfinite(values)) * area
        total = weight.sum(axis=1)
        return (weight * np.nan_to_num(values)).sum(axis=1) / np.where(total > 0, total, np.nan)

    sigma = None if record.uncertainty is None else record.uncertainty[steps]
    return [
        _Sightings(
            LAKE_MEAN,
            record.time[steps],
            np.full(len(steps), level),
            mean(lswt, chosen),
            nothing if sigma is None else mean(sigma, chosen),
            nothing,
        )
        for level, chosen in choices.items()
    ]


def _pixels_near(pixels: Pixels, lat: float, lon: float, max_km: float) -> Floats:
    """(5, n): time, distance, LSWT, uncertainty and quality level of the pixels within reach."""
    index = np.flatnonzero(abs(pixels.lat - lat) <= max_km / KM_PER_DEGREE)
    index = index[np.isfinite(pixels.lswt[index]) & (pixels.quality_level[index] > 0)]
    distance = great_circle_km(pixels.lat[index], pixels.lon[index], lat, lon)
    time = np.broadcast_to(pixels.time, pixels.lat.shape)[index]
    values = (pixels.lswt[index], pixels.uncertainty[index], pixels.quality_level[index])
    return np.array([time, distance, *values], float)[:, distance <= max_km]


def _nearest_pixels(near: Floats) -> _Sightings:
    near = near[:, np.argsort(near[0], kind="stable")]
    is_first = np.diff(near[0], prepend=-np.inf) > OVERPASS_GAP_SECONDS
    nearest = np.lexsort((near[1], np.cumsum(is_first)))[is_first]
    time, distance, lswt, uncertainty, level = near[:, nearest]
    return _Sightings(PIXEL, time, level.astype(np.int8).astype(str), lswt, uncertainty, distance)


def _look_up(keys: Floats, values: Floats, wanted: Ints) -> Floats:
    index = np.searchsorted(keys, wanted)
    found = np.append(keys, np.nan)[index] == wanted
    return np.where(found, np.append(values, np.nan)[index], np.nan)


def _half_step(axis: Floats, other: Floats) -> float:
    """Half a cell, in degrees. A grid one cell wide is taken to have square cells."""
    steps = np.diff(axis if len(axis) > 1 else other)
    return float(np.median(steps)) / 2 + 1e-5 if len(steps) else 0.0
