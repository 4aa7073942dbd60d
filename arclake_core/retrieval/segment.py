"""The record of one granule's share in one overpass of a lake."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Ints


@dataclass(frozen=True)
class Segment:
    """The part of one granule that lies over the lake. An overpass has one or more."""

    sensor: str
    time: float
    """Seconds since 1970, UTC; the same for all segments of an overpass."""
    is_day: bool
    pixel_km: float
    pixels: int
    ties: int
    quads: int
    elevation_m: float
    elevation_source: str
    atmosphere_source: str
    notes: tuple[str, ...] = ()
    simulated: bool = False
    granule: str = ""
    """The product's name, with no folder."""
    window: tuple[int, int, int, int] = (0, 0, 0, 0)
    """What was read of it: first row, end row, first column, end column."""
    checksum: str = ""


def number_overpasses(segments: Sequence[Segment]) -> Ints:
    """The overpass of each segment, counted from 0."""
    keys = [(segment.time, segment.sensor) for segment in segments]
    changes = [index > 0 and key != keys[index - 1] for index, key in enumerate(keys)]
    return np.cumsum(changes, dtype=np.int64)
