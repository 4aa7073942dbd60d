"""`arclake flake`: run the lake model on a table of weather, or on ERA5."""

import argparse
from dataclasses import MISSING, fields
from pathlib import Path

from arclake_core.clock import DAY, to_dates
from arclake_core.errors import InputError
from arclake_core.prior.flake.forcing_files import ForcingOptions, read_forcing
from arclake_core.prior.flake.model import run_flake
from arclake_core.prior.flake.parameters import MAX_DEPTH_M, FlakeParameters
from arclake_core.tables.dates import DATE_ORDERS
from arclake_core.tables.write import write_csv

_PARAMETERS = {
    "depth": ("M", f"mean depth of the lake; capped at {MAX_DEPTH_M:g} m"),
    "latitude": ("DEG", "degrees north"),
    "fetch": ("M", "typical distance that the wind blows over water"),
    "extinction": ("PER_M", "extinction coefficient of sunlight"),
    "wind_height": ("M", "height of the wind"),
    "air_height": ("M", "height of the air temperature and humidity"),
    "sediment_depth": ("M", "with --sediments, thickness of the active layer"),
    "sediment_temperature": ("K", "with --sediments, temperature at its base"),
    "initial_temperature": ("K", "of the mixed layer (default: the first 30 days' air, or 277.15)"),
    "initial_bottom_temperature": ("K", "(default: that of the mixed layer)"),
    "initial_mixed_layer": ("M", "depth of the mixed layer at the start"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "forcing",
        metavar="FORCING",
        type=Path,
        nargs="+",
        help="a table (arclake, LakeEnsemblR, GLM or FLake .dat), or ERA5 files or their folder",
    )
    parser.add_argument("-o", "--output", metavar="OUT.csv", type=Path, required=True)
    lake = parser.add_argument_group("the lake")
    defaults = {field.name: field.default for field in fields(FlakeParameters)}
    for name, (unit, meaning) in _PARAMETERS.items():
        default = defaults[name]
        lake.add_argument(
            f"--{name.replace('_', '-')}",
            metavar=unit,
            type=float,
            required=default is MISSING,
            default=None if default is MISSING else default,
            help=f"{meaning} (default: {default:g})" if isinstance(default, float) else meaning,
        )
    lake.add_argument("--sediments", action="store_true", help="let the bed store heat")
    lake.add_argument("--spin-up", action="store_true", help="repeat the first year until settled")
    weather = parser.add_argument_group("the forcing")
    weather.add_argument("--longitude", metavar="DEG", type=float, help="needed for ERA5")
    weather.add_argument(
        "--elevation",
        metavar="M",
        type=float,
        help="height of the lake: ERA5 is moved to it, and it gives a table's missing pressure",
    )
    weather.add_argument("--date-order", choices=DATE_ORDERS, help="if dates are unclear")
    weather.add_argument("--start", metavar="DATE", help="first row of a .dat file, as YYYY-MM-DD")
    weather.add_argument("--step", metavar="S", type=float, help="of a .dat file (default: 86400)")


def run(arguments: argparse.Namespace) -> None:
    numbers = {name: getattr(arguments, name) for name in _PARAMETERS}
    parameters = FlakeParameters(**numbers, sediments=arguments.sediments)
    if arguments.output.resolve() in [path.resolve() for path in arguments.forcing]:
        raise InputError(arguments.output, "is the forcing itself", "Give another name to -o")
    options = ForcingOptions(**{f.name: getattr(arguments, f.name) for f in fields(ForcingOptions)})
    forcing = read_forcing(arguments.forcing, options)
    lake = run_flake(forcing, parameters, spin_up=arguments.spin_up)
    time = to_dates(forcing.time)
    if not (forcing.time % DAY).any():
        time = time.astype("datetime64[D]")
    write_csv(arguments.output, {"time": time, **vars(lake)}, decimals=4)
    print(f"Wrote {arguments.output}: {len(time):,} steps from {time[0]} to {time[-1]}.")
