"""Distances for a map of any size, in bounded memory and exact across every seam.

The map goes tile by tile into a scratch file, one bit a cell. It comes back in strips as tall as
the map, each with the nearest land and water that its rows have to the west and to the east.
"""

from collections.abc import Iterator
from typing import IO

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.lakes.distance import NONE, column_cosines, distance_across_shore, row_ends

TILE = 1024
"""Cells along a tile's side. A power of two, so that it holds whole strips."""
STRIP_CELLS = 2**21


def strip_width(rows: int) -> int:
    """The power of two, from 8 to TILE, that keeps a strip within STRIP_CELLS."""
    return int(np.clip(2 ** (max(STRIP_CELLS // int(rows), 1).bit_length() - 1), 8, TILE))


class StripedWater:
    """A land-water map in a scratch file. `store` each of its `tiles`, then take `distances`."""

    def __init__(self, scratch: IO[bytes], lat: Floats, columns: int, lon_step: float) -> None:
        self._scratch, self._lat, self._lon_step = scratch, lat, lon_step
        self._rows, self._columns, self._width = len(lat), columns, strip_width(len(lat))
        self._row_bytes = self._width // 8
        self._strip_bytes = self._rows * (self._row_bytes + 2 * 4)

    def tiles(self) -> Iterator[tuple[slice, slice]]:
        for row in range(0, self._rows, TILE):
            for column in range(0, self._columns, TILE):
                yield (
                    slice(row, min(row + TILE, self._rows)),
                    slice(column, min(column + TILE, self._columns)),
                )

    def store(self, rows: slice, columns: slice, water: Bools) -> None:
        bits = np.zeros((len(water), TILE // 8), np.uint8)
        bits[:, : -(-water.shape[1] // 8)] = np.packbits(water, axis=1)
        for offset in range(0, water.shape[1], self._width):
            self._seek(columns.start + offset, rows.start * self._row_bytes)
            self._scratch.write(bits[:, offset // 8 :][:, : self._row_bytes].tobytes())

    def distances(self) -> Iterator[tuple[slice, Bools, Floats]]:
        """Each strip's columns, its water, and its distances across the shore in km."""
        first_in_row, before = self._look_east()
        cosines = column_cosines(self._columns, self._lon_step)
        for start in range(0, self._columns, self._width):
            water = self._water(start)
            to_the_east = np.frombuffer(self._scratch.read(self._rows * 8), np.int32)
            after = _or_else(to_the_east.reshape(2, -1), first_in_row)
            distance = distance_across_shore(water, start, before, after, self._lat, cosines)
            yield slice(start, start + water.shape[1]), water, distance
            before = _or_else(row_ends(water, start)[1], before)

    def _look_east(self) -> tuple[Ints, Ints]:
        """Store with each strip what lies east of it. Return the two ends of the whole rows."""
        following: Ints = np.full((2, self._rows), NONE, np.int32)
        last_in_row = following
        for start in reversed(range(0, self._columns, self._width)):
            first, last = row_ends(self._water(start), start)
            self._seek(start, self._rows * self._row_bytes)
            self._scratch.write(following.tobytes())
            following, last_in_row = _or_else(first, following), _or_else(last_in_row, last)
        return following, last_in_row

    def _water(self, start: int) -> Bools:
        self._seek(start, 0)
        bits = np.frombuffer(self._scratch.read(self._rows * self._row_bytes), np.uint8)
        count = min(self._width, self._columns - start)
        return np.unpackbits(bits.reshape(self._rows, -1), axis=1, count=count).view(bool)

    def _seek(self, column: int, offset: int) -> None:
        self._scratch.seek(column // self._width * self._strip_bytes + offset)


def _or_else(columns: Ints, others: Ints) -> Ints:
    return np.where(columns == NONE, others, columns)
