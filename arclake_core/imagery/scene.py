"""The one form in which every reader hands over its imagery."""

from dataclasses import dataclass
from typing import Protocol

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.weather.fields import Weather


@dataclass(frozen=True)
class View:
    """One look at the scene. Images are float32 on the scene's grid, with NaN for missing."""

    brightness_temperature: Floats
    """(3, rows, columns) K, at 3.7, 11 and 12 µm."""
    satellite_zenith: Floats
    """(rows, columns) degrees."""
    solar_zenith: Floats
    """(rows, columns) degrees."""
    relative_azimuth: Floats
    """(rows, columns) degrees, 0 to 180, between the directions from the pixel to the sun and to
    the satellite: glint is at 180."""
    reflectance: Floats | None = None
    """(4, rows, columns) at 0.55, 0.67, 0.87 and 1.6 µm: π L / (E cos(solar zenith)), 0 to 1."""
    noise: Floats | None = None
    """(3,) K: the product's own noise for a scene at 300 K, NaN where it gives none."""
    cosmetic: Bools | None = None
    """(rows, columns): a usable copy of a neighbour, and so not an independent measurement."""


@dataclass(frozen=True)
class Scene:
    """A window of one granule, with both views on one grid."""

    sensor: str
    """ATSR-1, ATSR-2, AATSR, SLSTR-A, SLSTR-B, Landsat-8, Landsat-9, or a user's own."""
    time: Floats
    """(rows,) float64 seconds since 1970, UTC."""
    lat: Floats
    """(rows, columns) degrees north, of pixel centres."""
    lon: Floats
    """(rows, columns) degrees east, -180 to 180."""
    nadir: View
    oblique: View | None = None
    elevation: Floats | None = None
    """(rows, columns) m: the product's terrain height."""
    land: Bools | None = None
    """(rows, columns): neither sea nor inland water, by the product's own map, if it has lakes;
    or, where there is a `land_fraction`, more than a trace of land in this scene."""
    weather: Weather | None = None
    """The product's own weather, at points that cover the window."""
    detector_temperature: float | None = None
    """K, of ATSR-1's 12 µm detector."""
    notes: tuple[str, ...] = ()
    """What was missing or corrected, in short sentences with no paths, for the product."""
    oblique_parallax: tuple[float, float] | None = None
    """Rows and columns from a point in the nadir image to the same point in the oblique image, for
    each km of its height. None if the views are registered on the terrain already."""
    nadir_parallax: Floats | None = None
    """(2, columns): rows and columns from a point's true place to where the nadir image shows it,
    for each km of its height. `lat` and `lon` then belong to the ellipsoid; with None they belong
    to the terrain. `parallax.at_height` removes both kinds of parallax."""
    land_fraction: Floats | None = None
    """(rows, columns) 0 to 1: where a pixel averages finer ones, the share of them that look like
    land rather than water, ice or cloud. NaN if that cannot be told."""


@dataclass(frozen=True)
class Header:
    """What is known of a granule without reading its images."""

    sensor: str
    start: float
    """Seconds since 1970, UTC."""
    stop: float
    rows: int
    columns: int
    pixel_km: float
    """Nominal spacing of the grid that `read` returns."""
    processing: str = ""
    """Sorts later for a newer processing of the same data."""
    simulated: bool = False


class Granule(Protocol):
    """An open level-1 product. Any fault in the file raises InputError."""

    header: Header

    def locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        """Latitude and longitude, (len(rows), len(columns)), cheaply and to within a few km."""
        ...

    def read(self, rows: slice, columns: slice) -> Scene:
        """Read this window and no more than the format forces."""
        ...

    def close(self) -> None: ...

    def __enter__(self) -> "Granule": ...

    def __exit__(self, *exception: object) -> None: ...
