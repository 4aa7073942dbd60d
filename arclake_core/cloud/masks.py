"""A user's cloud mask: netCDF on its granule's grid, or a GeoTIFF in any projection."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import netCDF4
import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.imagery.scene import Header, Scene
from arclake_core.imagery.variables import open_dataset

TIFF_SUFFIXES = (".tif", ".tiff")
MASK_SUFFIXES = (".nc", ".nc4", *TIFF_SUFFIXES)
MAX_TIFF_WINDOW = 500_000_000
"""Pixels of a GeoTIFF under one block of rows; a whole Landsat scene has 60 million."""
PRIOR_RANGE = (260.0, 320.0)
"""K."""


class Mask(Protocol):
    """Each method gives (rows, columns) for a scene read at `rows`, or None if it has nothing."""

    def labels(self, scene: Scene, rows: slice, view: str) -> Floats | None: ...

    def prior_lswt(self, rows: slice) -> Floats | None: ...


@contextmanager
def open_mask(path: Path, header: Header, variable: str) -> Iterator[Mask]:
    """Open the mask of the granule with this header. Faults in reading it raise InputError."""
    try:
        if path.suffix.lower() in TIFF_SUFFIXES:
            import rasterio

            with rasterio.open(path, driver="GTiff") as raster:
                yield _TiffMask(path, raster)
        else:
            with open_dataset(path, source=path) as dataset:
                dataset.set_auto_maskandscale(True)
                yield _NetcdfMask(path, dataset, (header.rows, header.columns), variable)
    except (OSError, RuntimeError) as error:
        raise InputError(
            path,
            f"cannot be read as a cloud mask ({getattr(error, 'strerror', None) or error})",
            "Give a whole netCDF or GeoTIFF file",
        ) from error


class _NetcdfMask:
    def __init__(
        self, path: Path, dataset: netCDF4.Dataset, shape: tuple[int, int], variable: str
    ) -> None:
        if variable not in dataset.variables:
            raise InputError(
                path,
                f"has no variable '{variable}', only {', '.join(dataset.variables) or 'none'}",
                "Name the mask with --variable",
            )
        self.path, self.dataset, self.shape, self.variable = path, dataset, shape, variable

    def labels(self, scene: Scene, rows: slice, view: str) -> Floats | None:
        return self._read(self.variable if view == "nadir" else f"{self.variable}_{view}", rows)

    def prior_lswt(self, rows: slice) -> Floats | None:
        prior = self._read("prior_lswt", rows)
        if prior is None:
            return None
        plausible = (prior > PRIOR_RANGE[0]) & (prior < PRIOR_RANGE[1])
        if np.isfinite(prior).any() and not plausible.any():
            raise InputError(
                self.path,
                f"prior_lswt runs from {np.nanmin(prior):g} to {np.nanmax(prior):g}",
                "Give it in K, and declare any fill value",
            )
        return np.where(plausible, prior, np.nan)

    def _read(self, name: str, rows: slice) -> Floats | None:
        if name not in self.dataset.variables:
            return None
        variable = self.dataset[name]
        if not isinstance(variable.dtype, np.dtype) or variable.dtype.kind not in "fiu":
            raise InputError(self.path, f"'{name}' does not hold numbers", "Give whole numbers")
        if variable.shape not in ((), self.shape, (1, *self.shape)):
            raise InputError(
                self.path,
                f"'{name}' has the shape {variable.shape}, and its granule {self.shape}",
                "Give it on the granule's own rows and columns, or as a GeoTIFF",
            )
        values = variable[..., rows, :] if variable.shape else variable[...]
        image = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
        return np.broadcast_to(image, (1, rows.stop - rows.start, self.shape[1]))[0]


class _TiffMask:
    def __init__(self, path: Path, raster: Any) -> None:
        from pyproj import Transformer

        if raster.crs is None:
            raise InputError(path, "has no map projection", "Give a georeferenced GeoTIFF")
        self.path, self.raster = path, raster
        self.project = Transformer.from_crs("EPSG:4326", raster.crs.to_wkt(), always_xy=True)

    def labels(self, scene: Scene, rows: slice, view: str) -> Floats | None:
        """The first band's value at the centre of each pixel."""
        if view != "nadir":
            return None
        x, y = self.project.transform(scene.lon, scene.lat)
        to = ~self.raster.transform
        with np.errstate(invalid="ignore"):
            column, row = to.a * x + to.b * y + to.c, to.d * x + to.e * y + to.f
        inside = (row >= 0) & (row < self.raster.height)
        inside &= (column >= 0) & (column < self.raster.width)
        if not inside.any():
            return None
        row, column = row[inside].astype(int), column[inside].astype(int)
        if (np.ptp(row) + 1) * (np.ptp(column) + 1) > MAX_TIFF_WINDOW:
            raise InputError(
                self.path,
                f"has over {MAX_TIFF_WINDOW:,} pixels under one block of the granule",
                "Resample it to about the granule's pixel size",
            )
        window = ((row.min(), row.max() + 1), (column.min(), column.max() + 1))
        labels = np.full(inside.shape, np.nan)
        labels[inside] = self.raster.read(1, window=window)[row - row.min(), column - column.min()]
        return labels

    def prior_lswt(self, rows: slice) -> Floats | None:
        return None
