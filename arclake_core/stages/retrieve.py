"""Retrieve LSWT at one lake's clear pixels."""

from pathlib import Path

from arclake_core.forward.known_sensors import known_sensors
from arclake_core.lakes.mask import read_mask
from arclake_core.retrieval.background import ClearSky
from arclake_core.retrieval.inversion import retrieve
from arclake_core.retrieval.lake_background import LakeGrid
from arclake_core.retrieval.results import Retrievals
from arclake_core.retrieval.settings import RetrievalSettings
from arclake_core.storage.cell_series import open_prior
from arclake_core.storage.pixel_results import Classified, with_classes, write_retrievals
from arclake_core.storage.stacks import all_but, read_parts


def run(
    *,
    stacks: list[Path],
    mask: Path,
    prior: Path,
    classes: Path,
    salinity_psu: float,
    retrieval: RetrievalSettings,
    sensors: list[str],
    output: Path,
) -> None:
    known = known_sensors(sensors)
    with open_prior(prior) as priors:
        lake = LakeGrid(read_mask(mask), priors.cells)

        def solve(classified: Classified) -> Retrievals:
            part = classified.part
            sky = ClearSky(part.batch, known, salinity_psu, retrieval.errors)
            background = lake.background(part.batch, part.year, priors.read(part.overpasses))
            return retrieve(sky, background, classified.classes, retrieval)

        parts = read_parts(stacks, len(lake.cells), all_but("cell", "brightness_temperature"))
        write_retrievals(output, map(solve, with_classes(parts, classes)))
