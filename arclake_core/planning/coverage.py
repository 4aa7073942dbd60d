"""Which weather and record files can affect a lake or a year, by their place and time."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.grids import open_grid
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.locations import location_of
from arclake_core.weather.era5 import FARTHEST_OUTSIDE_DEGREES, MAX_HOLD, MAX_STEP

UNKNOWN_REACH_KM = 700.0
"""For a lake that is not in the catalogue. It is more than half the length of the Caspian."""
_KM_PER_DEGREE = 111.2

Extent = list[float]
"""South, north, west and east in degrees; then the first and last time, in seconds since 1970."""


def read_extent(path: Path) -> Extent | None:
    """None for a file that cannot be read as a grid."""
    try:
        with open_grid(path) as grid:
            axes = grid.lat, grid.lon, grid.time
            if all(map(len, axes)):
                return [float(end) for axis in axes for end in (axis.min(), axis.max())]
    except InputError:
        pass
    return None


class Coverage:
    """Gridded files, grouped by their area, as thousands of them may share one."""

    def __init__(self, files: Sequence[Path], extents: Sequence[Extent | None]) -> None:
        self.unreadable = [file for file, extent in zip(files, extents, strict=True) if not extent]
        self._areas: dict[tuple[float, ...], list[tuple[Path, float, float]]] = defaultdict(list)
        for file, extent in zip(files, extents, strict=True):
            if extent:
                self._areas[tuple(extent[:4])].append((file, extent[4], extent[5]))

    def areas_near(self, lake: Lake, margin_km: float) -> tuple[tuple[float, ...], ...]:
        """Those that come near enough to be read for the lake; all, if its place is unknown."""
        if lake.lat is None or lake.lon is None:
            return tuple(self._areas)
        location = location_of(lake)
        lat, lon = (location.lat, location.lon) if location else (lake.lat, lake.lon)
        km = location.reach_km + location.margin_km if location else UNKNOWN_REACH_KM
        reach = (km + margin_km) / _KM_PER_DEGREE
        tall = reach + FARTHEST_OUTSIDE_DEGREES
        wide = reach / math.cos(math.radians(min(abs(lat) + reach, 90))) + FARTHEST_OUTSIDE_DEGREES
        return tuple(
            area
            for area in self._areas
            if area[0] - tall <= lat <= area[1] + tall
            and (lon - area[2] + wide) % 360 <= area[3] - area[2] + 2 * wide
        )

    def files(self, areas: Sequence[tuple[float, ...]]) -> list[Path]:
        return sorted(file for area in areas for file, _, _ in self._areas[area])

    def files_between(
        self, areas: Sequence[tuple[float, ...]], start: float, stop: float
    ) -> list[Path]:
        """Those that can give the weather at some time from `start` to `stop`.

        A file outside that span counts only where it closes a gap that another leaves open in it.
        """
        spans = [span for area in areas for span in self._areas[area]]
        lasts = sorted(last for _, _, last in spans)
        firsts = sorted(-first for _, first, _ in spans)
        return sorted(
            file
            for file, first, last in spans
            if _reaches(first, stop, lasts) and _reaches(-last, -start, firsts)
        )


def _reaches(first: float, stop: float, lasts: list[float]) -> bool:
    """Whether a file that begins at `first` matters before `stop`, given where all files end."""
    if first <= stop + MAX_HOLD:
        return True
    return bisect_left(lasts, first - MAX_STEP) < bisect_left(lasts, stop)
