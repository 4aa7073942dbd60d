"""Gather one lake's overpasses from granules that come in order of time."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from arclake_core.arrays import Bools, Ints
from arclake_core.errors import InputError
from arclake_core.extraction.footprint import find_windows
from arclake_core.extraction.height import Height, lake_height
from arclake_core.extraction.overpasses import OpenOverpasses
from arclake_core.extraction.scene_weather import NOT_COVERED, Reanalysis, weather_at
from arclake_core.extraction.selection import (
    checksum,
    corrected_for_atsr1,
    measured,
    require_retrievable,
    select,
)
from arclake_core.forward import atsr1
from arclake_core.imagery.parallax import at_height
from arclake_core.imagery.scene import Granule, Scene
from arclake_core.lakes.region import Region
from arclake_core.retrieval.batch import Batch

_HEIGHT_POINTS = 9
_MAP_PIXELS, _MOSTLY = 5, 0.9
_UNMAPPED = "The imagery's own land map lacks this lake, and was not used."

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Origin:
    """The fields of a Segment that say where a scene was read."""

    granule: str = ""
    window: tuple[int, int, int, int] = (0, 0, 0, 0)
    simulated: bool = False


@dataclass
class Extractor:
    region: Region
    elevation_m: float | None
    sensors: Collection[str]
    nwp: Reanalysis | None = None
    atsr1_corrections: atsr1.Corrections = field(default_factory=atsr1.Corrections)
    overpasses: OpenOverpasses = field(default_factory=OpenOverpasses)
    _warned: bool = False

    def add(self, granule: Granule, name: str, first_rows: Ints) -> None:
        """Read the windows of a granule that hold the lake, in the blocks at `first_rows`."""
        header = granule.header
        if header.sensor not in self.sensors:
            fix = f"Use one of {', '.join(self.sensors)}, or give its file in instruments.sensors"
            raise InputError(name, f"is from an unknown sensor, {header.sensor}", fix)
        for rows, columns in find_windows(granule, first_rows, self.region.grid):
            scene = granule.read(rows, columns)
            window = rows.start, rows.stop, columns.start, columns.stop
            origin = Origin(name, window, header.simulated)
            self.add_scene(scene, header.pixel_km, origin)

    def add_scene(self, read: Scene, pixel_km: float, origin: Origin) -> None:
        """Add the pixels of a scene that are near the lake to their overpass."""
        require_retrievable(read, origin.granule or "scene")
        cell = self.region.grid.index(read.lat, read.lon)
        keep = self._within(self.region.searched, cell) & measured(read)
        if not keep.any():
            return
        time = float(np.rint(read.time[keep.any(axis=1)].mean()))
        height = self._height(read, cell, keep, time)
        scene = at_height(read, height.metres)
        if scene.lat is not read.lat:
            cell = self.region.grid.index(scene.lat, scene.lon)
            keep = self._within(self.region.searched, cell) & measured(scene)
        if self._mapped_as_land(scene, cell):
            scene = replace(scene, land=None, notes=(*scene.notes, _UNMAPPED))
        overpass = self.overpasses.find(scene.sensor, time)
        if overpass.parts:
            keep[keep] = ~overpass.holds(scene.lat[keep], scene.lon[keep], pixel_km)
        if keep.any():
            batch = self._batch(scene, keep, cell, pixel_km, time, height.metres)
            segment = replace(
                batch.segments[0],
                elevation_source=height.source,
                checksum=checksum(read),
                **vars(origin),
            )
            overpass.parts.append(replace(batch, segments=(segment,)))

    def _batch(
        self, scene: Scene, keep: Bools, cell: Ints, pixel_km: float, time: float, height_m: float
    ) -> Batch:
        selection = select(scene, keep, cell, pixel_km)
        weather, missed = weather_at(scene, self.nwp, time, selection.ties.lat, selection.ties.lon)
        if missed is not None:
            if not self._warned:
                logger.warning("%s Such overpasses do without the nwp files.", missed)
            self._warned = True
            selection = replace(selection, scene=replace(scene, notes=(*scene.notes, NOT_COVERED)))
        batch = selection.with_weather(weather, time, height_m)
        if scene.sensor == atsr1.SENSOR:
            return corrected_for_atsr1(batch, self.atsr1_corrections, scene.detector_temperature)
        return batch

    def _height(self, scene: Scene, cell: Ints, near: Bools, time: float) -> Height:
        if self.elevation_m is not None:
            return Height(self.elevation_m, "lake_table")
        inside = near & self._within(self.region.static, cell)
        over_lake = inside if inside.any() else near
        some = np.s_[:: max(np.count_nonzero(over_lake) // _HEIGHT_POINTS, 1)]
        lat, lon = scene.lat[over_lake][some], scene.lon[over_lake][some]
        return lake_height(scene, over_lake, lambda: weather_at(scene, self.nwp, time, lat, lon)[0])

    def _mapped_as_land(self, scene: Scene, cell: Ints) -> bool:
        """Whether the product's fixed map lacks the lake, as it may a new reservoir."""
        if scene.land is None or scene.land_fraction is not None:
            return False
        land = scene.land[self._within(self.region.static, cell)]
        return len(land) >= _MAP_PIXELS and bool(land.mean() > _MOSTLY)

    @staticmethod
    def _within(cells: Bools, cell: Ints) -> Bools:
        return (cell >= 0) & cells.ravel()[cell]
