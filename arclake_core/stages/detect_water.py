"""Count water detections over one lake's record; write its mask and its list of overpasses."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from arclake_core.arrays import Ints
from arclake_core.clock import year_of
from arclake_core.gridded import Overpasses
from arclake_core.lakes.counts import LookCounts
from arclake_core.lakes.extent import MOVED, build_mask, overpass_area
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.mask import LakeMask, write_mask
from arclake_core.lakes.region import read_region
from arclake_core.lakes.settings import IceSettings, WaterSettings
from arclake_core.retrieval.daylight import Lighting, look
from arclake_core.retrieval.segment import Segment
from arclake_core.storage.contents import read_contents
from arclake_core.storage.lake_files import write_overpasses
from arclake_core.storage.stacks import POSITIONS, read_parts

logger = logging.getLogger(__name__)


def run(
    *,
    lake: Lake,
    region: Path,
    stacks: list[Path],
    water: WaterSettings,
    ice: IceSettings,
    mask: Path,
    overpasses: Path,
) -> None:
    searched = read_region(region)
    contents = [read_contents(stack) for stack in stacks]
    segments = [segment for year in contents for segment in year.segments]
    counts = LookCounts(searched)
    for time, cell, looks in _looks(stacks, water, ice):
        counts.add(time, cell, looks)
    found = build_mask(searched, counts, [each.year for each in contents], water)
    if searched.searched.any():
        _warn(lake, found, has_imagery=bool(segments))
    write_mask(mask, replace(found, simulated=any(segment.simulated for segment in segments)))

    listed = _list_overpasses(segments)
    areas = np.full(len(listed.time), np.nan)
    if counts.years:
        for number, (time, cell, looks) in enumerate(_looks(stacks, water, ice)):
            areas[number] = overpass_area(found, int(year_of(time)), cell, looks)
    write_overpasses(overpasses, listed, areas)


def _warn(lake: Lake, mask: LakeMask, has_imagery: bool) -> None:
    if not mask.maximum.any():
        message = "%s has no cell of water, so its products are empty. %s"
        logger.warning(message, lake.label, mask.note)
    elif not has_imagery:
        logger.warning("No imagery covers %s, so its products are empty.", lake.label)
    elif MOVED in mask.note:
        logger.warning("%s: %s", lake.label, MOVED)


def _list_overpasses(segments: list[Segment]) -> Overpasses:
    each = {(segment.time, segment.sensor): segment for segment in segments}.values()
    return Overpasses(
        np.array([segment.time for segment in each], float),
        np.array([segment.is_day for segment in each], np.bool_),
        tuple(segment.sensor for segment in each),
    )


def _looks(
    stacks: list[Path], water: WaterSettings, ice: IceSettings
) -> Iterator[tuple[float, Ints, Ints]]:
    """The time of each overpass, and the cell and Look of its pixels."""
    for part in read_parts(stacks, skip=(*POSITIONS, "oblique_reflectance")):
        batch = part.batch
        looks = look(batch, Lighting.of(batch), water, ice)
        for time, pixels in batch.overpasses():
            yield time, batch.pixels.cell[pixels], looks[pixels]
