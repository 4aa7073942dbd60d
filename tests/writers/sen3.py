"""Write a Scene as a complete SEN3 product: SLSTR, or (A)ATSR's fourth reprocessing."""

from datetime import UTC, datetime
from pathlib import Path

import netCDF4
import numpy as np

from tests.writers import tie_points

MISSIONS = {"AATSR": "ENV_AT", "ATSR-2": "ER2_AT", "ATSR-1": "ER1_AT"}
MISSIONS |= {"SLSTR-A": "S3A_SL", "SLSTR-B": "S3B_SL"}
IRRADIANCE = {"S1": 1810.0, "S2": 1500.0, "S3": 940.0, "S5": 242.0}
START_OFFSET = 1601


def write_sen3(folder, scene, *, baseline=5, created="20240101T000000", oblique=slice(None)):
    """Return the product's folder. `oblique` is the columns that the oblique view covers.

    The weather, if any, is that of the scene's first point, everywhere.
    """
    first, last = (datetime.fromtimestamp(time, UTC) for time in scene.time[[0, -1]])
    name = (
        f"{MISSIONS[scene.sensor]}_1_RBT____{first:%Y%m%dT%H%M%S}_{last:%Y%m%dT%H%M%S}_{created}_"
        f"{(last - first).seconds:04d}_075_320______SIM_R_NT_{baseline:03d}.SEN3"
    )
    product = _Product(Path(folder) / name, scene)
    product.attributes = {
        "product_name": name,
        "start_time": f"{first:%Y-%m-%dT%H:%M:%S.%fZ}",
        "stop_time": f"{last:%Y-%m-%dT%H:%M:%S.%fZ}",
        "simulated": "true",
    }
    product.view("n", scene.nadir, slice(None))
    if scene.oblique is not None:
        product.view("o", scene.oblique, oblique)
    product.ties()
    stamps = np.rint((scene.time - 946_684_800 + 18 * product.slstr) * 1e6).astype("i8")
    product.write("time_in", product.origin, time_stamp_i=stamps)
    return product.path


def _packed(values, step, offset=0.0, dtype="i2"):
    limits = np.iinfo(dtype)
    counts = np.clip(np.rint((values.astype(float) - offset) / step), limits.min + 1, limits.max)
    return np.nan_to_num(counts, nan=limits.min).astype(dtype), step, offset


class _Product:
    def __init__(self, path, scene):
        self.path, self.scene, self.attributes = path, scene, {}
        self.slstr = scene.sensor.startswith("SLSTR")
        rows, columns = scene.lat.shape
        self.origin = START_OFFSET, columns // 2
        tie_track = columns // 32 + 2
        self.tie_columns = columns // 2 + 16.0 * (np.arange(2 * tie_track + 1) - tie_track)
        if self.slstr:
            self.tie_origin, self.tie_rows = (START_OFFSET, tie_track), np.arange(rows, dtype=float)
        else:
            # As in a real orbit, the ties begin before the image does.
            self.tie_origin = START_OFFSET // 16, tie_track + 1
            self.tie_rows = 16.0 * np.arange(rows // 16 + 3) - 16.5
            self.tie_columns -= 0.5
        path.mkdir(parents=True, exist_ok=True)

    def write(self, file, origin, **variables):
        with netCDF4.Dataset(self.path / f"{file}.nc", "w") as dataset:
            offsets = {"start_offset": np.int32(origin[0]), "track_offset": np.int32(origin[1])}
            dataset.setncatts(self.attributes | offsets)
            for name, content in variables.items():
                values, *packing = content if isinstance(content, tuple) else (content,)
                dimensions = [f"axis_{size}" for size in values.shape]
                for dimension, size in zip(dimensions, values.shape, strict=True):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, size)
                chunks = [min(size, 1200) for size in values.shape]
                fill = np.iinfo(values.dtype).min if packing else None
                variable = dataset.createVariable(
                    name,
                    values.dtype,
                    dimensions,
                    zlib=True,
                    complevel=1,
                    chunksizes=chunks,
                    fill_value=fill,
                )
                variable.set_auto_maskandscale(False)
                if packing:
                    variable.scale_factor, variable.add_offset = packing
                variable[...] = values

    def image(self, band, kind, grid, origin, packed):
        unfilled = (128 * (packed[0] == -32768)).astype("u1")
        variables = {f"{band}_{kind}_{grid}": packed, f"{band}_exception_{grid}": unfilled}
        self.write(f"{band}_{kind}_{grid}", origin, **variables)

    def view(self, letter, view, columns):
        scene, grid = self.scene, f"i{letter}"
        origin = START_OFFSET, self.origin[1] - (columns.start or 0)
        for channel, band in enumerate(("S7", "S8", "S9")):
            kelvin = view.brightness_temperature[channel][:, columns]
            self.image(band, "BT", grid, origin, _packed(kelvin, 0.01, 283.73 * self.slstr))
            self.quality(band, grid, origin, np.nan if view.noise is None else view.noise[channel])
        if view.reflectance is not None:
            self.radiances(letter, view, columns, origin)
        flags = np.full(scene.lat.shape, 8 + 16, "u2")
        if scene.land is not None:
            flags[scene.land] = 8
        if view.cosmetic is not None:
            flags[view.cosmetic] |= 256
        self.write(f"flags_{grid}", origin, **{f"confidence_{grid}": flags[:, columns]})
        height = np.full(flags.shape, np.nan) if scene.elevation is None else scene.elevation
        geodetic = {
            f"latitude_{grid}": _packed(scene.lat[:, columns], 1e-6, dtype="i4"),
            f"longitude_{grid}": _packed(scene.lon[:, columns], 1e-6, dtype="i4"),
            f"elevation_{grid}": _packed(height[:, columns], 1.0),
        }
        self.write(f"geodetic_{grid}", origin, **geodetic)
        angles = tie_points.angles(view, self.tie_rows, self.tie_columns)
        names = ("sat_zenith", "sat_azimuth", "solar_zenith", "solar_azimuth")
        geometry = {f"{name}_t{letter}": a for name, a in zip(names, angles, strict=True)}
        self.write(f"geometry_t{letter}", self.tie_origin, **geometry)

    def quality(self, band, grid, origin, noise):
        rows = len(self.scene.time)
        variables = {
            f"{band}_T_BB1_{grid}": np.full(rows, 300.0),
            f"{band}_dT_BB1_{grid}": np.full((2, 2, rows), float(noise)),
            f"{band}_T_detector_{grid}": np.full(rows, self.scene.detector_temperature or 80.0),
        }
        self.write(f"{band}_quality_{grid}", origin, **variables)

    def radiances(self, letter, view, columns, origin):
        grid = ("a" if self.slstr else "i") + letter
        if self.slstr:
            origin = 2 * origin[0] - 1, 2 * origin[1]
        sun = np.cos(np.radians(view.solar_zenith))
        for reflectance, (band, irradiance) in zip(
            view.reflectance, IRRADIANCE.items(), strict=True
        ):
            radiance = (reflectance * sun * irradiance / np.pi)[:, columns]
            if self.slstr:
                # The four fine pixels differ, and only their mean is right.
                radiance = np.kron(radiance, [[1.06, 0.97], [0.99, 0.98]])
            self.image(band, "radiance", grid, origin, _packed(radiance, irradiance / 80_000))
            solar = {f"{band}_solar_irradiance_{grid}": np.full(4, irradiance)}
            self.write(f"{band}_quality_{grid}", origin, **solar)

    def ties(self):
        lat, lon = tie_points.positions(self.scene, self.tie_rows, self.tie_columns)
        self.write("geodetic_tx", self.tie_origin, latitude_tx=lat, longitude_tx=lon)
        sign = -1000 if self.slstr else 1000
        y, x = np.meshgrid(self.tie_rows, self.tie_columns - self.origin[1], indexing="ij")
        self.write("cartesian_tx", self.tie_origin, x_tx=sign * x, y_tx=1000 * y)
        y, x = np.indices(self.scene.lat.shape, "i4")
        self.write("cartesian_in", self.origin, x_in=sign * (x - self.origin[1]), y_in=1000 * y)
        if self.scene.weather is not None:
            self.write("met_tx", self.tie_origin, **_met(self.scene.weather, lat.shape))


def _met(weather, shape):
    def everywhere(values):
        return np.multiply.outer(np.asarray(values), np.ones(shape)).astype("f4")

    wind = weather.wind_speed[0] * np.array([[0.2], [0.5], [1], [2], [3]])
    fields = {
        "t_single": np.array([0], "i2"),
        "t_series": np.array([-12, -6, 0, 6, 12], "i2"),
        "surface_pressure_tx": everywhere(weather.surface_pressure[:1]),
        "total_column_water_vapour_tx": everywhere(weather.water_vapour[:1]),
        "temperature_tx": everywhere(weather.air_temperature[:1, None]),
        "dew_point_tx": everywhere(weather.dew_point[:1, None]),
        "u_wind_tx": everywhere(0.6 * wind),
        "v_wind_tx": everywhere(-0.8 * wind),
    }
    if len(weather.pressure):
        fields["p_atmos"] = 100 * weather.pressure[::-1]
        fields["temperature_profile_tx"] = everywhere(weather.temperature[:1, ::-1])
        fields["specific_humidity_tx"] = everywhere(weather.specific_humidity[:1, ::-1])
    return fields
