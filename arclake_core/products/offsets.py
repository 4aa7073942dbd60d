"""Offsets between sensors over one lake, from their overlaps (PVIR 2.1, section 4.1)."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY
from arclake_core.gridded import Gridded, Overpasses
from arclake_core.products.settings import OffsetSettings

CLOSE_HOURS = 3.0
"""Given enough pairs this close, in which the lake has hardly changed, no others are used."""
_LEAST_ERROR = 1e-3


@dataclass(frozen=True)
class Offset:
    """A sensor less the reference, K. Both figures are None if no overlap leads to it."""

    sensor: str
    reference: str
    offset: float | None
    uncertainty: float | None
    pairs: int
    """Pairs of overpasses that tie it to other sensors."""
    applied: bool


@dataclass(frozen=True)
class _Look:
    sensor: str
    time: float
    is_day: bool
    lswt: Floats


@dataclass(frozen=True)
class _Link:
    """The first sensor less the second."""

    sensors: tuple[str, str]
    difference: float
    error: float
    pairs: int


def find_offsets(
    parts: Iterable[Gridded], overpasses: Overpasses, min_quality: int, settings: OffsetSettings
) -> tuple[Offset, ...]:
    """An offset for each sensor but the reference; `parts` are consecutive runs of overpasses.

    Overlaps are joined by weighted least squares, so a sensor that never met the reference is
    reached through those that met both.
    """
    sensors = sorted(set(overpasses.sensor))
    if len(sensors) < 2:
        return ()
    pairs, clear = _find_pairs(_looks(parts, overpasses, min_quality), settings.max_hours)
    reference = settings.reference_sensor or max(sensors, key=lambda name: clear[name])
    links = [
        _link(key, np.array(found), settings.min_pairs)
        for key, found in sorted(pairs.items())
        if len(found) >= settings.min_pairs
    ]
    solved = _solve(links, reference)
    offsets = []
    for sensor in sorted(set(sensors) - {reference}):
        offset, sigma = solved.get(sensor, (None, None))
        count = sum(link.pairs for link in links if sensor in link.sensors)
        applied = settings.apply and offset is not None
        offsets.append(Offset(sensor, reference, offset, sigma, count, applied))
    return tuple(offsets)


def by_overpass(offsets: Sequence[Offset], overpasses: Overpasses) -> Floats:
    """(overpasses,) K to subtract."""
    applied = {each.sensor: each.offset for each in offsets if each.applied}
    return np.array([applied.get(sensor, 0.0) for sensor in overpasses.sensor], np.float32)


def subtract(parts: Iterable[Gridded], offsets: Floats) -> Iterator[Gridded]:
    start = 0
    for part in parts:
        yield replace(part, lswt=part.lswt - offsets[start : start + len(part.lswt), None])
        start += len(part.lswt)


def _looks(parts: Iterable[Gridded], overpasses: Overpasses, min_quality: int) -> Iterator[_Look]:
    rows = (row for p in parts for row in np.where(p.quality_level >= min_quality, p.lswt, np.nan))
    for look in map(_Look, overpasses.sensor, overpasses.time, overpasses.is_day, rows):
        if np.isfinite(look.lswt).any():
            yield look


def _find_pairs(
    looks: Iterable[_Look], max_hours: float
) -> tuple[dict[tuple[str, str], list[tuple[float, float, float]]], Counter[str]]:
    """Time, hours apart and median difference of each pair; and each sensor's clear overpasses.

    An overpass is paired with the latest of each other sensor, by day or by night as itself.
    """
    pairs: dict[tuple[str, str], list[tuple[float, float, float]]] = {}
    recent, clear = deque[_Look](), Counter[str]()
    for look in looks:
        clear[look.sensor] += 1
        while recent and look.time - recent[0].time > max_hours * 3600:
            recent.popleft()
        latest = {other.sensor: other for other in recent if other.is_day == look.is_day}
        latest.pop(look.sensor, None)
        for other in latest.values():
            one, two = sorted((look, other), key=lambda each: each.sensor)
            difference = one.lswt - two.lswt
            if len(common := difference[np.isfinite(difference)]):
                pair = (look.time, (look.time - other.time) / 3600, float(np.median(common)))
                pairs.setdefault((one.sensor, two.sensor), []).append(pair)
        recent.append(look)
    return pairs, clear


def _link(sensors: tuple[str, str], pairs: Floats, min_pairs: int) -> _Link:
    """The mean of the pairs' differences, each held to three robust SDs of their median.

    Pairs of one week may share an overpass or a weather error, so the standard error is that of
    k clusters: sqrt(k / (k - 1) Σ (a week's sum of residuals)²) / n, or the plain one if larger.
    """
    close = pairs[pairs[:, 1] <= CLOSE_HOURS]
    time, _, difference = (close if len(close) >= min_pairs else pairs).T
    median = np.median(difference)
    reach = 3 * 1.4826 * np.median(abs(difference - median))
    held = np.clip(difference, median - reach, median + reach)
    residual, n = held - held.mean(), len(held)
    weekly = np.bincount(np.unique(time // (7 * DAY), return_inverse=True)[1], residual)
    clustered = np.square(weekly).sum() * len(weekly) / max(len(weekly) - 1, 1)
    error = np.sqrt(max(clustered, np.square(residual).sum() * n / (n - 1))) / n
    return _Link(sensors, float(held.mean()), max(float(error), _LEAST_ERROR), n)


def _solve(links: Sequence[_Link], reference: str) -> Mapping[str, tuple[float, float]]:
    """The offset and its standard error, for each sensor that links join to the reference."""
    joined = {reference}
    for _ in links:
        joined.update(*(link.sensors for link in links if joined & set(link.sensors)))
    if not (others := sorted(joined - {reference})):
        return {}
    signs = [[(s == link.sensors[0]) - (s == link.sensors[1]) for s in others] for link in links]
    difference, error = np.array([(link.difference, link.error) for link in links]).T
    design = np.array(signs) / error[:, None]
    covariance = np.linalg.inv(design.T @ design)
    found = np.round(
        [covariance @ design.T @ (difference / error), covariance.diagonal() ** 0.5], 3
    )
    return {
        sensor: (value, sigma)
        for sensor, (value, sigma) in zip(others, found.T.tolist(), strict=True)
    }
