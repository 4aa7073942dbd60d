"""From counts of water and dry ground to a lake's maximum and yearly extents (ATBD 3.3.1.1)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.geometry import KM_PER_DEGREE, Grid
from arclake_core.lakes.counts import LookCounts, YearCounts, look_at_cells
from arclake_core.lakes.distance import distance_to_land
from arclake_core.lakes.mask import LakeMask
from arclake_core.lakes.region import Region
from arclake_core.lakes.settings import WaterSettings

# Our choices.
HOLE_KM = 0.9
"""Pixels of 1 km leave cells unseen, this far at most from one that was seen."""
LEAST_FALSE_RATE = 0.002
"""No record is trusted to have fewer wrong looks than this."""
FALSE_SPELL_CHANCE = 0.01
LONGEST_FALSE_SPELL = 4
MOVING_BED_SHARE = 0.02
"""Of a lake. If more than this dries in a year, its level is taken to have moved."""
MIN_SEEN_SHARE = 0.8
"""Of a lake, for an overpass to measure its area."""
OPEN_EDGE_SHARE = 0.1
"""Of the edge of the search, above which water there suggests that the lake goes on."""
SAME_LAKE_RATIO = 4.0
"""A body of water that the outline misses must be within this factor of its area."""

NEIGHBOURS = np.ones((3, 3), bool)
TOO_SMALL = "No cell of 1/120 degree (0.9 km) is wholly water: the lake is too small or narrow."
NO_WATER = "The day imagery shows no water at the outline, so the outline is kept."
MOVED = "The outline is on dry ground, so the water of its size nearby is taken to be the lake."
OPEN_EDGE = "Water reaches the edge of the search: raise water.margin_km if the lake goes on."


@dataclass(frozen=True)
class _Year:
    """What a year's looks say, on the grid. Each array is (rows, columns)."""

    seen: Bools
    always_wet: Bools
    usually_wet: Bools
    dried: Bools
    """Seen dry several times in a row."""
    water_fraction: Floats


def build_mask(
    region: Region, counts: LookCounts, years: Iterable[int], settings: WaterSettings
) -> LakeMask:
    """The version 3 mask for these years, or the static one if nothing could be detected."""
    years = sorted(set(years)) or list(counts.years)
    if settings.mask == "static" or not counts.years:
        return static_mask(region, years[0] if years else 0)
    observed = {
        year: _judge_year(region, counts, year, settings.count_sigmas) for year in counts.years
    }
    maximum, notes = _maximum_extent(region, counts, list(observed.values()))
    shore = ndimage.binary_dilation(maximum, NEIGHBOURS) | (region.water_percent > 0)
    shape = (len(years), *region.grid.shape)
    minima, percent = np.empty(shape, bool), np.empty(shape, np.int8)
    distances = np.empty(shape, np.float32)
    for step, year in enumerate(years):
        state = _complete_year(region, observed, year)
        minima[step] = _minimum_extent(state, maximum)
        percent[step] = np.rint(100 * state.water_fraction * shore)
        distances[step] = _distances(region.grid, state.usually_wet & maximum | minima[step])
    note = " ".join([f"Detected in the imagery, starting from {region.source}.", *notes])
    return LakeMask(region.grid, maximum, np.array(years), minima, percent, distances, 3, note)


def static_mask(region: Region, year: int = 0) -> LakeMask:
    """The version 1 and 2 mask (ATBD 3.2): the cells wholly inside the outline, in every year."""
    notes = [f"Static, from {region.source}.", region.note]
    if not region.static.any() and region.searched.any():
        notes.append(TOO_SMALL)
    return LakeMask(
        region.grid,
        region.static,
        np.array([year]),
        region.static[None],
        region.water_percent[None],
        _distances(region.grid, region.static)[None],
        2,
        " ".join(filter(None, notes)),
    )


def overpass_area(mask: LakeMask, year: int, cell: Ints, looks: Ints) -> float:
    """The lake's area in km² from one overpass's pixels (n,), or NaN if too little was seen.

    What cloud hides is taken at the year's mean.
    """
    if not np.any(looks):
        return np.nan
    grid = mask.grid
    seen = look_at_cells(cell, looks, mask.maximum.size)
    known = _on_grid(grid, seen.cell, np.ones(len(seen.cell), bool))
    water = _on_grid(grid, seen.cell, seen.water)
    imaged = _on_grid(grid, cell[cell >= 0], np.ones(np.count_nonzero(cell >= 0), bool))
    nearby = _local_mean(grid, water, known)
    hole = ~imaged & np.isfinite(nearby)
    seen_cells = np.count_nonzero((known | hole) & mask.maximum)
    if seen_cells < max(MIN_SEEN_SHARE * np.count_nonzero(mask.maximum), 1):
        return np.nan
    usual = mask.water_fraction(year)
    fraction = np.where(known, water, np.where(hole, nearby, usual))
    fraction *= mask.maximum | (usual > 0)
    return float(fraction.sum(axis=1) @ grid.cell_area_km2)


def _distances(grid: Grid, water: Bools) -> Floats:
    return distance_to_land(water, grid.lat, 1 / grid.cells_per_degree)


def _on_grid(grid: Grid, index: Ints, values: np.ndarray) -> np.ndarray:
    spread = np.zeros(grid.shape, values.dtype)
    spread.flat[index] = values
    return spread


def _local_mean(grid: Grid, values: np.ndarray, known: Bools) -> Floats:
    """The mean of the known cells within about HOLE_KM, or NaN beyond the edge of what is known."""
    width_km = KM_PER_DEGREE / grid.cells_per_degree * np.cos(np.radians(grid.lat.mean()))
    size = (3, 2 * int(np.clip(HOLE_KM / width_km, 1, 10)) + 1)
    total, weight = (
        np.round(ndimage.uniform_filter(layer.astype(float), size, mode="constant"), 9)
        for layer in (values * known, known)
    )
    enclosed = ndimage.minimum_filter(weight > 0, size, mode="nearest")
    return np.divide(total, weight, out=np.full(grid.shape, np.nan), where=enclosed)


def _believable_spell(false_rate: float, looks: Ints) -> Ints:
    """The least k for which k wrong looks in a row, n qᵏ, would seldom come by chance."""
    rate = np.clip(false_rate, LEAST_FALSE_RATE, 0.5)
    length = np.ceil(np.log(FALSE_SPELL_CHANCE / np.maximum(looks, 1)) / np.log(rate))
    return np.clip(length, 1, LONGEST_FALSE_SPELL + 1).astype(np.int32)


def _interior(region: Region, counts: LookCounts, kind: Bools, seen: Bools) -> Bools:
    """The cells of one kind (searched cells,) that have no neighbour seen to be of another."""
    other = _on_grid(region.grid, counts.cells, seen & ~kind)
    return seen & ~ndimage.binary_dilation(other, NEIGHBOURS).flat[counts.cells]


def _cut_counts(tally: YearCounts, open_water: Bools, sigmas: float) -> tuple[Bools, Bools]:
    """The cells that were water all year, and those that had a spell dry.

    Cut the rate of water detection at the main mode's mean less so many sigma. Sigma is the mode's
    robust spread, or the binomial spread for the cell's number of looks if that is greater. A
    short dry season hides in that spread, but shows as dry looks in a row.
    """
    looks = np.maximum(tally.looks, 1)
    rate = 1 - tally.dry / looks
    mode = open_water & (tally.dry_spell <= 1)
    mean, spread = 1.0, 0.0
    if mode.any():
        mean = 1 - tally.dry[mode].sum() / looks[mode].sum()
        spread = 1.4826 * float(np.median(np.abs(rate[mode] - np.median(rate[mode]))))
    sigma = np.maximum(spread, np.sqrt(mean * (1 - mean) / looks))
    dried = tally.dry_spell >= _believable_spell(1 - mean, looks)
    return (tally.looks > 0) & (rate >= mean - sigmas * sigma) & (rate > 0.5) & ~dried, dried


def _judge_year(region: Region, counts: LookCounts, year: int, sigmas: float) -> _Year:
    tally, grid = counts.years[year], region.grid
    looked, usual = tally.looks > 0, 2 * tally.dry < tally.looks
    always, dried = _cut_counts(tally, _interior(region, counts, usual, looked), sigmas)
    if year == max(counts.years):
        # No later look can tell whether this was a wrong look or the start of a spell.
        always &= ~counts.last_seen_dry
    seen, always_wet, usually_wet, fraction = (
        _on_grid(grid, counts.cells, values)
        for values in (looked, always, usual, tally.water_days / np.maximum(tally.days, 1))
    )
    nearby = _local_mean(grid, fraction, seen)
    hole = region.searched & ~seen & np.isfinite(nearby)
    return _Year(
        seen | hole,
        always_wet | hole & (_local_mean(grid, always_wet, seen) == 1),
        usually_wet | hole & (_local_mean(grid, usually_wet, seen) > 0.5),
        _on_grid(grid, counts.cells, dried),
        np.where(hole, nearby, fraction).astype(np.float32),
    )


def _complete_year(region: Region, observed: dict[int, _Year], year: int) -> _Year:
    """Give each unseen cell its state in the nearest year that saw it, else the outline's."""
    always, usual, dried = region.static.copy(), region.static.copy(), np.zeros_like(region.static)
    fraction = region.water_percent / np.float32(100)
    for other in sorted(observed, key=lambda other: (abs(other - year), other), reverse=True):
        state = observed[other]
        np.copyto(always, state.always_wet, where=state.seen)
        np.copyto(usual, state.usually_wet, where=state.seen)
        np.copyto(dried, state.dried, where=state.seen)
        np.copyto(fraction, state.water_fraction, where=state.seen)
    if year not in observed:
        always &= region.static
    return _Year(region.searched, always, usual, dried, fraction)


def _minimum_extent(year: _Year, maximum: Bools) -> Bools:
    """What was always wet, less a border of one cell if the lake left some of its bed.

    Its whole shore then moves between looks, and a pixel that is half wet mud can pass
    for water.
    """
    bed = year.dried & ndimage.binary_erosion(maximum, NEIGHBOURS)
    is_moving = np.count_nonzero(bed) > MOVING_BED_SHARE * np.count_nonzero(maximum)
    ground = year.dried | ~maximum if is_moving else bed
    return year.always_wet & maximum & ~ndimage.binary_dilation(ground)


def _maximum_extent(
    region: Region, counts: LookCounts, observed: Sequence[_Year]
) -> tuple[Bools, list[str]]:
    """The union of the years, with ground that was wet for several looks in a row."""
    looks = np.sum([tally.looks for tally in counts.years.values()], axis=0)
    wet = np.sum([tally.wet for tally in counts.years.values()], axis=0)
    # Shadows pass for water on land now and then. How often is measured on the land itself.
    land = _interior(region, counts, 2 * wet < looks, looks > 0) & (counts.wet_spell <= 1)
    false_rate = wet[land].sum() / max(looks[land].sum(), 1)
    for_a_spell = counts.wet_spell >= _believable_spell(false_rate, looks)
    water = _on_grid(region.grid, counts.cells, for_a_spell | (2 * wet > looks))
    water |= np.any([year.always_wet for year in observed], axis=0)
    looked = _on_grid(region.grid, counts.cells, looks > 0)
    nearby = _local_mean(region.grid, water, looked)
    water |= region.searched & ~looked & (nearby >= 0.5)
    unseen = ~np.any([year.seen for year in observed], axis=0)
    maximum = _attach(water | unseen & region.static, region)

    notes = [region.note] if region.note else []
    if not maximum.any():
        return region.static, [*notes, NO_WATER if region.static.any() else TOO_SMALL]
    if not region.water_percent[maximum].any():
        notes.append(MOVED)
    edge = region.searched & ~ndimage.binary_erosion(region.searched) & (region.water_percent == 0)
    if np.count_nonzero(edge & maximum) > OPEN_EDGE_SHARE * np.count_nonzero(edge):
        notes.append(OPEN_EDGE)
    return maximum, notes


def _attach(water: Bools, region: Region) -> Bools:
    """The bodies of water that touch the outline or, if it misses them all, one of its size.

    An outline with no whole cell may hold a lake too small to detect, so it has missed nothing.
    """
    bodies, count = ndimage.label(water, NEIGHBOURS)
    attached = np.zeros(count + 1, bool)
    attached[bodies[region.water_percent > 0]] = True
    if count and region.static.any() and not attached[1:].any():
        ratio = np.bincount(bodies[water]) / (region.water_percent.sum() / 100)
        # A pond or a great lake beside one that has dried up is not that lake.
        alike = (ratio >= 1 / SAME_LAKE_RATIO) & (ratio <= SAME_LAKE_RATIO)
        attached[(ratio * alike).argmax()] = True
    attached[0] = False
    return attached[bodies]
