"""Write distance to land, distance to water and identifiers for a map of any size."""

import tempfile
from pathlib import Path
from typing import IO

import netCDF4
import numpy as np

from arclake_core.lakes.centres import Centre, CentreSearch
from arclake_core.lakes.distance_strips import TILE, StripedWater, strip_width
from arclake_core.lakes.grid_file import cf_attributes, write_axes
from arclake_core.lakes.id_masks import OTHER_WATER
from arclake_core.lakes.identifiers import BORDER_KM, LAND, IdentifierMap
from arclake_core.netcdf import create_netcdf

QUANTUM_KM = 2.0**-12
"""Distances are stored in steps of a quarter of a metre, which compress well."""

_CHUNK = 256
_CACHE_BYTES = 4 * 2**20


def write_distances(path: Path, identifiers: IdentifierMap, source: str) -> dict[int, Centre]:
    """Write the three maps of Carrea et al. (2015), and return the lakes' centres."""
    lat, lon = identifiers.lat, identifiers.lon
    windows = identifiers.windows or [(slice(0, len(lat)), slice(0, len(lon)))]
    attributes = cf_attributes("Distance to land, distance to water and water-body identifiers")
    reference = "Method of Carrea, Embury and Merchant (2015), doi:10.1002/gdj3.32"
    search = CentreSearch()
    with create_netcdf(path, **attributes, source=source, references=reference) as dataset:
        write_axes(dataset, lat, lon)
        _create_maps(dataset, identifiers, max(rows.stop - rows.start for rows, _ in windows))
        for rows, columns in windows:
            with tempfile.TemporaryFile(dir=path.parent) as scratch:
                _fill_window(dataset, identifiers, rows, columns, scratch, search)
        # What was not written reads as these values, which are land and are not missing.
        for name in ("lakeid", "distance_to_land"):
            dataset[name].delncattr("_FillValue")
    return search.centres()


def _create_maps(dataset: netCDF4.Dataset, identifiers: IdentifierMap, tallest: int) -> None:
    width = min(_CHUNK, strip_width(tallest), len(identifiers.lon))
    chunks = min(_CHUNK**2 // width, TILE, len(identifiers.lat)), width
    for name, kind, unwritten, long_name in (
        ("lakeid", "i4", LAND, "water-body identifier"),
        ("distance_to_land", "f4", 0, "great-circle distance to the nearest land cell"),
        ("distance_to_water", "f4", np.nan, "great-circle distance to the nearest water cell"),
    ):
        variable = dataset.createVariable(
            name,
            kind,
            ("lat", "lon"),
            compression="zlib",
            complevel=1,
            shuffle=kind == "f4",
            chunksizes=chunks,
            fill_value=unwritten,
            chunk_cache=_CACHE_BYTES,
        )
        variable.setncatts({"long_name": long_name, "units": "km" if kind == "f4" else "1"})
        variable.set_auto_maskandscale(False)
    dataset["lakeid"].comment = f"-1 land, 0 sea, {OTHER_WATER} other water, else the lake's id"
    if identifiers.windows:
        dataset["distance_to_water"].comment = f"Missing where more than {BORDER_KM:g} km"


def _fill_window(
    dataset: netCDF4.Dataset,
    identifiers: IdentifierMap,
    rows: slice,
    columns: slice,
    scratch: IO[bytes],
    search: CentreSearch,
) -> None:
    lat = identifiers.lat[rows]
    water = StripedWater(scratch, lat, columns.stop - columns.start, identifiers.lon_step)
    for tile_rows, tile_columns in water.tiles():
        tile = _within(rows, tile_rows), _within(columns, tile_columns)
        ids = identifiers.read(*tile)
        dataset["lakeid"][tile] = ids
        water.store(tile_rows, tile_columns, ids != LAND)
    for strip_columns, wet, distance in water.distances():
        strip = rows, _within(columns, strip_columns)
        distance = np.ascontiguousarray(distance)
        if wet.any():
            search.add(dataset["lakeid"][strip], distance, lat, identifiers.lon[strip[1]])
        distance = np.rint(distance / QUANTUM_KM, out=distance) * np.float32(QUANTUM_KM)
        dataset["distance_to_land"][strip] = np.where(wet, distance, 0)
        distance[wet] = 0
        if identifiers.windows:
            distance[distance > BORDER_KM] = np.nan
        dataset["distance_to_water"][strip] = distance


def _within(outer: slice, inner: slice) -> slice:
    return slice(outer.start + inner.start, outer.start + inner.stop)
