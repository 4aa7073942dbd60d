"""Match one lake's cells and pixels with in situ temperatures."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from arclake_core.geometry import KM_PER_DEGREE, Grid, wrap_longitude
from arclake_core.lakes.lake import Lake
from arclake_core.products.cubes import Cube, open_cube
from arclake_core.products.variables import LSWT, QUALITY
from arclake_core.records import Record
from arclake_core.storage.cell_series import runs
from arclake_core.validation.lake import validate_lake
from arclake_core.validation.matching import Pixels
from arclake_core.validation.placement import place
from arclake_core.validation.series import Origin
from arclake_core.validation.settings import ValidationSettings
from arclake_core.validation.store import load_insitu


def run(
    *,
    lake: Lake,
    lswt: Path,
    insitu: Path,
    stacks: list[Path],
    pixel_results: list[Path],
    settings: ValidationSettings,
    only_lake: bool,
    shared_name: bool,
    output: Path,
) -> None:
    """`pixel_results` are the last classes and retrievals; a run with no in situ data has none."""
    measured, rules = load_insitu(insitu), {"only_lake": only_lake, "shared_name": shared_name}
    with open_cube(lswt) as cube:
        grid, reach = cube.frame.cells.grid, settings.max_distance_km
        origins = (series.origin for series in measured.series)
        has_sites = any(place(o, lake, _may_be_near(o, grid, reach), **rules) for o in origins)
        product = lswt if has_sites and len(cube.time) else _best_cells(cube)
    pixels = _pixels(stacks, *pixel_results) if pixel_results else None
    validate_lake(lake, product, measured, output, settings, pixels=pixels, **rules)


def _may_be_near(origin: Origin, grid: Grid, reach_km: float) -> bool:
    if origin.lat is None or origin.lon is None:
        return False
    margin = reach_km / KM_PER_DEGREE + 1 / grid.cells_per_degree
    east = abs(wrap_longitude(origin.lon - grid.lon)).min() * np.cos(np.radians(origin.lat))
    return bool(max(abs(origin.lat - grid.lat).min(), east) <= margin)


def _best_cells(cube: Cube) -> Record:
    """One best cell of each step: enough to count the days with data, where there is no site."""
    grid, steps = cube.frame.cells.grid, len(cube.time)
    lswt, quality = np.full((steps, 1), np.nan, np.float32), np.zeros((steps, 1), np.int8)
    for rows in runs(steps, grid.rows * grid.columns) if len(cube.frame.cells) else ():
        values, levels = cube.read((LSWT, QUALITY), rows).values()
        best = levels.argmax(axis=1, keepdims=True)
        lswt[rows], quality[rows] = (np.take_along_axis(a, best, 1) for a in (values, levels))
    one = np.ones((1, 1), bool)
    return Record(cube.time, grid.lat[:1], grid.lon[:1], one, lswt, None, quality, None, False)


def _pixels(stacks: Sequence[Path], classes: Path, retrievals: Path) -> Iterator[Pixels]:
    # Most lakes have no site with a position, and never pay for these imports.
    from arclake_core.storage.pixel_results import with_classes, with_retrievals
    from arclake_core.storage.stacks import POSITIONS, TIE_POINTS, all_but, read_parts

    parts = read_parts(stacks, skip=(*all_but(*POSITIONS), *TIE_POINTS))
    for each, found in with_retrievals(with_classes(parts, classes), retrievals):
        batch, water = each.part.batch, each.water
        time = batch.by_pixel([segment.time for segment in batch.segments], float)
        lat, lon = batch.pixels.lat[water], batch.pixels.lon[water]
        sigma = np.hypot(found.random_uncertainty, found.correlated_uncertainty)
        yield Pixels(time[water], lat, lon, found.lswt, sigma, found.quality_level)
