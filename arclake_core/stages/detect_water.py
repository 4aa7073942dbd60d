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
from arclake_core.lakes.extent import build_mask, overpass_area
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.mask import write_mask
from arclake_core.lakes.region import read_region
from arclake_core.lakes.settings import IceSettings, WaterSettings
from arclake_core.retrieval.daylight import Lighting, look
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
    counts, times = LookCounts(searched), []
    years, firsts, simulated = [], {}, False
    for contents in map(read_contents, stacks):
        years.append(contents.year)
        simulated |= any(segment.simulated for segment in contents.segments)
        firsts |= {(s.time, s.sensor): s.is_day for s in contents.segments}
    for time, cell, looks in _looks(stacks, water, ice):
        counts.add(time, cell, looks)
        times.append(time)
    found = build_mask(searched, counts, years, water)

    areas = np.full(len(times), np.nan)
    if counts.years:
        for number, (time, cell, looks) in enumerate(_looks(stacks, water, ice)):
            areas[number] = overpass_area(found, int(year_of(time)), cell, looks)
    if searched.searched.any() and not found.maximum.any():
        logger.warning(
            "%s has no cell of water, so its products are empty. %s", lake.label, found.note
        )
    elif searched.searched.any() and not times:
        logger.warning("No imagery covers %s, so its products are empty.", lake.label)
    write_mask(mask, replace(found, simulated=simulated))
    is_day, sensors = np.array(list(firsts.values()), bool), tuple(sensor for _, sensor in firsts)
    write_overpasses(overpasses, Overpasses(np.array(times, float), is_day, sensors), areas)


def _looks(
    stacks: list[Path], water: WaterSettings, ice: IceSettings
) -> Iterator[tuple[float, Ints, Ints]]:
    """The time of each overpass, and the cell and Look of its pixels."""
    for part in read_parts(stacks, skip=(*POSITIONS, "oblique_reflectance")):
        batch = part.batch
        looks = look(batch, Lighting.of(batch), water, ice)
        for time, pixels in batch.overpasses():
            yield time, batch.pixels.cell[pixels], looks[pixels]
