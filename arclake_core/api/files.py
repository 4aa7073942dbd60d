"""Put a notebook's objects in files for a moment, so that each kind of data has one reader."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from arclake_core.clock import TIME_UNITS
from arclake_core.errors import InputError
from arclake_core.paths import expand

MAX_RESULT_VALUES = 500_000_000
"""In one variable of a result, which is held in memory: 2 GB."""

OnePath = str | PathLike[str]
Paths = OnePath | Sequence[OnePath]

# Other attributes may be of types that netCDF cannot hold. A valid range is left out too: xarray
# keeps it in packed units on values that it has unpacked.
_READ = {
    *("units", "standard_name", "calendar", "flag_values", "flag_meanings"),
    *("scale_factor", "add_offset", "_FillValue", "missing_value"),
    *("lake_id", "lake_name", "time_coverage_start", "time_coverage_end"),
}


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder. An error about a file in it names the argument that the file holds."""
    with tempfile.TemporaryDirectory(prefix="arclake-") as name:
        try:
            yield Path(name)
        except InputError as error:
            if Path(name) not in Path(error.source).parents:
                raise
            argument = Path(Path(error.source).relative_to(name).parts[0]).stem
            raise InputError(argument, error.cause, error.fix) from None


def as_paths(name: str, given: Any, otherwise: str = "") -> list[Path]:
    """The files and folders of the argument `name`. `otherwise` is what else it could have been."""
    items = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if not items or not all(isinstance(item, str | PathLike) for item in items):
        cause = f"is of type {type(given).__name__}" if items else "is empty"
        raise InputError(name, cause, f"Give a path or a list of paths{otherwise}")
    paths = [Path(item).expanduser() for item in items]
    # A path that matches nothing is left for its reader to explain.
    return [found for path in paths for found in expand([str(path)]) or [path]]


def table_paths(name: str, given: Paths | pd.DataFrame, folder: Path) -> list[Path]:
    """As `as_paths`; a DataFrame is written to `folder`, with its index if that means anything."""
    if not isinstance(given, pd.DataFrame):
        return as_paths(name, given, ", or a pandas DataFrame")
    unnamed_times = isinstance(given.index, pd.DatetimeIndex) and given.index.name is None
    frame = given.rename_axis("time") if unnamed_times else given
    has_index = any(level and level not in frame.columns for level in frame.index.names)
    frame.to_csv(path := folder / f"{name}.csv", index=has_index)
    return [path]


def grid_paths(
    name: str, given: Paths | xr.DataArray | xr.Dataset, folder: Path, unnamed: str = "lswt"
) -> list[Path]:
    """As `as_paths`; a DataArray or Dataset is written to `folder`."""
    if not isinstance(given, xr.DataArray | xr.Dataset):
        return as_paths(name, given, ", or an xarray DataArray or Dataset")
    # The name of the file that it came from may tell the lake, as GloboLakes' names do.
    file_name = f"{Path(given.encoding.get('source') or name).stem}.nc"
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name=given.name or unnamed)
    variables = {
        str(key).replace("/", "_"): _plain(variable)
        for key, variable in given.variables.items()
        if variable.dtype.kind in "biufM" or isinstance(given.indexes.get(key), xr.CFTimeIndex)
    }
    attributes = {key: value for key, value in given.attrs.items() if key in _READ}
    (path := folder / name / file_name).parent.mkdir()
    xr.Dataset(variables, attrs=attributes).to_netcdf(path, engine="netcdf4")
    return [path]


def _plain(variable: xr.Variable) -> xr.Variable:
    attributes = {key: value for key, value in variable.attrs.items() if key in _READ}
    if variable.dtype.kind in "MO":
        encoding = {"units": TIME_UNITS, "dtype": "float64"}
        return xr.Variable(variable.dims, variable.data, encoding=encoding)
    return xr.Variable(variable.dims, variable.data, attributes)


def require_fit_in_memory(source: Path, values: int, fix: str) -> None:
    if values > MAX_RESULT_VALUES:
        cause = f"the result would have {values:,} values, and the limit is {MAX_RESULT_VALUES:,}"
        raise InputError(source, cause, fix)
