"""Write the simulated archive behind `make run`, with its config, buoys and truth."""

import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from arclake_core.clock import DAY, to_dates, to_seconds
from arclake_core.errors import InputError
from arclake_core.files import write_text
from arclake_core.simulation.orbit import Pass, find_passes
from arclake_core.simulation.randomness import stream
from arclake_core.simulation.sites import DEMO_SITES, Site, demo_site, instrument_of
from arclake_core.simulation.truth import RECIPE, truth_path
from arclake_core.tables.write import write_csv

logger = logging.getLogger(__name__)

SEED = 2013
LOST_PASSES = 0.1
"""Real archives have gaps, for maintenance and lost downlinks. The share is our choice."""
MOST_DAYS = 10_000
IMAGERY, LAKE_TABLE, BUOYS = "simulated_imagery", "lakes.csv", "simulated_buoys.csv"
_CONFIG = """\
# The demo. The lakes are real; the {sensor} imagery, its weather and the buoys are SIMULATED.
imagery: {imagery}/*.nc
lakes: {lakes}
lake_table: {lake_table}
insitu: {buoys}
iterations: 3
"""


def write_demo(
    directory: Path | str,
    *,
    lakes: Sequence[int | Site] = DEMO_SITES,
    start: str | None = None,
    days: int = 731,
    sensor: str = "AATSR",
    seed: int = SEED,
) -> Path:
    """Write whatever is missing of the archive, and return the path of its config.

    `lakes` are demo lakes by id, or any Site whose position lies in a GSHHG lake. `start` is a
    date, by default within the sensor's life. A file that exists is never written again.
    """
    directory, instrument = Path(directory), instrument_of(sensor)
    sites = [lake if isinstance(lake, Site) else demo_site(lake) for lake in lakes]
    if not 1 <= days <= MOST_DAYS:
        raise InputError("days", f"is {days}", f"Simulate from 1 to {MOST_DAYS:,} days")
    start = start or instrument.start
    try:
        begin = float(to_seconds(start))
    except ValueError:
        raise InputError("start", f"is {start!r}", "Give a date such as 2007-01-01") from None
    end = begin + days * DAY
    ids = [site.lake.lake_id for site in sites]
    _claim(directory, {"lakes": ids, "start": start, "days": days, "sensor": sensor, "seed": seed})

    granules = [
        {
            directory / IMAGERY / _granule_name(sensor, site, overpass): overpass
            for overpass in find_passes(*site.position, begin, end, instrument.node_hour)
            if stream(seed, "outage", round(overpass.time)).random() >= LOST_PASSES
        }
        for site in sites
    ]
    unfinished = [
        not all(path.exists() for path in (truth_path(directory, lake_id), *paths))
        for lake_id, paths in zip(ids, granules, strict=True)
    ]
    if any(unfinished) or not (directory / BUOYS).exists():
        # A complete archive should not pay for importing the physics.
        from arclake_core.sensors import load_sensor
        from arclake_core.simulation.archive import create_world, write_lake
        from arclake_core.simulation.buoys import write_buoys

        worlds = [create_world(site, begin, days, seed) for site in sites]
        noons = np.arange(begin + DAY / 2, end, DAY)
        for world, paths, needed in zip(worlds, granules, unfinished, strict=True):
            if needed:
                lake = world.site.lake
                logger.info("Simulating %d %s overpasses of %s", len(paths), sensor, lake.label)
                truth = truth_path(directory, lake.lake_id)
                write_lake(world, load_sensor(sensor), paths, noons, truth)
        if not (directory / BUOYS).exists():
            write_buoys(directory / BUOYS, worlds, begin, end)

    if not (directory / LAKE_TABLE).exists():
        names = ("lake_id", "name", "lat", "lon", "elevation_m", "depth_m", "salinity_psu")
        columns = {name: [getattr(site.lake, name) for site in sites] for name in names}
        write_csv(directory / LAKE_TABLE, columns, decimals=2)
    config = directory / "config.yaml"
    if not config.exists():
        places = {"imagery": IMAGERY, "lake_table": LAKE_TABLE, "buoys": BUOYS}
        write_text(config, _CONFIG.format(sensor=sensor, lakes=ids, **places))
    return config


def _granule_name(sensor: str, site: Site, overpass: Pass) -> str:
    stamp = str(to_dates(overpass.time)).replace("-", "").replace(":", "")
    return f"simulated_{sensor}_{stamp}_lake{site.lake.lake_id}.nc"


def _claim(directory: Path, recipe: Mapping[str, object]) -> None:
    """Record what is made here, so that two archives, or one and a user's files, never mix."""
    text, path = json.dumps(recipe) + "\n", directory / RECIPE
    fix = "Give the demo an empty folder"
    if path.exists():
        if (found := path.read_text(encoding="utf-8", errors="replace")) != text:
            raise InputError(directory, f"holds another simulated archive, {found.strip()}", fix)
        return
    for name in ("config.yaml", LAKE_TABLE, BUOYS, IMAGERY):
        if (directory / name).exists():
            raise InputError(directory, f"already holds {name}, which the demo did not write", fix)
    try:
        write_text(path, text)
    except OSError as error:
        raise InputError(directory, f"cannot be written to ({error.strerror})", fix) from error
