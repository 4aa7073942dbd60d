"""In situ temperatures, ready to match."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.validation.quality_control import Dropped


@dataclass(frozen=True)
class Origin:
    """Where a series came from, and every clue to its lake."""

    site: str
    file: str
    """The file's name, without its folder."""
    folder: str
    """The name of the file's folder."""
    lat: float | None = None
    lon: float | None = None
    assigned_lake: str = ""
    """The id or name that the settings give."""
    stated_lake: str = ""
    """The id or name in the file's own column."""
    several_lakes: bool = False
    """Whether that column names other lakes too."""

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.lat is None or self.lon is None else (self.lat, self.lon)


@dataclass(frozen=True)
class Series:
    """One site's surface temperature, quality controlled. Arrays are (n,), in order of time."""

    origin: Origin
    time: Floats
    """Seconds since 1970, UTC; for a daily value, the start of its date."""
    is_daily: Bools
    temperature: Floats
    """K: the mean of the thermometers near the surface."""
    dropped: Dropped
    notes: tuple[str, ...] = ()
    """What had to be assumed."""


@dataclass(frozen=True)
class Insitu:
    series: tuple[Series, ...]
    skipped: tuple[str, ...] = ()
    """For each file that could not be read, its name, the cause and the fix."""


def mean_by_time(time: Floats, is_daily: Bools, values: Floats) -> tuple[Floats, Bools, Floats]:
    """Sort, and average the values that share a time."""
    times, first, index = np.unique(time, return_index=True, return_inverse=True)
    return times, is_daily[first], np.bincount(index, values) / np.bincount(index)


def group_rows(*keys: np.ndarray) -> list[np.ndarray]:
    """The row numbers of each distinct combination of keys, in order of the keys."""
    if len(keys[0]) == 0:
        return []
    varying = [key for key in keys if (key != key[0]).any()]
    if not varying:
        return [np.arange(len(keys[0]))]
    codes = np.array([np.unique(key, return_inverse=True)[1] for key in varying])
    order = np.lexsort(codes[::-1])
    return np.split(order, np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1)
