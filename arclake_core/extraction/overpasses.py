"""Join the parts of an overpass that lie in several granules, and count each pixel once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.geometry import EARTH_RADIUS_KM, unit_vectors
from arclake_core.retrieval.batch import Batch, join

SAME_OVERPASS_S = 900.0
"""The longest lake takes three minutes to cross, and the next orbit is 100 minutes later."""
_SAME_PIXEL = 0.75
"""In pixel widths: more than half a diagonal, and less than the step to the next row."""


@dataclass
class Overpass:
    sensor: str
    time: float
    parts: list[Batch] = field(default_factory=list)

    def holds(self, lat: Floats, lon: Floats, pixel_km: float) -> Bools:
        """Which of these (n,) pixels an earlier part has given already."""
        if not self.parts:
            return np.zeros(len(lat), bool)
        from scipy.spatial import cKDTree

        earlier = [unit_vectors(part.pixels.lat, part.pixels.lon) for part in self.parts]
        tree = cKDTree(np.concatenate(earlier), balanced_tree=False, compact_nodes=False)
        reach = _SAME_PIXEL * pixel_km / EARTH_RADIUS_KM
        return np.isfinite(tree.query(unit_vectors(lat, lon), distance_upper_bound=reach)[0])

    def joined(self) -> Batch:
        batch = join(self.parts)
        is_day = max(batch.segments, key=lambda segment: segment.pixels).is_day
        segments = (replace(s, time=self.time, is_day=is_day) for s in batch.segments)
        return replace(batch, segments=tuple(segments))


class OpenOverpasses:
    """The overpasses to which a granule that starts later could still add."""

    def __init__(self) -> None:
        self._open: list[Overpass] = []

    def find(self, sensor: str, time: float) -> Overpass:
        """The sensor's overpass near this time, which is started if there is none."""
        for overpass in self._open:
            if overpass.sensor == sensor and abs(overpass.time - time) < SAME_OVERPASS_S:
                return overpass
        self._open.append(Overpass(sensor, time))
        return self._open[-1]

    def close_before(self, start: float) -> Iterator[Batch]:
        """Hand over, in order of time, those that no granule from `start` on can join."""
        self._open.sort(key=lambda overpass: (overpass.time, overpass.sensor))
        while self._open and self._open[0].time < start - SAME_OVERPASS_S:
            if (overpass := self._open.pop(0)).parts:
                yield overpass.joined()
