"""The index of one year: each granule's path, header and footprint."""

from dataclasses import asdict, dataclass
from pathlib import Path

from arclake_core.extraction.footprint import Blocks
from arclake_core.netcdf import create_netcdf, open_netcdf
from arclake_core.storage.columns import Column, Columns
from arclake_core.storage.contents import Skipped, read_json, write_json

_BLOCKS = Columns(
    "block",
    (
        Column("granule", "i4"),
        Column("first_row", "i4"),
        Column("centre", "f8", inner=("axis",)),
        Column("radius", "f4", "radian"),
    ),
    compress=False,
)


@dataclass(frozen=True)
class Indexed:
    """One granule that could be opened."""

    path: str
    name: str
    size: int
    """Bytes."""
    start: float
    """Seconds since 1970, UTC."""


@dataclass(frozen=True)
class Index:
    """The granules, in order of their start. Those of a few hours either side are among them."""

    year: int
    granules: tuple[Indexed, ...]
    skipped: tuple[Skipped, ...]
    blocks: Blocks


def write_index(path: Path, index: Index) -> None:
    with create_netcdf(path, title="arclake granule index") as dataset:
        dataset.createDimension("axis", 3)
        _BLOCKS.define(dataset)
        _BLOCKS.append(dataset, vars(index.blocks))
        granules, skipped = (list(map(asdict, items)) for items in (index.granules, index.skipped))
        write_json(dataset, {"year": index.year, "granules": granules, "skipped": skipped})


def read_index(path: Path) -> Index:
    with open_netcdf(path) as dataset:
        stored = read_json(dataset)
        return Index(
            stored["year"],
            tuple(Indexed(**entry) for entry in stored["granules"]),
            tuple(Skipped(**entry) for entry in stored["skipped"]),
            Blocks(**_BLOCKS.read(dataset, slice(None))),
        )
