"""The probability that one view of a pixel is clear (ATBD section 6)."""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.channels import NADIR, R16
from arclake_core.cloud.density import THERMAL_WEIGHTS, Feature
from arclake_core.cloud.tables import CloudTables
from arclake_core.retrieval.batch import Batch
from arclake_core.retrieval.lookup import look_up
from arclake_core.retrieval.settings import CloudSettings


@dataclass(frozen=True)
class Sight:
    """One view of m pixels that share their tables. Each array is (m,) unless it says otherwise."""

    batch: Batch
    view: int
    pixels: Ints
    prior_lswt: Floats
    clear_reflectance: Floats | None
    """(2, ties): mean and sigma of clear water at 1.6 µm. None by night."""
    has_37: bool


def spectral_odds(
    sight: Sight, clear_thermal: Floats, tables: CloudTables, settings: CloudSettings
) -> Floats:
    """p(y | clear) / p(y | cloud) of the thermal channels and, by day, 1.6 µm; (m,).

    `clear_thermal` is (m,), in K⁻² or, with 3.7 µm, K⁻³. A missing reflectance is left out.
    """
    feature = cache(lambda name: _feature(sight, name))
    count, clear = len(sight.pixels), clear_thermal
    cloudy = look_up(tables.thermal_night if sight.has_37 else tables.thermal_day, feature, count)
    if sight.clear_reflectance is not None:
        to_pixels = sight.batch.stencil.to_pixels
        mean, sigma = (to_pixels(values, sight.pixels) for values in sight.clear_reflectance)
        departure = (feature(Feature.R16) - mean) / sigma
        gaussian = np.exp(-0.5 * departure**2) / (sigma * (2 * np.pi) ** 0.5)
        missing = np.isnan(gaussian)
        clear = clear * np.where(missing, 1, gaussian)
        cloudy = cloudy * np.where(missing, 1, look_up(tables.reflectance, feature, count))
    return _ratio(clear, cloudy, settings)


def texture_odds(
    sight: Sight, texture: Floats, tables: CloudTables, settings: CloudSettings
) -> Floats:
    """p(texture | clear) / p(texture | cloud), (m,); 1 where `texture`, (m,) K, is NaN."""
    feature = cache(lambda name: texture if name == Feature.TEXTURE else _feature(sight, name))
    pair = tables.texture_clear_day, tables.texture_cloudy_day
    if sight.clear_reflectance is None:
        pair = tables.texture_clear_night, tables.texture_cloudy_night
    clear, cloudy = (look_up(table, feature, len(texture)) for table in pair)
    return np.where(np.isnan(texture), 1, _ratio(clear, cloudy, settings))


def clear_probability(odds: Floats, settings: CloudSettings) -> Floats:
    """P = 1 / (1 + P(cloud) / (P(clear) odds)), for the product of all odds (ATBD eq. 6.4)."""
    prior = settings.prior_clear_probability
    return 1 - 1 / (1 + odds * (prior / (1 - prior)))


def _ratio(clear: Floats, cloudy: Floats, settings: CloudSettings) -> Floats:
    """The floors differ, so that a pixel which fits neither is not clear."""
    floors = settings.clear_density_floor, settings.cloudy_density_floor
    return np.fmax(clear, floors[0]) / np.fmax(cloudy, floors[1])


def _feature(sight: Sight, name: Feature) -> Floats:
    batch, view, pixels = sight.batch, sight.view, sight.pixels
    match name:
        case Feature.PRIOR_LSWT:
            return sight.prior_lswt
        case Feature.R16 if view == NADIR:
            return batch.pixels.reflectance[R16][pixels]
        case Feature.R16:
            return batch.pixels.oblique_reflectance[pixels]
        case Feature.SATELLITE_ZENITH:
            return batch.stencil.to_pixels(batch.ties.satellite_zenith[:, view], pixels)
        case Feature.SOLAR_ZENITH:
            return batch.stencil.to_pixels(batch.ties.solar_zenith[:, view], pixels)
        case Feature.LATITUDE | Feature.LONGITUDE:
            place = batch.ties.lat if name == Feature.LATITUDE else batch.ties.lon
            return place[batch.stencil.corners[batch.stencil.quad[pixels], 0]]
    bt = batch.pixels.brightness_temperature[3 * view : 3 * view + 3]
    *weights, of_prior = THERMAL_WEIGHTS[name]
    terms = [weight * bt[channel].take(pixels) for channel, weight in enumerate(weights) if weight]
    return reduce(np.add, [*terms, of_prior * sight.prior_lswt] if of_prior else terms)
