"""Write a Scene as a plain CF swath."""

from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.clock import TIME_UNITS
from arclake_core.imagery import swath_layout as layout
from arclake_core.imagery.scene import Scene, View
from arclake_core.imagery.swath_layout import Quantity
from arclake_core.imagery.ties import Axis, Ties, covering
from arclake_core.netcdf import create_netcdf
from arclake_core.weather.fields import Weather

TIE_STEP = 8
CHUNK = 256
IMAGE, TIE_GRID = ("row", "column"), ("tie_row", "tie_column")


def write_swath(path: Path, scene: Scene, pixel_km: float, simulated: bool = False) -> None:
    """Write to 0.01 K, 0.0001 in reflectance and 0.00001° in position. Empty channels are left out.

    Parallax is not stored: pass the scene through `parallax.at_height` first.
    """
    origin = "Simulated" if simulated else "Level-1"
    with create_netcdf(
        Path(path),
        title=f"{origin} {scene.sensor} swath",
        history="Written by arclake",
        sensor=scene.sensor,
        pixel_km=float(pixel_km),
        simulated=str(bool(simulated)).lower(),
    ) as dataset:
        if scene.notes:
            dataset.notes = "\n".join(scene.notes)
        if scene.detector_temperature is not None:
            dataset.detector_temperature = float(scene.detector_temperature)
        writer = _Writer(dataset, scene.lat.shape)
        writer.plain("time", ("row",), scene.time, Quantity("time", TIME_UNITS))
        writer.image("lat", scene.lat, layout.LATITUDE)
        writer.image("lon", scene.lon, layout.LONGITUDE)
        for view, suffix in zip((scene.nadir, scene.oblique), layout.SUFFIXES, strict=True):
            if view is not None:
                writer.view(view, suffix)
        if scene.elevation is not None:
            writer.image("elevation", scene.elevation, layout.ELEVATION)
        if scene.land_fraction is not None:
            fraction = Quantity("land_area_fraction", "1", 1e-4)
            writer.image("land_fraction", scene.land_fraction, fraction)
        writer.flag("land", scene.land, "water land")
        if scene.weather is not None:
            writer.weather(scene.weather)
        writer.finish()


class _Writer:
    """Defines every variable before it writes any, which spares netCDF a flush for each."""

    def __init__(self, dataset: netCDF4.Dataset, shape: tuple[int, ...]) -> None:
        self.dataset = dataset
        self.pending: list[tuple[netCDF4.Variable, np.ndarray]] = []
        rows, columns = (covering(slice(0, size), TIE_STEP, size) for size in shape)
        self.tie_index = np.ix_(rows, columns)
        self.ties = Ties(
            Axis.among(np.arange(shape[0]), rows), Axis.among(np.arange(shape[1]), columns)
        )
        for name, index in zip(TIE_GRID, (rows, columns), strict=True):
            variable = self._define(name, (name,), index.astype("i4"))
            variable.setncatts({"long_name": f"image {name[4:]} of the tie point", "units": "1"})

    def _define(
        self, name: str, dimensions: tuple[str, ...], values: np.ndarray, fill: float | None = None
    ) -> netCDF4.Variable:
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in self.dataset.dimensions:
                self.dataset.createDimension(dimension, size)
        # The index of a chunked variable takes 2 kB, more than a small one would save.
        compress = values.nbytes > 4096
        variable = self.dataset.createVariable(
            name,
            values.dtype,
            dimensions,
            zlib=compress,
            complevel=1,
            chunksizes=[min(size, CHUNK) for size in values.shape] if compress else None,
            fill_value=fill,
        )
        variable.set_auto_maskandscale(False)
        self.pending.append((variable, values))
        return variable

    def plain(
        self, name: str, dimensions: tuple[str, ...], values: Floats, quantity: Quantity
    ) -> netCDF4.Variable:
        variable = self._define(name, dimensions, np.asarray(values, float))
        variable.setncatts({"standard_name": quantity.standard_name, "units": quantity.units})
        return variable

    def image(self, name: str, values: Floats, quantity: Quantity) -> netCDF4.Variable:
        dimensions = IMAGE
        if quantity.tie_tolerance is not None:
            at_ties = values[self.tie_index]
            if np.abs(self.ties.field(at_ties) - values).max() <= quantity.tie_tolerance:
                values, dimensions = at_ties, TIE_GRID
        limits = np.iinfo(quantity.dtype)
        packed = np.rint((values.astype(float) - quantity.offset) / quantity.step)
        packed = np.where(np.abs(packed) <= limits.max, packed, limits.min).astype(quantity.dtype)
        variable = self._define(name, dimensions, packed, limits.min)
        variable.setncatts(
            {
                "standard_name": quantity.standard_name,
                "units": quantity.units,
                "scale_factor": quantity.step,
                "add_offset": quantity.offset,
            }
        )
        if dimensions == IMAGE and name not in ("lat", "lon"):
            variable.coordinates = "time lat lon"
        return variable

    def flag(self, name: str, values: Bools | None, meanings: str) -> None:
        if values is not None:
            self._define(name, IMAGE, values.astype("i1")).setncatts(
                {
                    "long_name": name.replace("_", " "),
                    "flag_values": np.array([0, 1], "i1"),
                    "flag_meanings": meanings,
                    "coordinates": "time lat lon",
                }
            )

    def view(self, view: View, suffix: str) -> None:
        for channel, name in enumerate(layout.THERMAL_NAMES):
            values = view.brightness_temperature[channel]
            if name == "bt_11" or not np.isnan(values).all():
                variable = self.image(name + suffix, values, layout.TEMPERATURE)
                if view.noise is not None and np.isfinite(view.noise[channel]):
                    variable.noise = float(view.noise[channel])
        if view.reflectance is not None:
            for name, values in zip(layout.REFLECTIVE_NAMES, view.reflectance, strict=True):
                if not np.isnan(values).all():
                    self.image(name + suffix, values, layout.REFLECTANCE)
        self.image("satellite_zenith" + suffix, view.satellite_zenith, layout.SATELLITE_ZENITH)
        self.image("solar_zenith" + suffix, view.solar_zenith, layout.SOLAR_ZENITH)
        self.image("relative_azimuth" + suffix, view.relative_azimuth, layout.AZIMUTH)
        self.flag("cosmetic" + suffix, view.cosmetic, "measured copied")

    def weather(self, weather: Weather) -> None:
        points = ("weather_point",)
        self.plain("weather_lat", points, weather.lat, layout.LATITUDE)
        self.plain("weather_lon", points, weather.lon, layout.LONGITUDE)
        for name, quantity in layout.SURFACE_WEATHER.items():
            if not np.isnan(values := getattr(weather, name)).all():
                self.plain(name, points, values, quantity).coordinates = "weather_lat weather_lon"
        if len(weather.pressure):
            self.plain("pressure", ("pressure",), weather.pressure, layout.PRESSURE)
            profiles = (weather.temperature, weather.specific_humidity)
            for (name, quantity), values in zip(layout.PROFILES.items(), profiles, strict=True):
                variable = self.plain(name, (*points, "pressure"), values, quantity)
                variable.coordinates = "weather_lat weather_lon"

    def finish(self) -> None:
        for variable, values in self.pending:
            variable[...] = values
