"""Lay a finished run's pixels and cells beside the truth, by time and position."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from arclake_core import layout
from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import year_of
from arclake_core.errors import InputError
from arclake_core.geometry import EARTH_RADIUS_KM, Cells, unit_vectors
from arclake_core.simulation.truth import LakeTruth, SceneTruth
from arclake_core.storage.cell_series import open_gridded, open_prior
from arclake_core.storage.lake_files import read_overpasses
from arclake_core.storage.pixel_results import with_classes, with_retrievals
from arclake_core.storage.stacks import Part, read_parts

SAME_OVERPASS_S = 300.0
SAME_PIXEL_KM = 0.1
LEAST_CELL_PIXELS = 5


@dataclass(frozen=True)
class PixelMatches:
    """One iteration's verdict on each true pixel, (pixels,). Those it never saw are 0 or NaN."""

    truth: SceneTruth
    surface_class: Ints
    quality_level: Ints
    lswt: Floats
    uncertainty: Floats
    strays: int
    """Retrievals beyond the pixels that the truth keeps, and so well inland."""


@dataclass(frozen=True)
class CellErrors:
    """A cell's value less the mean truth of its open water, cloudy or not; (n,) K."""

    error: Floats
    uncertainty: Floats


@dataclass(frozen=True)
class Matches:
    """One lake in one iteration."""

    pixels: PixelMatches
    prior: CellErrors
    """Of the prior that this iteration started from."""
    gridded: CellErrors
    """At quality 4-5."""


def match_lake(run: Path, lake_id: int, truth: LakeTruth) -> list[Matches]:
    """One for each iteration that is complete, in order, over the years that the run covers."""

    def path(pattern: str, iteration: int = 0) -> Path:
        return run / pattern.format(lake=lake_id, iteration=iteration)

    if not path(layout.GRIDDED, 1).exists():
        return []
    times = read_overpasses(path(layout.OVERPASSES)).time
    years = np.unique(year_of(times))
    stacks = [run / layout.STACK.format(lake=lake_id, year=year) for year in years]
    parts = list(read_parts(stacks))
    overpass_of_row = _true_overpass(truth, times, run)
    overpass = np.repeat(np.arange(len(truth.overpass_time)), truth.overpass_pixels)
    tree = KDTree(_places(truth.lat, truth.lon, overpass), balanced_tree=False)
    found = []
    for part in parts:
        pixels, number = part.batch.pixels, overpass_of_row[part.overpasses][part.overpass]
        places = _places(pixels.lat, pixels.lon, number)
        found.append(tree.query(places, distance_upper_bound=SAME_PIXEL_KM)[1])
    covered = np.isin(year_of(truth.overpass_time), years)[overpass]

    matches: list[Matches] = []
    while path(layout.GRIDDED, iteration := len(matches) + 1).exists():
        files = path(layout.CLASSES, iteration), path(layout.RETRIEVALS, iteration)
        with open_prior(path(layout.PRIOR, iteration - 1)) as file:
            prior, cells = file.read(), file.cells
        with open_gridded(path(layout.GRIDDED, iteration)) as gridded_file:
            gridded = gridded_file.read()
        true = _cell_means(truth, overpass, cells)[overpass_of_row]
        best = np.where(gridded.quality_level >= 4, gridded.lswt, np.nan)
        matches.append(
            Matches(
                _match_pixels(truth.pixels, covered, parts, found, *files),
                _cell_errors(prior.lswt - true, prior.uncertainty),
                _cell_errors(best - true, gridded.uncertainty),
            )
        )
    return matches


def _true_overpass(truth: LakeTruth, times: Floats, run: Path) -> Ints:
    index = np.searchsorted(truth.overpass_time, times - SAME_OVERPASS_S)
    if (np.append(truth.overpass_time, np.inf)[index] > times + SAME_OVERPASS_S).any():
        cause = "has overpasses that the truth lacks"
        raise InputError(run, cause, "Score it against the archive that it was made from")
    return index


def _places(lat: Floats, lon: Floats, overpass: Ints) -> Floats:
    """Points in km, with a fourth axis that keeps the overpasses apart."""
    return np.column_stack([EARTH_RADIUS_KM * unit_vectors(lat, lon), 100.0 * overpass])


def _match_pixels(
    truth: SceneTruth,
    covered: Bools,
    parts: Sequence[Part],
    found: Sequence[Ints],
    classes: Path,
    retrievals: Path,
) -> PixelMatches:
    # The tree answers one past the end where it finds nothing, so there is a spare place.
    size, strays = len(covered), 0
    surface_class, quality_level = np.zeros((2, size + 1), np.uint8)
    lswt, uncertainty = np.full((2, size + 1), np.nan, np.float32)
    results = with_retrievals(with_classes(parts, classes), retrievals)
    for (classified, retrieved), index in zip(results, found, strict=True):
        water = index[classified.water]
        surface_class[index] = classified.classes.surface_class
        quality_level[water], lswt[water] = retrieved.quality_level, retrieved.lswt
        parts_of_uncertainty = retrieved.random_uncertainty, retrieved.correlated_uncertainty
        uncertainty[water] = np.hypot(*parts_of_uncertainty)
        strays += int(np.count_nonzero((water == size) & np.isfinite(retrieved.lswt)))
    keep = np.flatnonzero(covered)
    verdicts = surface_class[keep], quality_level[keep], lswt[keep], uncertainty[keep]
    return PixelMatches(truth.take(keep), *verdicts, strays)


def _cell_means(truth: LakeTruth, overpass: Ints, cells: Cells) -> Floats:
    """(true overpasses, cells) K; NaN where a cell has too little open water in the swath."""
    shape = len(truth.overpass_time), cells.grid.rows * cells.grid.columns
    cell = cells.grid.index(truth.lat, truth.lon)
    used = truth.pixels.open_water & (cell >= 0)
    key = overpass[used] * shape[1] + cell[used]
    total, count = (
        np.bincount(key, weights, shape[0] * shape[1]).reshape(shape)[:, cells.index]
        for weights in (truth.pixels.lswt[used], None)
    )
    return total / np.where(count >= LEAST_CELL_PIXELS, count, np.nan)


def _cell_errors(error: Floats, uncertainty: Floats) -> CellErrors:
    known = np.isfinite(error)
    return CellErrors(error[known], uncertainty[known])
