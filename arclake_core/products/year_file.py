"""One year of all lakes: (is_day, cell, time), on lake cells only."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from arclake_core.arrays import Ints
from arclake_core.clock import year_of
from arclake_core.geometry import wrap_longitude
from arclake_core.netcdf import create_netcdf
from arclake_core.products import variables as v
from arclake_core.products.attributes import SHARED, discovery, extent, time_coverage, with_stage
from arclake_core.products.cubes import Cube, Frame, open_cube
from arclake_core.products.daily_files import merge_days, noon_and_bounds
from arclake_core.products.merging import FIXED_BITS, sensor_names
from arclake_core.products.overpass_file import read_overpasses
from arclake_core.storage.cell_series import runs
from arclake_core.storage.columns import Column

VARIABLES = (*v.GRIDDED, v.SENSORS)
DIMENSIONS = ("is_day", "cell", "time")
CHUNK_DAYS = 8

_CHUNK_CELLS = 2048
_PLACES = (
    v.Variable(
        "lat", Column("lat", "f8", "degrees_north"), "latitude", {"standard_name": "latitude"}
    ),
    v.Variable(
        "lon", Column("lon", "f8", "degrees_east"), "longitude", {"standard_name": "longitude"}
    ),
    v.LAKE_ID,
    v.WATER_AREA,
)
_OF_LAKE = (
    "lake_name",
    "comment",
    "atmosphere_source",
    "elevation_source",
    "input_notes",
    "mask_note",
    "prior_sources",
    "prior_notes",
    "sensor_offsets",
    "lake_settings",
)
_SUMMARY = (
    "Lake surface water temperature and ice concentration of every lake, by UTC day, with day and "
    "night apart. Each cell is the mean of the overpasses with its best quality level."
)


@dataclass
class _Gathered:
    """What is known only once every lake has gone by."""

    sensors: tuple[str, ...] = FIXED_BITS
    used: set[str] = field(default_factory=set)
    frames: list[Frame] = field(default_factory=list)
    cells: int = 0


def write_year_file(path: Path, year: int, lake_files: Iterable[Path], digest: str) -> None:
    """Merge each lswt.nc by day. One lake, or a few days of a large one, is in memory at a time."""
    days = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[D]").astype(np.int64)
    with create_netcdf(path) as dataset:
        _define(dataset, days)
        gathered = _Gathered()
        for file in lake_files:
            with open_cube(file) as cube:
                _add_lake(dataset, cube, year, days, gathered)
        _write_places(dataset, gathered.frames)
        _write_lakes(dataset, gathered.frames)
        dataset["sensors"].setncatts(v.sensor_flags(gathered.sensors))
        dataset.setncatts(with_stage(_attributes(dataset, year, gathered), "year", digest, {}))


def _define(dataset: netCDF4.Dataset, days: Ints) -> None:
    dataset.createDimension("is_day", 2)
    v.write_values(dataset, v.IS_DAY, ["is_day"], [0, 1])
    v.write_time(dataset, *noon_and_bounds(days))
    dataset.createDimension("cell", None)
    for variable in VARIABLES:
        created = variable.create(dataset, DIMENSIONS, (2, _CHUNK_CELLS, CHUNK_DAYS))
        created.coordinates = "lat lon lakeid"
        # Small lakes share chunks, which must stay in the cache until they are full.
        size = 2 * 2 * (len(days) + CHUNK_DAYS) * _CHUNK_CELLS * created.dtype.itemsize
        created.set_var_chunk_cache(size=size, nelems=4001, preemption=1.0)


def _add_lake(
    dataset: netCDF4.Dataset, cube: Cube, year: int, days: Ints, gathered: _Gathered
) -> None:
    frame, overpasses = cube.frame, read_overpasses(cube)
    gathered.frames.append(frame)
    gathered.sensors = sensor_names(overpasses.sensor, gathered.sensors)
    gathered.used.update(np.array(overpasses.sensor, str)[year_of(overpasses.time) == year])
    grid, count = frame.cells.grid, len(frame.cells)
    if not count:
        return
    place = slice(gathered.cells, gathered.cells + count)
    for weeks in runs(-(-len(days) // CHUNK_DAYS), 2 * CHUNK_DAYS * grid.rows * grid.columns):
        at = slice(weeks.start * CHUNK_DAYS, min(weeks.stop * CHUNK_DAYS, len(days)))
        merged = merge_days(cube, overpasses, days[at], gathered.sensors, apart=True)
        for variable in VARIABLES:
            packed = variable.column.pack(getattr(merged, variable.column.name))
            dataset[variable.name][:, place, at] = packed.reshape(2, -1, count).swapaxes(1, 2)
    gathered.cells += count


def _write_places(dataset: netCDF4.Dataset, frames: Sequence[Frame]) -> None:
    columns = (
        [frame.cells.lat for frame in frames],
        [wrap_longitude(frame.cells.lon).round(9) for frame in frames],
        [np.full(len(frame.cells), frame.lake_id) for frame in frames],
        [frame.water_area for frame in frames],
    )
    for variable, parts in zip(_PLACES, columns, strict=True):
        v.write_values(dataset, variable, ["cell"], np.concatenate(parts))
    dataset["water_area"].coordinates = "lat lon lakeid"


def _write_lakes(dataset: netCDF4.Dataset, frames: Sequence[Frame]) -> None:
    """The attributes that differ between lakes become a table."""
    dataset.createDimension("lake", len(frames))
    ids = v.Variable("lake", v.LAKE_ID.column, v.LAKE_ID.long_name)
    v.write_values(dataset, ids, ["lake"], [frame.lake_id for frame in frames])
    for key in _OF_LAKE:
        name = "lake_comment" if key == "comment" else key
        texts = np.array([str(frame.attributes.get(key, "")).encode() for frame in frames])
        dataset.createDimension(f"{name}_length", texts.dtype.itemsize)
        created = dataset.createVariable(name, "S1", ("lake", f"{name}_length"), "zlib")
        created[:] = texts.view("S1").reshape(len(frames), -1)
        created.setncatts({"long_name": name.replace("_", " "), "_Encoding": "utf-8"})


def _attributes(dataset: netCDF4.Dataset, year: int, gathered: _Gathered) -> dict[str, Any]:
    first = gathered.frames[0]
    title = f"Lake surface water temperature and ice in {year}"
    simulated = any(frame.simulated for frame in gathered.frames)
    empty = {"comment": f"Empty: no imagery of {year} covers any of the lakes."}
    return {
        **discovery(title, _SUMMARY, "L3S", simulated=simulated),
        **extent(dataset["lat"][:], dataset["lon"][:]),
        **time_coverage(dataset["time_bounds"][:].ravel()),
        **({} if gathered.used and gathered.cells else empty),
        "instrument": ", ".join(sorted(gathered.used)) or "none",
        "cells_per_degree": np.int32(first.cells.grid.cells_per_degree),
        "sensor_names": json.dumps(gathered.sensors),
        **{name: first.attributes[name] for name in SHARED},
    }
