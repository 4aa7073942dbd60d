"""What a sensor sees of simulated cloudy and clear lakes, as samples for the cloud tables."""

import numpy as np
from numpy.random import Generator

from arclake_core.arrays import Bools, Floats
from arclake_core.channels import T11, T12, T37
from arclake_core.cloud.samples import Samples
from arclake_core.forward.model import cloud_terms
from arclake_core.forward.planck import band_radiance, band_radiance_slope, brightness_temperature
from arclake_core.forward.reflectance import clear_reflectance
from arclake_core.sensors import Sensor
from tools.cloud_optics import interpolate, layer_optics
from tools.cloud_population import BOX, FREEZING, Lakes, Layer, draw_layers, rough_field

NEAR_INFRARED = 1.61
"""µm."""
LEAST_CLOUD = 0.02
"""A pixel is cloudy if cloud intercepts this much of the light that falls straight on it."""
CALIBRATION_ERROR = 0.2
"""K in each channel: what the forward model and the sensors' calibration leave unexplained."""


def cloudy_samples(random: Generator, sensor: Sensor, lakes: Lakes, by_day: bool) -> Samples:
    """The centre pixel of a cloudy box over each lake. 3.7 µm is as at night."""
    n = len(lakes.prior_lswt)
    zenith = random.uniform(0, 60, n)
    solar_zenith = random.uniform(0, 85, n) if by_day else np.full(n, 120.0)
    layers = draw_layers(random, _pixel_km(random, n))
    radiance, top_temperatures = thermal_radiance(sensor, lakes, zenith, layers)
    noise = sensor.noise * band_radiance_slope(sensor, np.full(3, 300.0))
    noise = noise * random.lognormal(0, 0.4, (n, 1, 1)) * random.normal(size=radiance.shape)
    seen = brightness_temperature(sensor, radiance + noise)
    seen += random.normal(0, CALIBRATION_ERROR, (n, 1, 3))
    r16 = np.full(n, np.nan)
    if by_day:
        r16 = _reflectance(random, layers, top_temperatures, zenith, solar_zenith)
    gaps = [1 + layer.cover[:, 0] * np.expm1(-layer.optical_depth[:, 0]) for layer in layers]
    open_sky = np.prod(gaps, axis=0)
    cloudy = open_sky < 1 - LEAST_CLOUD
    box = seen[..., T11] + open_sky[:, None] * _surface_pattern(random, n, by_day)
    return Samples(
        # At night nothing but the cloud screen tells ice from open water (ATBD 6.3.1).
        cloudy=cloudy if by_day else cloudy | (lakes.surface_temperature < FREEZING),
        clear=np.zeros(n, bool),
        scene=np.arange(n),
        prior_lswt=lakes.prior_lswt,
        solar_zenith=solar_zenith,
        satellite_zenith=zenith,
        bt37=seen[:, 0, T37],
        bt11=seen[:, 0, T11],
        bt12=seen[:, 0, T12],
        r16=r16,
        texture=_texture(random, box),
    )


def clear_texture(random: Generator, n: int, by_day: bool) -> Floats:
    """(n,) K: the texture of cloud-free lakes, from their own pattern and a sensor's noise."""
    noise = random.lognormal(np.log(0.035), 0.55, (n, 1)) * random.normal(size=(n, len(BOX)))
    return _texture(random, _surface_pattern(random, n, by_day) + noise)


def thermal_radiance(
    sensor: Sensor, lakes: Lakes, zenith: Floats, layers: tuple[Layer, ...]
) -> tuple[Floats, list[Floats]]:
    """Radiance (n, 9, 3) above the layers, given lowest first, and each one's temperature (n,).

    A layer that reflects R and transmits T turns the radiance L that would have reached space into
    T L + (1 - R - T) L_opaque + R (1 + t) L_air. Here t and L_air are the transmittance and
    emission of the air above it, and L_opaque = L_air + t B(top).
    """
    scene = sensor, lakes.atmosphere, lakes.surface_temperature, zenith[:, None]
    levels = [cloud_terms(*scene, layer.top) for layer in layers]
    radiance = levels[0].clear_radiance
    for layer, terms in zip(layers, levels, strict=True):
        above, top = terms.transmittance, terms.cloud_temperature
        air = terms.opaque_radiance - above * band_radiance(sensor, top[:, None, None])
        opaque = air + above * band_radiance(sensor, (top[:, None] + layer.warming)[..., None])
        reflected, transmitted = _thermal_optics(sensor, layer, top, zenith)
        emitted = 1 - reflected - transmitted
        covered = transmitted * radiance + emitted * opaque + reflected * (1 + above) * air
        radiance = radiance + layer.cover[..., None] * (covered - radiance)
    return radiance, [terms.cloud_temperature for terms in levels]


def _thermal_optics(
    sensor: Sensor, layer: Layer, top: Floats, zenith: Floats
) -> tuple[Floats, Floats]:
    reflected, transmitted = np.full((2, *layer.cover.shape, 3), np.nan)
    state = (*layer.particles(top), layer.optical_depth, zenith[:, None])
    for channel in np.flatnonzero(np.isfinite(sensor.wavenumber)):
        optics = layer_optics(1e4 / float(sensor.wavenumber[channel]))
        reflected[..., channel] = interpolate(optics.reflection, *state)
        transmitted[..., channel] = interpolate(optics.transmission, *state)
    return reflected, transmitted


def _reflectance(
    random: Generator,
    layers: tuple[Layer, ...],
    top_temperatures: list[Floats],
    zenith: Floats,
    solar_zenith: Floats,
) -> Floats:
    """(n,) at 1.6 µm in the centre pixel, over water with its glint."""
    n, optics = len(zenith), layer_optics(NEAR_INFRARED)
    azimuth, wind = random.uniform(0, 180, n), 5.5 * random.weibull(2, n)
    reflectance, _ = clear_reflectance(solar_zenith, zenith, azimuth, wind, 1.0)
    for layer, top in zip(layers, top_temperatures, strict=True):
        state = (*(part[:, 0] for part in layer.particles(top)), layer.optical_depth[:, 0])
        # Azimuth, lit and shaded sides, and crystals that are not spheres all scatter the value.
        own = interpolate(optics.sunlit, *state, zenith, solar_zenith) * random.lognormal(0, 0.3, n)
        down = interpolate(optics.transmission, *state, solar_zenith)
        up = interpolate(optics.transmission, *state, zenith)
        reflectance = reflectance + layer.cover[:, 0] * (own + (down * up - 1) * reflectance)
    return reflectance + random.normal(0, 0.001, n)


def _pixel_km(random: Generator, n: int) -> Floats:
    return random.choice([1.0, 0.3], n, p=[0.7, 0.3])


def _surface_pattern(random: Generator, n: int, by_day: bool) -> Floats:
    """(n, 9) K at 11 µm: eddies everywhere, a front in some boxes, a trace of land in others."""
    pixel_km = _pixel_km(random, n)[:, None]
    # Calm water warms in patches by day, and land then differs more from it.
    eddies, land = (0.08, 0.5) if by_day else (0.055, 0.3)
    pattern = random.lognormal(np.log(eddies), 0.8, (n, 1)) * pixel_km ** (1 / 3)
    pattern = pattern * rough_field(random, n)
    direction = random.uniform(0, 2 * np.pi, n)
    across = np.stack([np.cos(direction), np.sin(direction)], 1) @ BOX.T
    across += random.uniform(-1.5, 1.5, (n, 1))
    front = random.lognormal(np.log(0.4), 0.8, (n, 1)) * _sometimes(random, n, 0.08)
    shore = random.lognormal(np.log(land), 0.9, (n, 1)) * _sometimes(random, n, 0.15)
    return pattern + front * np.tanh(across * pixel_km / 0.7) + shore * (across > 0.8)


def _sometimes(random: Generator, n: int, share: float) -> Bools:
    return random.random((n, 1)) < share


def _texture(random: Generator, bt11: Floats) -> Floats:
    """(n,) K. Beside a shore, only some of the nine pixels are water."""
    pixels = np.where(_sometimes(random, len(bt11), 0.25), random.integers(3, 9, (len(bt11), 1)), 9)
    return np.std(bt11, axis=1, where=np.arange(len(BOX)) < pixels)
