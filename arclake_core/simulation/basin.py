"""The ground that does not change: a lake's shore, the slope of its bed, the grain of the land."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage

from arclake_core.arrays import Floats
from arclake_core.geometry import KM_PER_DEGREE, wrap_longitude
from arclake_core.simulation.randomness import Fractal

MARGIN_KM = 6.0
FINEST_STEP_KM = 0.15
MOST_STEPS = 1200


@dataclass(frozen=True)
class Ground:
    """The basin at some points. All arrays have the points' shape."""

    east: Floats
    """In units of the lake's radius, from its position."""
    north: Floats
    offshore_km: Floats
    """Distance from the full lake's shore, negative on land."""
    flatness: Floats
    """km that the shore moves here for each km of the lake's mean retreat."""
    grain: Floats
    """A fixed pattern with unit variance."""

    def water_fraction(self, retreat_km: float, footprint_km: float) -> Floats:
        """Share of a footprint that lies beyond a locally straight shore."""
        return np.clip(0.5 + (self.offshore_km - retreat_km * self.flatness) / footprint_km, 0, 1)


@dataclass(frozen=True)
class Basin:
    """Square rasters on an equal-area (sinusoidal) map centred on the lake's position."""

    lat: float
    lon: float
    radius_km: float
    """To the farthest shore."""
    hull_km: Floats
    """(n, 2) east and north: the convex hull of the shore and the lake's position."""
    step_km: float
    offshore_km: Floats
    grain: Floats

    @classmethod
    def from_outline(
        cls, outline: shapely.Geometry, lat: float, lon: float, random: np.random.Generator
    ) -> "Basin":
        """`outline` is any polygon or multipolygon in degrees (lon, lat), with islands as holes."""
        shore = shapely.transform(
            outline, lambda points: np.stack(_project(points[:, 1], points[:, 0], lat, lon), axis=1)
        )
        hull = np.vstack([shapely.get_coordinates(shore.convex_hull), (0, 0)])
        radius = float(np.hypot(*hull.T).max())
        reach = np.sqrt(2) * (radius + MARGIN_KM + 2)
        step = max(FINEST_STEP_KM, 2 * reach / MOST_STEPS)
        axis = step * np.arange(-np.ceil(reach / step), np.ceil(reach / step) + 1)
        wet = shapely.contains_xy(shore, axis, axis[:, None])
        if not wet.any():
            raise ValueError(f"the outline holds no point of a {step:.2f} km grid")
        to_land, to_water = (ndimage.distance_transform_edt(side) for side in (wet, ~wet))
        offshore = step * np.where(wet, to_land - 0.5, 0.5 - to_water)
        grain = Fractal.draw(random, len(axis), 15 / step).sample(wet.shape, blur=0.4 / step)
        return cls(lat, lon, radius, hull, step, offshore.astype(np.float32), grain)

    @property
    def widest_km(self) -> float:
        """Greatest distance from the shore."""
        return float(self.offshore_km.max())

    def ground(
        self, lat: ArrayLike, lon: ArrayLike, shift_km: tuple[float, float] = (0, 0)
    ) -> Ground:
        """The basin at points in degrees, each moved by `shift_km` (east, north)."""
        east, north = _project(lat, lon, self.lat, self.lon)
        east, north = east + shift_km[0], north + shift_km[1]
        where = np.stack([north, east]) / self.step_km + len(self.grain) // 2
        offshore = ndimage.map_coordinates(self.offshore_km, where, order=1, mode="nearest")
        grain = self.grain[tuple(np.clip(np.rint(where).astype(int), 0, len(self.grain) - 1))]
        east, north = (np.asarray(km / self.radius_km, np.float32) for km in (east, north))
        return Ground(east, north, offshore, _flatness(east, grain), grain)

    def area_km2(self, retreat_km: Floats) -> Floats:
        """The water's area at each retreat, (n,)."""
        row, column = np.nonzero(self.offshore_km > 0)
        east = (column - len(self.grain) // 2) * self.step_km / self.radius_km
        dries_at = np.sort(self.offshore_km[row, column] / _flatness(east, self.grain[row, column]))
        return (len(dries_at) - np.searchsorted(dries_at, retreat_km)) * self.step_km**2


def _flatness(east: Floats, grain: Floats) -> Floats:
    """The bed shelves gently in the west, so that a lake changes shape as it shrinks."""
    return np.clip(1 - 0.8 * east + 0.1 * grain, 0.2, 2.0)


def _project(lat: ArrayLike, lon: ArrayLike, lat0: float, lon0: float) -> tuple[Floats, Floats]:
    east = (wrap_longitude(lon, lon0) - lon0) * np.cos(np.radians(lat))
    return KM_PER_DEGREE * east, KM_PER_DEGREE * (np.asarray(lat) - lat0)
