"""The shipped sensors and the user's own."""

from collections.abc import Iterable

from arclake_core.paths import files_in
from arclake_core.sensors import Sensor, load_sensor, shipped_sensors


def known_sensors(patterns: Iterable[str]) -> dict[str, Sensor]:
    """By name. A user's file replaces the shipped sensor of the same name."""
    sensors = [*map(load_sensor, shipped_sensors()), *map(load_sensor, files_in(patterns))]
    return {sensor.name: sensor for sensor in sensors}
