"""Read the rows near one lake from one year's granules, and store them as a stack."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from arclake_core.clock import year_of
from arclake_core.errors import InputError
from arclake_core.extraction.extractor import Extractor
from arclake_core.extraction.height import SEA_LEVEL
from arclake_core.extraction.scene_weather import Reanalysis
from arclake_core.forward.atsr1_tables import load_corrections
from arclake_core.forward.known_sensors import known_sensors
from arclake_core.forward.settings import Atsr1Settings
from arclake_core.imagery.drift import read_drift_table
from arclake_core.imagery.formats import open_granule
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.region import read_region
from arclake_core.paths import expand
from arclake_core.retrieval.batch import Batch
from arclake_core.storage.contents import Skipped
from arclake_core.storage.index import Index, read_index
from arclake_core.storage.stacks import write_stack

logger = logging.getLogger(__name__)


def run(
    *,
    lake: Lake,
    granules: Path,
    region: Path,
    nwp: list[str],
    sensors: list[str],
    drift_table: Path | None,
    atsr1: Atsr1Settings,
    output: Path,
) -> None:
    index = read_index(granules)
    if drift_table is not None:
        read_drift_table(drift_table)  # so that a fault in it is not taken for a bad granule
    extractor = Extractor(
        read_region(region),
        lake.elevation_m,
        list(known_sensors(sensors)),
        _reanalysis(nwp),
        load_corrections(atsr1),
    )
    skipped: list[Skipped] = []
    overpasses = _overpasses(index, extractor, drift_table, skipped)
    of_year = (batch for batch in overpasses if year_of(batch.segments[0].time) == index.year)
    segments = write_stack(output, index.year, of_year, skipped).segments

    for sensor, note in dict.fromkeys((s.sensor, note) for s in segments for note in s.notes):
        logger.warning("%s imagery: %s", sensor, note)
    if any(segment.elevation_source == SEA_LEVEL for segment in segments):
        logger.warning(
            "%s is taken to be at sea level, as its height is unknown. Give it in the elevation_m "
            "column of lake_table.",
            lake.label,
        )


def _reanalysis(nwp: list[str]) -> Reanalysis | None:
    if not nwp:
        return None
    from arclake_core.weather.era5 import Era5Archive

    return Era5Archive(expand(nwp))


def _overpasses(
    index: Index, extractor: Extractor, drift_table: Path | None, skipped: list[Skipped]
) -> Iterator[Batch]:
    blocks, region = index.blocks, extractor.region
    near = np.flatnonzero(blocks.touching(region.grid) & region.searched.any())
    for number in np.unique(blocks.granule[near]):
        entry = index.granules[number]
        yield from extractor.overpasses.close_before(entry.start)
        try:
            with open_granule(entry.path, drift_table) as granule:
                first_rows = blocks.first_row[near[blocks.granule[near] == number]]
                extractor.add(granule, entry.name, first_rows)
        except InputError as error:
            skipped.append(Skipped.because(entry.name, error))
            logger.warning("%s", skipped[-1])
    yield from extractor.overpasses.close_before(np.inf)
