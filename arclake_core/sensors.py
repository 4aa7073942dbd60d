"""Sensors as data: one JSON file each, written by tools/fit_sensors.py."""

import functools
import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Bools, Floats
from arclake_core.channels import THERMAL
from arclake_core.errors import InputError
from arclake_core.forward.planck import band_radiance_slope
from arclake_core.forward.terms import TERMS
from arclake_core.tables.text import read_text

SHIPPED = Path(__file__).parent / "data/sensors"
FORMAT_VERSION = 1
MOST_BYTES = 2 * 2**20
NOISE_KELVIN = 300.0

EMISSIVITY_AXES = (
    (0.0, 15.0, 25.0, 32.0, 38.0, 43.0, 47.0, 50.0, *np.arange(52.5, 75.1, 2.5).tolist()),
    (0.0, 2.0, 5.0, 10.0, 15.0, 25.0),
    (275.0, 300.0),
    (0.0, 35.0, 70.0),
)
"""Satellite zenith (degrees), wind (m s-1), water temperature (K) and salinity (psu)."""

# The shape and the bounds of each entry of a channel.
_ENTRIES: dict[str, tuple[tuple[int, ...], float, float]] = {
    "noise": ((), 1e-4, 10),
    "model_error": ((), 1e-4, 10),
    "wavenumber": ((), 700, 3100),
    "planck_wavenumber": ((), 700, 3100),
    "band_offset": ((), -20, 20),
    "band_slope": ((), 0.9, 1.1),
    "absorption": ((len(TERMS),), -1000, 1000),
    "emissivity": (tuple(map(len, EMISSIVITY_AXES)), 0.3, 1),
}
_REFIT = "Make the file again with tools/fit_sensors.py"


@dataclass(frozen=True, eq=False)
class Sensor:
    """The first axis of every array is 3.7, 11 and 12 µm, with NaN for an absent channel."""

    name: str
    noise: Floats
    """K, one sigma, of one pixel of a scene at 300 K."""
    model_error: Floats
    """K, one sigma, at nadir: the forward model against reality, with calibration."""
    wavenumber: Floats
    """cm-1, the centroid of the response."""
    planck_wavenumber: Floats
    """cm-1. The band's radiance is Planck's here, at `band_offset` + `band_slope` T."""
    band_offset: Floats
    band_slope: Floats
    absorption: Floats
    """(3, terms): optical depth for a unit of each of forward.terms.TERMS."""
    emissivity: Floats
    """(3, *EMISSIVITY_AXES)."""

    @property
    def has_channel(self) -> Bools:
        return np.isfinite(self.wavenumber)

    def noise_at(self, brightness_temperature: ArrayLike) -> Floats:
        """K, in scenes at (..., 3) K. Noise is constant in radiance, so a cold scene has more."""
        radiance_noise = self.noise * band_radiance_slope(self, NOISE_KELVIN)
        return radiance_noise / band_radiance_slope(self, brightness_temperature)


def shipped_sensors() -> list[str]:
    """The names that need no file."""
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


def load_sensor(name: str | Path) -> Sensor:
    """A shipped sensor by name, in any case, or a user's own by the path of its JSON file."""
    shipped = {known.lower(): known for known in shipped_sensors()}
    if str(name).lower() in shipped:
        return _read_shipped(shipped[str(name).lower()])
    if not str(name).lower().endswith(".json"):
        fix = f"Use one of {', '.join(shipped.values())}, or a file from tools/fit_sensors.py"
        raise InputError(name, "is not a known sensor", fix)
    return _read_sensor(Path(name))


def sensor_json(sensor: Sensor, origin: str) -> str:
    """The text of a sensor's file, with one entry a line."""

    def channel(index: int) -> str:
        entries = (
            f'   "{key}": {json.dumps(getattr(sensor, key)[index].tolist(), separators=(",", ":"))}'
            for key in _ENTRIES
        )
        return f'  "{THERMAL[index]}": {{\n' + ",\n".join(entries) + "\n  }"

    head = {"format_version": FORMAT_VERSION, "name": sensor.name, "origin": origin, "terms": TERMS}
    lines = [f' "{key}": {json.dumps(value)},' for key, value in head.items()]
    channels = ",\n".join(map(channel, np.flatnonzero(sensor.has_channel).tolist()))
    return "\n".join(["{", *lines, ' "channels": {', channels, " }", "}\n"])


@functools.cache
def _read_shipped(name: str) -> Sensor:
    return _read_sensor(SHIPPED / f"{name}.json")


def _read_sensor(path: Path) -> Sensor:
    text = read_text(path, MOST_BYTES)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not JSON ({error})", _REFIT) from None
    if not isinstance(content, dict) or content.get("format_version") != FORMAT_VERSION:
        raise InputError(path, f"is not a sensor file of format {FORMAT_VERSION}", _REFIT)
    if content.get("terms") != list(TERMS):
        raise InputError(path, "was fitted for another version of the forward model", _REFIT)
    name, channels = content.get("name"), content.get("channels")
    if not isinstance(name, str) or not name:
        raise InputError(path, "has no name", _REFIT)
    if not isinstance(channels, dict) or not {"11", "12"} <= set(channels) <= set(THERMAL):
        raise InputError(path, "needs channels 11 and 12, and may have 3.7 besides", _REFIT)
    return Sensor(name, **{key: _entry(path, channels, key) for key in _ENTRIES})


def _entry(path: Path, channels: dict[str, dict[str, ArrayLike]], key: str) -> Floats:
    shape, least, most = _ENTRIES[key]
    values = np.full((len(THERMAL), *shape), np.nan)
    for channel, entries in channels.items():
        try:
            found = np.array(entries[key], float)
        except (KeyError, TypeError, ValueError, OverflowError):
            found = np.array(np.nan)
        if found.shape != shape or not ((found >= least) & (found <= most)).all():
            wanted = f"{math.prod(shape)} numbers" if shape else "a number"
            cause = f"{key} of channel {channel} must be {wanted} from {least:g} to {most:g}"
            raise InputError(path, cause, _REFIT)
        values[THERMAL.index(channel)] = found
    values.flags.writeable = False
    return values
