"""Tests of one thermometer's record for range, spikes and sticking."""

from dataclasses import astuple, dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.validation.settings import InsituQualitySettings

COLD_WATER_K = 277.65
COARSE_RESOLUTION_K = 0.45


@dataclass(frozen=True)
class Dropped:
    """How many values were left out, by cause. Each is counted under the first that applies."""

    too_deep: int = 0
    missing: int = 0
    """No temperature, time or depth."""
    out_of_range: int = 0
    spikes: int = 0
    stuck: int = 0

    def __add__(self, other: "Dropped") -> "Dropped":
        return Dropped(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __str__(self) -> str:
        causes = ("too deep", "missing", "out of range", "in spikes", "from a stuck sensor")
        counts = [f"{n:,} {cause}" for n, cause in zip(astuple(self), causes, strict=True) if n]
        return ", ".join(counts) or "none"


def screen(
    time: Floats, temperature: Floats, settings: InsituQualitySettings
) -> tuple[Bools, Dropped]:
    """Which values to keep. Both arrays are (n,), in seconds and K, in order of time."""
    keep = (temperature >= settings.min_temperature_k) & (temperature <= settings.max_temperature_k)
    out_of_range = int((~keep).sum())
    spikes = _spikes(time[keep], temperature[keep], settings)
    keep[keep] = ~spikes
    stuck = _stuck(time[keep], temperature[keep], settings)
    keep[keep] = ~stuck
    return keep, Dropped(0, 0, out_of_range, int(spikes.sum()), int(stuck.sum()))


def _jumps(time: Floats, temperature: Floats, settings: InsituQualitySettings) -> Floats:
    """(n + 1,) +1 or -1 where a value is abruptly above or below the one before it, else 0."""
    step = np.diff(temperature)
    abrupt = (abs(step) > settings.spike_k) & (np.diff(time) <= 3600 * settings.spike_window_hours)
    return np.concatenate([[0], np.sign(step) * abrupt, [0]])[: len(time) + 1]


def _spikes(time: Floats, temperature: Floats, settings: InsituQualitySettings) -> Bools:
    """Up and straight back down, or the reverse. A step, as in an upwelling, is no spike."""
    jumps = _jumps(time, temperature, settings)
    turns = np.concatenate([[False], jumps[:-1] * jumps[1:] < 0, [False]])
    # The good value between two spikes turns as well.
    for i in np.flatnonzero(turns[1:-1] & turns[:-2] & turns[2:]):
        if turns[i]:
            turns[i + 1] = False
    return turns[1:-1]


def _stuck(time: Floats, temperature: Floats, settings: InsituQualitySettings) -> Bools:
    levels = np.unique(temperature)
    if len(time) == 0 or (len(levels) > 5 and np.diff(levels).min() > COARSE_RESOLUTION_K):
        return np.zeros(len(time), bool)  # readings in half or whole degrees do repeat
    breaks = (np.diff(temperature) != 0) | (np.diff(time) > 3600 * settings.stuck_hours)
    first = np.concatenate([[0], np.flatnonzero(breaks) + 1])
    end = np.append(first[1:], len(time))
    long = (time[end - 1] - time[first] >= 3600 * settings.stuck_hours) & (
        end - first >= settings.stuck_count
    )
    jumps = _jumps(time, temperature, settings)
    wintry = (temperature[first] < COLD_WATER_K) & (jumps[first] == 0) & (jumps[end] == 0)
    return np.repeat(long & ~wintry, end - first)
