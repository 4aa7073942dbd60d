"""The weather that drives FLake."""

from dataclasses import dataclass, replace

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY
from arclake_core.units import ZERO_CELSIUS
from arclake_core.weather.humidity import saturation_pressure

LAPSE_K_PER_M = 0.0065
_BAROMETRIC_POWER = 5.2559


@dataclass(frozen=True)
class Forcing:
    """Means over consecutive steps, with no gaps; each array is (steps,)."""

    start: float
    """Seconds since 1970 at which the first step begins."""
    step: float
    """s."""
    shortwave: Floats
    """W m-2, downward."""
    longwave: Floats
    """W m-2, downward."""
    air_temperature: Floats
    """K."""
    vapour_pressure: Floats
    """Pa."""
    wind_speed: Floats
    """m s-1."""
    pressure: Floats
    """Pa."""

    def __len__(self) -> int:
        return len(self.shortwave)

    @property
    def time(self) -> Floats:
        return self.start + self.step * np.arange(len(self))

    @property
    def holds_a_year(self) -> bool:
        return len(self) * self.step >= 364 * DAY

    def raised(self, metres: float) -> "Forcing":
        """The same weather higher up: 6.5 K per km cooler, at the same relative humidity.

        Pressure is hydrostatic, and the sky keeps its emissivity, so long wave goes as T⁴.
        """
        air = self.air_temperature - LAPSE_K_PER_M * metres
        ratio = air / self.air_temperature
        drier = saturation_pressure(air) / saturation_pressure(self.air_temperature)
        return replace(
            self,
            longwave=self.longwave * ratio**4,
            air_temperature=air,
            vapour_pressure=self.vapour_pressure * drier,
            pressure=self.pressure * ratio**_BAROMETRIC_POWER,
        )


def longwave_from_cloud(air_temperature: Floats, vapour_pressure: Floats, cloud: Floats) -> Floats:
    """W m-2 from K, Pa and a fraction, as in the FLake library, with all cloud taken as low:

    0.99 σ T⁴ min(0.732, 0.61 + 0.005 √e) (1 + c(T) n²).
    """
    celsius = (-20, -10, 0, 10, 20, 30)
    c = np.interp(air_temperature - ZERO_CELSIUS, celsius, (0.76, 0.49, 0.35, 0.26, 0.20, 0.15))
    clear = np.minimum(0.732, 0.61 + 0.005 * np.sqrt(vapour_pressure))
    return 0.99 * 5.67e-8 * air_temperature**4 * clear * (1 + c * cloud**2)


def pressure_ratio(metres: float) -> float:
    """Pressure at a height over that at sea level, in the standard atmosphere."""
    return float((1 - LAPSE_K_PER_M * metres / 288.15) ** _BAROMETRIC_POWER)
