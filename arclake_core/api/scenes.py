"""Read a scene, and simulate a clear sky."""

from os import PathLike

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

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


def read_scene(
    path: str | PathLike[str], *, box: tuple[float, float, float, float] | None = None
) -> Scene:
    """Read a level-1 product of any supported format.

    With a `box` of (south, north, west, east) in degrees, read only the rows and columns round it.
    """
    with open_granule(str(path)) as granule:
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
    column = np.nan if water_vapour is None else water_vapour
    water, zenith, column = (
        np.ravel(values).astype(float)
        for values in np.broadcast_arrays(lswt, satellite_zenith, column)
    )
    if (water < 250).any() or (water > 350).any():
        raise InputError("lswt", "is not between 250 and 350", "Give it in kelvin")
    place = Weather.unknown(np.full(len(water), float(lat)), np.zeros(len(water)))
    air = build_atmosphere(place, float(to_seconds(time)), elevation_m)
    if water_vapour is not None:
        air = air.adjusted(column)
    clear = model.simulate(load_sensor(sensor), air, water, zenith[:, None], salinity_psu)
    variables = {
        name: (("point", "channel"), getattr(clear, name)[:, 0], {"units": units})
        for name, units in _UNITS.items()
    }
    vapour = "point", air.water_vapour, {"units": "kg m-2"}
    return xr.Dataset({**variables, "water_vapour": vapour}, {"channel": list(THERMAL)})
