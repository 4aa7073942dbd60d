"""Classify, retrieve and grid one scene."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from arclake_core.api.lake_scene import LakeScene, prepare
from arclake_core.clock import to_dates
from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.config.load import config_for_lake
from arclake_core.config.model import Config
from arclake_core.errors import InputError
from arclake_core.geometry import Grid, wrap_longitude
from arclake_core.imagery.scene import Scene
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.paths import files_in
from arclake_core.products.gridding import grid_pixels
from arclake_core.retrieval import classification, inversion
from arclake_core.retrieval.results import ChannelSet, Classes, Retrievals, SurfaceClass

_IMAGE = ("row", "column")
_NAMES = {
    "lswt": "lake_surface_water_temperature",
    "uncertainty": "lswt_uncertainty",
    "ice_concentration": "lake_ice_concentration",
}
_FLAGS: dict[str, Any] = {"surface_class": SurfaceClass, "channel_set": ChannelSet}


def classify(
    scene: Scene,
    lake: int | str,
    *,
    prior_lswt: ArrayLike | None = None,
    prior_uncertainty: ArrayLike | None = None,
    elevation_m: float | None = None,
    salinity_psu: float | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Sort a lake's pixels into land, ice, cloud and water; on the scene's (row, column).

    `lake` is an id or a name. The prior, in K, is a number or an image, and by default the
    workflow's first prior. Other keywords are the config's keys, such as `outlines="lake.gpkg"`
    or `cloud={"threshold": 0.8}`.
    """
    config = config_for_lake(lake, settings)
    prepared = _prepare(scene, config, prior_lswt, prior_uncertainty, elevation_m, salinity_psu)
    return _classes_dataset(scene, prepared, _classify(prepared, config))


def retrieve(
    scene: Scene,
    lake: int | str,
    *,
    prior_lswt: ArrayLike | None = None,
    prior_uncertainty: ArrayLike | None = None,
    elevation_m: float | None = None,
    salinity_psu: float | None = None,
    **settings: Any,
) -> xr.Dataset:
    """As `classify`, with LSWT, its uncertainty and its quality level at the water pixels."""
    config = config_for_lake(lake, settings)
    prepared = _prepare(scene, config, prior_lswt, prior_uncertainty, elevation_m, salinity_psu)
    classes = _classify(prepared, config)
    found = inversion.retrieve(prepared.sky, prepared.background, classes, config.retrieval)
    total = np.hypot(found.random_uncertainty, found.correlated_uncertainty)
    water = classes.surface_class == SurfaceClass.WATER
    images = {
        name: _image(scene, prepared, values, water)
        for name, values in (vars(found) | {"uncertainty": total}).items()
    }
    return _classes_dataset(scene, prepared, classes).assign(_labelled(images, _IMAGE))


def grid(pixels: xr.Dataset, **settings: Any) -> xr.Dataset:
    """Average what `retrieve` returned into cells, on (lat, lon).

    The keywords are those of the config's `grid` section, such as `resolution=1/120`.
    """
    chosen = config_for_lake(0, {"grid": settings}).grid
    if not isinstance(pixels, xr.Dataset) or not {_NAMES["lswt"], "surface_class"} <= set(pixels):
        raise InputError("pixels", "holds no retrievals", "Give what `retrieve` returned")
    on_lake = pixels["surface_class"].values > SurfaceClass.LAND
    if not on_lake.any():
        raise InputError("pixels", "holds only land", "Check the lake's outline")
    lat, lon = (pixels[name].values[on_lake].astype(float) for name in ("lat", "lon"))
    lon, reach = wrap_longitude(lon, lon[0]), 1e-9
    box = lat.min(), lat.max() + reach, lon.min(), lon.max() + reach
    cells = Grid.covering(*box, chosen.cells_per_degree)

    def taken(name: str, where: np.ndarray = on_lake) -> np.ndarray:
        return pixels[_NAMES.get(name, name)].values[where]

    water, unused = pixels["surface_class"].values == SurfaceClass.WATER, np.empty(0, np.uint8)
    gridded = grid_pixels(
        cells.index(lat, lon),
        (1, cells.rows * cells.columns),
        Classes(taken("surface_class"), np.empty(0), unused, taken("ice_tested"), unused),
        Retrievals(*(taken(field.name, water) for field in fields(Retrievals))),
        taken("cosmetic"),
        chosen,
    )
    maps = {name: values.reshape(cells.shape) for name, values in vars(gridded).items()}
    coordinates = {"lat": cells.lat, "lon": cells.lon, "time": pixels["time"].values}
    return xr.Dataset(_labelled(maps, ("lat", "lon")), coordinates, pixels.attrs)


def _prepare(
    scene: Scene,
    config: Config,
    lswt: ArrayLike | None,
    uncertainty: ArrayLike | None,
    elevation_m: float | None,
    salinity_psu: float | None,
) -> LakeScene:
    if not isinstance(scene, Scene):
        raise InputError(
            "scene", f"is of type {type(scene).__name__}", "Give what `read_scene` returned"
        )
    catalogue = load_catalogue(files_in(config.lake_table))
    lake, *others = catalogue.select(config.lakes, any_id=bool(config.outlines))
    if others:
        raise InputError(config.lakes[0], "is a list of lakes", "Give one id or name")
    if elevation_m is not None:
        lake = replace(lake, elevation_m=elevation_m)
    if salinity_psu is not None:
        lake = replace(lake, salinity_psu=salinity_psu)
    return prepare(scene, lake, config, lswt, uncertainty)


def _classify(prepared: LakeScene, config: Config) -> Classes:
    tables = load_cloud_tables(files_in(config.cloud.tables))
    sky, background = prepared.sky, prepared.background
    return classification.classify(sky, background, tables, config.water, config.cloud)


def _classes_dataset(scene: Scene, prepared: LakeScene, classes: Classes) -> xr.Dataset:
    batch, background = prepared.sky.batch, prepared.background
    (segment,) = batch.segments
    images = {
        name: _image(scene, prepared, values)
        for name, values in (
            ("surface_class", classes.surface_class),
            ("clear_probability", classes.clear_probability),
            ("ice_tested", classes.ice_tested),
            ("cosmetic", batch.pixels.cosmetic),
            ("prior_lswt", np.where(background.in_maximum, background.prior_lswt, np.nan)),
        )
    }
    images["surface_class"] = np.maximum(images["surface_class"], np.uint8(SurfaceClass.LAND))
    coordinates: dict[str, Any] = {"time": to_dates(segment.time)}
    for name in ("lat", "lon"):
        # On the lake these are corrected for its height.
        image = getattr(scene, name).copy()
        image[batch.pixels.row, batch.pixels.column] = getattr(batch.pixels, name)
        coordinates[name] = _IMAGE, image
    attributes = {
        "sensor": segment.sensor,
        "atmosphere": segment.atmosphere_source,
        "elevation_m": segment.elevation_m,
        "comment": " ".join(segment.notes),
    }
    return xr.Dataset(_labelled(images, _IMAGE), coordinates, attributes)


def _image(
    scene: Scene, prepared: LakeScene, values: np.ndarray, at: np.ndarray | slice = slice(None)
) -> np.ndarray:
    pixels = prepared.sky.batch.pixels
    image = np.full(scene.lat.shape, np.nan if values.dtype.kind == "f" else 0, values.dtype)
    image[pixels.row[at], pixels.column[at]] = values
    return image


def _labelled(arrays: dict[str, np.ndarray], dimensions: tuple[str, str]) -> dict[str, xr.Variable]:
    return {
        _NAMES.get(name, name): xr.Variable(dimensions, values, _attributes(name))
        for name, values in arrays.items()
    }


def _attributes(name: str) -> dict[str, Any]:
    if flags := _FLAGS.get(name):
        values = np.array(list(flags), np.uint8)
        return {"flag_values": values, "flag_meanings": " ".join(flag.name for flag in flags)}
    in_kelvin = name in ("lswt", "prior_lswt") or name.endswith("uncertainty")
    return {"units": "K" if in_kelvin else "kg m-2" if name == "water_vapour" else "1"}
