"""The air over a lake, on the forward model's levels, from whatever weather is known."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Bools, Floats, Ints, concatenate
from arclake_core.errors import InputError
from arclake_core.forward import standard
from arclake_core.forward.analysis import (
    Analysis,
    analyse,
    column_above,
    integral_from_top,
    without_impossible_values,
)
from arclake_core.forward.levels import KG_PER_HPA, SIGMA_EDGES, values_from_means
from arclake_core.weather.fields import Weather

LOWEST_LAKE_M, HIGHEST_LAKE_M = -600.0, 7000.0
_POINTS_AT_ONCE = 256

# Our choices. docs/method/forward-model.md compares them with the errors on real profiles.
_WATER_SIGMA_KNOWN, _WATER_SIGMA_STANDARD = 0.10, 0.40
_WATER_SIGMA_FLOOR_KG = 0.5
_WATER_SIGMA_PER_CHANGE = 0.3
_AIR_SIGMA_KNOWN, _AIR_SIGMA_EQUATOR, _AIR_SIGMA_POLE = 0.8, 2.0, 7.0
_AIR_SIGMA_PER_SCALE_HEIGHT = 12.0
_WATER_SIGMA_UNPLACED, _AIR_SIGMA_UNPLACED = 0.1, 1.0
_USUAL_WIND, _USUAL_WIND_SIGMA = 5.0, 3.0


@dataclass(frozen=True)
class Atmosphere:
    """The air over the water at n points. Level l is at SIGMA[l] times the surface pressure."""

    surface_pressure: Floats
    """(n,) hPa, at the lake."""
    temperature: Floats
    """(n, LEVELS) K, top first."""
    specific_humidity: Floats
    """(n, LEVELS) kg kg-1."""
    wind_speed: Floats
    """(n,) m s-1 at 10 m."""
    wind_speed_sigma: Floats
    """(n,) m s-1."""
    water_vapour_sigma: Floats
    """(n,), as a fraction of the column."""
    air_temperature_sigma: Floats
    """(n,) K, of the air that holds the water vapour."""

    def __len__(self) -> int:
        return len(self.surface_pressure)

    @property
    def water_vapour(self) -> Floats:
        """(n,) kg m-2: the total column, ∫ q dp / g."""
        mean = (self.specific_humidity * np.diff(SIGMA_EDGES)).sum(axis=1)
        return mean * self.surface_pressure * KG_PER_HPA

    def take(self, index: Ints | Bools | slice) -> "Atmosphere":
        """These points only."""
        return Atmosphere(*(getattr(self, field.name)[index] for field in fields(self)))

    def adjusted(self, water_vapour: ArrayLike, warming: ArrayLike = 0.0) -> "Atmosphere":
        """With humidity scaled to a new column, (n,) kg m-2, and every level (n,) K warmer."""
        scale = np.asarray(water_vapour) / self.water_vapour
        return replace(
            self,
            temperature=self.temperature + np.asarray(warming)[..., None],
            specific_humidity=self.specific_humidity * scale[:, None],
        )


def build_atmosphere(weather: Weather, time: float, elevation_m: float) -> Atmosphere:
    """The air over a lake at `elevation_m`, at the weather's points; never NaN.

    A standard atmosphere for the latitude and season is bent to all that the weather holds, then
    cut or continued from the weather model's ground to the lake.
    """
    if not LOWEST_LAKE_M <= elevation_m <= HIGHEST_LAKE_M:
        cause = f"{elevation_m:g} m is outside {LOWEST_LAKE_M:g} to {HIGHEST_LAKE_M:g} m"
        raise InputError("elevation_m", cause, "Give the lake's height in metres in lake_table")
    if not (np.diff(weather.pressure) > 0).all():
        raise ValueError("the weather's pressure levels must ascend")
    weather = without_impossible_values(weather)
    if len(weather.lat) <= _POINTS_AT_ONCE:
        return _build(weather, time, elevation_m)
    by_point = [field.name for field in fields(weather) if field.name != "pressure"]
    parts = (
        replace(weather, **{f: getattr(weather, f)[i : i + _POINTS_AT_ONCE] for f in by_point})
        for i in range(0, len(weather.lat), _POINTS_AT_ONCE)
    )
    return concatenate([_build(part, time, elevation_m) for part in parts])


def _build(weather: Weather, time: float, elevation_m: float) -> Atmosphere:
    lat = np.nan_to_num(np.asarray(weather.lat, float), nan=45.0)
    free = standard.free_atmosphere(lat, time)
    usual = standard.pressure_at_height(free, elevation_m)
    ground = np.where(np.isnan(weather.surface_pressure), usual, weather.surface_pressure)
    lake = _lake_pressure(ground, usual, lat)
    analysis = analyse(weather, standard.over_ground(free, ground), ground)
    humidity = analysis.sounding.specific_humidity
    water_sigma, air_sigma = _sigmas(analysis, humidity, ground, lake, lat)
    # Surface fields with no pressure were taken to be at the lake's height, which they may not be.
    unplaced = np.isnan(weather.surface_pressure) & _has_surface_fields(weather)
    no_wind = np.isnan(weather.wind_speed)
    return Atmosphere(
        surface_pressure=lake,
        temperature=values_from_means(_level_means(analysis.sounding.temperature, lake)),
        # Means keep the column, and stay positive however sharp the profile.
        specific_humidity=_level_means(humidity, lake),
        wind_speed=np.where(no_wind, _USUAL_WIND, weather.wind_speed),
        wind_speed_sigma=np.where(no_wind, _USUAL_WIND_SIGMA, 1.5 + 0.15 * weather.wind_speed),
        water_vapour_sigma=np.hypot(water_sigma, _WATER_SIGMA_UNPLACED * unplaced),
        air_temperature_sigma=np.hypot(air_sigma, _AIR_SIGMA_UNPLACED * unplaced),
    )


def atmosphere_source(weather: Weather) -> str:
    """What the atmosphere rests on: "profile", "surface fields" or "standard atmosphere"."""
    weather = without_impossible_values(weather)
    if np.isfinite([weather.temperature, weather.specific_humidity]).any():
        return "profile"
    return "surface fields" if _has_surface_fields(weather).any() else "standard atmosphere"


def height_from_pressure(
    pressure: ArrayLike, lat: ArrayLike = 45.0, time: float | None = None
) -> Floats:
    """m above sea level of surface pressures in hPa, in the standard atmosphere. Broadcasts.

    Give the latitude: at 4,000 m the tropics differ from 45 degrees by 150 m.
    """
    pressure, lat = np.broadcast_arrays(np.asarray(pressure, float), np.asarray(lat, float))
    heights = standard.level_heights(standard.free_atmosphere(lat.ravel(), time))
    found = standard.at_pressure(heights, np.nan_to_num(pressure).reshape(-1, 1))
    return np.where(np.isfinite(pressure), found.reshape(pressure.shape), np.nan)


def _has_surface_fields(weather: Weather) -> Bools:
    known = weather.air_temperature, weather.dew_point, weather.water_vapour
    return np.asarray(np.isfinite(known).any(axis=0))


def _lake_pressure(ground: Floats, usual: Floats, lat: Floats) -> Floats:
    """hPa at the lake. A small gap to its usual pressure is weather; a large one is height."""
    gap = np.log(usual / ground)
    weather_sigma = 0.004 + 0.012 * np.sin(np.radians(lat)) ** 2
    return ground * np.exp(gap * gap**2 / (gap**2 + (2 * weather_sigma) ** 2))


def _level_means(profiles: Floats, surface_pressure: Floats) -> Floats:
    edges = SIGMA_EDGES * surface_pressure[:, None]
    return np.diff(integral_from_top(profiles, edges)) / np.diff(edges)


def _sigmas(
    analysis: Analysis, humidity: Floats, ground: Floats, lake: Floats, lat: Floats
) -> tuple[Floats, Floats]:
    """Errors of the column (a fraction) and of the air (K), by how much of the vapour is known."""
    column = column_above(humidity, lake)

    def blend(known: Floats, if_known: float, if_unknown: Floats | float) -> Floats:
        share = column_above(humidity * known, lake) / column
        return share * if_known + (1 - share) * if_unknown

    water = blend(analysis.humidity_known, _WATER_SIGMA_KNOWN, _WATER_SIGMA_STANDARD)
    moved = _WATER_SIGMA_PER_CHANGE * np.log(column / column_above(humidity, ground))
    floor = np.minimum(_WATER_SIGMA_FLOOR_KG / column, 0.25)
    poleward = np.sin(np.radians(lat)) ** 2
    climate = _AIR_SIGMA_EQUATOR + (_AIR_SIGMA_POLE - _AIR_SIGMA_EQUATOR) * poleward
    air = blend(analysis.temperature_known, _AIR_SIGMA_KNOWN, climate)
    return (
        np.sqrt(water**2 + moved**2 + floor**2),
        np.hypot(air, _AIR_SIGMA_PER_SCALE_HEIGHT * np.log(lake / ground)),
    )
