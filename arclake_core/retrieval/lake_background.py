"""Carry a lake's mask and gridded prior to the pixels of a batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints, compiled
from arclake_core.geometry import Cells
from arclake_core.gridded import Field
from arclake_core.lakes.mask import LakeMask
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
        firsts = number_overpasses(batch.segments) * len(self.cells)
        return _places(batch.pixels.cell, self._product_cell, batch.starts, firsts)

    def background(self, batch: Batch, year: int, prior: Field) -> Background:
        """`prior` is (overpasses, cells), for the batch's own overpasses."""
        place = self.places(batch)
        per_km = np.array([1 / segment.pixel_km for segment in batch.segments], np.float32)
        distance, lswt, sigma = (
            np.require(values, np.float32, ["C", "W"]).ravel()
            for values in (self.mask.distance_to_land(year), prior.lswt, prior.uncertainty)
        )
        minimum = self.mask.minimum(year).ravel()
        in_minimum, found = _gather(
            batch.pixels.cell, place, batch.starts, per_km, minimum, distance, lswt, sigma
        )
        return Background(place >= 0, in_minimum, *found)

    @cached_property
    def _product_cell(self) -> Ints:
        """For each cell of the mask's grid, its number among the product's cells, or -1."""
        grid = self.mask.grid
        number = np.full(self.mask.maximum.size, -1, np.int32)
        row, column = np.nonzero(self.mask.maximum)
        coarse = self.cells.grid.index(grid.lat[row], grid.lon[column])
        number[row * grid.columns + column] = np.searchsorted(self.cells.index, coarse)
        return number


@compiled
def _places(cell: Ints, product_cell: Ints, starts: Ints, firsts: Ints) -> Ints:
    places = np.empty(len(cell), np.int32)
    for segment, first in enumerate(firsts):
        for i in range(starts[segment], starts[segment + 1]):
            number = product_cell[cell[i]]
            places[i] = first + number if number >= 0 else -1
    return places


@compiled
def _gather(
    cell: Ints,
    place: Ints,
    starts: Ints,
    per_km: Floats,
    minimum: Bools,
    distance: Floats,
    lswt: Floats,
    sigma: Floats,
) -> tuple[Bools, Floats]:
    in_minimum, found = np.empty(len(cell), np.bool_), np.empty((3, len(cell)), np.float32)
    for segment, scale in enumerate(per_km):
        for i in range(starts[segment], starts[segment + 1]):
            at = place[i]
            in_minimum[i], found[0, i] = at >= 0 and minimum[cell[i]], distance[cell[i]] * scale
            found[1, i] = lswt[at] if at >= 0 else np.nan
            found[2, i] = sigma[at] if at >= 0 else np.nan
    return in_minimum, found
