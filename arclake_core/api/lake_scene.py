"""One scene over one lake, prepared as the workflow's first iteration would prepare it."""

import logging
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats
from arclake_core.clock import year_of
from arclake_core.config.model import Config
from arclake_core.errors import InputError
from arclake_core.extraction.extractor import Extractor, Origin
from arclake_core.extraction.height import SEA_LEVEL
from arclake_core.forward.atsr1_tables import load_corrections
from arclake_core.forward.known_sensors import known_sensors
from arclake_core.geometry import great_circle_km
from arclake_core.gridded import Field, Overpasses
from arclake_core.imagery.scene import Scene
from arclake_core.lakes.counts import LookCounts
from arclake_core.lakes.extent import build_mask
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.mask import LakeMask
from arclake_core.lakes.region import find_region
from arclake_core.paths import expand
from arclake_core.prior.first.choose import first_prior
from arclake_core.retrieval.background import Background, ClearSky
from arclake_core.retrieval.batch import Batch
from arclake_core.retrieval.daylight import Lighting, look
from arclake_core.retrieval.lake_background import LakeGrid
from arclake_core.weather.era5 import Era5Archive

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class LakeScene:
    sky: ClearSky
    background: Background


def prepare(
    scene: Scene, lake: Lake, config: Config, lswt: ArrayLike | None, uncertainty: ArrayLike | None
) -> LakeScene:
    """`lswt` and `uncertainty` replace the first prior's; each is a number or an image."""
    sensors = known_sensors(config.instruments.sensors)
    if scene.sensor not in sensors:
        raise InputError(scene.sensor, "is not a known sensor", f"Use one of {', '.join(sensors)}")
    batch, mask = _extract(scene, lake, config)
    (segment,) = batch.segments
    if segment.elevation_source == SEA_LEVEL:
        logger.warning("%s is taken to be at sea level. Give its elevation_m.", lake.label)
    else:
        lake = replace(lake, elevation_m=segment.elevation_m)
    grid = LakeGrid(mask, mask.cells(config.grid.cells_per_degree))
    prior = _first_prior(lake, grid, batch, config)
    background = grid.background(batch, int(year_of(segment.time)), prior)
    if lswt is not None:
        given = _at_pixels("prior_lswt", lswt, (250, 350), scene, batch, background)
        background = replace(background, prior_lswt=given)
    if uncertainty is not None:
        given = _at_pixels("prior_uncertainty", uncertainty, (0, 50), scene, batch, background)
        background = replace(background, prior_sigma=given)
    sky = ClearSky(batch, sensors, lake.salinity_or_default, config.retrieval.errors)
    return LakeScene(sky, background)


def _extract(scene: Scene, lake: Lake, config: Config) -> tuple[Batch, LakeMask]:
    water = config.water
    land_water = next(iter(expand([water.land_water] if water.land_water else [])), None)
    region = find_region(lake, expand(config.outlines), water, land_water)
    nwp = Era5Archive(expand(config.nwp)) if config.nwp else None
    corrections = load_corrections(config.instruments.atsr1)
    extractor = Extractor(region, lake.elevation_m, [scene.sensor], nwp, corrections)
    extractor.add_scene(scene, _pixel_km(scene), Origin())
    batch = next(extractor.overpasses.close_before(np.inf), None)
    if batch is None:
        raise InputError(lake.label, "is not in this scene", "Check the lake, and the box read")
    time, counts = batch.segments[0].time, LookCounts(region)
    counts.add(time, batch.pixels.cell, look(batch, Lighting.of(batch), water, config.cloud.ice))
    return batch, build_mask(region, counts, [int(year_of(time))], water)


def _pixel_km(scene: Scene) -> float:
    """The spacing of the rows, to two figures."""
    lat, lon = scene.lat[:, ::8], scene.lon[:, ::8]
    span = min(10, len(lat) - 1)
    if span < 1:
        raise InputError("scene", "has only one row", "Read a larger window")
    spacing = np.nanmedian(great_circle_km(lat[:-span], lon[:-span], lat[span:], lon[span:])) / span
    return float(f"{spacing:.2g}")


def _first_prior(lake: Lake, grid: LakeGrid, batch: Batch, config: Config) -> Field:
    (segment,), prior = batch.segments, config.prior
    overpass = Overpasses(np.array([segment.time]), np.array([segment.is_day]), (segment.sensor,))
    first = first_prior(
        lake,
        grid.cells,
        overpass,
        record=expand(prior.record),
        modis=expand(prior.modis),
        forcing=expand(prior.forcing),
        nwp=expand(config.nwp),
        settings=prior,
    )
    return first.at(overpass.time, overpass.is_day)


def _at_pixels(
    name: str,
    given: ArrayLike,
    limits: tuple[float, float],
    scene: Scene,
    batch: Batch,
    background: Background,
) -> Floats:
    if np.shape(given) not in ((), scene.lat.shape):
        cause = f"has shape {np.shape(given)}"
        raise InputError(name, cause, f"Give one number, or an image of {scene.lat.shape}")
    image = np.broadcast_to(np.asarray(given, np.float32), scene.lat.shape)
    values = image[batch.pixels.row, batch.pixels.column]
    on_lake = values[background.in_maximum]
    if not ((on_lake >= limits[0]) & (on_lake <= limits[1])).all():
        cause = f"is not between {limits[0]} and {limits[1]} all over the lake"
        raise InputError(name, cause, "Give it in kelvin, with no gaps")
    return values
