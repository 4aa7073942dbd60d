"""FLake's mean year for one lake (ATBD 4.2)."""

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import YEAR_DAYS, year_fraction
from arclake_core.geometry import Cells
from arclake_core.lakes.lake import Lake
from arclake_core.prior.climatology import ModelCycle
from arclake_core.prior.first.coverage import NotCoveredError
from arclake_core.prior.first.year import STEPS
from arclake_core.prior.flake.forcing import Forcing
from arclake_core.prior.flake.model import run_flake
from arclake_core.prior.flake.parameters import LIMITS, MAX_DEPTH_M, FlakeParameters
from arclake_core.units import FREEZING_POINT

UNKNOWN_DEPTH_FACTOR = 3.0
"""An unknown depth is taken to be within this factor of the default, at one sigma."""

_JUNE_SOLSTICE = 171 / YEAR_DAYS
_SUNLIGHT_TOLERANCE_DAYS = 60
_SEASONAL_LATITUDE = 30.0


def flake_cycle(
    lake: Lake, cells: Cells, forcing: Forcing, uncertainty: float
) -> tuple[ModelCycle, list[str]]:
    """Spin FLake up, run it through the forcing and average by date. Also returns notes."""
    lat = float(cells.lat.mean())
    phase = year_fraction(forcing.time + forcing.step / 2)
    _check_season(forcing, phase, lat)
    step = (phase * STEPS).astype(int) % STEPS
    fetch = 1000 * float(np.sqrt(cells.grid.cell_area_km2[cells.row].sum()))

    def mean_year(depth: float) -> Floats:
        """(2, steps): water temperature, and the share of the time under ice."""
        depth = min(max(depth, LIMITS["depth"][0]), MAX_DEPTH_M)
        run = run_flake(forcing, FlakeParameters(depth, lat, fetch), spin_up=True)
        series = (run.water_temperature, run.ice_thickness > 0)
        return np.array([np.bincount(step, values) for values in series]) / np.bincount(step)

    depth, notes = lake.depth_or_default, []
    lswt, ice = mean_year(depth)
    sigma = np.full(STEPS, uncertainty)
    if lake.depth_m is None:
        deep, shallow = (mean_year(depth * UNKNOWN_DEPTH_FACTOR**power)[0] for power in (1, -1))
        sigma = np.hypot(sigma, (deep - shallow) / 2)
        notes.append(f"FLake assumed a depth of {depth:g} m; give depth_m in lake_table.")
    elif depth > MAX_DEPTH_M:
        notes.append(f"FLake's depth was capped at {MAX_DEPTH_M:g} m, from {depth:g} m.")
    frozen = ice >= 0.5
    return ModelCycle(np.where(frozen, FREEZING_POINT, lswt), sigma, frozen), notes


def _check_season(forcing: Forcing, phase: Floats, lat: float) -> None:
    """A table for all lakes, or one with no dates, may have its summer at the wrong time."""
    solstice = _JUNE_SOLSTICE + 0.5 * (lat < 0)
    sunlight = forcing.shortwave - forcing.shortwave.mean()
    turns = np.angle(sunlight @ np.exp(2j * np.pi * (phase - solstice))) / (2 * np.pi)
    days = abs(turns) * YEAR_DAYS
    if abs(lat) > _SEASONAL_LATITUDE and days > _SUNLIGHT_TOLERANCE_DAYS:
        raise NotCoveredError(f"its forcing's sunlight peaks {days:.0f} days from midsummer here")
