"""From a record as read to the daily series that the fillers take; and the filled cube's file."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core import __version__
from arclake_core.arrays import Bools, Floats
from arclake_core.clock import DAY, TIME_UNITS, day_number
from arclake_core.errors import InputError
from arclake_core.lakes.grid_file import cf_attributes
from arclake_core.netcdf import create_netcdf
from arclake_core.prior.filling.fill import Filled
from arclake_core.prior.filling.layout import Layout, blocks
from arclake_core.prior.filling.series import Series, float32_at_least, mean_by_group
from arclake_core.prior.stray_ice import frozen_cells
from arclake_core.records import Record
from arclake_core.units import FREEZING_POINT

SALINE_MARGIN = 0.5
SALINE_SHARE = 0.01
"""Water is taken as salty if this share of its values are over SALINE_MARGIN K below freezing."""
MAX_DAYS = 100_000
MAX_FILLED_VALUES = 2_000_000_000
"""Days by lake cells in the output."""
MAX_GRID_VALUES = 30_000_000_000
"""Days by grid cells in the output."""
_CHUNK_VALUES = 250_000

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cube:
    """A record's daily means, on the days that have any."""

    series: Series
    uncertainty: Floats | None
    """(rows, cells) K."""
    open_water: Bools | None
    """(rows, cells), where the record tells of ice."""
    floor: float
    """K: no filled value is colder."""
    days: Floats
    """Noon of every day from the record's first to its last, as days since 1970."""
    lat: Floats
    lon: Floats
    is_simulated: bool


def daily_cube(record: Record, source: str | Path) -> Cube:
    """Average by UTC day. A cell that is mostly ice, with no temperature, is at freezing."""
    has_values = np.isfinite(record.lswt).any(axis=1)
    if not has_values.any():
        fix = "Lower --min-quality, or name another variable with --variable"
        raise InputError(source, "has no valid temperature to fill from", fix)
    day = day_number(record.time)
    _check_size(int(day[-1] - day[0]) + 1, record, source)
    ice = frozen_cells(record, FREEZING_POINT)
    if ice is not None:
        has_values |= ice.any(axis=1)
    days = np.unique(day[has_values])
    group = np.where(has_values, np.searchsorted(days, day), -1)

    values = mean_by_group(record.lswt, group, len(days))
    floor, open_water = _floor(values, source), None
    if ice is not None:
        open_water = np.isfinite(values)
        values[(mean_by_group(ice, group, len(days)) > 0) & ~open_water] = floor
    sigma = record.uncertainty
    return Cube(
        Series(days + 0.5, values, _layout(record), np.zeros(len(days))),
        None if sigma is None else mean_by_group(sigma, group, len(days)),
        open_water,
        floor,
        np.arange(day[0], day[-1] + 1) + 0.5,
        record.lat,
        record.lon,
        record.is_simulated,
    )


def _check_size(days: int, record: Record, source: str | Path) -> None:
    cells, grid = record.lswt.shape[1], record.lake.size
    if days > MAX_DAYS or days * cells > MAX_FILLED_VALUES or days * grid > MAX_GRID_VALUES:
        raise InputError(
            source,
            f"spans {days:,} days on {cells:,} lake cells of {grid:,}; the limits are {MAX_DAYS:,} "
            f"days, {MAX_FILLED_VALUES:,} filled values and {MAX_GRID_VALUES:,} in all",
            "Check its times, or give one lake and fewer years",
        )


def _floor(values: Floats, source: str | Path) -> float:
    cold = np.count_nonzero(values < FREEZING_POINT - SALINE_MARGIN)
    if cold <= SALINE_SHARE * np.count_nonzero(np.isfinite(values)):
        return float(float32_at_least(FREEZING_POINT))
    lowest = float(np.nanmin(values))
    message = "%s: %d values are well below freezing, as in salt water; filling down to %.2f K"
    _log.warning(message, source, cold, lowest)
    return lowest


def _layout(record: Record) -> Layout:
    row, column = np.nonzero(record.lake)
    aspect = np.cos(np.radians(record.lat[row].mean()))
    if min(record.lake.shape) > 1:
        aspect *= np.median(np.diff(record.lon)) / np.median(np.diff(record.lat))
    return Layout(row, column, float(np.clip(aspect, 0.05, 20)))


def write_filled(
    path: Path, cube: Cube, filled: Filled, method: str, progress: Callable[[float], None]
) -> None:
    """Write every day on the input's grid; `progress` is told the fraction done."""
    layout = cube.series.layout
    # Only the box round the lake is stored: the rest of the grid reads as missing.
    box = tuple(slice(axis.min(), axis.max() + 1) for axis in (layout.row, layout.column))
    row, column = layout.row - box[0].start, layout.column - box[1].start
    shape = int(row.max()) + 1, int(column.max()) + 1
    with create_netcdf(path, **_attributes(cube, filled, method)) as dataset:
        variables = _define(dataset, cube)
        depth = int(variables[0].chunking()[0])
        for chunks in blocks(-(-len(cube.days) // depth), depth * max(shape[0] * shape[1], 500)):
            part = slice(chunks.start * depth, min(chunks.stop * depth, len(cube.days)))
            field = filled.at(cube.days[part], cube.uncertainty, cube.floor)
            maps = np.full((len(field.lswt), *shape), np.nan, np.float32)
            for variable, values in zip(variables, (field.lswt, field.uncertainty), strict=True):
                maps[:, row, column] = values
                variable[(part, *box)] = maps
            progress(part.stop / len(cube.days))


def _attributes(cube: Cube, filled: Filled, method: str) -> dict[str, str | float]:
    title = "Daily lake surface water temperature with its gaps filled"
    return {
        **cf_attributes(title, simulated=cube.is_simulated),
        "source": f"arclake {__version__}",
        "history": f"arclake fill --method {method}",
        "method_behind_cloud": filled.behind_cloud.filler.description,
        "method_on_whole_days": filled.whole_days.filler.description,
        "cross_validated_rmse_behind_cloud": filled.behind_cloud.rmse,
        "cross_validated_rmse_on_whole_days": filled.whole_days.rmse,
    }


def _define(dataset: netCDF4.Dataset, cube: Cube) -> list[netCDF4.Variable]:
    for name, values, standard_name, units, axis in (
        ("time", cube.days * DAY, "time", TIME_UNITS, "T"),
        ("lat", cube.lat, "latitude", "degrees_north", "Y"),
        ("lon", cube.lon, "longitude", "degrees_east", "X"),
    ):
        dataset.createDimension(name, len(values))
        coordinate = dataset.createVariable(name, "f8", (name,))
        coordinate.setncatts({"standard_name": standard_name, "units": units, "axis": axis})
        coordinate[:] = values
    dataset["time"].calendar = "proleptic_gregorian"
    tile = min(len(cube.lat), 256), min(len(cube.lon), 256)
    chunk = min(max(_CHUNK_VALUES // (tile[0] * tile[1]), 1), len(cube.days)), *tile
    temperature, uncertainty = (
        dataset.createVariable(
            name,
            "f4",
            ("time", "lat", "lon"),
            compression="zlib",
            complevel=1,
            chunksizes=chunk,
            fill_value=np.nan,
        )
        for name in ("lake_surface_water_temperature", "lswt_uncertainty")
    )
    temperature.setncatts(
        {
            "long_name": "lake surface water temperature",
            "units": "K",
            "comment": "The day's mean where it was observed, and filled elsewhere",
            "ancillary_variables": "lswt_uncertainty",
        }
    )
    uncertainty.setncatts({"long_name": "uncertainty of the temperature, one sigma", "units": "K"})
    return [temperature, uncertainty]
