"""Read MODIS monthly temperatures: Ocean Color L3m SST, and MOD11C3 land surface temperature."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.cf_time import iso_seconds
from arclake_core.clock import DAY
from arclake_core.errors import InputError
from arclake_core.grid_temperature import to_kelvin
from arclake_core.grids import MAX_AXIS_LENGTH, Box, Window, file_signature, open_grid
from arclake_core.units import ZERO_CELSIUS

SUFFIXES = (".nc", ".nc4", ".hdf")
WORST_SST_QUALITY = 2
"""0 is best; 3 and 4 are bad."""

_HDF4 = b"\x0e\x03\x13\x01"
_LAND_NAMES = ("LST_Day_CMG", "LST_Night_CMG")
_CALENDAR_DATE = re.compile(r"\.((?:19|20)\d{6})(?:_\d{8})?\.")
_DAY_OF_YEAR = re.compile(r"(?:^|\.)[AT]((?:19|20)\d{5})(?:\d{7})?\.")
_OVER_A_MONTH = re.compile(r"L3m[._](YR|CU|S[NC][A-Z]{2}|R32)[._]")
_AT_NIGHT = re.compile(r"NSST|SST4", re.IGNORECASE)
_GIVE_MONTHLY = "Give monthly MODIS L3m SST or MOD11C3 files under their own names"


class Product(IntEnum):
    """In order of preference (ATBD 4.1)."""

    DAY_SST = 0
    NIGHT_SST = 1
    DAY_LAND = 2
    NIGHT_LAND = 3


@dataclass(frozen=True)
class Layer:
    """One map of one month."""

    path: Path
    variable: str
    product: Product
    month: int
    """0 for January."""


def layers_of(path: Path) -> list[Layer]:
    """What a file holds, from its header and its name."""
    if file_signature(path) == _HDF4:
        with _open_hdf4(path) as hdf:
            names, title, start = set(hdf.datasets()), path.name, ""
    else:
        with open_grid(path) as grid:
            names = set(grid.names)
            title = f"{path.name} {getattr(grid.dataset, 'product_name', '')}"
            start = str(getattr(grid.dataset, "time_coverage_start", ""))
    sea = Product.NIGHT_SST if _AT_NIGHT.search(title) else Product.DAY_SST
    products = {"sst": sea, "l3m_data": sea, "sst4": Product.NIGHT_SST}
    products |= dict(zip(_LAND_NAMES, (Product.DAY_LAND, Product.NIGHT_LAND), strict=True))
    if not names & set(products):
        raise InputError(path, f"has none of {', '.join(products)}", _GIVE_MONTHLY)
    month = _month(path, title, start)
    return [Layer(path, name, kind, month) for name, kind in products.items() if name in names]


def read_layer(layer: Layer, box: Box) -> tuple[Window, Floats]:
    """(lat, lon) K within the box, NaN where missing or of bad quality."""
    if file_signature(layer.path) == _HDF4:
        return _read_hdf4(layer, box)
    with open_grid(layer.path) as grid:
        window = grid.window(box)
        values = grid.read_map(layer.variable, window)
        if quality := grid.find(f"qual_{layer.variable}"):
            values[grid.read_map(quality, window) > WORST_SST_QUALITY] = np.nan
        return window, to_kelvin(grid, layer.variable, values)


def _month(path: Path, title: str, start: str) -> int:
    if _OVER_A_MONTH.search(title):
        raise InputError(path, "is a mean of more than a month", _GIVE_MONTHLY)
    try:
        if match := _CALENDAR_DATE.search(title):
            return datetime.strptime(match[1], "%Y%m%d").month - 1
        if match := _DAY_OF_YEAR.search(title):
            return (datetime(int(match[1][:4]), 1, 1) + timedelta(int(match[1][4:]) - 1)).month - 1
        # A data day starts up to a day before its date.
        return datetime.fromtimestamp(iso_seconds(start) + DAY, UTC).month - 1
    except ValueError:
        raise InputError(path, "has no date in its name or header", _GIVE_MONTHLY) from None


@contextmanager
def _open_hdf4(path: Path) -> Iterator[Any]:
    from pyhdf.error import HDF4Error
    from pyhdf.SD import SD

    try:
        hdf = SD(str(path))
        try:
            yield hdf
        finally:
            hdf.end()
    except InputError:
        raise
    except (HDF4Error, ValueError) as error:
        raise InputError(path, f"cannot be read as HDF4 ({error})", "Download it again") from error


def _read_hdf4(layer: Layer, box: Box) -> tuple[Window, Floats]:
    """Both products are global, from the north-west corner, and carry no coordinates."""
    with _open_hdf4(layer.path) as hdf:
        dataset = hdf.select(layer.variable)
        window = _global_window(layer.path, dataset.info()[2]).within(box)
        if 0 in window.shape:
            return window, np.empty(window.shape)
        first = int(window.rows.min())
        band = dataset[first : int(window.rows.max()) + 1, :]
        attributes = hdf.attributes() | dataset.attributes()
        dataset.endaccess()
    stored = band[np.ix_(window.rows - first, window.columns)].astype(float)
    if layer.variable in _LAND_NAMES:
        kelvin = stored * attributes.get("scale_factor", 0.02)
        return window, np.where(stored >= 7500, kelvin, np.nan)
    if not {"Slope", "Intercept"} <= set(attributes):
        raise InputError(layer.path, "l3m_data has no Slope and Intercept", _GIVE_MONTHLY)
    celsius = stored * attributes["Slope"] + attributes["Intercept"]
    missing = (stored == attributes.get("Fill", 65535)) | (celsius < -5) | (celsius > 50)
    return window, np.where(missing, np.nan, celsius + ZERO_CELSIUS)


def _global_window(path: Path, shape: Any) -> Window:
    if np.shape(shape) != (2,) or shape[1] != 2 * shape[0] or shape[1] > MAX_AXIS_LENGTH:
        raise InputError(path, f"has a map of shape {shape}, which is not global", _GIVE_MONTHLY)
    rows, columns = np.arange(shape[0]), np.arange(shape[1])
    size = 180 / shape[0]
    return Window((rows + 0.5) * size - 90, (columns + 0.5) * size - 180, rows[::-1], columns)
