"""Run FLake."""

import pandas as pd

from arclake_core.api.files import Paths, scratch_folder, table_paths
from arclake_core.api.options import checked_options
from arclake_core.clock import to_dates
from arclake_core.prior.flake.forcing_files import ForcingOptions, read_forcing
from arclake_core.prior.flake.model import run_flake
from arclake_core.prior.flake.parameters import FlakeParameters
from arclake_core.validation.settings import DateOrder


@checked_options
def flake(
    forcing: Paths | pd.DataFrame,
    *,
    depth: float,
    latitude: float,
    fetch: float = FlakeParameters.fetch,
    extinction: float = FlakeParameters.extinction,
    wind_height: float = FlakeParameters.wind_height,
    air_height: float = FlakeParameters.air_height,
    sediments: bool = False,
    sediment_depth: float = FlakeParameters.sediment_depth,
    sediment_temperature: float = FlakeParameters.sediment_temperature,
    initial_temperature: float | None = None,
    initial_bottom_temperature: float | None = None,
    initial_mixed_layer: float = FlakeParameters.initial_mixed_layer,
    spin_up: bool = False,
    longitude: float | None = None,
    elevation: float | None = None,
    date_order: DateOrder | None = None,
    start: str | None = None,
    step: float | None = None,
) -> pd.DataFrame:
    """Run the FLake lake model on a table of weather, or on ERA5 files.

    The options are those of `arclake flake`: lengths in m, temperatures in K, `extinction` per m
    and `step` in s. Returns `water_temperature` (K), `ice_thickness` and `mixed_layer_depth` (m)
    at the end of each step, indexed by the `time` (UTC) at which the step begins.
    """
    parameters = FlakeParameters(
        depth=depth,
        latitude=latitude,
        fetch=fetch,
        extinction=extinction,
        wind_height=wind_height,
        air_height=air_height,
        sediments=sediments,
        sediment_depth=sediment_depth,
        sediment_temperature=sediment_temperature,
        initial_temperature=initial_temperature,
        initial_bottom_temperature=initial_bottom_temperature,
        initial_mixed_layer=initial_mixed_layer,
    )
    options = ForcingOptions(latitude, longitude, elevation, date_order, start, step, spin_up)
    with scratch_folder() as folder:
        weather = read_forcing(table_paths("forcing", forcing, folder), options)
    lake = run_flake(weather, parameters, spin_up=spin_up)
    return pd.DataFrame(vars(lake), pd.DatetimeIndex(to_dates(weather.time), name="time"))
