"""Priors and gridded retrievals: (overpass, cell) arrays, streamed a few overpasses at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from arclake_core.geometry import Cells, Grid
from arclake_core.gridded import Field, Gridded
from arclake_core.netcdf import create_netcdf, open_netcdf
from arclake_core.storage.columns import Column, Columns, describe

VALUES_AT_A_TIME = 1_000_000

_CELL = ("cell",)
_TEMPERATURE = (
    Column("lswt", "i2", "K", 0.002, 290.0, _CELL),
    Column("uncertainty", "i2", "K", 0.001, 0.0, _CELL),
)
_PRIOR = Columns("overpass", _TEMPERATURE)
_GRIDDED = Columns(
    "overpass",
    (
        *_TEMPERATURE,
        Column("correlated_uncertainty", "i2", "K", 0.001, 0.0, _CELL),
        Column("quality_level", "u1", inner=_CELL),
        Column("chi_square", "i2", "1", 0.01, 0.0, _CELL),
        Column("channel_set", "u1", inner=_CELL),
        Column("water_vapour", "i2", "kg m-2", 0.01, 0.0, _CELL),
        *(Column(f"n_{name}", "i2", inner=_CELL) for name in ("lswt", "water", "ice", "cloud")),
        Column("ice_concentration", "i2", "1", 0.001, 0.0, _CELL),
    ),
)


@dataclass(frozen=True)
class Origin:
    """Where a prior came from."""

    source: str
    scores: Mapping[str, float] = field(default_factory=dict)
    """Cross-validated RMSE in K, by source."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Series:
    dataset: netCDF4.Dataset
    cells: Cells

    def __len__(self) -> int:
        return int(self.dataset.overpasses)

    def _read(self, table: Columns, rows: slice) -> dict[str, Any]:
        if len(self.cells):
            return table.read(self.dataset, rows)
        shape = len(range(len(self))[rows]), 0
        return {c.name: c.unpack(np.empty(shape, c.dtype)) for c in table.columns}


class PriorFile(_Series):
    def read(self, rows: slice = slice(None)) -> Field:
        return Field(**self._read(_PRIOR, rows))

    @property
    def origin(self) -> Origin:
        stored = json.loads(self.dataset.origin)
        return Origin(stored["source"], stored["scores"], tuple(stored["notes"]))


class GriddedFile(_Series):
    def read(self, rows: slice = slice(None)) -> Gridded:
        return Gridded(**self._read(_GRIDDED, rows))

    def parts(self) -> Iterator[Gridded]:
        """The whole record, in consecutive runs of overpasses."""
        return map(self.read, runs(len(self), len(self.cells)))


def runs(steps: int, cells: int) -> list[slice]:
    """Slices of a time axis, each of about VALUES_AT_A_TIME values."""
    size = max(VALUES_AT_A_TIME // max(cells, 1), 1)
    return [slice(start, min(start + size, steps)) for start in range(0, steps, size)]


def write_prior(path: Path, cells: Cells, parts: Iterable[Field], origin: Origin) -> None:
    _write(path, _PRIOR, cells, parts, title="arclake prior", origin=json.dumps(vars(origin)))


def write_gridded(path: Path, cells: Cells, parts: Iterable[Gridded]) -> None:
    _write(path, _GRIDDED, cells, parts, title="arclake gridded retrievals")


@contextmanager
def open_prior(path: Path) -> Iterator[PriorFile]:
    with open_netcdf(path) as dataset:
        _PRIOR.prepare(dataset)
        yield PriorFile(dataset, _read_cells(dataset))


@contextmanager
def open_gridded(path: Path) -> Iterator[GriddedFile]:
    with open_netcdf(path) as dataset:
        _GRIDDED.prepare(dataset)
        yield GriddedFile(dataset, _read_cells(dataset))


def _write(
    path: Path, table: Columns, cells: Cells, parts: Iterable[Field | Gridded], **attributes: str
) -> None:
    with create_netcdf(path, **attributes, **vars(cells.grid)) as dataset:
        dataset.createDimension("cell", len(cells))
        describe(dataset.createVariable("cell_index", "i4", _CELL))
        dataset["cell_index"][:] = cells.index
        table.define(dataset)
        overpasses = 0
        for part in parts:
            table.append(dataset, vars(part))
            overpasses += len(part.lswt)
        dataset.overpasses = overpasses


def _read_cells(dataset: netCDF4.Dataset) -> Cells:
    grid = Grid(*(int(dataset.getncattr(name)) for name in Grid.__dataclass_fields__))
    return Cells(grid, dataset["cell_index"][:].astype(np.int64))
