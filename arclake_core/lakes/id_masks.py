"""Read a mask of lake ids as outlines: ARC-Lake's, Lakes_cci's, or one of our own."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio.features
import shapely
from rasterio.transform import Affine
from shapely import Geometry

from arclake_core.arrays import Bools, Floats
from arclake_core.errors import InputError
from arclake_core.grids import Box
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.outline import Outline, padded
from arclake_core.lakes.rasters import ID_VARIABLES, Raster, open_raster

OTHER_WATER = 999999
TILE = 1024
FIRST_REACH_KM = 150.0
WIDEST_GAP_KM = 50.0
"""Between the parts of one lake."""
MOST_CELLS_TO_SCAN = 50_000_000
"""For a lake that is not where its position says."""


class IdMask:
    """An open map in which each lake's cells hold its id."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.path = path
        self._ids = stack.enter_context(open_raster(path))
        if self._ids.name and self._ids.name.lower() not in ID_VARIABLES:
            cause = f"its variable {self._ids.name!r} is not known to hold lake ids"
            raise InputError(path, cause, f"Name it one of {', '.join(ID_VARIABLES)}")
        self._water_count: Raster | None = None
        if self._ids.name:
            try:
                # ARC-Lake's 0.05° mask says how many 1/120° cells of each are water.
                self._water_count = stack.enter_context(open_raster(path, "nwater"))
            except InputError:
                self._water_count = None

    def labelled(self, lake: Lake) -> list[Outline]:
        """The lake with this id: sought round its position, then over the whole map."""
        if lake.lat is not None and lake.lon is not None:
            box = padded(Box(lake.lat, lake.lat, lake.lon, lake.lon), FIRST_REACH_KM)
            if whole := self._whole(lake.lake_id, box):
                return [whole]
            if len(self._ids.lat) * len(self._ids.lon) > MOST_CELLS_TO_SCAN:
                return []
        box_of = self._boxes(lake.lake_id)
        return [o for box in box_of.values() if (o := self._whole(lake.lake_id, box))]

    def within(self, box: Box | None) -> list[Outline]:
        """The parts of lakes that are in a box, or every lake."""
        if box is None:
            return [o for i, own in self._boxes(None).items() if (o := self._whole(i, own))]
        ids, lat, lon = self._read(box)
        return [self._outline(int(i), ids == i, lat, lon) for i in np.unique(ids[ids > 0])]

    def _whole(self, lake_id: int, box: Box) -> Outline | None:
        """Widen the box until the lake stands well clear of its edges."""
        count = 0
        while True:
            ids, lat, lon = self._read(box)
            own = ids == lake_id
            if np.count_nonzero(own) <= count:
                return self._outline(lake_id, own, lat, lon) if count else None
            count, rows, columns = int(own.sum()), lat[own.any(1)], lon[own.any(0)]
            box = padded(Box(rows[0], rows[-1], columns[0], columns[-1]), WIDEST_GAP_KM)

    def _read(self, box: Box) -> tuple[Floats, Floats, Floats]:
        lat, lon = self._ids.axes_over(box)
        return self._ids.take(self._ids.rows_at(lat), self._ids.columns_at(lon)), lat, lon

    def _boxes(self, only: int | None) -> dict[int, Box]:
        """For each lake, the box of its cells in the first tile that holds any."""
        boxes: dict[int, Box] = {}
        for rows, columns in self._tiles():
            ids = self._ids.read(rows, columns)
            row, column = np.nonzero(ids == only if only else (ids > 0) & (ids != OTHER_WATER))
            lat, lon, ids = (
                self._ids.lat[rows][row],
                self._ids.lon[columns][column],
                ids[row, column],
            )
            for lake_id in np.unique(ids):
                own = ids == lake_id
                box = Box(lat[own].min(), lat[own].max(), lon[own].min(), lon[own].max())
                boxes.setdefault(int(lake_id), box)
        return boxes

    def _tiles(self) -> Iterator[tuple[slice, slice]]:
        for row in range(0, len(self._ids.lat), TILE):
            for column in range(0, len(self._ids.lon), TILE):
                yield slice(row, row + TILE), slice(column, column + TILE)

    def _outline(self, lake_id: int, own: Bools, lat: Floats, lon: Floats) -> Outline:
        rows, columns = (
            slice(found[0], found[-1] + 1)
            for found in map(np.flatnonzero, (own.any(1), own.any(0)))
        )
        own, lat, lon = own[rows, columns], lat[rows], lon[columns]
        core = None
        if counts := self._water_count:
            water = np.nan_to_num(counts.take(counts.rows_at(lat), counts.columns_at(lon))) * own
            full = round(float(np.prod(counts.steps * 120)))
            core = self._traced(water >= full, lat, lon)
        label = None if lake_id == OTHER_WATER else lake_id
        return Outline(self._traced(own, lat, lon), self.path.name, label, core=core)

    def _traced(self, cells: Bools, lat: Floats, lon: Floats) -> Geometry:
        lat_step, lon_step = self._ids.steps
        corner = Affine(lon_step, 0, lon[0] - lon_step / 2, 0, lat_step, lat[0] - lat_step / 2)
        traced = rasterio.features.shapes(cells.astype(np.uint8), cells, transform=corner)
        return shapely.MultiPolygon([shapely.geometry.shape(part) for part, _ in traced])
