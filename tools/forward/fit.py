"""Fit one channel of the fast model to the reference, and measure what is left."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from arclake_core.arrays import Floats, concatenate
from arclake_core.forward.atmosphere import Atmosphere, build_atmosphere, height_from_pressure
from arclake_core.forward.levels import LEVELS, SIGMA
from arclake_core.forward.model import simulate
from arclake_core.forward.planck import inverse_planck, planck
from arclake_core.forward.terms import FACTORS, TERMS, predictors
from arclake_core.forward.transfer import vertical_terms
from arclake_core.sensors import Sensor
from arclake_core.weather.fields import Weather
from tools.forward.cases import Cases
from tools.forward.reference import WAVENUMBER, Column
from tools.forward.response import exact_brightness_temperature
from tools.forward.surface import spectra_at

# An error of 0.01 in transmittance at every station counts as this / 100 K. It keeps the levels
# right for clouds, where brightness temperature alone would let their errors cancel.
_TRANSMITTANCE_WEIGHT = 8.0
_RIDGE = 1e-4
_SURFACES_PER_CASE = 2
_WEIGHT_OF_GRAZING_VIEWS = 0.4


@dataclass(frozen=True)
class Scenes:
    """Cases as the fast model is given them, each over two lakes: (2, cases) where they differ."""

    cases: Cases
    atmosphere: Atmosphere
    lswt: Floats
    salinity_psu: float
    radiance: Floats
    """(2, cases, wavenumbers), from the reference."""


@dataclass(frozen=True)
class Band:
    """A channel's Planck function: B(wavenumber, offset + slope T)."""

    wavenumber: float
    offset: float
    slope: float

    def radiance(self, temperature: Floats) -> Floats:
        return planck(self.wavenumber, self.offset + self.slope * temperature)


def to_atmosphere(column: Column) -> Atmosphere:
    """By the route that a user's profile takes, so that its errors are counted too."""
    ground = column.pressure[-1:]
    weather = replace(
        Weather.unknown(np.array([45.0]), np.zeros(1)),
        surface_pressure=ground,
        pressure=column.pressure,
        temperature=column.temperature[None],
        specific_humidity=column.specific_humidity[None],
    )
    return build_atmosphere(weather, 0.0, float(height_from_pressure(ground[0], 45.0, 0.0)))


def over_lakes(cases: Cases, emissivity: Floats, seed: int, salinity_psu: float = 0.0) -> Scenes:
    """Put water under each case: up to 15 K from the air, or more if it would be ice or too hot."""
    random, count = np.random.default_rng(seed), len(cases.zenith)
    atmosphere = concatenate([to_atmosphere(column) for column in cases.columns])
    wind = np.minimum(7 * random.weibull(2, count), 25)
    air = np.array([column.temperature[-1] for column in cases.columns])
    lswt = np.clip(air + random.uniform(-15, 15, (_SURFACES_PER_CASE, count)), 271, 315)
    points = np.stack(np.broadcast_arrays(cases.zenith, wind, lswt, salinity_psu), axis=-1)
    radiance = cases.spectra.radiance(lswt, spectra_at(emissivity, points))
    return Scenes(cases, replace(atmosphere, wind_speed=wind), lswt, salinity_psu, radiance)


def fit_band(weights: Floats) -> Band:
    """The three numbers that give the band's Planck function from 200 to 330 K."""
    temperature = np.arange(200.0, 331, 5)
    radiance = planck(WAVENUMBER, temperature[:, None]) @ weights

    def misfit(x: Floats) -> Floats:
        return (inverse_planck(x[0], radiance) - x[1]) / x[2] - temperature

    wavenumber, offset, slope = least_squares(misfit, [weights @ WAVENUMBER, 0, 1], x_scale="jac").x
    return Band(round(wavenumber, 3), round(offset, 5), round(slope, 7))


def band_emissivity(weights: Floats, emissivity: Floats, scenes: Scenes) -> Floats:
    """Average over the band, by what a change of emissivity does to the radiance at the top."""
    spectra = scenes.cases.spectra
    effect = spectra.radiance(scenes.lswt[0], np.ones(1)) - spectra.emitted - spectra.reflected
    weights = weights * effect.mean(axis=0)
    return emissivity @ weights / weights.sum()


def slant_terms(scenes: Scenes, names: tuple[str, ...] = TERMS) -> Floats:
    """(cases, terms, stations)."""
    table, air, stations = predictors(names), scenes.atmosphere, 2 * LEVELS - 1
    factors, terms = np.empty((len(FACTORS), stations)), np.empty((len(air), len(names), stations))
    for case, pressure in enumerate(air.surface_pressure):
        profile = air.temperature[case], air.specific_humidity[case]
        vertical_terms(table, SIGMA, pressure, *profile, factors, terms[case])
    cosine = np.cos(np.radians(scenes.cases.zenith))[:, None]
    return terms * (cosine ** (-table.path_quarters / 4))[..., None]


@dataclass(frozen=True)
class Target:
    """What a channel must match. Residuals are linear in the transmittances τ (cases, stations)."""

    transmittance: Floats
    """(cases, stations), of the reference."""
    gain: Floats
    """(surfaces, cases, stations): K of brightness temperature for a unit of τ."""
    kelvin: Floats
    """(surfaces, cases): what Σ gain τ should come to."""

    def normal_equations(self, terms: Floats, depth: Floats) -> tuple[Floats, Floats]:
        """For the coefficients, with τ = exp(-depth) made linear about this depth."""
        tau = np.exp(-depth)
        at_zero_depth, rate = tau * (1 + depth), terms * tau[:, None]
        rows = np.einsum("sck,ctk->sct", self.gain, rate).reshape(-1, terms.shape[1])
        wanted = ((self.gain * at_zero_depth).sum(axis=-1) - self.kelvin).ravel()
        weight = _TRANSMITTANCE_WEIGHT**2 / tau.shape[1]
        levels = rate.swapaxes(1, 2).reshape(-1, terms.shape[1])
        return (
            rows.T @ rows + weight * levels.T @ levels,
            rows.T @ wanted + weight * levels.T @ (at_zero_depth - self.transmittance).ravel(),
        )


def channel_target(weights: Floats, band: Band, emissivity: Floats, scenes: Scenes) -> Target:
    """`emissivity` is the channel's table."""
    zenith, air = scenes.cases.zenith, scenes.atmosphere
    axes = np.broadcast_arrays(zenith, air.wind_speed, scenes.lswt, scenes.salinity_psu)
    epsilon = spectra_at(emissivity, np.stack(axes, axis=-1))[..., None]
    source = band.radiance(air.temperature)
    layers = (source[:, 1:] + source[:, :-1]) / 2
    down = np.broadcast_to(np.column_stack([source[:, 0], layers]), (*scenes.lswt.shape, LEVELS))
    stretches = np.concatenate([down, (1 - epsilon) * layers[:, ::-1]], axis=-1)
    gain = np.diff(stretches, axis=-1, append=0)
    gain[..., LEVELS - 1] += epsilon[..., 0] * band.radiance(scenes.lswt)
    truth = exact_brightness_temperature(weights, scenes.radiance)
    per_kelvin = band.radiance(truth + 0.5) - band.radiance(truth - 0.5)
    per_kelvin /= np.where(zenith > 62, _WEIGHT_OF_GRAZING_VIEWS, 1)
    # A station's transmittance acts on the change of Planck's function at its own temperature.
    used = np.flatnonzero(weights)
    level = air.temperature[..., None]
    warmer = planck(WAVENUMBER[used], level + 0.5) - planck(WAVENUMBER[used], level - 0.5)
    warmer = np.concatenate([warmer, warmer[:, -2::-1]], axis=1)
    seen = (scenes.cases.spectra.transmittance[..., used] * warmer) @ weights[used]
    return Target(
        seen / (warmer @ weights[used]),
        gain / per_kelvin[..., None],
        (band.radiance(truth) - source[:, 0]) / per_kelvin,
    )


def fit_absorption(target: Target, terms: Floats) -> Floats:
    """Coefficients (terms,), by Gauss-Newton from the reference's own optical depths."""
    depth = -np.log(np.maximum(target.transmittance, 1e-12))
    for _ in range(3):
        matrix, vector = target.normal_equations(terms, depth)
        coefficients = np.linalg.solve(matrix + _RIDGE * len(terms) * np.eye(len(matrix)), vector)
        depth = coefficients @ terms
    return coefficients


def misfit(sensor: Sensor, responses: Floats, scenes: Scenes) -> Floats:
    """Fast model less reference, (surfaces, cases, 3) K, for responses (3, wavenumbers)."""
    zenith, errors = scenes.cases.zenith[:, None], np.full((*scenes.lswt.shape, 3), np.nan)
    for error, lswt, radiance in zip(errors, scenes.lswt, scenes.radiance, strict=True):
        fast = simulate(sensor, scenes.atmosphere, lswt, zenith, scenes.salinity_psu)
        for channel in np.flatnonzero(sensor.has_channel):
            truth = exact_brightness_temperature(responses[channel], radiance)
            error[:, channel] = fast.brightness_temperature[:, 0, channel] - truth
    return errors
