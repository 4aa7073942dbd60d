"""From the light that reaches a simulated ATSR to what it records."""

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.channels import R16, T37
from arclake_core.clock import to_seconds
from arclake_core.imagery.scene import View
from arclake_core.sensors import Sensor
from arclake_core.simulation.orbit import Swath
from arclake_core.simulation.randomness import stream
from arclake_core.simulation.sites import instrument_of

# All are our choices. An error in the gases' absorption moves every channel and both views much
# alike: these are the shares of its variance that are common to all six, to the two views of one
# channel, and to none.
ERROR_SHARES = (0.75, 0.20, 0.05)
LASTING_SHARE = 0.04
REFLECTANCE_NOISE, REFLECTANCE_GAIN_ERROR = 3e-4, 0.02
SATURATION_37_K = 313.0


def draw_model_error(sensor: Sensor, random: np.random.Generator) -> Floats:
    """(views, 3) K at nadir for one scene, with the SD that the sensor's file states."""

    def draw(source: np.random.Generator) -> Floats:
        parts = zip(np.sqrt(ERROR_SHARES), ((1, 1), (1, 3), (2, 3)), strict=True)
        common, channel, own = (size * source.standard_normal(shape) for size, shape in parts)
        return common + channel + own

    lasting = np.sqrt(LASTING_SHARE) * draw(stream(0, sensor.name))
    return sensor.model_error * (lasting + np.sqrt(1 - LASTING_SHARE) * draw(random))


def measure(
    sensor: Sensor,
    swath: Swath,
    view: int,
    temperature: Floats,
    reflectance: Floats | None,
    model_error: Floats,
    random: np.random.Generator,
) -> View:
    """Add noise to (3, rows, columns) K and (4, rows, columns) reflectance, and `model_error`
    (3,) K times the air mass. Blank what the instrument would not give."""
    instrument, sight, shape = instrument_of(sensor.name), swath.sights[view], swath.lat.shape
    temperature = temperature + model_error[:, None, None] / np.cos(sight.zenith)
    # Noise that is constant in radiance would be tens of kelvin in the coldest 3.7 µm scenes.
    noise = np.minimum(sensor.noise_at(temperature.transpose(1, 2, 0)), 5).transpose(2, 0, 1)
    measured = temperature + noise * random.standard_normal((3, *shape), np.float32)
    measured[T37, measured[T37] > SATURATION_37_K] = np.nan
    if swath.time[0] > to_seconds(instrument.last_day_of_37):
        measured[T37] = np.nan

    if reflectance is not None:
        sun = np.cos(swath.solar_zenith)
        gain = 1 + REFLECTANCE_GAIN_ERROR * random.standard_normal((4, 1, 1), np.float32)
        counts = REFLECTANCE_NOISE * random.standard_normal((4, *shape), np.float32)
        reflectance = gain * reflectance + counts / np.where(sun > 0.01, sun, np.nan)
        if not instrument.has_visible:
            reflectance[:R16] = np.nan
            measured[T37, sun > 0] = np.nan

    def image(radians: Floats) -> Floats:
        return np.full(shape, np.degrees(radians), np.float32)

    return View(
        brightness_temperature=measured.astype(np.float32),
        satellite_zenith=image(sight.zenith),
        solar_zenith=image(swath.solar_zenith),
        relative_azimuth=image(np.arccos(np.cos(sight.azimuth - swath.solar_azimuth))),
        reflectance=None if reflectance is None else reflectance.astype(np.float32),
    )
