"""The ECMWF fields that come with a SEN3 product, in met_tx.nc."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.imagery.reader import within
from arclake_core.imagery.sen3_files import TIE_SPACING, Sen3Files
from arclake_core.imagery.ties import Ties, covering
from arclake_core.weather.fields import Weather

MAX_LEVELS = 200
GREATEST_STEP_K = 45.0
"""Between adjacent levels below 100 hPa. More means that levels and pressures do not match."""


def surface_weather(lat: Floats, lon: Floats, field: Callable[[str], Floats], wind: str) -> Weather:
    """From a function that gives a met_tx variable at the points, or NaN. `wind` ends u's name."""
    return replace(
        Weather.unknown(lat, lon),
        surface_pressure=within(_hectopascals(field("surface_pressure_tx")), 300, 1200),
        air_temperature=within(field("temperature_tx"), 150, 350),
        dew_point=within(field("dew_point_tx"), 150, 350),
        water_vapour=within(field("total_column_water_vapour_tx"), 0, 150),
        wind_speed=within(np.hypot(field(f"u_{wind}"), field(f"v_{wind}")), 0, 150),
    )


def _hectopascals(pressure: Floats) -> Floats:
    """By size, since these files' units are not to be trusted: their wind is in "m s-2"."""
    return pressure / 100 if (pressure > 2000).any() else pressure


def read_weather(files: Sen3Files, ties: Ties) -> Weather | None:
    """At ties about 16 km apart, around the window that `ties` is for."""
    if not files.has("met_tx"):
        return None
    rows = covering(ties.down.ties, TIE_SPACING // files.tie_rows_apart, files.tie_shape[0])
    columns = np.arange(files.tie_shape[1])[ties.across.ties]

    def field(name: str) -> Floats:
        values = _layers(files, "met_tx", name, rows, columns)
        return values[_nearest_time(files) if len(values) > 1 else 0]

    lat, lon = (
        _layers(files, "geodetic_tx", name, rows, columns)[0]
        for name in ("latitude_tx", "longitude_tx")
    )
    weather = _with_profiles(surface_weather(lat, lon, field, "wind_tx"), files, rows, columns)
    known = len(weather.pressure) or np.isfinite([weather.water_vapour, weather.wind_speed]).any()
    return weather if known else None


def _layers(files: Sen3Files, file: str, name: str, rows: Ints, columns: Ints) -> Floats:
    """(times or levels, points)."""
    variable, points = files.find(file, name), len(rows) * len(columns)
    if not variable or variable.shape[-2:] != files.tie_shape:
        return np.full((1, points), np.nan)
    if np.prod(variable.shape[:-2], dtype=float) > MAX_LEVELS:
        raise ValueError(f"{name} has a shape of {variable.shape}")
    return variable.sample(rows, columns).reshape(-1, points).astype(float)


def _nearest_time(files: Sen3Files) -> int:
    """The step of the wind's series that is nearest the time of the other fields."""
    series, single = files.find("met_tx", "t_series"), files.find("met_tx", "t_single")
    if series and single and series.shape[0] <= MAX_LEVELS and single.shape == (1,):
        apart = np.abs(series.read(..., np.float64) - single.read(..., np.float64))
        if np.isfinite(apart).all() and series.units == single.units:
            return int(apart.argmin())
    return files.require("met_tx", "u_wind_tx").shape[0] // 2


def _with_profiles(weather: Weather, files: Sen3Files, rows: Ints, columns: Ints) -> Weather:
    levels = files.find("met_tx", "p_atmos")
    if not levels or levels.shape[0] > MAX_LEVELS:
        return weather
    pressure = _hectopascals(levels.read(..., np.float64))
    temperature, humidity = (
        _layers(files, "met_tx", name, rows, columns)
        for name in ("temperature_profile_tx", "specific_humidity_tx")
    )
    if not (len(pressure) == len(temperature) == len(humidity) and (pressure > 0).all()):
        return weather
    order = np.argsort(pressure)
    pressure, temperature, humidity = pressure[order], temperature[order].T, humidity[order].T
    jumps = np.abs(np.diff(temperature[:, pressure >= 100])) > GREATEST_STEP_K
    if pressure[-1] < 800 or jumps.any() or np.isnan(temperature).all():
        return weather
    return replace(weather, pressure=pressure, temperature=temperature, specific_humidity=humidity)
