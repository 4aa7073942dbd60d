"""Weather at a list of points, with whatever its source could give."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats


@dataclass(frozen=True)
class Weather:
    """Fields at n points, at the time of one scene. NaN marks what the source lacks.

    Surface fields and the column belong to the weather model's ground, not to the lake's height.
    """

    lat: Floats
    """(n,) degrees north."""
    lon: Floats
    """(n,) degrees east."""
    surface_pressure: Floats
    """(n,) hPa."""
    air_temperature: Floats
    """(n,) K at 2 m."""
    dew_point: Floats
    """(n,) K at 2 m."""
    water_vapour: Floats
    """(n,) kg m-2, total column."""
    wind_speed: Floats
    """(n,) m s-1 at 10 m."""
    pressure: Floats
    """(levels,) hPa, ascending; empty when there are no profiles."""
    temperature: Floats
    """(n, levels) K."""
    specific_humidity: Floats
    """(n, levels) kg kg-1."""

    @classmethod
    def unknown(cls, lat: Floats, lon: Floats) -> "Weather":
        """Nothing but positions. Add what is known with `dataclasses.replace`."""
        missing, no_levels = np.full(len(lat), np.nan), np.empty((len(lat), 0))
        return cls(
            lat, lon, missing, missing, missing, missing, missing, np.empty(0), no_levels, no_levels
        )
