"""Retrieve LSWT at a batch's clear pixels, linearising again where the prior was far off."""

from collections.abc import Sequence

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.channels import NADIR
from arclake_core.retrieval import estimation as oe
from arclake_core.retrieval.background import Background, ClearSky
from arclake_core.retrieval.quality import Evidence, quality_level
from arclake_core.retrieval.results import ChannelSet, Classes, Retrievals
from arclake_core.retrieval.settings import RetrievalSettings

# Over these steps the tangent is off by about 0.02 K: LSWT in K, log of the column, air in K.
_SMALL_STEP = 1.5, 0.1, 2.0
_SAMPLE = 7
"""Every so many pixels steer the tie points."""


def retrieve(
    sky: ClearSky, background: Background, classes: Classes, settings: RetrievalSettings
) -> Retrievals:
    """Optimal estimation at each water pixel, with the first channel set that is clear there."""
    batch, air = sky.batch, sky.batch.atmosphere
    pixels = np.flatnonzero(classes.channels)
    channel_set = _choose(settings.channel_sets)[classes.channels[pixels]]
    channels = np.array([0, *(each.channels for each in ChannelSet)], np.uint8)[channel_set]
    observed = sky.observations(background)
    model, state = sky.about_prior(background, pixels)
    sample = _steering(batch.stencil.quad[pixels], channels > 0)
    for _ in range(settings.max_linearisations - 1):
        if not _move_ties(sky, model, state, observed, pixels[sample], channels[sample]):
            break
    found = oe.estimate(model, observed, pixels, channels)

    column, sigma, zenith = (
        batch.stencil.to_pixels(values, pixels)
        for values in (
            air.water_vapour,
            air.water_vapour_sigma,
            batch.ties.satellite_zenith[:, NADIR],
        )
    )
    evidence = Evidence(
        found,
        np.bitwise_count(channels),
        background.distance_to_land[pixels],
        zenith,
        classes.clear_probability[pixels],
        classes.cloudy_neighbours[pixels],
    )
    level = quality_level(evidence, sky.salinity_psu, settings.quality)
    values = (
        found.lswt,
        found.random_uncertainty,
        found.correlated_uncertainty,
        column * np.exp(np.clip(sigma * found.vapour, -5, 5)),
        found.chi_square,
        found.sensitivity,
    )
    for each in values:
        each[level == 0] = np.nan
    return Retrievals(*values, level, channel_set * (level > 0))


def _choose(names: Sequence[str]) -> Ints:
    """For each of the 64 masks of clear channels, the first set that it holds, or 0."""
    chosen = np.zeros(1 << oe.CHANNELS, np.uint8)
    for name in reversed(names):
        wanted = ChannelSet[name]
        chosen[np.arange(len(chosen)) & wanted.channels == wanted.channels] = wanted
    return chosen


def _steering(quad: Ints, solvable: Bools) -> Ints:
    """A thin sample that still has a pixel in every quad."""
    chosen = np.diff(quad, prepend=-1) != 0
    chosen[::_SAMPLE] = True
    return np.flatnonzero(chosen & solvable)


def _move_ties(
    sky: ClearSky,
    model: Floats,
    state: Floats,
    observed: oe.Observations,
    pixels: Ints,
    channels: Ints,
) -> bool:
    """One Gauss-Newton step: linearise at the mean solution round each tie, if that is far off."""
    air, found = sky.batch.atmosphere, oe.estimate(model, observed, pixels, channels)
    solved = np.isfinite(found.lswt)
    means = [
        observed.stencil.to_ties(values[solved], pixels[solved], len(air))
        for values in (found.lswt, found.vapour, found.warming)
    ]
    target = sky.bounded(np.array(means))
    step = np.abs(target - state)
    step[1] *= air.water_vapour_sigma
    step[2] *= air.air_temperature_sigma
    far = np.asarray((step.T > _SMALL_STEP).any(axis=1))
    state[:, far] = target[:, far]
    sky.linearise(model, state, far)
    return bool(far.any())
