"""The true air over a simulated lake, and what a reanalysis makes of it. Sizes are our choice."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY
from arclake_core.forward.atmosphere import Atmosphere
from arclake_core.forward.levels import KG_PER_HPA, SIGMA_EDGES, saturation_humidity
from arclake_core.simulation.history import State, seasonal
from arclake_core.simulation.sites import Site
from arclake_core.units import ZERO_CELSIUS
from arclake_core.weather.fields import Weather

LEVELS_HPA = np.array(
    [10, 30, 50, 100, 150, 200, 250, 300, 400, 500, 550, 600, 650, 700, *range(750, 1001, 25)],
    float,
)
SCALE_HEIGHT_KM = 7.8
# The profile is defined at these heights above the lake.
_HEIGHTS_KM = np.concatenate([np.arange(0, 4, 0.2), np.arange(4, 37.0)])

TEMPERATURE_ERROR_K = 0.8
COLUMN_HUMIDITY_ERROR = 0.06
LAYER_HUMIDITY_ERROR = 0.12
WIND_ERROR = 1.5


@dataclass(frozen=True)
class Air:
    """One profile above the lake."""

    surface_pressure: float
    """hPa."""
    temperature: Floats
    """K."""
    humidity: Floats
    """kg kg-1."""
    wind_speed: float

    def weather(self, lat: Floats, lon: Floats, ground_m: float = 0.0) -> Weather:
        """The same profile at n points, with surface fields `ground_m` above the lake."""
        ground_km = ground_m / 1000
        heights = np.append(ground_km, _HEIGHTS_KM[ground_km < _HEIGHTS_KM])
        pressure = self.surface_pressure * np.exp(-heights / SCALE_HEIGHT_KM)
        temperature, humidity = self._at(heights)
        column = -np.trapezoid(humidity, pressure) * KG_PER_HPA
        magnus = np.log(humidity[0] * pressure[0] / (0.622 + 0.378 * humidity[0]) / 6.112)
        dew_point = min(ZERO_CELSIUS + 243.5 * magnus / (17.67 - magnus), temperature[0])
        surface = (pressure[0], temperature[0], dew_point, column, self.wind_speed)
        profiles = self._at(SCALE_HEIGHT_KM * np.log(self.surface_pressure / LEVELS_HPA))
        ps, air, dew, vapour, wind = (np.full(len(lat), value) for value in surface)
        t, q = (np.tile(profile, (len(lat), 1)) for profile in profiles)
        return Weather(lat, lon, ps, air, dew, vapour, wind, LEVELS_HPA, t, q)

    def atmosphere(self, points: int) -> Atmosphere:
        """Means over the forward model's layers, made without the retrieval's own regridding."""
        steps = (np.arange(8) + 0.5) / 8
        sigma = SIGMA_EDGES[:-1, None] + np.diff(SIGMA_EDGES)[:, None] * steps
        profiles = self._at(-SCALE_HEIGHT_KM * np.log(sigma))
        t, q = (np.tile(profile.mean(axis=1), (points, 1)) for profile in profiles)
        pressure, wind = np.full(points, self.surface_pressure), np.full(points, self.wind_speed)
        return Atmosphere(pressure, t, q, wind, *np.zeros((3, points)))

    def _at(self, height_km: Floats) -> tuple[Floats, Floats]:
        """Below the ground the temperature runs on at 6.5 K per km, as in a reanalysis."""
        temperature = np.interp(height_km, _HEIGHTS_KM, self.temperature)
        humidity = np.exp(np.interp(height_km, _HEIGHTS_KM, np.log(self.humidity)))
        return temperature - 6.5 * np.minimum(height_km, 0), humidity


def tropopause_km(site: Site) -> float:
    """Above the lake."""
    return float(9 + 7.5 * np.cos(np.radians(site.position[0])) ** 4 - site.elevation_m / 1000)


def draw_air(site: Site, state: State, random: np.random.Generator) -> Air:
    """A profile with its own lapse rate, inversions, and moist and dry layers."""
    z, top = _HEIGHTS_KM, tropopause_km(site)
    air, storminess = float(state.air), float(state.storminess)
    # Cold continental air is stable.
    lapse = np.interp(air, [255, 285], [4.3, 6.5]) + 0.3 * random.standard_normal()
    hour = 24 * state.time / DAY + site.position[1] / 15
    boundary_layer = 3 * np.cos(2 * np.pi * (hour - 14) / 24) * np.exp(-z / 0.4)
    temperature = air - lapse * np.minimum(z, top) + 1.2 * np.maximum(z - 20, 0)
    temperature += boundary_layer + 1.2 * _layers(random, 1.0)

    mean = seasonal(site.humidity, state.time) * np.interp(z, [1, 5], [1, 0.6])
    odds = mean / (1 - mean) * np.exp(0.35 * storminess + 0.55 * _layers(random, 1.2))
    sea_level = 1013.25 - 4 * storminess
    surface_pressure = sea_level * (1 - 2.25577e-5 * site.elevation_m) ** 5.25588
    humidity = odds / (1 + odds) * _saturation(temperature, surface_pressure)
    humidity = np.where(z > top, 3e-6, np.maximum(humidity, 3e-6))
    return Air(surface_pressure, temperature, humidity, float(state.wind_speed))


def reanalyse(air: Air, random: np.random.Generator) -> Air:
    """The same air with errors of a reanalysis's size, in its column and in its layers."""
    pressure, column, wind = random.standard_normal(3)
    temperature = air.temperature + TEMPERATURE_ERROR_K * _layers(random, 1.5)
    error = COLUMN_HUMIDITY_ERROR * column + LAYER_HUMIDITY_ERROR * _layers(random, 0.8)
    return Air(
        air.surface_pressure + 0.7 * pressure,
        temperature,
        np.minimum(air.humidity * np.exp(error), _saturation(temperature, air.surface_pressure)),
        max(air.wind_speed + WIND_ERROR * wind, 0.3),
    )


def _layers(random: np.random.Generator, depth_km: float) -> Floats:
    """Unit variance at each height, with a Gaussian correlation of SD `depth_km`."""
    waves = 12
    phase = np.outer(_HEIGHTS_KM, random.normal(0, 1 / depth_km, waves))
    return np.sqrt(2 / waves) * np.cos(phase + random.uniform(0, 2 * np.pi, waves)).sum(axis=1)


def _saturation(temperature: Floats, surface_pressure: float) -> Floats:
    pressure = surface_pressure * np.exp(-_HEIGHTS_KM / SCALE_HEIGHT_KM)
    return saturation_humidity(temperature, pressure)
