"""Each lake's centre, the cell farthest from land, and its box (Carrea et al. 2015, section 5)."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.geometry import unit_vectors, wrap_longitude
from arclake_core.grids import Box
from arclake_core.lakes.id_masks import OTHER_WATER

TIE_KM = 0.001
SUMMIT_KM = 0.03
"""The summit is the cells whose distance to land is within this of the greatest."""


@dataclass(frozen=True)
class Centre:
    """Longitudes are from -180 to 180, so over the antimeridian `box.east` is the lesser."""

    lat: float
    lon: float
    max_distance_km: float
    box: Box
    """Of the centres of the lake's cells."""


class CentreSearch:
    """Gathers the centres from a map that comes in parts."""

    def __init__(self) -> None:
        self._summits: dict[int, Floats] = {}
        self._extremes: dict[int, Floats] = {}

    def add(self, ids: Ints, distance_to_land: Floats, lat: Floats, lon: Floats) -> None:
        """Take a part of the map, (lat, lon)."""
        for lake_id, rows, columns in _boxes(ids):
            own = ids[rows, columns] == lake_id
            distance = np.where(own, distance_to_land[rows, columns], -1)
            if np.isnan(distance).any():
                continue  # the map has no land at all
            row, column = np.nonzero(distance >= distance.max() - SUMMIT_KM)
            found = np.column_stack([lat[rows][row], lon[columns][column], distance[row, column]])
            found = np.concatenate([self._summits.get(lake_id, found[:0]), found])
            self._summits[lake_id] = found[found[:, 2] >= found[:, 2].max() - SUMMIT_KM]
            # Longitude is kept in both conventions: the seam of one may cut the lake.
            held = lon[columns][own.any(axis=0)]
            axes = (lat[rows], wrap_longitude(held), held % 360)
            extremes = np.array([(-axis.min(), axis.max()) for axis in axes])
            self._extremes[lake_id] = np.maximum(self._extremes.get(lake_id, extremes), extremes)

    def centres(self) -> dict[int, Centre]:
        """By ascending id."""
        found = {}
        for lake_id in sorted(self._summits):
            lat_range, *lon_ranges = self._extremes[lake_id] * (-1, 1)
            west, east = wrap_longitude(min(lon_ranges, key=np.ptp))
            box = Box(lat_range[0], lat_range[1], west, east)
            found[lake_id] = Centre(*_top(self._summits[lake_id]), box)
        return found


def _top(summit: Floats) -> tuple[float, float, float]:
    """Of cells (n, 3: lat, lon, km) equally far from land, that nearest the summit's middle.

    Ties are common, as distances along a meridian are whole numbers of cells.
    """
    lat, lon, distance = summit[np.lexsort((summit[:, 1], summit[:, 0]))].T
    points = unit_vectors(lat, lon)
    off_middle = np.linalg.norm(points - points.mean(axis=0), axis=1)
    best = np.where(distance >= distance.max() - TIE_KM, off_middle, np.inf).argmin()
    return lat[best], float(wrap_longitude(lon[best])), distance.max()


def _boxes(ids: Ints) -> list[tuple[int, slice, slice]]:
    """The rows and columns that each lake spans, from the ends of its runs along the rows."""
    ends = np.ones(ids.shape, bool)
    changes = ids[:, 1:] != ids[:, :-1]
    ends[:, 1:-1] = changes[:, 1:] | changes[:, :-1]
    row, column = np.nonzero(ends & (ids > 0) & (ids != OTHER_WATER))
    order = np.argsort(ids[row, column], kind="stable")
    lakes, starts = np.unique(ids[row, column][order], return_index=True)
    if not len(lakes):
        return []
    parts = zip(
        lakes, np.split(row[order], starts[1:]), np.split(column[order], starts[1:]), strict=True
    )
    return [
        (int(lake), slice(rows[0], rows[-1] + 1), slice(columns.min(), columns.max() + 1))
        for lake, rows, columns in parts
    ]
