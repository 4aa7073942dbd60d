"""A lake's two daily files: the merged observations, and the record with its gaps filled."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import DAY, day_number
from arclake_core.gridded import Field, Overpasses
from arclake_core.products import variables as v
from arclake_core.products.cubes import Cube, Frame, create_cube
from arclake_core.products.merging import Merged, merge, sensor_names
from arclake_core.products.overpass_file import read_gridded, read_overpasses
from arclake_core.storage.cell_series import runs
from arclake_core.storage.columns import Column

FILLED = (v.LSWT, v.UNCERTAINTY)

_GAP = v.Variable(
    "days_from_observation",
    Column("gap", "i2", "1", 1.0),
    "number of days to the nearest on which any of the lake was seen",
)
_MERGED = (
    "The overpasses of each UTC day, by day and night and of all sensors, merged. "
    "Each cell is the mean of those with its best quality level."
)
_FILLED = (
    "Daily mean lake surface water temperature, reconstructed from the observations and, far from "
    "any, from the first prior. Under ice it is the freezing point."
)


def noon_and_bounds(days: Ints) -> tuple[Floats, Floats]:
    """The time coordinate of whole days since 1970."""
    return (days + 0.5) * DAY, (days[:, None] + np.arange(2)) * DAY


def merge_days(
    cube: Cube, overpasses: Overpasses, days: Ints, names: Sequence[str], *, apart: bool
) -> Merged:
    """Merge lswt.nc on ascending `days`, which leave out none between them that has an overpass.

    With night and day `apart` there are two rows a day: all the nights, then all the days.
    """
    day = day_number(overpasses.time)
    rows = slice(*np.searchsorted(day, [days[0], days[-1] + 1]))
    is_day = overpasses.is_day[rows]
    group = np.searchsorted(days, day[rows]) + apart * len(days) * is_day
    bit = np.array([names.index(name) for name in overpasses.sensor[rows]], int)
    return merge(read_gridded(cube, rows), group, len(days) * (1 + apart), bit, is_day)


def write_daily_file(path: Path, source: Cube) -> None:
    """A step for each day on which lswt.nc has one."""
    frame, overpasses = source.frame, read_overpasses(source)
    days, names = np.unique(day_number(overpasses.time)), sensor_names(overpasses.sensor)
    variables = (*v.GRIDDED, replace(v.SENSORS, attributes=v.sensor_flags(names)), v.DAY_FRACTION)
    attributes = frame.describe("Daily lake surface water temperature and ice", _MERGED, "L3S")
    with create_cube(path, frame, attributes, variables, *noon_and_bounds(days)) as cube:
        for at in runs(len(days), frame.cells.grid.rows * frame.cells.grid.columns):
            cube.append(vars(merge_days(source, overpasses, days[at], names, apart=False)))


def write_filled_file(
    path: Path, frame: Frame, days: Ints, observed_days: Ints, parts: Iterable[Field]
) -> None:
    """`parts` are consecutive runs of the days; both lists of days ascend."""
    attributes = frame.describe("Gap-filled lake surface water temperature", _FILLED, "L4")
    if len(days) and not len(observed_days):
        attributes["comment"] = "The lake was never seen clear, so this is the first prior alone."
    with create_cube(path, frame, attributes, FILLED, *noon_and_bounds(days)) as cube:
        v.write_values(cube.dataset, _GAP, ["time"], days_from(observed_days, days))
        for part in parts:
            cube.append(vars(part))


def filled_parts(cube: Cube) -> Iterator[tuple[slice, Field]]:
    grid = cube.frame.cells.grid
    for rows in runs(len(cube.time), grid.rows * grid.columns):
        yield rows, Field(**cube.read(FILLED, rows))


def days_from(observed: Ints, days: Ints) -> Floats:
    """The distance from each day to the nearest of the ascending `observed`; NaN if none."""
    padded = np.concatenate([[np.nan], observed, [np.nan]])
    after = np.searchsorted(observed, days)
    return np.fmin(days - padded[after], padded[after + 1] - days)
