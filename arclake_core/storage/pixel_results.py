"""One iteration's classes and retrievals, for all years of a lake, in the order of its stacks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.netcdf import create_netcdf, open_netcdf
from arclake_core.retrieval.results import Classes, Retrievals, SurfaceClass
from arclake_core.storage.columns import Column, Columns
from arclake_core.storage.stacks import Part

# Written and read once an iteration, where compressing would cost more than the retrieval.
_CLASSES = Columns(
    "pixel",
    (
        Column("surface_class", "u1"),
        Column("clear_probability", "i2", "1", 1e-4),
        Column("channels", "u1"),
        Column("ice_tested", "?"),
        Column("cloudy_neighbours", "u1"),
    ),
    planar=True,
    compress=False,
)
_RETRIEVALS = Columns(
    "water_pixel",
    (
        Column("lswt", "i2", "K", 0.002, 290.0),
        Column("random_uncertainty", "i2", "K", 0.001),
        Column("correlated_uncertainty", "i2", "K", 0.001),
        Column("water_vapour", "i2", "kg m-2", 0.01),
        Column("chi_square", "i2", "1", 0.01),
        Column("sensitivity", "i2", "1", 1e-4),
        Column("quality_level", "u1"),
        Column("channel_set", "u1"),
    ),
    planar=True,
    compress=False,
)


@dataclass(frozen=True)
class Classified:
    part: Part
    classes: Classes

    @property
    def water(self) -> np.ndarray:
        """The indices of the pixels that have a retrieval."""
        return np.flatnonzero(self.classes.surface_class == SurfaceClass.WATER)


def write_classes(path: Path, parts: Iterable[Classes]) -> None:
    _write(path, "arclake pixel classes", _CLASSES, parts)


def write_retrievals(path: Path, parts: Iterable[Retrievals]) -> None:
    _write(path, "arclake pixel retrievals", _RETRIEVALS, parts)


def with_classes(parts: Iterable[Part], path: Path) -> Iterator[Classified]:
    """Pair each part of the stacks with its classes."""
    with open_netcdf(path) as dataset:
        _CLASSES.prepare(dataset)
        for part in parts:
            yield Classified(part, Classes(**_CLASSES.read(dataset, part.pixels)))


def with_retrievals(
    parts: Iterable[Classified], path: Path
) -> Iterator[tuple[Classified, Retrievals]]:
    """Pair each classified part, from the lake's first on, with its retrievals."""
    with open_netcdf(path) as dataset:
        _RETRIEVALS.prepare(dataset)
        start = 0
        for classified in parts:
            stop = start + len(classified.water)
            yield classified, Retrievals(**_RETRIEVALS.read(dataset, slice(start, stop)))
            start = stop


def _write(path: Path, title: str, table: Columns, parts: Iterable[Classes | Retrievals]) -> None:
    with create_netcdf(path, title=title) as dataset:
        table.define(dataset)
        for part in parts:
            table.append(dataset, vars(part))
