"""Landsat 8 and 9 level 1, averaged over blocks of about 300 m.

The thermal bands are measured at 100 m, so a block is nine or so independent pixels. Blocks are
counted from the GeoTIFF's own corner, and every window gives the same values.
"""

import re
import warnings
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from arclake_core.arrays import Floats, Ints
from arclake_core.channels import R055, R087, R16, T11, T12
from arclake_core.errors import InputError
from arclake_core.geometry import great_circle_km
from arclake_core.imagery.containers import Folder
from arclake_core.imagery.landsat_angles import estimate_angles
from arclake_core.imagery.mtl import REFLECTIVE_BANDS, THERMAL_BANDS, read_mtl
from arclake_core.imagery.names import DOWNLOAD_AGAIN, MTL, parse_name
from arclake_core.imagery.reader import (
    COLDEST,
    HOTTEST,
    Reader,
    check_size,
    numbers,
    sun_factor,
    within,
)
from arclake_core.imagery.scene import Header, Scene, View
from arclake_core.imagery.ties import relative_azimuth, wrapped

BLOCK_KM = 0.3
STRIP_PIXELS = 2_000_000
"""Of one band, read at a time."""
MAX_TILE_PIXELS = 100_000_000
"""A tile or strip is unpacked whole. A whole scene is 60 million pixels."""
GREATEST_LAND_FRACTION = 0.015
"""A block with more is land: 2 % of land 10 K warmer than the water would add 0.2 K."""
BRIGHTEST_VEGETATION = 0.2
"""At 0.55 µm. What is brighter is cloud, ice or bare ground, and only the last reflects at 1.6."""
_ANGLE_BANDS = ("VZA", "VAA", "SZA", "SAA")
_SAME_GRID = "Cut every band to the same grid, and keep each as a GeoTIFF of its counts"


class LandsatReader(Reader):
    def __init__(self, source: Path, mtl: Path, name: str, folder: Folder) -> None:
        self.mtl, self.prefix, self.folder = mtl, MTL.sub("", name), folder
        self._bands: dict[str, rasterio.DatasetReader | None] = {}
        super().__init__(source)

    def _open(self) -> Header:
        self.metadata = read_mtl(self.mtl, self.path)
        if (grid := self._band("B10")) is None:
            cause = "has no band 10 beside its metadata"
            raise InputError(self.path, cause, "Download the thermal bands, B10 and B11")
        self.grid = grid
        check_size(self.path, grid.height, grid.width)
        if grid.crs is None:
            raise InputError(self.path, "has a band 10 with no map projection", _SAME_GRID)
        self.to_degrees = pyproj.Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True)
        middle = np.array([0.0, 1.0])
        lat, lon = self._degrees(grid.height / 2 + middle, grid.width / 2 + middle)
        steps = great_circle_km(lat[0, 0], lon[0, 0], lat[[1, 0], [0, 1]], lon[[1, 0], [0, 1]])
        if not ((steps > 1e-3) & (steps < 100)).all():
            raise InputError(self.path, f"has pixels of {steps[0]:g} km", _SAME_GRID)
        self.block = max(round(BLOCK_KM / steps[0]), 1), max(round(BLOCK_KM / steps[1]), 1)
        rows, columns = grid.height // self.block[0], grid.width // self.block[1]
        if not (rows and columns):
            raise InputError(self.path, "is under 300 m across", "Cut a larger subset")
        named, time = parse_name(self.metadata.product), self.metadata.time
        pixel_km = float(f"{np.mean(steps * self.block):.2g}")
        processing = named.processing if named else ""
        return Header(self.metadata.sensor, time, time, rows, columns, pixel_km, processing)

    def _file(self, band: str) -> str | None:
        """By the metadata's name for it, else by the metadata file's own, else by its ending."""
        if not band:
            return None
        listed = self.metadata.bands.get(int(band[1:])) if band[1:].isdigit() else None
        files = {file.lower(): file for file in sorted(self.folder.files)}
        product = self.metadata.product
        for name in (f"{self.prefix}{band}.tif", listed and listed.file, f"{product}_{band}.tif"):
            if name and name.lower() in files:
                return files[name.lower()]
        alike = re.compile(
            rf"(.*{re.escape(product or self.prefix)}.*_)?{band}([_.-].*)?\.tiff?", re.I
        )
        found = [file for file in files.values() if alike.fullmatch(file)]
        return found[0] if len(found) == 1 else None

    def _band(self, band: str) -> rasterio.DatasetReader | None:
        if band not in self._bands:
            file = self._file(band)
            self._bands[band] = None if file is None else self._open_band(band, file)
        return self._bands[band]

    def _open_band(self, band: str, file: str) -> rasterio.DatasetReader:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                # No other driver: a VRT under this name could point at any file or address.
                image = rasterio.open(self.folder.fetch(file).absolute(), driver="GTiff")
        except RasterioError as error:
            raise InputError(self.path, f"has a damaged {file}", DOWNLOAD_AGAIN) from error
        self.resources.callback(image.close)
        if np.prod(image.block_shapes[0], dtype=float) > MAX_TILE_PIXELS:
            raise InputError(self.path, f"has impossibly large tiles in {file}", DOWNLOAD_AGAIN)
        if image.count != 1 or np.dtype(image.dtypes[0]).itemsize < 2:
            raise InputError(self.path, f"has a {file} that is not 16-bit counts", _SAME_GRID)
        if band != "B10" and not (
            image.shape == self.grid.shape
            and np.allclose(image.bounds, self.grid.bounds, rtol=0, atol=0.01 * image.res[0])
        ):
            raise InputError(self.path, f"has {band} on another grid than B10", _SAME_GRID)
        return image

    def _degrees(self, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """At positions counted in the file's own pixels from its corner."""
        t, down, across = self.grid.transform, rows[:, None], columns[None, :]
        x, y = t.a * across + t.b * down + t.c, t.d * across + t.e * down + t.f
        lon, lat = self.to_degrees.transform(x, y)
        return within(lat, -90, 90), wrapped(within(lon, -360, 360))

    def _locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        lat, lon = self._degrees((rows + 0.5) * self.block[0], (columns + 0.5) * self.block[1])
        return lat.astype(np.float32), lon.astype(np.float32)

    def _read(self, rows: slice, columns: slice) -> Scene:
        lat, lon = self._locate(numbers(rows), numbers(columns))
        notes = [f"The product lacks band {b}." for b in THERMAL_BANDS if not self._band(f"B{b}")]
        zenith, azimuth, solar_zenith, solar_azimuth = self._angles(rows, columns, lat, lon, notes)
        sun = sun_factor(solar_zenith)
        lacking = [str(band) for band in REFLECTIVE_BANDS if not self._reflective(band)]
        if sun is not None and lacking:
            notes.append(f"The product lacks reflectance in band {', '.join(lacking)}.")
        if len(lacking) == len(REFLECTIVE_BANDS):
            sun = None
        thermal = np.full((3, *lat.shape), np.nan, np.float32)
        reflectance = np.full((4, *lat.shape), np.nan, np.float32)
        land = np.full(lat.shape, np.nan, np.float32)
        height = max(STRIP_PIXELS // (lat.shape[1] * self.block[0] * self.block[1]), 1)
        for top in range(0, lat.shape[0], height):
            here = slice(top, min(top + height, lat.shape[0]))
            strip = slice(rows.start + here.start, rows.start + here.stop), columns
            for channel, band in zip((T11, T12), THERMAL_BANDS, strict=True):
                thermal[channel, here] = self._temperature(band, *strip)
            if sun is not None:
                reflectance[:, here], land[here] = self._reflectance(*strip, sun[here])
        judged = not np.isnan(land).all()
        return Scene(
            self.header.sensor,
            np.full(len(lat), self.header.start),
            lat,
            lon,
            View(
                within(thermal, COLDEST, HOTTEST),
                zenith,
                solar_zenith,
                relative_azimuth(azimuth, solar_azimuth),
                None if sun is None else reflectance,
            ),
            land=land > GREATEST_LAND_FRACTION if judged else None,
            land_fraction=land if judged else None,
            notes=tuple(notes),
        )

    def _reflective(self, band: int) -> bool:
        return band in self.metadata.bands and self._band(f"B{band}") is not None

    def _counts(self, band: str, rows: slice, columns: slice, zero_is_fill: bool = True) -> Floats:
        """The file's own pixels, (rows, block, columns, block), with NaN for fill."""
        (down, across), image = self.block, self._band(band)
        shape = rows.stop - rows.start, down, columns.stop - columns.start, across
        if image is None:
            return np.full(shape, np.nan, np.float32)
        window = (
            (rows.start * down, rows.stop * down),
            (columns.start * across, columns.stop * across),
        )
        try:
            counts = image.read(1, window=window, out_dtype=np.float32)
        except RasterioError as error:
            raise InputError(
                self.path, f"has {band} cut short or damaged", DOWNLOAD_AGAIN
            ) from error
        if image.nodata:
            counts[counts == np.float32(image.nodata)] = np.nan
        if zero_is_fill:
            np.putmask(counts, counts <= 0, np.nan)
        return counts.reshape(shape)

    def _temperature(self, band: int, rows: slice, columns: slice) -> Floats:
        """K2 / ln(K1 / L + 1) of each block's mean radiance L; NaN if any of the block is fill."""
        constants, counts = (
            self.metadata.bands[band],
            _mean(self._counts(f"B{band}", rows, columns)),
        )
        if 100 < np.fmax.reduce(counts, axis=None) < 400:
            cause = f"has a band {band} that holds temperatures, not level-1 counts"
            raise InputError(self.path, cause, _SAME_GRID)
        radiance = within(counts * constants.gain + constants.offset, 1e-3, np.inf)
        return constants.k2 / np.log1p(constants.k1 / radiance)

    def _reflectance(self, rows: slice, columns: slice, sun: Floats) -> tuple[Floats, Floats]:
        """Each block's four reflectances, and the share of its pixels that look like land."""
        fine = []
        for band in REFLECTIVE_BANDS:
            counts = self._counts(f"B{band}" if self._reflective(band) else "", rows, columns)
            if self._reflective(band):
                counts *= np.float32(self.metadata.bands[band].gain)
                counts += np.float32(self.metadata.bands[band].offset)
            fine.append(counts)
        reflectance = np.stack([_mean(image) for image in fine]) * sun
        # Water, ice and cloud are all brighter in green light than at 1.6 µm; water, than at 0.87.
        green, dim = fine[R055], (BRIGHTEST_VEGETATION / sun)[:, None, :, None]
        land = (fine[R16] > green) | ((fine[R087] > green) & (green < dim))
        known = np.isfinite(reflectance[R055] + np.fmax(reflectance[R087], reflectance[R16]))
        return reflectance, np.where(known, _mean(land), np.nan)

    def _angles(
        self, rows: slice, columns: slice, lat: Floats, lon: Floats, notes: list[str]
    ) -> Floats:
        """From the angle bands at each block's centre, else estimated."""
        angles = np.zeros((4, *lat.shape), np.float32)
        if all(self._band(band) for band in _ANGLE_BANDS):
            height = max(STRIP_PIXELS // (lat.shape[1] * self.block[0] * self.block[1]), 1)
            for top in range(0, lat.shape[0], height):
                strip = slice(rows.start + top, min(rows.start + top + height, rows.stop))
                for band, image in zip(_ANGLE_BANDS, angles, strict=True):
                    blocks = self._counts(band, strip, columns, zero_is_fill=False)
                    image[top : top + height] = blocks[:, self.block[0] // 2, :, self.block[1] // 2]
            angles /= 100
        else:
            notes.append("The view angle was estimated from the orbit: there are no angle bands.")
        # Fill is zero, and a resampled band has blends of it. The sun moves 1.2° over a scene.
        missing = ~(np.abs(angles[2] - (90 - self.metadata.sun_elevation)) < 2) | (angles[2] == 0)
        if (missing := missing | np.isnan(angles).any(axis=0)).any():
            angles[:, missing] = estimate_angles(self.metadata, lat[missing], lon[missing])
        return angles


def _mean(blocks: np.ndarray) -> Floats:
    """Of (rows, block, columns, block). Summed in float64, so that order makes no difference."""
    size = blocks.shape[1] * blocks.shape[3]
    return blocks.sum(axis=1, dtype=np.float64).sum(axis=2) / size
