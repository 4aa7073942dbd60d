import numpy as np
import pandas as pd
import pytest

from benchmarks.flake import simulated_forcing


@pytest.fixture
def weather_table():
    """Two years of simulated daily weather, in our own columns."""
    forcing = simulated_forcing(730)
    return pd.DataFrame(
        {
            "time": np.datetime64("2003-01-01") + np.arange(730),
            "sw_down_W_m2": forcing.shortwave,
            "air_temperature_K": forcing.air_temperature,
            "vapour_pressure_Pa": forcing.vapour_pressure,
            "wind_m_s": forcing.wind_speed,
            "lw_down_W_m2": forcing.longwave,
            "pressure_Pa": forcing.pressure,
        }
    )
