"""pixels/YEAR.nc: every pixel on a lake, as a flat list in order of time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from arclake_core.channels import NADIR, R16, VIEWS
from arclake_core.geometry import wrap_longitude
from arclake_core.netcdf import create_netcdf
from arclake_core.products import variables as v
from arclake_core.products.attributes import time_coverage
from arclake_core.products.variables import Variable
from arclake_core.retrieval.background import Background
from arclake_core.retrieval.classification import Textures
from arclake_core.retrieval.results import Retrievals, SurfaceClass
from arclake_core.storage.columns import Column
from arclake_core.storage.pixel_results import Classified

SUMMARY = (
    "Each pixel on the lake: its class, its retrieval if it is clear water, and what the imager "
    "saw. No offset between sensors is removed."
)
_THERMAL = {"bt37": "3.7", "bt11": "11", "bt12": "12"}


def _packed(name: str, units: str, scale: float, long_name: str, offset: float = 0) -> Variable:
    return Variable(name, Column(name, "i2", units, scale, offset), long_name)


def _of_view(view: str) -> Iterable[Variable]:
    for name, microns in _THERMAL.items():
        long_name = f"{view} brightness temperature at {microns} um"
        yield _packed(f"{name}_{view}", "K", 0.005, long_name, 290.0)
    yield _packed(f"r16_{view}", "1", 1e-4, f"{view} reflectance at 1.6 um")
    yield _packed(f"texture_{view}", "K", 0.001, f"{view} SD of 11 um over 3 x 3 lake pixels")
    yield _packed(f"satellite_zenith_{view}", "degree", 0.01, f"{view} satellite zenith angle")


_PLACES = (
    Variable("time", Column("time", "f8", ""), "time", v.time_attributes()),
    *(
        Variable(name, Column(name, "f4", units), word, {"standard_name": word})
        for name, units, word in (
            ("lat", "degrees_north", "latitude"),
            ("lon", "degrees_east", "longitude"),
        )
    ),
)
_VALUES = (
    v.LSWT,
    v.UNCERTAINTY,
    v.sigma("lswt_random_uncertainty", "random_uncertainty", "part of it from instrument noise"),
    replace(v.CORRELATED, long_name="part of it that is shared with nearby pixels"),
    v.QUALITY,
    v.CHI_SQUARE,
    v.CHANNEL_SET,
    v.WATER_VAPOUR,
    _packed("sensitivity", "1", 1e-4, "change in the retrieval for a unit of true change"),
    Variable(
        "surface_class",
        Column("surface_class", "i1", ""),
        "class of the pixel; land is dry ground within the lake's greatest extent",
        v.flags((name.lower() for name in SurfaceClass.__members__), first=1),
    ),
    _packed("clear_probability", "1", 1e-3, "probability that the nadir view is clear"),
    v.temperature("prior_lswt", "prior_lswt", "prior temperature"),
    v.sigma("prior_uncertainty", "prior_uncertainty", "uncertainty of the prior, one sigma"),
    _packed("solar_zenith", "degree", 0.01, "solar zenith angle"),
    Variable("cosmetic", Column("cosmetic", "i1", ""), "copy", v.flags(("measured", "copied"))),
    *(variable for view in VIEWS for variable in _of_view(view)),
)


def pixel_values(
    each: Classified,
    retrievals: Retrievals,
    background: Background,
    shore_pixels: float,
    sensors: Sequence[str],
) -> dict[str, np.ndarray]:
    """The arrays of the file, by field, for the pixels of one batch that are on the lake."""
    batch, classes = each.part.batch, each.classes
    pixels, kept = batch.pixels, np.flatnonzero(background.in_maximum)
    whole = {
        "time": batch.by_pixel([np.floor(s.time) for s in batch.segments], float),
        "sensor": batch.by_pixel([sensors.index(s.sensor) for s in batch.segments], np.int8),
        "lat": pixels.lat,
        "lon": wrap_longitude(pixels.lon),
        "surface_class": classes.surface_class,
        "clear_probability": classes.clear_probability,
        "prior_lswt": background.prior_lswt,
        "prior_uncertainty": background.prior_sigma,
        "cosmetic": pixels.cosmetic,
        "r16_nadir": pixels.reflectance[R16],
        "r16_oblique": pixels.oblique_reflectance,
    }
    names = (f"{name}_{view}" for view in VIEWS for name in _THERMAL)
    whole |= dict(zip(names, pixels.brightness_temperature, strict=True))
    water = each.water
    for name, values in vars(retrievals).items():
        whole[name] = np.full(len(batch), np.nan if values.dtype.kind == "f" else 0, values.dtype)
        whole[name][water] = values
    found = {name: values[kept] for name, values in whole.items()}
    found["uncertainty"] = np.hypot(found["random_uncertainty"], found["correlated_uncertainty"])
    found["solar_zenith"] = batch.stencil.to_pixels(batch.ties.solar_zenith[:, NADIR], kept)
    on_lake = classes.surface_class != SurfaceClass.LAND
    textures = Textures.of(batch, on_lake, background.distance_to_land, shore_pixels)
    for number, view in enumerate(VIEWS):
        zenith = batch.ties.satellite_zenith[:, number]
        found[f"satellite_zenith_{view}"] = batch.stencil.to_pixels(zenith, kept)
        found[f"texture_{view}"] = textures.at(number, kept)
    return found


def write_pixel_file(
    path: Path,
    attributes: Mapping[str, Any],
    sensors: Sequence[str],
    parts: Iterable[Mapping[str, np.ndarray]],
) -> None:
    """`parts` are from `pixel_values`."""
    variables = (*_PLACES, v.sensor_number(sensors), *_VALUES)
    with create_netcdf(path, **attributes, featureType="point") as dataset:
        pixel = dataset.createDimension("pixel", None)
        for variable in variables:
            created = variable.create(dataset, ["pixel"], [v.CHUNK_VALUES // 4])
            created.set_var_chunk_cache(size=8 * v.CHUNK_VALUES)
            if variable.name not in ("time", "lat", "lon"):
                created.coordinates = "time lat lon"
        for part in parts:
            place = slice(len(pixel), len(pixel) + len(part["time"]))
            for variable in variables if len(part["time"]) else ():
                dataset[variable.name][place] = variable.column.pack(part[variable.column.name])
        if len(pixel):
            dataset.setncatts(time_coverage(dataset["time"][[0, len(pixel) - 1]]))
        elif "comment" not in attributes:
            dataset.comment = "Empty: no imagery of this year covers the lake."
