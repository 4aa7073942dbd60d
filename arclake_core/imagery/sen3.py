"""SEN3 folders: SLSTR level 1b, and the fourth reprocessing of ATSR-1, ATSR-2 and AATSR."""

from functools import cached_property
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.channels import R16
from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.geometry import KM_PER_DEGREE, wrap_longitude
from arclake_core.imagery import parallax
from arclake_core.imagery import slstr_calibration as calibration
from arclake_core.imagery.containers import Folder
from arclake_core.imagery.names import DOWNLOAD_AGAIN, SEN3, SEN3_SENSORS, parse_name
from arclake_core.imagery.reader import (
    COLDEST,
    HOTTEST,
    Reader,
    complete_times,
    numbers,
    sun_factor,
    within,
)
from arclake_core.imagery.scene import Header, Scene, View
from arclake_core.imagery.sen3_files import TIE_SPACING, Sen3Files
from arclake_core.imagery.sen3_weather import read_weather
from arclake_core.imagery.ties import Ties, wrapped

EPOCH_2000 = 946_684_800.0
FIRST_ORTHORECTIFIED_BASELINE = 4
"""From this baseline both SLSTR views are gridded on the terrain; docs/imagery.md has the check."""


class Sen3Reader(Reader):
    def __init__(self, path: Path, folder: Folder) -> None:
        self.folder = folder
        super().__init__(path)

    def _open(self) -> Header:
        self.files = Sen3Files(self.path, self.folder, self.resources)
        attributes = self.files.dataset("S8_BT_in").__dict__
        names = (str(attributes.get("product_name", "")), self.folder.name)
        name = next((name for name in names if name[:3] in SEN3_SENSORS), None)
        if name is None:
            cause = "does not say which satellite it is from"
            raise InputError(self.path, cause, "Give the folder its original name")
        found, product = SEN3.match(name), parse_name(name)
        self.baseline = (found and found[5]) or ""
        if "start_time" in attributes or product is None:
            stamps = [str(attributes[key]).rstrip("Z ") for key in ("start_time", "stop_time")]
            start, stop = complete_times(self.path, to_seconds(stamps))
        else:
            start, stop = product.start, product.stop
        for file in ("S9_BT_in", "geodetic_tx", "geometry_tn"):
            if not self.files.has(file):
                raise InputError(self.path, f"lacks {file}.nc", DOWNLOAD_AGAIN)
        return Header(
            SEN3_SENSORS[name[:3]],
            float(start),
            float(stop),
            self.files.shape[0],
            self.files.shape[1],
            1.0,
            product.processing if product else "",
            str(attributes.get("simulated")) == "true",
        )

    def _locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        return self._tie_positions(self.files.ties(rows, columns))

    def _tie_positions(self, ties: Ties) -> tuple[Floats, Floats]:
        lat = within(self.files.at_ties("geodetic_tx", "latitude_tx", ties.window), -90, 90)
        lon = within(self.files.at_ties("geodetic_tx", "longitude_tx", ties.window), -360, 360)
        return ties.field(lat), ties.longitude(lon)

    def _read(self, rows: slice, columns: slice) -> Scene:
        window, notes = (rows, columns), list[str]()
        ties = self.files.ties(numbers(rows), numbers(columns))
        dual = self.files.has("S8_BT_io") and self.files.has("geometry_to")
        if not dual:
            notes.append("The product lacks its oblique view.")
        elevation = self._image("geodetic_in", "elevation_in", window)
        nadir, confidence = self._view("n", window, ties, notes)
        seen = dual and self.files.placed("S8_BT_io", self.files.require("S8_BT_io"), *window)
        scene = Scene(
            self.header.sensor,
            self._times[rows],
            *self._positions(window, ties, notes),
            nadir=nadir,
            oblique=self._view("o", window, ties, notes)[0] if seen else None,
            elevation=None if elevation is None else within(elevation, -500, 9000),
            land=None if confidence is None else calibration.is_land(confidence),
            weather=read_weather(self.files, ties),
            detector_temperature=self._detector_temperature(rows),
            notes=tuple(dict.fromkeys(notes)),
        )
        return self._with_parallax(scene, window, ties)

    @cached_property
    def _times(self) -> Floats:
        header, stamps = self.header, self.files.find("time_in", "time_stamp_i")
        if stamps and stamps.shape == (header.rows,):
            time = EPOCH_2000 + stamps.read(..., np.float64) / 1e6
            time[~(np.abs(time - np.clip(time, header.start, header.stop)) < 60)] = np.nan
            if np.isfinite(time[[0, -1]]).all():
                # SLSTR's stamps are GPS time, some whole seconds ahead of the header's UTC.
                return complete_times(self.path, time - round(time[0] - header.start))
        return np.linspace(header.start, header.stop, header.rows)

    def _positions(
        self, window: tuple[slice, slice], ties: Ties, notes: list[str]
    ) -> tuple[Floats, Floats]:
        lat = self._image("geodetic_in", "latitude_in", window)
        lon = self._image("geodetic_in", "longitude_in", window)
        if lat is None or lon is None:
            notes.append("The product lacks per-pixel positions, so its tie points were used.")
            return self._tie_positions(ties)
        if (missing := ~((np.abs(lat) <= 90) & (np.abs(lon) <= 360))).any():
            lat[missing], lon[missing] = (a[missing] for a in self._tie_positions(ties))
        return lat, wrapped(lon)

    def _image(
        self, file: str, name: str, window: tuple[slice, slice], fine: int = 1, flags: str = ""
    ) -> Floats | None:
        """A variable on the nadir 1 km grid, with NaN where its exception `flags` rule it out."""
        if (variable := self.files.find(file, name)) is None:
            return None
        shape = tuple(part.stop - part.start for part in window)
        if (placed := self.files.placed(file, variable, *window, fine)) is None:
            return np.full(shape, np.nan, np.float32)
        inside, source = placed
        values = variable.read(source)
        if flags and (exceptions := self.files.find(file, flags)):
            values[exceptions.raw(source).astype(np.uint8) & calibration.UNUSABLE > 0] = np.nan
        if fine == 2:
            values = values[::2] + values[1::2]
            values = (values[:, ::2] + values[:, 1::2]) / 4
        if values.shape == shape:
            return values
        image = np.full(shape, np.nan, np.float32)
        image[inside] = values
        return image

    def _confidence(self, view: str, window: tuple[slice, slice]) -> Ints | None:
        file = f"flags_i{view}"
        variable = self.files.find(file, f"confidence_i{view}")
        if not variable or not (placed := self.files.placed(file, variable, *window)):
            return None
        flags = np.zeros([part.stop - part.start for part in window], np.uint16)
        flags[placed[0]] = variable.raw(placed[1])
        return flags

    def _view(
        self, view: str, window: tuple[slice, slice], ties: Ties, notes: list[str]
    ) -> tuple[View, Ints | None]:
        """The view, n or o, and its confidence flags."""
        at_ties = (self._angle(name, view, ties) for name in calibration.ANGLES)
        zenith, solar_zenith, azimuth = ties.angles(*at_ties)
        thermal = np.full((3, *zenith.shape), np.nan, np.float32)
        for channel, band in enumerate(calibration.THERMAL_BANDS):
            name = f"{band}_BT_i{view}"
            image = self._image(name, name, window, flags=f"{band}_exception_i{view}")
            if image is None:
                notes.append(f"The product lacks {name}.")
            else:
                thermal[channel] = within(image, COLDEST, HOTTEST)
        confidence = self._confidence(view, window)
        return View(
            thermal,
            zenith,
            solar_zenith,
            azimuth,
            self._reflectance(view, window, solar_zenith, notes),
            self._noise,
            None if confidence is None else confidence & calibration.COSMETIC > 0,
        ), confidence

    def _angle(self, name: str, view: str, ties: Ties) -> Floats:
        """At the window's ties. They end inside the swath's edge, so the last is carried on."""
        rows, columns = ties.window
        wider = slice(max(columns.start - 1, 0), columns.stop + 1)
        values = self.files.at_ties(f"geometry_t{view}", f"{name}_t{view}", (rows, wider))
        if np.isnan(within(values, -360, 360)).any():
            padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.nan)
            values = np.where(np.isnan(values), np.fmax(padded[:, :-2], padded[:, 2:]), values)
        return values[:, columns.start - wider.start : columns.stop - wider.start]

    def _reflectance(
        self, view: str, window: tuple[slice, slice], solar_zenith: Floats, notes: list[str]
    ) -> Floats | None:
        """π L / (E cos θ), from the 500 m grid of SLSTR or the 1 km grid of an ATSR."""
        if (sun := sun_factor(solar_zenith)) is None:
            return None
        sensor = self.header.sensor
        grid, fine = ("a" + view, 2) if sensor.startswith("SLSTR") else ("i" + view, 1)
        factors = calibration.adjustments(sensor, self.baseline, view)
        reflectance, found = np.full((4, *sun.shape), np.nan, np.float32), False
        for channel, band in enumerate(calibration.REFLECTIVE_BANDS):
            if sensor == "ATSR-1" and channel != R16:
                continue
            name = f"{band}_radiance_{grid}"
            radiance = self._image(name, name, window, fine, f"{band}_exception_{grid}")
            if radiance is not None:
                irradiance = self._median(band, "solar_irradiance", grid)
                if not irradiance > 0:
                    irradiance = calibration.nominal_irradiance(self.header.start)[channel]
                    notes.append(calibration.NOMINAL_NOTE)
                radiance *= np.float32(np.pi * factors[channel] / irradiance)
                reflectance[channel], found = radiance * sun, True
        if not found:
            notes.append("The product lacks its reflectances.")
        elif factors[R16] != 1:
            notes.append(calibration.ADJUSTED_NOTE)
        return reflectance if found else None

    def _median(self, band: str, name: str, grid: str, rows: slice | None = None) -> float:
        """Over the detectors and rows of a variable in a band's quality file; NaN if absent."""
        variable = self.files.find(f"{band}_quality_{grid}", f"{band}_{name}_{grid}")
        if variable is None or np.prod(variable.shape, dtype=float) > 16 * self.header.rows + 64:
            return np.nan
        values = variable.read(rows if rows and variable.shape == (self.header.rows,) else ...)
        values = values[values > 0]
        return float(np.median(values)) if values.size else np.nan

    @cached_property
    def _noise(self) -> Floats | None:
        """From the hot blackbody. Both views use the same detectors, so one set of files serves."""
        noise = np.full(3, np.nan, np.float32)
        for channel, band in enumerate(calibration.THERMAL_BANDS):
            for body in ("BB1", "BB2"):
                if 285 < (temperature := self._median(band, f"T_{body}", "in")) < 320:
                    measured = self._median(band, f"dT_{body}", "in")
                    noise[channel] = calibration.noise_at_300(channel, measured, temperature)
                    break
        return None if np.isnan(noise).all() else noise

    def _detector_temperature(self, rows: slice) -> float | None:
        if self.header.sensor != "ATSR-1":
            return None
        temperature = self._median("S9", "T_detector", "in", rows)
        return temperature if 60 < temperature < 150 else None

    def _with_parallax(self, scene: Scene, window: tuple[slice, slice], ties: Ties) -> Scene:
        slstr = self.header.sensor.startswith("SLSTR") and self.baseline.isdigit()
        if slstr and int(self.baseline) >= FIRST_ORTHORECTIFIED_BASELINE:
            return scene
        row = min((ties.down.ties.start + ties.down.ties.stop) // 2, self.files.tie_shape[0] - 2)
        pair = slice(row, row + 2), ties.across.ties
        lat = self.files.require("geodetic_tx", "latitude_tx").read(pair, np.float64)
        lon = self.files.require("geodetic_tx", "longitude_tx").read(pair, np.float64)
        middle = row - ties.down.ties.start
        shifts_km = [
            parallax.from_angles(
                *(self._angle(name, view, ties)[middle] for name in calibration.ANGLES[:2])
            )
            for view in ("no" if scene.oblique else "n")
        ]
        if scene.oblique and self._views_agree(scene, window, shifts_km[1] - shifts_km[0]):
            return scene
        spacing = self.files.tie_rows_apart, TIE_SPACING
        nadir, *oblique = (
            ties.across.interpolate(parallax.in_pixels(shift, lat, lon, spacing), -1)
            for shift in shifts_km
        )
        on_ellipsoid = not self.files.has("geodetic_in")
        return parallax.with_parallax(scene, nadir, oblique[0] if oblique else None, on_ellipsoid)

    def _views_agree(self, scene: Scene, window: tuple[slice, slice], shift_km: Floats) -> bool:
        """Whether the views' own positions are nearer to equal than to what parallax predicts."""
        lat = self._image("geodetic_io", "latitude_io", window)
        lon = self._image("geodetic_io", "longitude_io", window)
        if lat is None or lon is None or scene.elevation is None:
            return False
        known = (np.abs(lat) <= 90) & np.isfinite(lon + scene.lat + scene.elevation)
        if not known.any() or np.isnan(shift_km).all():
            return False
        east = wrap_longitude(scene.lon - lon) * np.cos(np.radians(lat))
        apart = KM_PER_DEGREE * np.array([(scene.lat - lat)[known].mean(), east[known].mean()])
        predicted = np.nanmean(shift_km, axis=1) * scene.elevation[known].mean() / 1000
        return bool(np.hypot(*apart) <= np.hypot(*(apart - predicted)))
