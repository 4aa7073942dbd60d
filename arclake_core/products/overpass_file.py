"""lswt.nc: one lake's cells at each overpass."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import year_of
from arclake_core.gridded import Gridded, Overpasses
from arclake_core.products import variables as v
from arclake_core.products.cubes import Cube, Frame, create_cube, open_cube
from arclake_core.storage.cell_series import runs
from arclake_core.storage.columns import Column

_OFFSET = v.Variable(
    "sensor_offset",
    Column("sensor_offset", "f4", "K"),
    "offset that was subtracted from the temperature; add it to have the sensor's own value",
)
_SUMMARY = (
    "Lake surface water temperature and ice concentration, with a step for each overpass. "
    "Each cell is the mean of its pixels of the best quality level."
)


def with_distinct_times(overpasses: Overpasses) -> Overpasses:
    """Times in whole seconds. Of two sensors overhead at once, the second gets the next second."""
    step = np.arange(len(overpasses), dtype=np.float64)
    time = np.maximum.accumulate(np.floor(overpasses.time) - step) + step
    return Overpasses(time, overpasses.is_day, overpasses.sensor)


def write_overpass_file(
    path: Path,
    frame: Frame,
    overpasses: Overpasses,
    offsets: Floats,
    parts: Iterable[Gridded],
    title: str = "Lake surface water temperature and ice",
) -> None:
    """`offsets` is (overpasses,) K, and has been subtracted from `parts` already."""
    names = sorted(set(overpasses.sensor))
    attributes = frame.describe(title, _SUMMARY, "L3U")
    _write(path, frame, attributes, overpasses, names, offsets, parts)


def write_one_year(source: Path, year: int, path: Path) -> None:
    """Copy the steps of one year, value for value."""
    with open_cube(source) as cube:
        frame, whole = cube.frame, read_overpasses(cube)
        first, stop = np.searchsorted(year_of(whole.time), [year, year + 1])
        rows = slice(first, stop)
        overpasses = Overpasses(whole.time[rows], whole.is_day[rows], whole.sensor[rows])
        attributes = dict(frame.attributes)
        if first == stop:
            attributes.setdefault("comment", f"Empty: no imagery of {year} covers the lake.")
        parts = (
            read_gridded(cube, slice(first + at.start, first + at.stop))
            for at in runs(stop - first, frame.cells.grid.rows * frame.cells.grid.columns)
        )
        names, offsets = sorted(set(whole.sensor)), cube.dataset[_OFFSET.name][rows]
        _write(path, frame, attributes, overpasses, names, offsets, parts)


def read_overpasses(cube: Cube) -> Overpasses:
    sensor = cube.dataset["sensor"]
    names = json.loads(sensor.sensor_names)
    is_day = cube.dataset["is_day"][:] > 0
    return Overpasses(cube.time, is_day, tuple(names[number] for number in sensor[:]))


def read_gridded(cube: Cube, rows: slice) -> Gridded:
    return Gridded(**cube.read(v.GRIDDED, rows))


def _write(
    path: Path,
    frame: Frame,
    attributes: Mapping[str, Any],
    overpasses: Overpasses,
    names: list[str],
    offsets: Floats,
    parts: Iterable[Gridded],
) -> None:
    sensor = v.sensor_number(names)
    with create_cube(path, frame, attributes, v.GRIDDED, overpasses.time) as cube:
        v.write_values(cube.dataset, v.IS_DAY, ["time"], overpasses.is_day)
        v.write_values(cube.dataset, sensor, ["time"], list(map(names.index, overpasses.sensor)))
        v.write_values(cube.dataset, _OFFSET, ["time"], offsets)
        for part in parts:
            cube.append(vars(part))
