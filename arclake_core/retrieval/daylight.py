"""The tests that need the sun: ice (ATBD 7), then water (table 3)."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.channels import NADIR, R055, R067, R087, R16, T11, T12
from arclake_core.forward.reflectance import clear_reflectance
from arclake_core.lakes.counts import Look
from arclake_core.lakes.detection import coloured_water, judge_looks, looks_like_ice, water_test
from arclake_core.lakes.settings import IceSettings, WaterSettings
from arclake_core.retrieval.background import Background
from arclake_core.retrieval.batch import Batch
from arclake_core.retrieval.settings import CloudSettings
from arclake_core.units import FREEZING_POINT

_LEAST_FROZEN_SHARE = 0.01


@dataclass(frozen=True)
class Lighting:
    """The sun on a batch."""

    solar_zenith: Floats
    """(n,) degrees."""
    glint: Floats
    """(n,): how bright clear water may be at 1.6 µm, at nadir: the mean plus one sigma."""
    clear_reflectance: Floats
    """(views, 2, ties): its mean and sigma in each view."""

    @classmethod
    def of(cls, batch: Batch) -> "Lighting":
        ties, air, everywhere = batch.ties, batch.atmosphere, np.arange(len(batch))
        predicted = clear_reflectance(
            np.minimum(ties.solar_zenith, 89.0),
            ties.satellite_zenith,
            ties.relative_azimuth,
            air.wind_speed[:, None],
            air.wind_speed_sigma[:, None],
        )
        by_view = np.array(predicted).transpose(2, 0, 1)
        solar_zenith = batch.stencil.to_pixels(ties.solar_zenith[:, NADIR], everywhere)
        glint = batch.stencil.to_pixels(by_view[NADIR].sum(axis=0), everywhere)
        return cls(solar_zenith, glint, by_view)


@dataclass(frozen=True)
class Surface:
    """Each array is (n,). A pixel on the lake that is neither ice nor dark is cloud."""

    on_lake: Bools
    ice_tested: Bools
    ice: Bools
    dark: Bools
    """It passed the water tests or is coloured water, or the tests could not be made."""


def look(batch: Batch, light: Lighting, water: WaterSettings, ice: IceSettings) -> Ints:
    """What each pixel says of the surface, (n,) as a Look, judged against its own segment."""
    looks = np.full(len(batch), Look.UNUSABLE, np.uint8)
    bt11, reflectance = batch.pixels.brightness_temperature[T11], batch.pixels.reflectance
    for segment, (first, stop) in zip(batch.segments, pairwise(batch.starts), strict=True):
        if segment.is_day:
            at = slice(first, stop)
            sun = light.solar_zenith[at], light.glint[at]
            looks[at] = judge_looks(reflectance[:, at], bt11[at], *sun, water, ice)
    return looks


def find_surface(
    batch: Batch,
    background: Background,
    light: Lighting,
    water: WaterSettings,
    cloud: CloudSettings,
) -> Surface:
    """Under a high sun the maximum mask applies, elsewhere the year's minimum.

    Glint fails the water tests, so there they are waived. Beyond the minimum, a pixel must then
    still not look like ground. Within the minimum, muddy or green water may fail them too.
    """
    pixels = batch.pixels
    bt11, reflectance = pixels.brightness_temperature[T11], pixels.reflectance
    lit = light.solar_zenith <= cloud.day_solar_zenith
    lit &= np.isfinite(reflectance[R067] + reflectance[R087] + reflectance[R16])
    high = lit & np.isfinite(reflectance[R055]) & (light.solar_zenith <= water.max_solar_zenith)
    tested = high & ~(light.glint > water.max_glint)
    in_mask = (high & background.in_maximum) | (background.in_minimum & ~pixels.land)

    ice = _ice(batch, lit & in_mask & (background.prior_lswt < cloud.ice.max_prior_lswt), cloud)

    passed = tested & water_test(reflectance, bt11, water)
    at = np.flatnonzero(tested & ~passed & background.in_minimum)
    passed[at] = coloured_water(reflectance[:, at], bt11[at], light.glint[at], water, cloud.ice)
    mixed = (passed | ~tested) & (pixels.land_fraction > cloud.max_land_fraction)
    looks = look(batch, light, replace(water, max_glint=np.inf), cloud.ice)
    ground = (looks == Look.DRY) | (looks == Look.SHORE)
    ground &= tested | ~background.in_minimum | pixels.land
    ground |= mixed & (background.distance_to_land < cloud.shore_pixels)
    snow = _snowy_shore(batch, ice, lit & (background.distance_to_land >= cloud.shore_pixels))
    ice &= ~snow
    on_lake = ice | (in_mask & ~ground & ~snow)
    return Surface(on_lake, lit & on_lake, ice, ~tested | (passed & ~mixed))


def _ice(batch: Batch, possible: Bools, cloud: CloudSettings) -> Bools:
    """Which of the `possible` pixels, (n,), look like ice and are not ice cloud."""
    if not possible.any():
        return possible
    bt = batch.pixels.brightness_temperature
    ice = possible & looks_like_ice(batch.pixels.reflectance, bt[T11], cloud.ice)
    ice &= bt[T11] - bt[T12] < cloud.max_ice_split_window
    at = np.flatnonzero(ice)
    ice[at] = bt[T11][at] > batch.stencil.to_pixels(_coldest_ice(batch, cloud), at)
    return ice


def _snowy_shore(batch: Batch, ice: Bools, offshore: Bools) -> Bools:
    """Shore pixels that look like ice, in segments where the lake beyond them shows none; (n,).

    The ice test cannot tell snow on land from snow on ice.
    """
    if not ice.any():
        return np.zeros_like(ice)
    seen, frozen = (
        np.add.reduceat(flags, batch.starts[:-1], dtype=int) for flags in (offshore, offshore & ice)
    )
    return ice & ~offshore & batch.by_pixel(frozen < _LEAST_FROZEN_SHARE * seen, bool)


def _coldest_ice(batch: Batch, cloud: CloudSettings) -> Floats:
    air = batch.atmosphere
    # In a thaw the ice stays at its melting point, however warm the air.
    return (
        np.minimum(air.temperature[:, -1], FREEZING_POINT)
        - cloud.max_ice_chill
        - 3 * air.air_temperature_sigma
    )
