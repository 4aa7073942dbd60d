"""Run FLake on a lake's forcing."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY
from arclake_core.prior.flake import kernel
from arclake_core.prior.flake.forcing import Forcing
from arclake_core.prior.flake.parameters import MAX_DEPTH_M, FlakeParameters

MAX_SPIN_UP_YEARS = 30
_SETTLED = 0.001
"""K of mean temperature, and m of ice."""
_STEP_PER_METRE = DAY / 4
"""The explicit step oscillates in a shallow lake, so there it is divided (our choice)."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FlakeRun:
    """The state at the end of each step of the forcing; each array is (steps,)."""

    water_temperature: Floats
    """K, of the mixed layer: 273.15 under ice."""
    ice_thickness: Floats
    """m."""
    mixed_layer_depth: Floats
    """m."""


def run_flake(forcing: Forcing, parameters: FlakeParameters, *, spin_up: bool = False) -> FlakeRun:
    """With `spin_up`, the first 365 days are first repeated until the lake's heat repeats."""
    site = _site(parameters)
    table = np.column_stack(
        [
            forcing.shortwave,
            forcing.longwave,
            forcing.air_temperature,
            forcing.vapour_pressure,
            forcing.wind_speed,
            forcing.pressure,
        ]
    ).astype(float, copy=False)
    step = float(forcing.step)
    substeps = math.ceil(step / (_STEP_PER_METRE * site.depth))
    water = _initial_water(forcing, parameters, site.depth)
    ice = kernel.Ice(0.0, kernel.FREEZING)
    wave = kernel.Wave(site.sediment_depth, site.sediment_temperature)
    year = table[: round(365 * DAY / step)]
    for _ in range(MAX_SPIN_UP_YEARS if spin_up else 0):
        mean, thickness = water.mean, ice.thickness
        _, water, ice, wave = kernel.integrate(site, water, ice, wave, year, step, substeps)
        if max(abs(water.mean - mean), abs(ice.thickness - thickness)) < _SETTLED:
            break
    return FlakeRun(*kernel.integrate(site, water, ice, wave, table, step, substeps)[0].T)


def _site(parameters: FlakeParameters) -> kernel.Site:
    if parameters.depth > MAX_DEPTH_M:
        message = "A depth of %g m is capped at %g m: FLake has no layer under its thermocline."
        _log.warning(message, parameters.depth, MAX_DEPTH_M)
    return kernel.Site(
        depth=float(min(parameters.depth, MAX_DEPTH_M)),
        fetch=float(parameters.fetch),
        extinction=float(parameters.extinction),
        coriolis=2 * 7.2921e-5 * math.sin(math.radians(parameters.latitude)),
        wind_height=float(parameters.wind_height),
        air_height=float(parameters.air_height),
        sediment_depth=float(parameters.sediment_depth if parameters.sediments else 0),
        sediment_temperature=float(parameters.sediment_temperature),
    )


def _initial_water(forcing: Forcing, parameters: FlakeParameters, depth: float) -> kernel.Water:
    mixed = parameters.initial_temperature
    if mixed is None:
        month = forcing.air_temperature[: math.ceil(30 * DAY / forcing.step)]
        mixed = max(month.mean(), 277.15)
    bottom = parameters.initial_bottom_temperature or mixed
    h = min(parameters.initial_mixed_layer, depth)
    mean = mixed - kernel.MIN_SHAPE * (1 - h / depth) * (mixed - bottom)
    return kernel.Water(float(mean), float(mixed), float(bottom), float(h), kernel.MIN_SHAPE)
