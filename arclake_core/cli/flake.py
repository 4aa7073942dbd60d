"""`arclake flake`: run the lake model on a table of weather, or on ERA5."""

import argparse
from dataclasses import MISSING, fields
from pathlib import Path

from arclake_core.cf_time import iso_seconds
from arclake_core.clock import DAY, to_dates
from arclake_core.errors import InputError
from arclake_core.grids import is_gridded
from arclake_core.prior.flake.forcing import Forcing
from arclake_core.prior.flake.forcing_era5 import era5_forcing
from arclake_core.prior.flake.forcing_table import read_forcing_table, table_forcing
from arclake_core.prior.flake.model import run_flake
from arclake_core.prior.flake.parameters import MAX_DEPTH_M, FlakeParameters
from arclake_core.tables.write import write_csv
from arclake_core.weather.era5 import Era5Archive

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
    weather.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="if dates are unclear")
    weather.add_argument("--start", metavar="DATE", help="first row of a .dat file, as YYYY-MM-DD")
    weather.add_argument("--step", metavar="S", type=float, help="of a .dat file (default: 86400)")


def run(arguments: argparse.Namespace) -> None:
    numbers = {name: getattr(arguments, name) for name in _PARAMETERS}
    parameters = FlakeParameters(**numbers, sediments=arguments.sediments)
    if arguments.output.resolve() in [path.resolve() for path in arguments.forcing]:
        raise InputError(arguments.output, "is the forcing itself", "Give another name to -o")
    forcing = _read_forcing(arguments)
    if arguments.spin_up and not forcing.holds_a_year:
        raise InputError("--spin-up", "the forcing is shorter than a year", "Leave the flag out")
    lake = run_flake(forcing, parameters, spin_up=arguments.spin_up)
    time = to_dates(forcing.time)
    if not (forcing.time % DAY).any():
        time = time.astype("datetime64[D]")
    write_csv(arguments.output, {"time": time, **vars(lake)}, decimals=4)
    print(f"Wrote {arguments.output}: {len(time):,} steps from {time[0]} to {time[-1]}.")


def _read_forcing(arguments: argparse.Namespace) -> Forcing:
    limits = {"elevation": (-600, 7000), "longitude": (-360, 360), "step": (1, 86400)}
    for name, (low, high) in limits.items():
        if (value := getattr(arguments, name)) is not None and not low <= value <= high:
            raise InputError(f"--{name}", f"{value:g} is out of range", f"Give {low} to {high}")
    first, *others = arguments.forcing
    if first.is_dir() or is_gridded(first):
        return _read_era5(arguments)
    if others:
        raise InputError(others[0], "is a second table", "Join the tables into one")

    return table_forcing(
        read_forcing_table(first),
        elevation_m=arguments.elevation,
        date_order=arguments.date_order,
        start=_start(arguments.start),
        step=arguments.step,
    )


def _read_era5(arguments: argparse.Namespace) -> Forcing:
    if arguments.longitude is None:
        raise InputError("--longitude", "is needed to find the lake in ERA5", "Give it in degrees")
    with Era5Archive(arguments.forcing) as archive:
        return era5_forcing(archive, arguments.latitude, arguments.longitude, arguments.elevation)


def _start(text: str | None) -> float | None:
    try:
        return None if text is None else iso_seconds(text)
    except ValueError:
        raise InputError("--start", f"{text!r} is not a date", "Write it as 1994-01-01") from None
