"""Sort one lake's pixels into land, ice, cloud and water, given a prior."""

import logging
from pathlib import Path

from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.forward.known_sensors import known_sensors
from arclake_core.geometry import wrap_longitude
from arclake_core.lakes.mask import read_mask
from arclake_core.lakes.settings import WaterSettings
from arclake_core.paths import files_in
from arclake_core.retrieval.background import ClearSky
from arclake_core.retrieval.classification import classify
from arclake_core.retrieval.lake_background import LakeGrid
from arclake_core.retrieval.rejections import Rejections
from arclake_core.retrieval.results import Classes
from arclake_core.retrieval.settings import CloudSettings, PriorErrors
from arclake_core.storage.cell_series import open_prior
from arclake_core.storage.pixel_results import write_classes
from arclake_core.storage.stacks import POSITIONS, Part, read_parts

logger = logging.getLogger(__name__)


def run(
    *,
    stacks: list[Path],
    mask: Path,
    prior: Path,
    salinity_psu: float,
    water: WaterSettings,
    cloud: CloudSettings,
    errors: PriorErrors,
    tables: list[str],
    sensors: list[str],
    output: Path,
) -> None:
    densities, known = load_cloud_tables(files_in(tables)), known_sensors(sensors)
    with open_prior(prior) as priors:
        lake = LakeGrid(read_mask(mask), priors.cells)
        rejections = Rejections()

        def sort(part: Part) -> Classes:
            sky = ClearSky(part.batch, known, salinity_psu, errors)
            background = lake.background(part.batch, part.year, priors.read(part.overpasses))
            classes = classify(sky, background, densities, water, cloud)
            rejections.add(classes, background)
            return classes

        parts = read_parts(stacks, len(lake.cells), skip=(*POSITIONS, "cosmetic"))
        write_classes(output, map(sort, parts))
    if reason := rejections.explanation():
        place = lake.cells.lat.mean(), wrap_longitude(lake.cells.lon.mean())
        logger.warning("The lake at %.2f, %.2f has little or no LSWT: %s", *place, reason)
