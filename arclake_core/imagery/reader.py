"""What all readers share: limits of size, checked windows, and one kind of error."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.imagery.names import DOWNLOAD_AGAIN, SYSTEM_FAULTS
from arclake_core.imagery.scene import Header, Scene

MAX_ROWS = 200_000
"""An orbit of 1 km rows is 43,000."""
MAX_COLUMNS = 50_000
MAX_WINDOW_PIXELS = 40_000_000
"""For one `read`. A whole AATSR orbit is 22 million."""
FIRST_TIME, LAST_TIME = 0.0, 4_102_444_800.0
"""1970 and 2100: a time outside them is damage."""
COLDEST, HOTTEST = 100.0, 600.0
"""K. A brightness temperature outside these is an exception code, not a measurement."""
NIGHT_ZENITH = 89.0
"""Degrees. With the sun lower than this there is no reflectance."""
# netCDF4 raises AttributeError for a damaged attribute; one of the wrong type ends in TypeError.
_DAMAGE = (OSError, RuntimeError, ValueError, LookupError, OverflowError, AttributeError, TypeError)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the errors that libraries raise on a damaged file into InputError."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno in SYSTEM_FAULTS:
            raise
        reason = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        raise InputError(path, f"cannot be read ({reason})", DOWNLOAD_AGAIN) from error


def check_size(path: Path, rows: int, columns: int) -> None:
    """Refuse an empty or impossibly large image, before anything is allocated for it."""
    if not (0 < rows <= MAX_ROWS and 0 < columns <= MAX_COLUMNS):
        raise InputError(
            path,
            f"claims {rows} rows and {columns} columns, where 1 to {MAX_ROWS} and 1 to "
            f"{MAX_COLUMNS} are possible",
            DOWNLOAD_AGAIN,
        )


def complete_times(path: Path, time: Floats) -> Floats:
    """Row times in seconds since 1970, with missing ones interpolated from the other rows."""
    known = (time > FIRST_TIME) & (time < LAST_TIME)
    if not known.any():
        raise InputError(path, "has no time between 1970 and 2100", "Check its times and units")
    if known.all():
        return time
    rows = np.arange(len(time))
    return np.interp(rows, rows[known], time[known])


def sun_factor(solar_zenith: Floats) -> Floats | None:
    """1 / cos(solar zenith in degrees), NaN at night; None if it is night everywhere."""
    day = solar_zenith < NIGHT_ZENITH
    if not day.any():
        return None
    factor = solar_zenith * np.float32(np.pi / 180)
    np.reciprocal(np.cos(factor, out=factor), out=factor)
    if not day.all():
        factor[~day] = np.nan
    return factor


def within(values: Floats, low: float, high: float) -> Floats:
    """The same array, with NaN in place of anything outside the limits."""
    values[(values < low) | (values > high)] = np.nan
    return values


def numbers(window: slice) -> Ints:
    """The rows or columns of a window that `Reader.read` has checked."""
    return np.arange(window.start, window.stop)


class Reader(ABC):
    """A Granule. A format supplies `_open`, `_locate` and `_read`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.resources = ExitStack()
        with ExitStack() as on_failure, reading(path):
            on_failure.callback(self.close)
            self.header = self._open()
            on_failure.pop_all()

    @abstractmethod
    def _open(self) -> Header: ...

    @abstractmethod
    def _locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _read(self, rows: slice, columns: slice) -> Scene: ...

    def locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        """Latitude and longitude, (len(rows), len(columns)), cheaply and to within a few km."""
        rows, columns = np.asarray(rows), np.asarray(columns)
        if not (rows.size and columns.size):
            return np.empty((rows.size, columns.size)), np.empty((rows.size, columns.size))
        with reading(self.path):
            return self._locate(rows, columns)

    def read(self, rows: slice, columns: slice) -> Scene:
        """Read a window, which is cut to the image as a slice of an array would be."""
        down, across = range(self.header.rows)[rows], range(self.header.columns)[columns]
        if not (down and across and down.step == across.step == 1):
            raise ValueError(f"a window needs pixels and a step of 1, not {rows}, {columns}")
        if len(down) * len(across) > MAX_WINDOW_PIXELS:
            raise InputError(
                self.path,
                f"has {len(down) * len(across)} pixels in one window, over {MAX_WINDOW_PIXELS}",
                "Average it to coarser pixels, or split it",
            )
        with reading(self.path):
            return self._read(slice(down.start, down.stop), slice(across.start, across.stop))

    def close(self) -> None:
        self.resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
