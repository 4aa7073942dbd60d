"""What a stack holds and what was skipped, readable without the pixels or the numerics."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from arclake_core.errors import InputError
from arclake_core.netcdf import open_netcdf
from arclake_core.retrieval.segment import Segment
from arclake_core.storage.columns import describe


@dataclass(frozen=True)
class Skipped:
    """A granule that could not be used."""

    name: str
    reason: str

    @classmethod
    def because(cls, name: str, error: InputError) -> "Skipped":
        """The reason names the file at fault, but not its folder, which depends on the machine."""
        part = Path(error.source).name
        within = "" if part == name else f"{part}: "
        return cls(name, f"{within}{error.cause}. {error.fix}.")

    def __str__(self) -> str:
        return f"Skipped {self.name}: {self.reason}"


@dataclass(frozen=True)
class Contents:
    year: int
    segments: tuple[Segment, ...]
    skipped: tuple[Skipped, ...]


def read_contents(path: Path) -> Contents:
    """The table of contents of one stack."""
    with open_netcdf(path) as dataset:
        return contents_of(dataset)


def contents_of(dataset: netCDF4.Dataset) -> Contents:
    stored = read_json(dataset)
    segments = (
        Segment(**entry | {"notes": tuple(entry["notes"]), "window": tuple(entry["window"])})
        for entry in stored["segments"]
    )
    return Contents(stored["year"], tuple(segments), tuple(Skipped(**s) for s in stored["skipped"]))


def write_json(dataset: netCDF4.Dataset, value: Any) -> None:
    """Store records of mixed types as one compressed variable, `contents`, of JSON text."""
    text = np.frombuffer(json.dumps(value).encode(), np.int8)
    dataset.createDimension("character", len(text))
    variable = dataset.createVariable("contents", "i1", ("character",), zlib=True, fill_value=False)
    describe(variable)
    variable[:] = text


def read_json(dataset: netCDF4.Dataset) -> Any:
    return json.loads(dataset["contents"][:].tobytes())
