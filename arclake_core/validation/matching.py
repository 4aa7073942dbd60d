"""Match a site's measurements with a lake's cells, its mean or its pixels (PVIR 2.1, 4.2.1)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import DAY, day_number
from arclake_core.geometry import KM_PER_DEGREE, great_circle_km, wrap_longitude
from arclake_core.validation.matchups import (
    CELL,
    LAKE_MEAN,
    PIXEL,
    Matchups,
)
from arclake_core.validation.series import Series, mean_by_time
from arclake_core.validation.settings import ValidationSettings
from arclake_core.validation.sightings import Sightings, Survey

OVERPASS_GAP_SECONDS = 300.0
"""Pixels of one place that are further apart in time belong to different overpasses."""


@dataclass(frozen=True)
class Pixels:
    """Retrievals at the imager's own positions, of one overpass or many. Arrays are (n,)."""

    time: float | Floats
    lat: Floats
    lon: Floats
    lswt: Floats
    uncertainty: Floats
    quality_level: Ints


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


def match_grid(
    lake_id: int, product: Survey, series: Series, settings: ValidationSettings
) -> Matchups:
    """At each step, the nearest cell that has a value; for a site with no position, lake means."""
    position = series.origin.position
    seen = product.sightings.get(position)
    if seen is None or not len(seen.time):
        return Matchups.join([])
    kind, lon = (CELL, position[1]) if position else (LAKE_MEAN, float(np.median(product.lon)))
    matchups = _pair(lake_id, kind, seen, product.is_daily, lon, series, settings)
    return matchups.take(np.lexsort((matchups.quality_level, matchups.time)))


def match_pixels(
    lake_id: int, batches: Iterable[Pixels], sites: Sequence[Series], settings: ValidationSettings
) -> Matchups:
    """For each site with a position and each overpass, the nearest pixel that has a value."""
    placed = [
        (series, *series.origin.position)
        for series in sites
        if series.origin.position and len(series.time)
    ]
    if not placed:
        return Matchups.join([])
    found: list[list[Floats]] = [[np.empty((5, 0))] for _ in placed]
    for pixels in batches:
        for near, (_, lat, lon) in zip(found, placed, strict=True):
            near.append(_pixels_near(pixels, lat, lon, settings.max_distance_km))
    return Matchups.join(
        _pair(lake_id, PIXEL, _nearest_pixels(np.hstack(near)), False, lon, series, settings)
        for near, (series, _, lon) in zip(found, placed, strict=True)
    )


def _pair(
    lake_id: int,
    kind: str,
    seen: Sightings,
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
        kind=np.full(count, kind),
        time=seen.time,
        quality_level=seen.quality_level,
        lswt=lswt,
        uncertainty=uncertainty,
        insitu=insitu,
        distance_km=seen.distance_km,
        hours_apart=hours,
    )
    return matchups.take(np.isfinite(matchups.difference))


def _pixels_near(pixels: Pixels, lat: float, lon: float, max_km: float) -> Floats:
    """(5, n): time, distance, LSWT, uncertainty and quality level of the pixels within reach."""
    index = np.flatnonzero(abs(pixels.lat - lat) <= max_km / KM_PER_DEGREE)
    index = index[np.isfinite(pixels.lswt[index]) & (pixels.quality_level[index] > 0)]
    distance = great_circle_km(pixels.lat[index], pixels.lon[index], lat, lon)
    time = np.broadcast_to(pixels.time, pixels.lat.shape)[index]
    values = (pixels.lswt[index], pixels.uncertainty[index], pixels.quality_level[index])
    return np.array([time, distance, *values], float)[:, distance <= max_km]


def _nearest_pixels(near: Floats) -> Sightings:
    near = near[:, np.argsort(near[0], kind="stable")]
    is_first = np.diff(near[0], prepend=-np.inf) > OVERPASS_GAP_SECONDS
    nearest = np.lexsort((near[1], np.cumsum(is_first)))[is_first]
    time, distance, lswt, uncertainty, level = near[:, nearest]
    return Sightings(time, level.astype(np.int8).astype(str), lswt, uncertainty, distance)


def _look_up(keys: Floats, values: Floats, wanted: Ints) -> Floats:
    index = np.searchsorted(keys, wanted)
    found = np.append(keys, np.nan)[index] == wanted
    return np.where(found, np.append(values, np.nan)[index], np.nan)
