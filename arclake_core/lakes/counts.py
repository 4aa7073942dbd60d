"""Count, cell by cell and year by year, how often water and dry ground were seen."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY, year_of
from arclake_core.lakes.region import Region


class Look(IntEnum):
    """What one day-time pixel says of the surface."""

    UNUSABLE = 0
    """Nothing: cloud, ice, snow, glint, a low sun or a missing channel."""
    WATER = 1
    DRY = 2
    SHORE = 3
    """Part ground, but more than half water. It counts towards areas, and is otherwise dry."""


@dataclass(frozen=True)
class CellLooks:
    """One overpass on the cells that it saw. Each array is (cells,)."""

    cell: Ints
    pure: Floats
    """The share of usable pixels that passed the water tests."""
    water: Floats
    """The share that were more than half water."""


def look_at_cells(cell: Ints, looks: Ints, size: int) -> CellLooks:
    """Gather pixels (n,) into cells below `size`. Half of a cell's pixels must be usable."""
    known = cell >= 0
    tally = np.bincount(cell[known].astype(np.int64) * 4 + looks[known], minlength=4 * size)
    unusable, water, dry, shore = tally.reshape(size, 4).T
    usable = water + dry + shore
    seen = np.flatnonzero(usable >= np.maximum(unusable, 1))
    usable, water = usable[seen], water[seen]
    return CellLooks(seen, water / usable, (water + shore[seen]) / usable)


@dataclass(frozen=True)
class YearCounts:
    """One year's overpasses. Each array is (searched cells,)."""

    looks: Ints
    """Overpasses that saw the cell free of cloud and ice."""
    wet: Ints
    """Those in which at least half of its pixels passed the water tests."""
    dry: Ints
    """Those in which any of its pixels showed ground."""
    days: Floats
    """The time that the looks stand for."""
    water_days: Floats
    """The integral over that time of the share of the cell that was water."""
    dry_spell: Ints
    """The most dry looks in a row, of the spells that may have touched this year."""


class LookCounts:
    """The running counts of one lake. Add the overpasses in order of time."""

    def __init__(self, region: Region) -> None:
        self.cells = np.flatnonzero(region.searched)
        size = len(self.cells)
        # The extra place at the end serves index -1, of a pixel off the grid.
        self._place = np.full(region.searched.size + 1, -1, np.int32)
        self._place[self.cells] = np.arange(size)
        self.years: dict[int, YearCounts] = {}
        self.wet_spell = np.zeros(size, np.int32)
        """The most wet looks in a row over the whole record."""
        self._wet_run = np.zeros(size, np.int32)
        self._dry_run = np.zeros(size, np.int32)
        self._last_wet_year = np.zeros(size, np.int16)
        self._last_time = np.full(size, -np.inf)
        self._last_water = np.zeros(size, np.float32)

    def add(self, time: float, cell: Ints, looks: Ints) -> None:
        """Count one overpass: the flat grid index (n,) and the Look (n,) of its pixels."""
        if not np.any(looks):
            return
        seen = look_at_cells(self._place[cell], looks, len(self.cells))
        if not len(seen.cell):
            return
        year, at = int(year_of(time)), seen.cell
        counts = self._counts_of(year)
        wet, dry = seen.pure >= 0.5, seen.pure < 1
        counts.looks[at] += 1
        counts.wet[at] += wet
        counts.dry[at] += dry
        self._integrate_water(counts, time, seen)
        self._wet_run[at] = (self._wet_run[at] + 1) * wet
        self.wet_spell[at] = np.maximum(self.wet_spell[at], self._wet_run[at])
        self._dry_run[at] += dry
        self._record_dry_spells(at[self._dry_run[at] > 0])
        self._dry_run[at[~dry]] = 0
        self._last_wet_year[at[~dry]] = year

    @property
    def last_seen_dry(self) -> Bools:
        """Cells whose latest look showed ground, (searched cells,)."""
        return self._dry_run > 0

    def _counts_of(self, year: int) -> YearCounts:
        if year < max(self.years, default=year):
            raise ValueError("overpasses must be added in order of time")
        if year not in self.years:
            looks, wet, dry, spell = np.zeros((4, len(self.cells)), np.int32)
            days, water_days = np.zeros((2, len(self.cells)), np.float32)
            self.years[year] = YearCounts(looks, wet, dry, days, water_days, spell)
        return self.years[year]

    def _integrate_water(self, counts: YearCounts, time: float, seen: CellLooks) -> None:
        """By trapezoids, so that a cloudy season weighs as much as a clear one."""
        at, is_first = seen.cell, counts.days[seen.cell] == 0
        days = np.where(is_first, 1.0, np.maximum((time - self._last_time[at]) / DAY, 1.0))
        before = np.where(is_first, seen.water, self._last_water[at])
        counts.days[at] += days
        counts.water_days[at] += days * (before + seen.water) / 2
        self._last_time[at], self._last_water[at] = time, seen.water

    def _record_dry_spells(self, at: Ints) -> None:
        """Ground may be dry at any time between the wet looks on either side of a spell."""
        for year, counts in reversed(self.years.items()):
            at = at[self._last_wet_year[at] <= year]
            counts.dry_spell[at] = np.maximum(counts.dry_spell[at], self._dry_run[at])
