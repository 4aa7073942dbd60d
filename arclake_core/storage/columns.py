"""Long lists of packed values in netCDF, appended and read a slice at a time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import netCDF4
import numpy as np

CHUNK_VALUES = 1 << 16
_POSITIONS = {"degrees_north": "latitude", "degrees_east": "longitude"}


def describe(variable: netCDF4.Variable, units: str = "1") -> None:
    """The least that CF asks of a variable."""
    variable.long_name, variable.units = variable.name.replace("_", " "), units
    if units in _POSITIONS:
        variable.standard_name = _POSITIONS[units]


@dataclass(frozen=True)
class Column:
    """How one array is stored. With a `scale` it is packed, and NaN becomes the type's least value.

    Values past the range of a packed type are clipped to it.
    """

    name: str
    dtype: str
    units: str = "1"
    scale: float | None = None
    offset: float = 0.0
    inner: tuple[str, ...] = ()
    """Its dimensions other than the list's own."""

    @property
    def stored_type(self) -> str:
        """CF 1.8 has no unsigned or true-false types, so their bits are stored as signed."""
        return self.dtype.replace("?", "i1").replace("u", "i")

    def pack(self, values: np.ndarray) -> np.ndarray:
        if self.scale is None:
            return values.astype(self.dtype, copy=False).view(self.stored_type)
        limits = np.iinfo(self.dtype)
        steps = np.subtract(values, self.offset, dtype=self._float)
        steps *= 1 / self.scale
        np.clip(steps, limits.min + 1, limits.max, out=steps)
        np.fmax(steps, limits.min, out=steps)
        return np.rint(steps, out=steps).astype(self.dtype)

    def unpack(self, stored: np.ndarray) -> np.ndarray:
        if self.scale is None:
            return stored.view(self.dtype)
        values = np.multiply(stored, self.scale, dtype=self._float)
        if self.offset:
            values += self.offset
        np.copyto(values, np.nan, where=stored == np.iinfo(self.dtype).min)
        return values

    @property
    def _float(self) -> type:
        return np.float32 if np.dtype(self.dtype).itemsize <= 2 else np.float64


@dataclass(frozen=True)
class Columns:
    """Arrays that share one unlimited dimension: their last axis if `planar`, else their first."""

    dimension: str
    columns: tuple[Column, ...]
    planar: bool = False
    compress: bool = True

    def define(self, dataset: netCDF4.Dataset) -> None:
        """Create the variables. Their inner dimensions must exist."""
        dataset.createDimension(self.dimension, None)
        for column in self.columns:
            sizes = [max(len(dataset.dimensions[name]), 1) for name in column.inner]
            if self.planar:
                dimensions = (*column.inner, self.dimension)
                chunks = (*[1] * len(sizes), CHUNK_VALUES)
            else:
                dimensions = (self.dimension, *column.inner)
                chunks = (max(CHUNK_VALUES // 4 // int(np.prod(sizes)), 1), *sizes)
            packed = column.scale is not None
            variable = dataset.createVariable(
                column.name,
                column.stored_type,
                dimensions,
                zlib=self.compress,
                complevel=1,
                chunksizes=chunks,
                fill_value=np.iinfo(column.dtype).min if packed else False,
            )
            describe(variable, column.units)
            if packed:
                variable.scale_factor, variable.add_offset = column.scale, column.offset
        self.prepare(dataset)

    def prepare(self, dataset: netCDF4.Dataset) -> None:
        """Call once after opening. The default cache would grow with the file, to 16 MB each."""
        for column in self.columns:
            variable = dataset[column.name]
            variable.set_auto_maskandscale(False)
            planes = int(np.prod(variable.shape[:-1])) if self.planar else 1
            chunk_bytes = int(np.prod(variable.chunking())) * variable.dtype.itemsize
            variable.set_var_chunk_cache(size=2 * planes * chunk_bytes)

    def append(self, dataset: netCDF4.Dataset, arrays: Mapping[str, np.ndarray]) -> None:
        """Add items, from the arrays that have the columns' names."""
        start = len(dataset.dimensions[self.dimension])
        for column in self.columns:
            stored = column.pack(arrays[column.name])
            if stored.size:
                stop = start + stored.shape[-1 if self.planar else 0]
                dataset[column.name][self._key(slice(start, stop))] = stored

    def read(
        self, dataset: netCDF4.Dataset, items: slice, skip: Collection[str] = ()
    ) -> dict[str, Any]:
        """Keyword arguments for the dataclass. What is in `skip` is not read, and is empty."""
        return {
            column.name: np.empty(0, column.dtype)
            if column.name in skip
            else column.unpack(dataset[column.name][self._key(items)])
            for column in self.columns
        }

    def _key(self, items: slice) -> Any:
        return (..., items) if self.planar else items
