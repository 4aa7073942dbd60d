"""3 x 3 statistics of pixels that are kept as flat lists."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints, compiled

MIN_TEXTURE_PIXELS = 3


@dataclass(frozen=True)
class Canvas:
    """The segments of a batch as images, end to end in one flat array, each with a blank border."""

    position: Ints
    """(n,): each pixel's place."""
    width: Ints
    """(n,): the step from there to the next row."""
    size: int

    @classmethod
    def of(cls, row: Ints, column: Ints, starts: Ints) -> "Canvas":
        """From (n,) rows and columns, with segment k at starts[k] to starts[k + 1]."""
        return cls(*_lay_out(row, column, starts))

    def texture(self, values: Floats, rank: Floats, among: Ints | slice, pixels: Ints) -> Floats:
        """Population SD of (n,) values over 3 x 3, at the (m,) `pixels`; NaN from too few.

        Only neighbours that are `among` the given pixels count.
        `rank` (n,) says how free of land a pixel is: NaN for land, 1 or more for open water. A
        neighbour counts if it is open water or outranks the centre; if that leaves too few, all
        but land count. Fewer than nine pixels are scaled to the SD that nine would be expected
        to give, by sqrt(8 k / (9 (k - 1))).
        """
        image = _paint(values[among], rank[among], self.position[among], self.size)
        return _texture(image, values[pixels], rank[pixels], *self._at(pixels))

    def count(self, flags: Bools, pixels: Ints) -> Ints:
        """How many of the nine at and round each of the (m,) `pixels` are flagged, of (n,)."""
        image = np.zeros(self.size, np.uint8)
        image[self.position] = flags
        return _count(image, *self._at(pixels))

    def _at(self, pixels: Ints) -> tuple[Ints, Ints]:
        return self.position[pixels], self.width[pixels]


@compiled
def _lay_out(row: Ints, column: Ints, starts: Ints) -> tuple[Ints, Ints, int]:
    position, widths = np.empty(len(row), np.int32), np.empty(len(row), np.int32)
    size = 0
    for k in range(len(starts) - 1):
        first, stop = starts[k], starts[k + 1]
        top, left = np.int64(row[first]) - 1, np.int64(column[first:stop].min()) - 1
        width = np.int64(column[first:stop].max()) - left + 2
        for i in range(first, stop):
            position[i], widths[i] = size + (row[i] - top) * width + column[i] - left, width
        size += (row[stop - 1] - top + 2) * width
    return position, widths, size


@compiled
def _paint(values: Floats, rank: Floats, position: Ints, size: int) -> Floats:
    image = np.full((2, size), np.nan, np.float32)
    for i, place in enumerate(position):
        if not np.isnan(values[i]):
            image[0, place], image[1, place] = values[i], rank[i]
    return image


@compiled
def _texture(image: Floats, centre: Floats, rank: Floats, position: Ints, width: Ints) -> Floats:
    texture, zero = np.full(len(position), np.nan, np.float32), np.float32(0)
    values, ranks = image[0], image[1]
    for i in range(len(position)):
        step = np.int64(width[i])
        for above in (min(rank[i], np.float32(0.999)), np.float32(-1)):
            count, total, squares = 1, zero, zero
            for offset in (-step - 1, -step, -step + 1, -1, 1, step - 1, step, step + 1):
                place = np.uint64(position[i] + offset)
                counted = ranks[place] > above
                difference = values[place] - centre[i]
                difference = difference if counted else zero
                count, total = count + counted, total + difference
                squares += difference * difference
            if count >= MIN_TEXTURE_PIXELS:
                scatter = np.maximum(squares * count - total * total, 0.0)
                texture[i] = np.sqrt(scatter * 8 / (9 * count * (count - 1)))
                break
    return texture


@compiled
def _count(image: Ints, position: Ints, width: Ints) -> Ints:
    counts = np.zeros(len(position), np.uint8)
    for i, place in enumerate(position):
        for row in (place - width[i], np.int64(place), place + width[i]):
            counts[i] += image[row - 1] + image[row] + image[row + 1]
    return counts
