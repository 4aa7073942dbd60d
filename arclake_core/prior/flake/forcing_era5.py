"""FLake's forcing from ERA5, moved from the weather model's ground to the lake."""

import logging

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, to_dates
from arclake_core.errors import InputError
from arclake_core.forward.atmosphere import height_from_pressure
from arclake_core.prior.flake.forcing import Forcing, longwave_from_cloud, pressure_ratio
from arclake_core.weather.era5 import HOUR, Era5Archive
from arclake_core.weather.humidity import saturation_pressure

MAX_STEP = 6 * HOUR
"""Longer steps would sample only a part of the day's sunlight."""
_NEEDED = "ssrd, strd (or tcc), t2m, d2m, u10, v10 and sp"

_log = logging.getLogger(__name__)


def era5_forcing(
    archive: Era5Archive, lat: float, lon: float, elevation_m: float | None, years: float = np.inf
) -> Forcing:
    """The last `years` of the archive. With no `elevation_m`, the lake lies on ERA5's ground."""
    duration = years * 366 * DAY
    time, shortwave = archive.series("ssrd", lat, lon, duration)
    step = _even_step("ssrd", time, lat, lon)

    def held(key: str) -> tuple[Floats, Floats]:
        return archive.series(key, lat, lon, duration, time[-1])

    def need(key: str, series: tuple[Floats, Floats] | None = None) -> Floats:
        times, values = series or held(key)
        _even_step(key, times, lat, lon)
        if times[0] > time[0] + MAX_STEP or times[-1] < time[-1] - MAX_STEP:
            cause = f"{key} runs {_period(times)}, and ssrd {_period(time)}"
            raise InputError("ERA5", cause, f"Give {_NEEDED} for the same period")
        return np.interp(time, times, values)

    air, vapour = need("t2m"), saturation_pressure(need("d2m"))
    measured = held("strd")
    if len(measured[0]) or not len((cloud := held("tcc"))[0]):
        longwave = need("strd", measured)
    else:
        longwave = longwave_from_cloud(air, vapour, need("tcc", cloud))
    wind = np.hypot(need("u10"), need("v10"))
    pressure = held("sp")
    if len(pressure[0]):
        hpa = need("sp", pressure)
        rise = 0.0 if elevation_m is None else elevation_m - height_from_pressure(hpa.mean(), lat)
    else:
        _log.warning("ERA5 has no sp, so its ground is taken to be at the lake's height.")
        hpa, rise = np.full(len(time), 1013.25 * pressure_ratio(elevation_m or 0.0)), 0.0
    # Radiation is the total of the hour before each stamp.
    start = float(time[0]) - (step + HOUR) / 2
    forcing = Forcing(start, step, np.maximum(shortwave, 0), longwave, air, vapour, wind, hpa * 100)
    return forcing.raised(float(rise))


def _even_step(key: str, time: Floats, lat: float, lon: float) -> float:
    if len(time) < 2:
        cause = f"no file has a series of {key} at {lat:.2f}° N, {lon:.2f}° E"
        raise InputError("ERA5", cause, f"For FLake, download {_NEEDED} over the lake")
    gaps = np.diff(time)
    if gaps.max() > min(MAX_STEP, gaps.min() + 1):
        k = int(gaps.argmax())
        fix = f"For FLake, give evenly spaced steps at most {MAX_STEP / HOUR:g} hours apart"
        raise InputError("ERA5", f"{key} has a gap {_period(time[k : k + 2])}", fix)
    return float(gaps[0])


def _period(time: Floats) -> str:
    return f"from {to_dates(time[0])} to {to_dates(time[-1])}"
