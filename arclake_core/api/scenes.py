"""Read a scene, and simulate a clear sky."""

from numbers import Real
from os import PathLike

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from arclake_core.api.files import as_paths
from arclake_core.api.options import checked_options
from arclake_core.arrays import Floats
from arclake_core.channels import THERMAL
from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.extraction.footprint import BLOCK_ROWS, find_windows
from arclake_core.forward import model
from arclake_core.forward.atmosphere import build_atmosphere
from arclake_core.geometry import MASK_CELLS_PER_DEGREE, Grid
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.scene import Scene
from arclake_core.sensors import load_sensor
from arclake_core.weather.fields import Weather

_UNITS = {
    "brightness_temperature": "K",
    "d_lswt": "1",
    "d_water_vapour": "K m2 kg-1",
    "d_air_temperature": "1",
    "transmittance": "1",
}
_LIMITS = {
    "lswt": (250, 350, "kelvin"),
    "lat": (-90, 90, "degrees"),
    "satellite_zenith": (0, 90, "degrees"),
    "elevation_m": (-600, 7000, "metres"),
    "water_vapour": (0, 150, "kg m-2"),
    "salinity_psu": (0, 450, "PSU"),
}


@checked_options
def read_scene(
    path: str | PathLike[str], *, box: tuple[float, float, float, float] | None = None
) -> Scene:
    """Read a level-1 product of any supported format.

    With a `box` of (south, north, west, east) in degrees, read only the rows and columns round it.
    """
    first, *others = as_paths("path", path)
    if others:
        raise InputError(path, f"names {len(others) + 1} files", "Give one product")
    with open_granule(str(first)) as granule:
        rows, columns = granule.header.rows, granule.header.columns
        if box is None:
            return granule.read(slice(0, rows), slice(0, columns))
        south, north, west, east = box
        if not (-90 <= south < north <= 90 and west < east):
            raise InputError("box", f"{box} is not an area", "Give south, north, west and east")
        grid = Grid.covering(*box, MASK_CELLS_PER_DEGREE)
        windows = find_windows(granule, np.arange(0, rows, BLOCK_ROWS), grid)
        if not windows:
            raise InputError(path, f"does not cover {box}", "Give south, north, west and east")
        return granule.read(*windows[0])


def simulate(
    sensor: str,
    lswt: ArrayLike,
    *,
    lat: float,
    time: str | np.datetime64,
    satellite_zenith: ArrayLike = 0.0,
    elevation_m: float = 0.0,
    water_vapour: ArrayLike | None = None,
    salinity_psu: float = 0.0,
) -> xr.Dataset:
    """Clear-sky brightness temperatures and their derivatives, on (point, channel).

    The air is the standard atmosphere for the latitude and date, over a lake at `elevation_m`,
    scaled to `water_vapour` (kg m-2) if that is given. `lswt` (K), `satellite_zenith` (degrees)
    and `water_vapour` are numbers or sequences of one length.
    """
    if not all(isinstance(value, Real) for value in (lat, elevation_m, salinity_psu)):
        names = "lat, elevation_m and salinity_psu"
        raise InputError(names, "are not single numbers", "Simulate one lake at a time")
    water, zenith, column = _points(lswt, satellite_zenith, water_vapour)
    _check_ranges(
        lswt=water,
        lat=lat,
        satellite_zenith=zenith,
        elevation_m=elevation_m,
        water_vapour=column,
        salinity_psu=salinity_psu,
    )
    place = Weather.unknown(np.full(len(water), float(lat)), np.zeros(len(water)))
    air = build_atmosphere(place, _seconds(time), elevation_m)
    if water_vapour is not None:
        air = air.adjusted(column)
    clear = model.simulate(load_sensor(sensor), air, water, zenith[:, None], salinity_psu)
    variables = {
        name: (("point", "channel"), getattr(clear, name)[:, 0], {"units": units})
        for name, units in _UNITS.items()
    }
    vapour = "point", air.water_vapour, {"units": "kg m-2"}
    return xr.Dataset({**variables, "water_vapour": vapour}, {"channel": list(THERMAL)})


def _points(lswt: ArrayLike, zenith: ArrayLike, water_vapour: ArrayLike | None) -> list[Floats]:
    given = lswt, zenith, np.nan if water_vapour is None else water_vapour
    try:
        return [np.ravel(values).astype(float) for values in np.broadcast_arrays(*given)]
    except (TypeError, ValueError):
        names = "lswt, satellite_zenith and water_vapour"
        raise InputError(
            names, "do not fit together", "Give numbers, or arrays of one shape"
        ) from None


def _check_ranges(**given: float | Floats) -> None:
    """NaN passes, and gives NaN."""
    for name, values in given.items():
        low, high, unit = _LIMITS[name]
        if np.any(values < low) or np.any(values > high):
            raise InputError(name, f"is not between {low} and {high}", f"Give it in {unit}")


def _seconds(time: str | np.datetime64) -> float:
    try:
        return float(to_seconds(time))
    except (TypeError, ValueError):
        raise InputError("time", f"{time!r} is not a date", "Write it as 2008-07-01") from None
