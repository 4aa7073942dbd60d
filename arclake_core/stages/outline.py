"""Lay one lake's outline, and the margin in which to look for its water, on the mask's grid."""

import logging
from pathlib import Path

from arclake_core.lakes.lake import Lake
from arclake_core.lakes.region import NoOutlineError, empty_region, find_region, write_region
from arclake_core.lakes.settings import WaterSettings
from arclake_core.paths import expand

logger = logging.getLogger(__name__)


def run(
    *, lake: Lake, outlines: list[str], land_water: Path | None, water: WaterSettings, output: Path
) -> None:
    try:
        region = find_region(lake, expand(outlines), water, land_water)
    except NoOutlineError as error:
        # One such lake in a list must not hold up the files that gather all lakes.
        logger.warning("%s Its products are empty.", error)
        region = empty_region(lake, f"{error.cause}. {error.fix}.")
    write_region(output, region)
