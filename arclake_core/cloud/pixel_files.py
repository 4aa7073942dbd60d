"""Classified pixels from arclake's own results/lakes/ID/pixels/YEAR.nc."""

from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.arrays import Floats
from arclake_core.channels import VIEWS
from arclake_core.cloud.samples import Samples
from arclake_core.errors import InputError
from arclake_core.netcdf import open_netcdf

CLOUD, WATER = 3, 4
"""Values of surface_class."""
BLOCK_PIXELS = 1_000_000
OVERPASS_GAP = 600.0
"""Seconds between one pixel and the next that start a new overpass."""

_REQUIRED = ("time", "surface_class", "prior_lswt", "solar_zenith", "bt11_nadir")
_PER_VIEW = ("satellite_zenith", "bt37", "bt11", "bt12", "r16", "texture")


def is_pixel_file(path: Path) -> bool:
    """Whether this is netCDF with a surface_class along `pixel`."""
    if not path.is_file():
        return False
    try:
        with netCDF4.Dataset(path) as dataset:
            return "pixel" in dataset.dimensions and "surface_class" in dataset.variables
    except OSError:
        return False


def read_pixel_file(path: Path) -> Iterator[Samples]:
    """Each view of the file, a block of whole overpasses at a time."""
    with open_netcdf(path) as dataset:
        if missing := [name for name in _REQUIRED if name not in dataset.variables]:
            raise InputError(path, f"lacks {', '.join(missing)}", "Give a pixel file of arclake's")
        dataset.set_auto_mask(True)
        start, size = 0, len(dataset.dimensions["pixel"])
        while start < size:
            block = slice(start, min(start + BLOCK_PIXELS, size))
            time = _read(path, dataset, "time", block)
            gap = np.abs(np.diff(time, prepend=time[0])) > OVERPASS_GAP
            scene = np.cumsum(gap.astype(np.int64))
            if block.stop < size and scene[-1] > 0:
                scene = scene[scene < scene[-1]]
                block = slice(start, start + len(scene))
            surface = _read(path, dataset, "surface_class", block)
            for view in VIEWS:
                yield Samples(
                    cloudy=surface == CLOUD,
                    # A pixel is water if its nadir view is clear, whatever the oblique view sees.
                    clear=(surface == WATER) & (view == "nadir"),
                    scene=scene,
                    prior_lswt=_read(path, dataset, "prior_lswt", block),
                    solar_zenith=_read(path, dataset, "solar_zenith", block),
                    **{name: _read(path, dataset, f"{name}_{view}", block) for name in _PER_VIEW},
                )
            start = block.stop


def _read(path: Path, dataset: netCDF4.Dataset, name: str, block: slice) -> Floats:
    if name not in dataset.variables:
        return np.full(block.stop - block.start, np.nan)
    if dataset[name].dimensions != ("pixel",):
        raise InputError(path, f"{name} is not along 'pixel'", "Give a pixel file of arclake's")
    try:
        return np.ma.filled(dataset[name][block].astype(float), np.nan)
    except (RuntimeError, ValueError) as error:
        raise InputError(path, f"{name} cannot be read ({error})", "Run again") from error
