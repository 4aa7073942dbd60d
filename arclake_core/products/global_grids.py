"""A global grid for each day and each night, spread out from a year file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import to_dates
from arclake_core.files import write_text
from arclake_core.geometry import Grid
from arclake_core.lakes.grid_file import write_grid
from arclake_core.netcdf import create_netcdf, open_netcdf
from arclake_core.products import variables as v
from arclake_core.products.attributes import discovery, grid_extent, time_coverage, with_stage
from arclake_core.products.cubes import MAP, OFF_LAKE
from arclake_core.products.year_file import CHUNK_DAYS

TILE = 60
"""Cells along the side of a chunk. Chunks with no lake are never written, and take no room."""

_VARIABLES = (v.LSWT, v.UNCERTAINTY, v.QUALITY, v.ICE, v.CHANNEL_SET, v.SENSORS)
_SUMMARY = (
    "Lake surface water temperature and ice concentration on a global grid, from the overpasses of "
    "one UTC day. Each cell is the mean of those with its best quality level."
)


@dataclass(frozen=True)
class _Step:
    """The cells seen in one day or night; each array is (cells,), and values are packed."""

    bounds: Floats
    index: Ints
    lake_id: Ints
    values: Mapping[str, np.ndarray]


def write_global_grids(year_file: Path, folder: Path, digest: str) -> None:
    """Write YYYYMMDD_day.nc and YYYYMMDD_night.nc, wherever some lake showed water or ice."""
    with open_netcdf(year_file) as source:
        source.set_auto_maskandscale(False)
        n = int(source.cells_per_degree)
        globe, bounds = Grid(n, 0, 0, 180 * n, 360 * n), source["time_bounds"][:]
        index, lake_id = globe.index(source["lat"][:], source["lon"][:]), source["lakeid"][:]
        attributes, written = _attributes(source, globe, digest), 0
        for first in range(0, len(bounds) if len(index) else 0, CHUNK_DAYS):
            days = slice(first, first + CHUNK_DAYS)
            block = {each.name: source[each.name][..., days].swapaxes(1, 2) for each in _VARIABLES}
            for is_day, day in np.ndindex(block[v.QUALITY.name].shape[:2]):
                values = {name: array[is_day, day] for name, array in block.items()}
                if len(seen := _seen(values, index)):
                    values = {name: array[seen] for name, array in values.items()}
                    step = _Step(bounds[first + day], index[seen], lake_id[seen], values)
                    _write(folder, ("night", "day")[is_day], source, attributes, globe, step)
                    written += 1
    if not written:
        write_text(folder / "EMPTY.txt", "No lake showed water or ice on any day of this year.\n")


def _seen(values: Mapping[str, np.ndarray], index: Ints) -> Ints:
    """The cells with a value. Of two lakes in one cell, that of the better quality has it."""
    quality = values[v.QUALITY.name]
    seen = np.flatnonzero((quality > 0) | (values[v.ICE.name] != v.ICE.missing))
    seen = seen[np.argsort(-quality[seen], kind="stable")]
    return seen[np.unique(index[seen], return_index=True)[1]]


def _attributes(source: netCDF4.Dataset, globe: Grid, digest: str) -> dict[str, Any]:
    kept = {name: source.getncattr(name) for name in source.ncattrs() if name != "format_version"}
    title, simulated = "Lake surface water temperature and ice", source.simulated == "true"
    own = discovery(title, _SUMMARY, "L3S", simulated=simulated) | grid_extent(globe)
    return with_stage(kept | own, "daily_grids", digest, {})


def _write(
    folder: Path,
    light: str,
    source: netCDF4.Dataset,
    attributes: Mapping[str, Any],
    globe: Grid,
    step: _Step,
) -> None:
    date = str(to_dates(step.bounds[0]))[:10]
    own = time_coverage(step.bounds) | {"title": f"{attributes['title']}, {light} of {date}"}
    path = folder / f"{date.replace('-', '')}_{light}.nc"
    with create_netcdf(path, **{**attributes, **own}) as dataset:
        v.write_time(dataset, step.bounds.mean(keepdims=True), step.bounds[None])
        write_grid(dataset, globe)
        v.write_values(dataset, v.IS_DAY, ["time"], [light == "day"])
        sensors = {name: source["sensors"].getncattr(name) for name in v.sensor_flags([])}
        for each in _VARIABLES:
            described = replace(each, attributes=sensors) if each is v.SENSORS else each
            created = described.create(dataset, MAP, (1, TILE, TILE), sparse=True)
            _scatter(created, globe, step.index, step.values[each.name], each.missing)
        ids = dataset.createVariable(
            "lakeid", "i4", MAP[1:], "zlib", chunksizes=(TILE, TILE), fill_value=OFF_LAKE
        )
        ids.long_name = "id of the lake, in the cells that were seen"
        _scatter(ids, globe, step.index, step.lake_id, OFF_LAKE)


def _scatter(
    variable: netCDF4.Variable, globe: Grid, index: Ints, values: np.ndarray, missing: int
) -> None:
    row, column = np.divmod(index, globe.columns)
    tile = row // TILE * globe.columns + column // TILE
    order = np.argsort(tile, kind="stable")
    for cells in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
        image = np.full((TILE, TILE), missing, values.dtype)
        image[row[cells] % TILE, column[cells] % TILE] = values[cells]
        south, west = row[cells[0]] // TILE * TILE, column[cells[0]] // TILE * TILE
        variable[..., south : south + TILE, west : west + TILE] = image
