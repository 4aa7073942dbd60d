"""Create netCDF files of our own, and open them again with their format version checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4

from arclake_core.errors import InputError
from arclake_core.files import replacing

FORMAT_VERSION = 1


@contextmanager
def create_netcdf(path: Path, **attributes: Any) -> Iterator[netCDF4.Dataset]:
    """A new netCDF-4 file with `format_version`, which takes its name only once complete."""
    with replacing(path) as temporary, netCDF4.Dataset(temporary, "w") as dataset:
        usual = {"Conventions": "CF-1.8", "history": "Created by arclake"}
        dataset.setncatts({"format_version": FORMAT_VERSION, **usual, **attributes})
        yield dataset


def open_netcdf(path: Path) -> netCDF4.Dataset:
    """Open one of our own files, with plain arrays in place of masked ones."""
    try:
        dataset = netCDF4.Dataset(path)
    except OSError as error:
        raise InputError(
            path, f"cannot be read as netCDF ({error.strerror})", "Delete it and run again"
        ) from error
    version = getattr(dataset, "format_version", None)
    if version != FORMAT_VERSION:
        dataset.close()
        raise InputError(
            path,
            f"has format_version {version}, and this arclake reads {FORMAT_VERSION}",
            "Give a file that arclake wrote, or upgrade arclake",
        )
    dataset.set_auto_mask(False)
    return dataset
