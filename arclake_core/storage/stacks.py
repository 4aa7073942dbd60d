"""A stack: one lake's pixels for one year, with their tie points and atmosphere."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.arrays import Ints
from arclake_core.forward.atmosphere import Atmosphere
from arclake_core.forward.levels import LEVELS
from arclake_core.netcdf import create_netcdf, open_netcdf
from arclake_core.retrieval.batch import Batch, Pixels, Ties, join
from arclake_core.retrieval.segment import number_overpasses
from arclake_core.retrieval.stencil import Stencil
from arclake_core.storage.columns import Column, Columns
from arclake_core.storage.contents import Contents, Skipped, contents_of, write_json

BATCH_PIXELS = 300_000
"""Small enough to keep memory flat, large enough to hide the cost of each call."""
BATCH_CELLS = 1_000_000
"""A bound on overpasses times product cells, for a large lake that is seen in slivers."""

_PIXELS = Columns(
    "pixel",
    (
        Column("row", "u2"),
        Column("column", "u2"),
        Column("cell", "i4"),
        Column("lat", "i4", "degrees_north", 1e-4),
        Column("lon", "i4", "degrees_east", 1e-4),
        Column("brightness_temperature", "i2", "K", 0.005, 290.0, ("channel",)),
        Column("reflectance", "i2", "1", 1e-4, 0.0, ("band",)),
        Column("oblique_reflectance", "i2", "1", 1e-4),
        Column("land", "?"),
        Column("land_fraction", "i1", "1", 0.01),
        Column("cosmetic", "?"),
    ),
    planar=True,
)
_PLACES = Columns(
    "placed_pixel",
    (
        Column("quad", "i4"),
        Column("along", "i1", "1", 1 / 254, 0.5),
        Column("across", "i1", "1", 1 / 254, 0.5),
    ),
    planar=True,
)
_QUADS = Columns("quads", (Column("corners", "i4", inner=("corner",)),))
_TIES = Columns(
    "tie",
    (
        Column("tie_lat", "f4", "degrees_north"),
        Column("tie_lon", "f4", "degrees_east"),
        Column("satellite_zenith", "f4", "degree", inner=("view",)),
        Column("solar_zenith", "f4", "degree", inner=("view",)),
        Column("relative_azimuth", "f4", "degree", inner=("view",)),
        Column("noise", "f4", "K", inner=("view", "thermal")),
        Column("model_shift", "f4", "K", inner=("view", "thermal")),
    ),
)
_ATMOSPHERE = Columns(
    "profile",
    (
        Column("surface_pressure", "f4", "hPa"),
        Column("temperature", "i2", "K", 0.01, 250.0, ("level",)),
        Column("specific_humidity", "f4", "kg kg-1", inner=("level",)),
        Column("wind_speed", "f4", "m s-1"),
        Column("wind_speed_sigma", "f4", "m s-1"),
        Column("water_vapour_sigma", "f4"),
        Column("air_temperature_sigma", "f4", "K"),
    ),
)
_TABLES = (_PIXELS, _PLACES, _QUADS, _TIES, _ATMOSPHERE)
_SIZES = {"channel": 6, "band": 4, "corner": 4, "view": 2, "thermal": 3, "level": LEVELS}

POSITIONS = ("lat", "lon")
TIE_POINTS = tuple(column.name for table in _TABLES[1:] for column in table.columns)


def all_but(*wanted: str) -> list[str]:
    """The pixel columns to skip, for a reader that wants only these."""
    return [column.name for column in _PIXELS.columns if column.name not in wanted]


@dataclass(frozen=True)
class Part:
    """A batch, and its place in the lake's whole record."""

    batch: Batch
    year: int
    overpasses: slice
    pixels: slice

    @property
    def overpass(self) -> Ints:
        """(n,): the overpass of each pixel, counted from the batch's first."""
        return self.batch.by_pixel(number_overpasses(self.batch.segments), np.int32)


def write_stack(
    path: Path, year: int, overpasses: Iterable[Batch], skipped: Sequence[Skipped]
) -> Contents:
    """Store the overpasses as they come. `skipped` is read last, so it may grow meanwhile."""
    with create_netcdf(path, title="arclake pixel stack") as dataset:
        for name, size in _SIZES.items():
            dataset.createDimension(name, size)
        for table in _TABLES:
            table.define(dataset)
        segments = [s for batch in _gathered(overpasses) for s in _append(dataset, batch).segments]
        contents = Contents(year, tuple(segments), tuple(skipped))
        write_json(dataset, asdict(contents))
    return contents


def read_parts(paths: Sequence[Path], cells: int = 1, skip: Collection[str] = ()) -> Iterator[Part]:
    """The stacks of consecutive years, a batch at a time, less the columns in `skip`."""
    overpass, pixel = 0, 0
    for path in paths:
        with open_netcdf(path) as dataset:
            contents = contents_of(dataset)
            for batch in _batches(dataset, contents, cells, skip):
                count = int(number_overpasses(batch.segments)[-1]) + 1
                places = slice(overpass, overpass + count), slice(pixel, pixel + len(batch))
                yield Part(batch, contents.year, *places)
                overpass, pixel = overpass + count, pixel + len(batch)


def _gathered(overpasses: Iterable[Batch]) -> Iterator[Batch]:
    waiting, pixels = [], 0
    for batch in overpasses:
        waiting.append(batch)
        pixels += len(batch)
        if pixels >= BATCH_PIXELS:
            yield join(waiting)
            waiting, pixels = [], 0
    if waiting:
        yield join(waiting)


def _append(dataset: netCDF4.Dataset, batch: Batch) -> Batch:
    """In the file, quads and ties are numbered from the start of the year."""
    ties, quads = (len(dataset.dimensions[table.dimension]) for table in (_TIES, _QUADS))
    stencil = batch.stencil
    _PIXELS.append(dataset, vars(batch.pixels))
    _PLACES.append(dataset, vars(stencil) | {"quad": stencil.quad + quads})
    _QUADS.append(dataset, {"corners": stencil.corners + ties})
    _TIES.append(dataset, vars(batch.ties) | {"tie_lat": batch.ties.lat, "tie_lon": batch.ties.lon})
    _ATMOSPHERE.append(dataset, vars(batch.atmosphere))
    return batch


def _batches(
    dataset: netCDF4.Dataset, contents: Contents, cells: int, skip: Collection[str]
) -> Iterator[Batch]:
    for table in _TABLES:
        table.prepare(dataset)
    segments = contents.segments
    starts = np.cumsum([(0, 0, 0), *((s.pixels, s.ties, s.quads) for s in segments)], axis=0)
    for first, stop in pairwise(_breaks(number_overpasses(segments), starts[:, 0], cells)):
        pixels, ties, quads = map(slice, starts[first].tolist(), starts[stop].tolist())
        places, geometry = _PLACES.read(dataset, pixels, skip), _TIES.read(dataset, ties, skip)
        places["quad"] -= quads.start
        yield Batch(
            segments[first:stop],
            Pixels(**_PIXELS.read(dataset, pixels, skip)),
            Ties(geometry.pop("tie_lat"), geometry.pop("tie_lon"), **geometry),
            Atmosphere(**_ATMOSPHERE.read(dataset, ties, skip)),
            Stencil(_QUADS.read(dataset, quads, skip)["corners"] - ties.start, **places),
        )


def _breaks(overpass: Ints, first_pixel: Ints, cells: int) -> list[int]:
    """The segments at which batches start, and the end. A batch never splits an overpass."""
    breaks = [0]
    for segment in np.flatnonzero(np.diff(overpass)) + 1:
        pixels = first_pixel[segment] - first_pixel[breaks[-1]]
        values = (overpass[segment] - overpass[breaks[-1]]) * cells
        if pixels >= BATCH_PIXELS or values >= BATCH_CELLS:
            breaks.append(int(segment))
    return [*breaks, len(overpass)] if len(overpass) else []
