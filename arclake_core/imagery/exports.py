"""netCDF that BEAM or SNAP exported from an (A)ATSR or SLSTR product, whole or as a subset."""

import re
from abc import abstractmethod
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.channels import R16
from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.imagery import envisat_layout, parallax
from arclake_core.imagery import slstr_calibration as calibration
from arclake_core.imagery.drift import DriftTable, recalibration
from arclake_core.imagery.envisat_header import detector_temperature, parse_time
from arclake_core.imagery.names import ENVISAT_SENSORS, SEN3, SEN3_SENSORS
from arclake_core.imagery.netcdf_reader import NetcdfReader
from arclake_core.imagery.reader import (
    COLDEST,
    HOTTEST,
    complete_times,
    numbers,
    sun_factor,
    within,
)
from arclake_core.imagery.scene import Header, Scene, View
from arclake_core.imagery.sen3_weather import surface_weather
from arclake_core.imagery.ties import Axis, Ties, covering, relative_azimuth, wrapped
from arclake_core.imagery.variables import Packed
from arclake_core.weather.fields import Weather

SENTINEL_3B_LAUNCH = float(to_seconds("2018-04-25"))


class _ExportReader(NetcdfReader):
    fix = "Export it again with all its bands, tie-point grids and metadata"
    positions: tuple[tuple[str, str], ...]
    """Names of latitude and longitude, the best first."""

    def __init__(self, source: Path, dataset: netCDF4.Dataset, name: str) -> None:
        self.name = name
        self.metadata = dataset["metadata"].__dict__ if "metadata" in dataset.variables else {}
        super().__init__(source, dataset)

    @abstractmethod
    def _sensor(self, start: float) -> str: ...

    def _open(self) -> Header:
        self._open_grid()
        attributes = self.dataset.__dict__
        if not {"start_date", "stop_date"} <= attributes.keys():
            raise InputError(self.path, "has no start_date and stop_date", self.fix)
        ends = np.array([parse_time(attributes[key]) for key in ("start_date", "stop_date")])
        start, stop = map(float, complete_times(self.path, ends))
        self.time = np.linspace(start, stop, self.shape[0])
        return Header(self._sensor(start), start, stop, *self.shape, self._measured_pixel_km())

    def _ties(self, variable: Packed, rows: Ints, columns: Ints) -> Ties | None:
        """Offsets are in pixel-corner coordinates."""
        attributes = variable.attributes
        if "subsampling_x" not in attributes:
            return None
        down, across = (
            Axis.at((pixels + 0.5 - attributes[f"offset_{a}"]) / attributes[f"subsampling_{a}"], n)
            for pixels, a, n in zip((rows, columns), "yx", variable.shape, strict=True)
        )
        return Ties(down, across)

    def _locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        lat, lon = next((p for p in self.positions if self._find(p[0])), self.positions[0])
        for name in (lat, lon):
            self._variable(name)
        return (
            within(self._values(lat, rows, columns), -90, 90),
            wrapped(within(self._values(lon, rows, columns, True), -360, 360)),
        )

    def _angles(self, names: list[str], rows: Ints, columns: Ints, elevations: bool) -> Floats:
        """As `Ties.angles`, from the names of its four arguments."""
        variables = [self._variable(name) for name in names]
        if ties := self._ties(variables[0], rows, columns):
            fields = [variable.read(ties.window) for variable in variables]
        else:
            fields = [self._values(name, rows, columns) for name in names]
        if elevations:
            fields[0], fields[2] = 90 - fields[0], 90 - fields[2]
        if ties:
            return ties.angles(*fields)
        return np.stack([fields[0], fields[2], relative_azimuth(fields[1], fields[3])])

    def _flags(self, name: str, rows: Ints, columns: Ints) -> Ints | None:
        if not self._find(name):
            return None
        return np.nan_to_num(self._values(name, rows, columns)).astype(np.int64)


class AtsrExportReader(_ExportReader):
    key_image = "btemp_nadir_1100"
    positions = (("lat", "lon"), ("latitude", "longitude"))

    def __init__(
        self, source: Path, dataset: netCDF4.Dataset, name: str, drift: DriftTable | None
    ) -> None:
        super().__init__(source, dataset, name)
        auxiliary = [str(v).strip() for key, v in self.metadata.items() if key.startswith("DSD")]
        self.recalibration = recalibration(drift, self.header.sensor, self.header.start, auxiliary)

    def _sensor(self, start: float) -> str:
        for text in (self.metadata.get("MPH:PRODUCT"), self.name, *self.dataset.__dict__.values()):
            if found := re.search("(AT[S12])_TOA_1", str(text)):
                return ENVISAT_SENSORS[found[1]]
        raise InputError(self.path, "does not say which ATSR it is from", self.fix)

    def _read(self, rows: slice, columns: slice) -> Scene:
        pixels = numbers(rows), numbers(columns)
        ends = (self.metadata.get(f"SPH:{end}_12_MICRON_DETECTOR_TEMP") for end in ("MIN", "MAX"))
        elevation = self._values("altitude", *pixels) if self._find("altitude") else None
        scene = Scene(
            self.header.sensor,
            self.time[rows],
            *self._locate(*pixels),
            nadir=self._view("nadir", *pixels),
            oblique=self._view("fward", *pixels) if self._find("btemp_fward_1100") else None,
            elevation=None if elevation is None else within(elevation, -500, 9000),
            detector_temperature=(
                detector_temperature(*ends) if self.header.sensor == "ATSR-1" else None
            ),
            notes=self.recalibration.notes,
        )
        return self._with_parallax(scene, rows, columns)

    def _view(self, view: str, rows: Ints, columns: Ints) -> View:
        names = [f"{a}_{view}" for a in ("view_elev", "view_azimuth", "sun_elev", "sun_azimuth")]
        zenith, solar_zenith, azimuth = self._angles(names, rows, columns, elevations=True)
        thermal = [f"btemp_{view}_{band}" for band in ("0370", "1100", "1200")]
        reflective = [f"reflec_{view}_{band}" for band in ("0550", "0670", "0870", "1600")]
        reflectance, sun = None, sun_factor(solar_zenith)
        if sun is not None and any(map(self._find, reflective)):
            # Only one exception code is the _FillValue: the others read as small negative values.
            percent = np.stack([self._values(name, rows, columns) for name in reflective])
            reflectance = within(percent, 0, np.inf) / 100
            if self.header.sensor == "ATSR-1":
                reflectance[:R16] = np.nan
            self.recalibration.apply(reflectance)
            reflectance *= sun
        flags = self._flags(f"confid_flags_{view}", rows, columns)
        return View(
            within(np.stack([self._values(n, rows, columns) for n in thermal]), COLDEST, HOTTEST),
            zenith,
            solar_zenith,
            azimuth,
            reflectance,
            cosmetic=None if flags is None else flags & envisat_layout.COSMETIC > 0,
        )

    def _with_parallax(self, scene: Scene, rows: slice, columns: slice) -> Scene:
        """From the topographic corrections, on a lattice about as fine as their ties."""
        step = max(min(16, self.shape[0] - 1, self.shape[1] - 1), 1)
        down, across = (
            np.arange(0, size, step)[Axis.at(numbers(window) / step, -(-size // step)).ties]
            for window, size in zip((rows, columns), self.shape, strict=True)
        )
        if min(len(down), len(across)) < 2 or not self._find("lat_corr_nadir"):
            return scene
        lat, lon = self._locate(down, across)
        altitude = self._values("altitude", down, across)
        to_columns = Axis.among(numbers(columns), across)
        shifts = []
        for view in ("nadir", "fward"):
            north, east = (self._values(f"{a}_corr_{view}", down, across) for a in ("lat", "lon"))
            shift_km = parallax.from_corrections(lat, altitude, north, east)
            at_lattice = parallax.in_pixels(shift_km, lat[:2], lon[:2], (step, step))
            shifts.append(to_columns.interpolate(at_lattice[:, to_columns.ties], -1))
        return parallax.with_parallax(scene, shifts[0], shifts[1] if scene.oblique else None, True)


class SlstrExportReader(_ExportReader):
    """SNAP puts every band on one grid before it exports them."""

    key_image = "S8_BT_in"
    positions = (("latitude_in", "longitude_in"), ("lat", "lon"), ("latitude_tx", "longitude_tx"))

    def _open(self) -> Header:
        if "track_offset" in self.dataset.ncattrs() and not self._find("S9_BT_in"):
            raise InputError(self.path, "is one file of a SEN3 product", "Give the whole folder")
        return super()._open()

    def _sensor(self, start: float) -> str:
        texts = (self.name, *self.dataset.__dict__.values(), *self.metadata.values())
        found = next(filter(None, (SEN3.search(t) for t in texts if isinstance(t, str))), None)
        self.baseline = (found and found[5]) or ""
        if found:
            return SEN3_SENSORS[found[1]]
        if start < SENTINEL_3B_LAUNCH and "SLSTR" in str(self.dataset.__dict__.get("title")):
            return "SLSTR-A"
        fix = "Keep the product's own name in the file's name"
        raise InputError(self.path, "does not say which satellite it is from", fix)

    def _read(self, rows: slice, columns: slice) -> Scene:
        pixels, notes = (numbers(rows), numbers(columns)), list[str]()
        confidence = self._flags("confidence_in", *pixels)
        elevation = self._values("elevation_in", *pixels) if self._find("elevation_in") else None
        return Scene(
            self.header.sensor,
            self.time[rows],
            *self._locate(*pixels),
            nadir=self._view("n", *pixels, notes),
            oblique=self._view("o", *pixels, notes) if self._find("S8_BT_io") else None,
            elevation=None if elevation is None else within(elevation, -500, 9000),
            land=None if confidence is None else calibration.is_land(confidence),
            weather=self._weather(rows, columns),
            notes=tuple(dict.fromkeys(notes)),
        )

    def _measurement(self, name: str, rows: Ints, columns: Ints) -> Floats:
        values = self._values(name, rows, columns)
        flags = self._flags(re.sub("BT|radiance", "exception", name), rows, columns)
        if flags is not None:
            values[flags & calibration.UNUSABLE > 0] = np.nan
        return values

    def _view(self, view: str, rows: Ints, columns: Ints, notes: list[str]) -> View:
        names = [f"{name}_t{view}" for name in calibration.ANGLES]
        zenith, solar_zenith, azimuth = self._angles(names, rows, columns, elevations=False)
        thermal = [f"{band}_BT_i{view}" for band in calibration.THERMAL_BANDS]
        grid = ("a" if self.header.sensor.startswith("SLSTR") else "i") + view
        reflective = [f"{band}_radiance_{grid}" for band in calibration.REFLECTIVE_BANDS]
        reflectance, sun = None, sun_factor(solar_zenith)
        if sun is not None and any(map(self._find, reflective)):
            factors = np.array(calibration.adjustments(self.header.sensor, self.baseline, view))
            scale = np.pi * factors / calibration.nominal_irradiance(self.header.start)
            reflectance = np.stack([self._measurement(name, rows, columns) for name in reflective])
            reflectance *= scale.astype(np.float32)[:, None, None] * sun
            notes.append(calibration.NOMINAL_NOTE)
            if factors[R16] != 1:
                notes.append(calibration.ADJUSTED_NOTE)
        confidence = self._flags(f"confidence_i{view}", rows, columns)
        temperatures = np.stack([self._measurement(name, rows, columns) for name in thermal])
        return View(
            within(temperatures, COLDEST, HOTTEST),
            zenith,
            solar_zenith,
            azimuth,
            reflectance,
            cosmetic=None if confidence is None else confidence & calibration.COSMETIC > 0,
        )

    def _weather(self, rows: slice, columns: slice) -> Weather | None:
        """Surface fields only: an export does not say at what pressures its profiles are."""
        if not self._find("total_column_water_vapour_tx"):
            return None
        step = max(round(16 / self.header.pixel_km), 1)
        pixels = covering(rows, step, self.shape[0]), covering(columns, step, self.shape[1])
        lat, lon = (degrees.ravel().astype(float) for degrees in self._locate(*pixels))
        return surface_weather(
            lat,
            lon,
            lambda name: self._values(name, *pixels).ravel().astype(float),
            "wind_tx_time_3_tx",
        )
