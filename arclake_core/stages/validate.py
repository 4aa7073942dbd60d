"""Match one lake's cells and pixels with in situ temperatures."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from arclake_core.lakes.lake import Lake
from arclake_core.records import stream_record
from arclake_core.validation.lake import validate_lake
from arclake_core.validation.matching import Pixels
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
    product = stream_record(lswt, min_quality=1, lake_id=lake.lake_id)
    pixels = _pixels(stacks, *pixel_results) if pixel_results else None
    validate_lake(lake, product, measured, output, settings, pixels=pixels, **rules)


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
