"""Turn the pixels of a scene that lie near a lake into a batch."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.channels import NADIR, R16, T11, T12
from arclake_core.errors import InputError
from arclake_core.extraction.ties import lay_ties
from arclake_core.forward import atsr1
from arclake_core.forward.atmosphere import atmosphere_source, build_atmosphere
from arclake_core.imagery.scene import Scene
from arclake_core.retrieval.batch import Batch, Pixels, Ties
from arclake_core.retrieval.segment import Segment
from arclake_core.retrieval.stencil import Stencil
from arclake_core.sensors import load_sensor
from arclake_core.units import FREEZING_POINT
from arclake_core.weather.fields import Weather


@dataclass(frozen=True)
class Selection:
    """Some pixels of a scene, with their tie points, before any weather is known."""

    scene: Scene
    pixel_km: float
    pixels: Pixels
    ties: Ties
    stencil: Stencil

    def with_weather(self, weather: Weather, time: float, elevation_m: float) -> Batch:
        """`weather` is at the tie points."""
        segment = Segment(
            sensor=self.scene.sensor,
            time=time,
            is_day=bool(np.mean(self.ties.solar_zenith[:, NADIR]) < 90),
            pixel_km=self.pixel_km,
            pixels=len(self.stencil.quad),
            ties=len(self.ties.lat),
            quads=len(self.stencil.corners),
            elevation_m=elevation_m,
            elevation_source="",
            atmosphere_source=atmosphere_source(weather),
            notes=self.scene.notes,
        )
        atmosphere = build_atmosphere(weather, time, elevation_m)
        return Batch((segment,), self.pixels, self.ties, atmosphere, self.stencil)


def measured(scene: Scene) -> Bools:
    """(rows, columns): the pixels with 11 and 12 µm at nadir, the least that a retrieval needs."""
    bt = scene.nadir.brightness_temperature
    return np.isfinite(bt[T11] + bt[T12]) & np.isfinite(scene.time)[:, None]


def require_retrievable(scene: Scene, source: str) -> None:
    """Refuse a scene whose 11 µm pixels would otherwise be dropped, or called cloud, unsaid."""
    view = scene.nadir
    for name, image in (
        ("12 µm channel", view.brightness_temperature[T12]),
        ("satellite zenith angle", view.satellite_zenith),
    ):
        if np.isnan(image).all() and np.isfinite(view.brightness_temperature[T11]).mean() > 0.5:
            cause = f"has no {name} near the lake, and a retrieval needs it"
            raise InputError(source, cause, "Give the whole product")


def select(scene: Scene, keep: Bools, cell: Ints, pixel_km: float) -> Selection:
    """The pixels to `keep`, one or more; `cell` is (rows, columns) like it."""
    at = np.flatnonzero(keep)
    row, column = np.divmod(at, keep.shape[1])
    nadir, oblique = scene.nadir, scene.oblique

    def take(image: np.ndarray | None, *planes: int, missing: float = np.nan) -> np.ndarray:
        if image is None:
            return np.full((*planes, len(at)), missing, bool if missing is False else np.float32)
        return image.reshape(*planes, -1).take(at, axis=-1)

    oblique_bt = None if oblique is None else oblique.brightness_temperature
    oblique_r16 = (
        None if oblique is None or oblique.reflectance is None else oblique.reflectance[R16]
    )
    pixels = Pixels(
        row=row.astype(np.uint16),
        column=column.astype(np.uint16),
        cell=take(cell).astype(np.int32),
        lat=take(scene.lat),
        lon=take(scene.lon),
        brightness_temperature=np.concatenate(
            [take(nadir.brightness_temperature, 3), take(oblique_bt, 3)],
            dtype=np.float32,
        ),
        reflectance=take(nadir.reflectance, 4),
        oblique_reflectance=take(oblique_r16),
        land=take(scene.land, missing=False),
        land_fraction=take(scene.land_fraction),
        cosmetic=take(nadir.cosmetic, missing=False),
    )
    return Selection(scene, pixel_km, pixels, *lay_ties(scene, row, column, pixel_km))


def corrected_for_atsr1(
    batch: Batch, corrections: atsr1.Corrections, detector: float | None
) -> Batch:
    """A batch of one ATSR-1 segment with the user's tables applied (ATBD section 10).

    The change to the simulation hardly depends on LSWT, which is taken to be the air's temperature.
    """
    (segment,), ties, air = batch.segments, batch.ties, batch.atmosphere
    time = np.full(segment.ties, segment.time)
    temperature = corrections.detector_temperature(time, np.nan if detector is None else detector)
    bt = batch.pixels.brightness_temperature.copy()
    bt[T12::3] = corrections.corrected_12um(bt[T12::3], temperature[0])
    shift = corrections.simulation_change(
        load_sensor(atsr1.SENSOR),
        air,
        np.maximum(air.temperature[:, -1], FREEZING_POINT),
        ties.satellite_zenith,
        time=time,
        lat=ties.lat,
        detector_temperature=temperature,
    )
    return replace(
        batch,
        segments=(replace(segment, notes=segment.notes + corrections.notes(time, temperature)),),
        pixels=replace(batch.pixels, brightness_temperature=bt),
        ties=replace(ties, model_shift=np.nan_to_num(shift).astype(np.float32)),
    )


def checksum(scene: Scene) -> str:
    """CRC-32 of the measurements in a scene, as they were read."""
    value = 0
    for view in filter(None, (scene.nadir, scene.oblique)):
        images: tuple[Floats | None, ...] = view.brightness_temperature, view.reflectance
        for image in images:
            if image is not None:
                value = zlib.crc32(np.ascontiguousarray(image).data, value)
    return f"crc32:{value:08x}"
