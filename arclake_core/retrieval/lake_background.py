"""Carry a lake's mask and gridded prior to the pixels of a batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arclake_core.arrays import Ints
from arclake_core.geometry import Cells
from arclake_core.lakes.mask import LakeMask
from arclake_core.products.record import Field
from arclake_core.retrieval.background import Background
from arclake_core.retrieval.batch import Batch
from arclake_core.retrieval.segment import number_overpasses


@dataclass(frozen=True)
class LakeGrid:
    """A lake's mask, and the product cells that its own cells nest in."""

    mask: LakeMask
    cells: Cells

    def places(self, batch: Batch) -> Ints:
        """Each pixel's flat index into the batch's (overpasses, cells), (n,); -1 off the lake."""
        cell = self._product_cell[batch.pixels.cell]
        first = batch.by_pixel(number_overpasses(batch.segments) * len(self.cells), np.int32)
        return np.where(cell < 0, cell, first + cell)

    def background(self, batch: Batch, year: int, prior: Field) -> Background:
        """`prior` is (overpasses, cells), for the batch's own overpasses."""
        cell, place = batch.pixels.cell, self.places(batch)
        pixel_km = batch.by_pixel([segment.pixel_km for segment in batch.segments], np.float32)
        distance = self.mask.distance_to_land(year).ravel()[cell].astype(np.float32, copy=False)
        lswt, sigma = (
            np.append(values, np.float32(np.nan)).astype(np.float32, copy=False)[place]
            for values in (prior.lswt, prior.uncertainty)
        )
        on_lake = place >= 0
        in_minimum = on_lake & self.mask.minimum(year).ravel()[cell]
        return Background(on_lake, in_minimum, distance / pixel_km, lswt, sigma)

    @cached_property
    def _product_cell(self) -> Ints:
        """For each cell of the mask's grid, its number among the product's cells, or -1."""
        grid = self.mask.grid
        number = np.full(self.mask.maximum.size, -1, np.int32)
        row, column = np.nonzero(self.mask.maximum)
        coarse = self.cells.grid.index(grid.lat[row], grid.lon[column])
        number[row * grid.columns + column] = np.searchsorted(self.cells.index, coarse)
        return number
