"""The plain CF netCDF swath, by which users bring any sensor. docs/imagery.md defines it."""

import re
from dataclasses import replace

import netCDF4
import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.imagery import swath_layout as layout
from arclake_core.imagery.netcdf_reader import NetcdfReader
from arclake_core.imagery.reader import (
    COLDEST,
    HOTTEST,
    check_size,
    complete_times,
    numbers,
    within,
)
from arclake_core.imagery.scene import Header, Scene, View
from arclake_core.imagery.swath_layout import Quantity
from arclake_core.imagery.ties import Axis, Ties, covering, relative_azimuth, wrapped
from arclake_core.imagery.variables import Packed
from arclake_core.weather.fields import Weather

SEE_DOCS = "docs/imagery.md describes the plain swath"
MAX_WEATHER_VALUES = 5_000_000
BRIGHTEST = 5.0
"""Glint under a low sun can give a reflectance above 1, but percentages are larger still."""
MAX_LEVELS = 1000
WEATHER_SPACING_KM = 16.0
_ALIASES = {
    "lat": ("latitude",),
    "lon": ("longitude",),
    "satellite_zenith": ("sensor_zenith_angle", "satellite_zenith_angle", "platform_zenith_angle"),
    "solar_zenith": ("solar_zenith_angle",),
    "satellite_azimuth": ("sensor_azimuth_angle", "satellite_azimuth_angle"),
    "solar_azimuth": ("solar_azimuth_angle",),
}


class SwathReader(NetcdfReader):
    key_image = "bt_11"
    fix = SEE_DOCS

    def _open(self) -> Header:
        attributes = self.dataset.__dict__
        if not (sensor := str(attributes.get("sensor", "")).strip()):
            raise InputError(self.path, "has no global attribute `sensor`", SEE_DOCS)
        self._open_grid()
        for name in ("lat", "lon", "satellite_zenith", "solar_zenith"):
            self._variable(name)
        self._conversion(self._variable("bt_11"), layout.TEMPERATURE)
        self.time = self._times()
        pixel_km = float(attributes.get("pixel_km") or self._measured_pixel_km())
        if not 0 < pixel_km < 1000:
            raise InputError(self.path, f"has pixels of {pixel_km} km", "Set `pixel_km` in it")
        start, stop = float(self.time.min()), float(self.time.max())
        simulated = str(attributes.get("simulated", "")).lower() in ("true", "1", "yes")
        processing = str(attributes.get("processing", ""))
        return Header(sensor, start, stop, *self.shape, pixel_km, processing, simulated)

    def _spellings(self, name: str) -> tuple[str, ...]:
        return name, *_ALIASES.get(name, ())

    def _conversion(self, variable: Packed, quantity: Quantity) -> tuple[float, float]:
        spelling = re.sub(r"[ _*^.]", "", variable.units.lower())
        if (conversion := layout.CONVERSIONS[quantity.units].get(spelling)) is None:
            raise InputError(
                self.path,
                f"has `{variable.name}` in units of '{variable.units}'",
                f"Give it in {quantity.units}, and say so in its `units` attribute",
            )
        return conversion

    def _converted(self, variable: Packed, values: Floats, quantity: Quantity) -> Floats:
        factor, offset = self._conversion(variable, quantity)
        return values if (factor, offset) == (1, 0) else values * factor + offset

    def _times(self) -> Floats:
        time = self._variable("time")
        dimensions = time.variable.dimensions
        if dimensions[-2:] == self.dimensions and not any(n > 1 for n in time.shape[:-2]):
            values = time.read((..., self.shape[1] // 2), np.float64).ravel()
        elif dimensions == self.dimensions[:1] or all(size == 1 for size in time.shape):
            values = time.read(..., np.float64).ravel()
        else:
            raise InputError(self.path, f"has `time` on {dimensions}, not on the rows", SEE_DOCS)
        calendar = str(time.attributes.get("calendar", "standard"))
        try:
            dates = np.asarray(netCDF4.num2date([0, 1000], time.units, calendar, False, True))
        except (ValueError, TypeError) as error:
            raise InputError(
                self.path,
                f"has `time` in '{time.units}', {calendar} calendar",
                "Use units like 'seconds since 1970-01-01', in the standard calendar",
            ) from error
        step = (dates[1] - dates[0]).total_seconds() / 1000
        seconds = to_seconds(dates[0]) + step * values
        return complete_times(self.path, np.broadcast_to(seconds, self.shape[:1]).copy())

    def _ties(self, variable: Packed, rows: Ints, columns: Ints) -> Ties | None:
        if variable.variable.dimensions != ("tie_row", "tie_column"):
            return None
        return Ties(self._tie_axis("tie_row", rows), self._tie_axis("tie_column", columns))

    def _tie_axis(self, name: str, pixels: Ints) -> Axis:
        variable = self._variable(name)
        check_size(self.path, variable.shape[0], 1)
        if not (np.diff(positions := variable.read(..., np.float64)) > 0).all():
            raise InputError(self.path, f"has a `{name}` that does not ascend", SEE_DOCS)
        return Axis.among(pixels, positions)

    def _image(self, name: str, quantity: Quantity, rows: Ints, columns: Ints) -> Floats:
        """In our units; all NaN if the file lacks it."""
        circular = name.startswith(("lon", "satellite_azimuth", "solar_azimuth", "relative"))
        values, variable = self._values(name, rows, columns, circular), self._find(name)
        return self._converted(variable, values, quantity) if variable else values

    def _optional(self, name: str, quantity: Quantity, rows: Ints, columns: Ints) -> Floats | None:
        return self._image(name, quantity, rows, columns) if self._find(name) else None

    def _flag(self, name: str, rows: Ints, columns: Ints) -> Bools | None:
        return self._values(name, rows, columns) > 0.5 if self._find(name) else None

    def _locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        lat = within(self._image("lat", layout.LATITUDE, rows, columns), -90, 90)
        return lat, wrapped(within(self._image("lon", layout.LONGITUDE, rows, columns), -360, 360))

    def _read(self, rows: slice, columns: slice) -> Scene:
        pixels = numbers(rows), numbers(columns)
        attributes = self.dataset.__dict__
        detector = attributes.get("detector_temperature")
        return Scene(
            self.header.sensor,
            self.time[rows],
            *self._locate(*pixels),
            nadir=self._view("", *pixels),
            oblique=self._view("_oblique", *pixels) if self._find("bt_11_oblique") else None,
            elevation=self._optional("elevation", layout.ELEVATION, *pixels),
            land=self._flag("land", *pixels),
            weather=self._weather(rows, columns),
            detector_temperature=None if detector is None else float(detector),
            notes=tuple(str(attributes.get("notes", "")).splitlines()),
            land_fraction=self._optional("land_fraction", layout.REFLECTANCE, *pixels),
        )

    def _view(self, suffix: str, rows: Ints, columns: Ints) -> View:
        def image(name: str, quantity: Quantity, shared: bool = False) -> Floats:
            own = not shared or self._find(name + suffix)
            return self._image(name + suffix if own else name, quantity, rows, columns)

        def channels(names: tuple[str, ...], quantity: Quantity) -> Floats:
            return np.stack([self._channel(n + suffix, quantity, rows, columns) for n in names])

        self._variable("satellite_zenith" + suffix)
        thermal = channels(layout.THERMAL_NAMES, layout.TEMPERATURE)
        reflectance = None
        if any(self._find(name + suffix) for name in layout.REFLECTIVE_NAMES):
            reflectance = channels(layout.REFLECTIVE_NAMES, layout.REFLECTANCE)
        if self._find("relative_azimuth" + suffix):
            azimuth = np.abs(wrapped(image("relative_azimuth", layout.AZIMUTH)))
        elif self._find("satellite_azimuth" + suffix) and self._find("solar_azimuth"):
            sun = image("solar_azimuth", layout.AZIMUTH, shared=True)
            azimuth = relative_azimuth(image("satellite_azimuth", layout.AZIMUTH), sun)
        elif reflectance is None:
            # Only glint depends on it, and only reflectances see glint.
            azimuth = np.full(thermal.shape[1:], 90, np.float32)
        else:
            cause = f"has reflectances but no `relative_azimuth{suffix}`, which glint needs"
            raise InputError(self.path, cause, SEE_DOCS)
        found = [self._find(name + suffix) for name in layout.THERMAL_NAMES]
        noise = np.array([c.attributes.get("noise", np.nan) if c else np.nan for c in found], "f")
        return View(
            thermal,
            within(np.abs(image("satellite_zenith", layout.SATELLITE_ZENITH)), 0, 90),
            within(image("solar_zenith", layout.SOLAR_ZENITH, shared=True), 0, 180),
            azimuth,
            reflectance,
            None if np.isnan(noise).all() else noise,
            self._flag("cosmetic" + suffix, rows, columns),
        )

    def _channel(self, name: str, quantity: Quantity, rows: Ints, columns: Ints) -> Floats:
        """Refuses a channel whose every value shows that its units are not the stated ones."""
        values = self._image(name, quantity, rows, columns)
        thermal = quantity is layout.TEMPERATURE
        low, high = (COLDEST, HOTTEST) if thermal else (-0.1, BRIGHTEST)
        too_high = 400 if thermal else BRIGHTEST
        highest = np.fmax.reduce(values, axis=None)
        least = np.fmin.reduce(values, axis=None)
        # Zeros and negative numbers are taken for fill that the file does not declare.
        if 0 < highest < low or least > too_high:
            found = f"no value above {highest:.1f}" if highest < low else f"none below {least:.1f}"
            raise InputError(
                self.path,
                f"has `{name}` with {found} {quantity.units.strip('1')}",
                "Check that its `units` attribute is right",
            )
        return within(values, low, high)

    def _weather(self, rows: slice, columns: slice) -> Weather | None:
        surface = {name: q for name, q in layout.SURFACE_WEATHER.items() if self._find(name)}
        has_profiles = any(self._find(name) for name in layout.PROFILES)
        if not (surface or has_profiles):
            return None
        if self._find("weather_lat"):
            lat = self._whole("weather_lat", layout.LATITUDE)
            lon = wrapped(self._whole("weather_lon", layout.LONGITUDE))
            fields = {name: self._whole(name, q, lat.shape) for name, q in surface.items()}
        else:
            step = max(round(WEATHER_SPACING_KM / self.header.pixel_km), 1)
            pixels = covering(rows, step, self.shape[0]), covering(columns, step, self.shape[1])
            lat, lon = self._locate(*pixels)
            fields = {name: self._image(name, q, *pixels) for name, q in surface.items()}
        weather = Weather.unknown(lat.ravel().astype(float), lon.ravel().astype(float))
        weather = replace(weather, **{n: v.ravel().astype(float) for n, v in fields.items()})
        return self._with_profiles(weather) if has_profiles else weather

    def _with_profiles(self, weather: Weather) -> Weather:
        """Profiles are at the weather points, or there is one for the whole file."""
        pressure = self._whole("pressure", layout.PRESSURE).ravel()
        levels = self._variable("pressure").variable.dimensions
        order, profiles = np.argsort(pressure), []
        for name, quantity in layout.PROFILES.items():
            values, dimensions = (
                self._whole(name, quantity),
                self._variable(name).variable.dimensions,
            )
            fits = values.size == len(pressure) * len(weather.lat) and self._find("weather_lat")
            if len(pressure) > MAX_LEVELS or not (fits or values.size == len(pressure)):
                raise InputError(self.path, f"has `{name}` on {dimensions}", SEE_DOCS)
            values = np.moveaxis(values, dimensions.index(levels[0]), -1).reshape(-1, len(order))
            profiles.append(np.broadcast_to(values, (len(weather.lat), len(order)))[:, order])
        return replace(
            weather,
            pressure=pressure[order],
            temperature=profiles[0],
            specific_humidity=profiles[1],
        )

    def _whole(self, name: str, quantity: Quantity, shape: tuple[int, ...] | None = None) -> Floats:
        variable = self._variable(name)
        too_large = np.prod(variable.shape, dtype=float) > MAX_WEATHER_VALUES
        if too_large or shape not in (None, variable.shape):
            raise InputError(self.path, f"has `{name}` of shape {variable.shape}", SEE_DOCS)
        return self._converted(variable, np.atleast_1d(variable.read(..., np.float64)), quantity)
