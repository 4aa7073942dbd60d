"""The variables of a SEN3 folder, and how its image, 500 m and tie grids lie on each other."""

from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.imagery.containers import Folder
from arclake_core.imagery.names import DOWNLOAD_AGAIN, SYSTEM_FAULTS
from arclake_core.imagery.parallax import overlap
from arclake_core.imagery.reader import check_size
from arclake_core.imagery.ties import Axis, Ties
from arclake_core.imagery.variables import Packed, open_dataset

TIE_SPACING = 16
"""Image columns between ties; rows too, in (A)ATSR products."""


class Sen3Files:
    """Opens each file once, and only when it is needed. Names are without `.nc`."""

    def __init__(self, path: Path, folder: Folder, resources: ExitStack) -> None:
        self.path, self.folder, self.resources = path, folder, resources
        self._datasets: dict[str, netCDF4.Dataset] = {}
        self._variables: dict[str, Packed] = {}
        self.shape = self.require("S8_BT_in").shape
        if len(self.shape) != 2:
            raise InputError(path, f"has an image of shape {self.shape}", DOWNLOAD_AGAIN)

    def has(self, file: str) -> bool:
        return f"{file}.nc" in self.folder.files

    def dataset(self, file: str) -> netCDF4.Dataset:
        if file not in self._datasets:
            if not self.has(file):
                raise InputError(self.path, f"lacks {file}.nc", DOWNLOAD_AGAIN)
            try:
                dataset = open_dataset(self.folder.fetch(f"{file}.nc"), self.path)
            except OSError as error:
                if error.errno in SYSTEM_FAULTS:
                    raise
                cause = f"has a damaged {file}.nc ({error.strerror})"
                raise InputError(self.path, cause, DOWNLOAD_AGAIN) from error
            self._datasets[file] = self.resources.enter_context(dataset)
        return self._datasets[file]

    def find(self, file: str, name: str = "") -> Packed | None:
        """A variable, by default the one that its file is named after."""
        name = name or file
        if name not in self._variables:
            if not self.has(file) or name not in self.dataset(file).variables:
                return None
            variable = Packed(self.dataset(file)[name])
            if len(variable.shape) > 1 and "quality" not in file:
                check_size(self.path, *variable.shape[-2:])
            self._variables[name] = variable
        return self._variables[name]

    def require(self, file: str, name: str = "") -> Packed:
        self.dataset(file)
        if (variable := self.find(file, name)) is None:
            raise InputError(self.path, f"lacks {name or file} in {file}.nc", DOWNLOAD_AGAIN)
        return variable

    def origin(self, file: str) -> tuple[int, int]:
        """Where a file's grid starts along the orbit, and its column on the ground track."""
        dataset = self.dataset(file)
        try:
            return int(dataset.start_offset), int(dataset.track_offset)
        except AttributeError as error:
            cause = f"has no start_offset and track_offset in {file}.nc, so it cannot be placed"
            raise InputError(self.path, cause, "Give the product as it was distributed") from error

    def placed(
        self, file: str, variable: Packed, rows: slice, columns: slice, fine: int = 1
    ) -> tuple[tuple[slice, slice], tuple[slice, slice]] | None:
        """The part of a nadir window that a variable covers, in the window and in the variable.

        The variable has `fine` pixels to the km. None if it covers nothing.
        """
        offsets = 0, 0
        if not (file.endswith("_in") and variable.shape == self.shape):
            (start, track), (own_start, own_track) = self.origin("S8_BT_in"), self.origin(file)
            # start_offset counts from 1, so that 500 m row 2n − 1 begins 1 km row n.
            offsets = start - -(-own_start // fine), own_track // fine - track
        inside, source = [], []
        for window, offset, size in zip((rows, columns), offsets, variable.shape, strict=True):
            here, there = overlap(slice(window.start + offset, window.stop + offset), size // fine)
            if there.start == there.stop:
                return None
            inside.append(here)
            source.append(slice(there.start * fine, there.stop * fine))
        return (inside[0], inside[1]), (source[0], source[1])

    def ties(self, rows: Ints, columns: Ints) -> Ties:
        (first_row, first_column), count = self._first_tie, self.tie_shape
        return Ties(
            Axis.at((rows - first_row) / self.tie_rows_apart, count[0]),
            Axis.at((columns - first_column) / TIE_SPACING, count[1]),
        )

    @cached_property
    def tie_shape(self) -> tuple[int, ...]:
        return self.require("geodetic_tx", "latitude_tx").shape

    @cached_property
    def tie_rows_apart(self) -> int:
        """SLSTR has ties in every row, and (A)ATSR in every sixteenth."""
        return 1 if self.tie_shape[0] > 0.9 * self.shape[0] else TIE_SPACING

    def at_ties(self, file: str, name: str, window: tuple[slice, slice]) -> Floats:
        variable = self.require(file, name)
        if variable.shape != self.tie_shape:
            cause = f"has {name} of shape {variable.shape}, on a tie grid of {self.tie_shape}"
            raise InputError(self.path, cause, DOWNLOAD_AGAIN)
        return variable.read(window)

    @cached_property
    def _first_tie(self) -> tuple[float, float]:
        """The image row and column of tie (0, 0)."""
        (start, track), (tie_start, tie_track) = map(self.origin, ("S8_BT_in", "geodetic_tx"))
        if self.tie_rows_apart == 1:
            return tie_start - start, track - TIE_SPACING * tie_track
        # SNAP's rule, less half a pixel from corner to centre.
        return self._first_tie_by_cartesian() or (
            TIE_SPACING * (tie_start - 1) - start + 0.5,
            track - TIE_SPACING * (tie_track - 1) - 0.5,
        )

    def _first_tie_by_cartesian(self) -> tuple[float, float] | None:
        """From the x and y of the pixels in the middle of the image, to the nearest half pixel."""
        x, y = self.find("cartesian_in", "x_in"), self.find("cartesian_in", "y_in")
        tie_x, tie_y = self.find("cartesian_tx", "x_tx"), self.find("cartesian_tx", "y_tx")
        if not (x and y and tie_x and tie_y):
            return None
        top = self.shape[0] // 2
        block = slice(top, min(top + 32, self.shape[0]))
        pixels = np.mgrid[block, : self.shape[1]]
        lines = (
            tie_y.read((slice(None), self.tie_shape[1] // 2), np.float64),
            tie_x.read(self.tie_shape[0] // 2, np.float64),
        )
        first = []
        for image, line, pixel in zip((y, x), lines, pixels, strict=True):
            known = np.flatnonzero(np.isfinite(line))
            known = known[np.argsort(line[known])]
            if len(known) < 2:
                return None
            index = np.interp(image.read(block, np.float64), line[known], known, np.nan, np.nan)
            if np.isnan(index).all():
                return None
            first.append(round(2 * np.nanmedian(pixel - TIE_SPACING * index)) / 2)
        return first[0], first[1]
