"""Read the forcing that a user gives: one table, or ERA5."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from arclake_core.cf_time import iso_seconds
from arclake_core.errors import InputError
from arclake_core.grids import is_gridded
from arclake_core.prior.flake.forcing import Forcing
from arclake_core.prior.flake.forcing_era5 import era5_forcing
from arclake_core.prior.flake.forcing_table import read_forcing_table, table_forcing
from arclake_core.weather.era5 import Era5Archive

_LIMITS = {"elevation": (-600, 7000), "longitude": (-360, 360), "step": (1, 86400)}


@dataclass(frozen=True)
class ForcingOptions:
    """Flags of `arclake flake`."""

    latitude: float
    longitude: float | None
    elevation: float | None
    date_order: str | None
    start: str | None
    step: float | None
    spin_up: bool

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"--{name}", f"{value:g} is out of range", f"Give {low} to {high}")


def read_forcing(paths: Sequence[Path], options: ForcingOptions) -> Forcing:
    is_era5 = paths[0].is_dir() or is_gridded(paths[0])
    forcing = _read_era5(paths, options) if is_era5 else _read_table(paths, options)
    if options.spin_up and not forcing.holds_a_year:
        raise InputError("--spin-up", "the forcing is shorter than a year", "Leave it out")
    return forcing


def _read_table(paths: Sequence[Path], options: ForcingOptions) -> Forcing:
    if len(paths) > 1:
        raise InputError(paths[1], "is a second table", "Join the tables into one")
    return table_forcing(
        read_forcing_table(paths[0]),
        elevation_m=options.elevation,
        date_order=options.date_order,
        start=_start(options.start),
        step=options.step,
    )


def _read_era5(paths: Sequence[Path], options: ForcingOptions) -> Forcing:
    if options.longitude is None:
        raise InputError("--longitude", "is needed to find the lake in ERA5", "Give it in degrees")
    with Era5Archive(paths) as archive:
        return era5_forcing(archive, options.latitude, options.longitude, options.elevation)


def _start(text: str | None) -> float | None:
    try:
        return None if text is None else iso_seconds(text)
    except ValueError:
        raise InputError("--start", f"{text!r} is not a date", "Write it as 1994-01-01") from None
