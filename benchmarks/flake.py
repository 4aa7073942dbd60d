"""FLake's time for a lake-year, and how it grows with the length of the run."""

from functools import partial

import numpy as np

from arclake_core.clock import DAY, YEAR_DAYS
from arclake_core.prior.flake.forcing import Forcing, longwave_from_cloud
from arclake_core.prior.flake.model import run_flake
from arclake_core.prior.flake.parameters import FlakeParameters
from arclake_core.weather.humidity import saturation_pressure
from benchmarks.harness import Ratio, cpu_seconds

FORTRAN_MS = {"daily": 0.5, "hourly": 10.0}
"""The released library, measured apart from this run: for information only."""


def simulated_forcing(days: int, steps_a_day: int = 1) -> Forcing:
    """Seeded northern weather from 1 January, cold enough for ice each winter."""
    random, count = np.random.default_rng(0), days * steps_a_day
    day = (np.arange(count) + 0.5) / steps_a_day
    sunlight = 125 - 105 * np.cos(2 * np.pi * (day + 10) / YEAR_DAYS)
    if steps_a_day > 1:
        sunlight *= np.pi * np.maximum(-np.cos(2 * np.pi * day), 0)
    air = 279 - 14 * np.cos(2 * np.pi * (day - 20) / YEAR_DAYS) + random.normal(0, 2, count)
    vapour = 0.75 * saturation_pressure(air)
    longwave = longwave_from_cloud(air, vapour, random.uniform(0.3, 1, count))
    wind, pressure = 4.5 * random.weibull(2, count), np.full(count, 1e5)
    return Forcing(0.0, DAY / steps_a_day, sunlight, longwave, air, vapour, wind, pressure)


def _seconds(years: int, steps_a_day: int) -> float:
    lake = FlakeParameters(depth=10, latitude=55, sediments=True)
    return cpu_seconds(partial(run_flake, simulated_forcing(365 * years, steps_a_day), lake), 5)


def measure() -> list[Ratio]:
    daily, hourly = _seconds(200, 1), _seconds(50, 24)
    fortran = "Fortran, quoted"
    return [
        Ratio("FLake, a daily lake-year", daily / 200 * 1e3, FORTRAN_MS["daily"], fortran, "ms"),
        Ratio("FLake, an hourly lake-year", hourly / 50 * 1e3, FORTRAN_MS["hourly"], fortran, "ms"),
        Ratio("FLake, 50 hourly years", hourly, _seconds(5, 24), "5 years", at_most=15),
    ]
