"""Open other people's netCDF files, and unpack windows of their variables."""

import math
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.imagery.names import DOWNLOAD_AGAIN

MAX_CHUNK_BYTES = 1 << 29
"""A chunk is unpacked whole to read any part of it. SLSTR's largest are 29 MB."""


def open_dataset(path: Path, source: Path) -> netCDF4.Dataset:
    """Open a file for raw reading. A truncated classic file would read as zeros: refuse it."""
    dataset = netCDF4.Dataset(path)
    dataset.set_auto_maskandscale(False)
    if dataset.data_model.startswith("NETCDF3"):
        needed, size = _least_classic_size(dataset), path.stat().st_size
        if size < needed:
            dataset.close()
            raise InputError(source, f"is cut short: {size} bytes of {needed}", DOWNLOAD_AGAIN)
    return dataset


def _least_classic_size(dataset: netCDF4.Dataset) -> int:
    """The data, and the part of the header that names and attributes take."""
    size = 0
    for owner in (dataset, *dataset.variables.values()):
        for name, value in owner.__dict__.items():
            size += 12 + len(name) + (len(value) if isinstance(value, str) else np.size(value))
    for name, variable in dataset.variables.items():
        size += 28 + len(name) + math.prod(variable.shape) * variable.dtype.itemsize
    return size


class Packed:
    """A variable whose windows come unpacked, with NaN for fill and invalid values (CF 2.5.1)."""

    def __init__(self, variable: netCDF4.Variable) -> None:
        self.variable = variable
        self.name: str = variable.name
        self.shape: tuple[int, ...] = variable.shape
        self.attributes: dict[str, Any] = variable.__dict__
        self.units = str(self.attributes.get("units", "")).strip()
        if np.dtype(variable.dtype).kind not in "iuf":
            raise ValueError(f"{self.name} does not hold numbers")
        chunks = variable.chunking()
        if isinstance(chunks, list) and math.prod(chunks) * 8 > MAX_CHUNK_BYTES:
            raise ValueError(f"{self.name} is stored in chunks of {chunks}, which are too large")

    def raw(self, index: Any = ...) -> np.ndarray:
        return np.asarray(self.variable[index])

    def read(self, index: Any = ..., dtype: type = np.float32) -> Floats:
        return self.unpack(self.raw(index), dtype)

    def sample(self, rows: Ints, columns: Ints) -> Floats:
        """(..., rows, columns) at scattered indices, read in blocks: netCDF's strides are slow."""
        first = int(columns.min())
        across = slice(first, int(columns.max()) + 1)
        picked = np.empty((*self.shape[:-2], len(rows), len(columns)), self.variable.dtype)
        for block in np.unique(rows // 512):
            inside = rows // 512 == block
            top = int(rows[inside].min())
            raw = self.raw((..., slice(top, int(rows[inside].max()) + 1), across))
            picked[..., inside, :] = raw[..., rows[inside, None] - top, columns - first]
        return self.unpack(picked)

    def unpack(self, raw: np.ndarray, dtype: type = np.float32) -> Floats:
        get = self.attributes.get
        missing = np.zeros(raw.shape, bool)
        default = netCDF4.default_fillvals[raw.dtype.str[1:]] if raw.itemsize > 1 else ()
        for fill in (*np.ravel(get("_FillValue", default)), *np.ravel(get("missing_value", ()))):
            if not isinstance(fill, str):
                missing |= raw == fill
        if str(get("_Unsigned")).lower() == "true" and raw.dtype.kind == "i":
            raw = raw.view(raw.dtype.str.replace("i", "u"))
        # float32 holds 16-bit integers exactly, but not micro-degrees.
        values: Floats = raw.astype(dtype if raw.itemsize <= 2 else np.float64)
        if (scale := float(get("scale_factor", 1))) != 1:
            values *= scale
        if offset := float(get("add_offset", 0)):
            values += offset
        for limit, beyond in zip(self._valid_range(), (np.less, np.greater), strict=True):
            if isinstance(limit, np.number):
                # A limit written as a float for packed integers is meant in physical units.
                physical = raw.dtype.kind != "f" and limit.dtype.kind == "f"
                missing |= beyond(values if physical else raw, limit)
        values[missing] = np.nan
        return values.astype(dtype, copy=False)

    def _valid_range(self) -> tuple[Any, Any]:
        get = self.attributes.get
        if np.size(get("valid_range", ())) == 2:
            low, high = self.attributes["valid_range"]
        else:
            low, high = get("valid_min"), get("valid_max")
        return (None, None) if "_Unsigned" in self.attributes else (low, high)
