"""What FLake must be told of a lake."""

from dataclasses import dataclass

from arclake_core.errors import InputError

MAX_DEPTH_M = 60.0

_WATER_K = (273.15, 320.0, "K")
LIMITS = {
    "depth": (0.1, 2000.0, "m"),
    "latitude": (-90.0, 90.0, "degrees"),
    "fetch": (1.0, 2e6, "m"),
    "extinction": (0.01, 100.0, "per m"),
    "wind_height": (0.5, 100.0, "m"),
    "air_height": (0.5, 100.0, "m"),
    "sediment_depth": (0.1, 100.0, "m"),
    "sediment_temperature": _WATER_K,
    "initial_temperature": _WATER_K,
    "initial_bottom_temperature": _WATER_K,
    "initial_mixed_layer": (0.0, 2000.0, "m"),
}


@dataclass(frozen=True)
class FlakeParameters:
    """Units are those of LIMITS."""

    depth: float
    """The mean depth; FLake takes at most MAX_DEPTH_M."""
    latitude: float
    fetch: float = 2000.0
    extinction: float = 1.0
    wind_height: float = 10.0
    air_height: float = 2.0
    sediments: bool = False
    sediment_depth: float = 10.0
    sediment_temperature: float = 277.13
    initial_temperature: float | None = None
    """By default the mean air temperature of the first 30 days, and at least 277.15 K."""
    initial_bottom_temperature: float | None = None
    """By default that of the mixed layer."""
    initial_mixed_layer: float = 3.0

    def __post_init__(self) -> None:
        for name, (low, high, unit) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                fix = f"Give a value from {low:g} to {high:g} {unit}"
                raise InputError(name.replace("_", "-"), f"{value:g} is out of range", fix)
