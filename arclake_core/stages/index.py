"""Record the footprint of each granule of one year."""

import logging
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.extraction.footprint import Blocks, find_blocks
from arclake_core.extraction.years import entries_for
from arclake_core.imagery.archive import find_granules
from arclake_core.imagery.formats import open_granule
from arclake_core.storage.contents import Skipped
from arclake_core.storage.index import Index, Indexed, write_index

logger = logging.getLogger(__name__)


def run(*, imagery: list[str], year: int, output: Path) -> None:
    found: list[tuple[Indexed, Blocks]] = []
    skipped = []
    for entry in entries_for(find_granules(imagery), year):
        try:
            if entry.problem:
                raise InputError(entry.name, entry.problem, "Download it again, or remove it")
            with open_granule(entry.path) as granule:
                indexed = Indexed(entry.path, entry.name, entry.size, granule.header.start)
                found.append((indexed, find_blocks(granule)))
        except InputError as error:
            skipped.append(Skipped.because(entry.name, error))
            logger.warning("%s", skipped[-1])
    if not found:
        logger.warning("There is no imagery for %d, so its products are empty.", year)
    found.sort(key=lambda each: (each[0].start, each[0].name))
    granules = tuple(indexed for indexed, _ in found)
    write_index(output, Index(year, granules, tuple(skipped), _numbered([b for _, b in found])))


def _numbered(footprints: list[Blocks]) -> Blocks:
    return Blocks(
        np.repeat(np.arange(len(footprints)), [len(each.radius) for each in footprints] or 0),
        np.concatenate([np.empty(0, int), *(each.first_row for each in footprints)]),
        np.concatenate([np.empty((0, 3)), *(each.centre for each in footprints)]),
        np.concatenate([np.empty(0), *(each.radius for each in footprints)]),
    )
