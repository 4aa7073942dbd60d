"""Find the forcing that belongs to one lake, among tables and ERA5 files."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.grids import NETCDF_SUFFIXES, is_gridded, list_files
from arclake_core.lakes.lake import Lake
from arclake_core.prior.first.coverage import NotCoveredError
from arclake_core.prior.flake.forcing import Forcing
from arclake_core.prior.flake.forcing_era5 import era5_forcing
from arclake_core.prior.flake.forcing_table import read_forcing_table, table_forcing
from arclake_core.tables.cells import normalise
from arclake_core.weather.era5 import Era5Archive

ERA5_YEARS = 5
"""The last years of ERA5 that make the mean year; more would cost reading and gain little."""

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".gz")
_PREFIXED_ID = re.compile(r"(?<![a-z])(?:lake|id)[-_ ]?(\d+)(?!\d)")
_LONE_NUMBER = re.compile(r"(?<![a-z\d])(?<!\d-)\d+(?![a-z\d])(?!-\d)")
_DATE = re.compile(r"(19[4-9]\d|20\d\d)(\d\d){0,2}")
_GENERIC_WORDS = {"lake", "lac", "lago", "laguna", "loch", "lough", "of", "reservoir", "sea", "the"}


def find_forcing(
    lake: Lake, lat: float, lon: float, forcing: Sequence[Path], nwp: Sequence[Path]
) -> tuple[Forcing, str]:
    """A year or more of weather, and where it is from.

    In order: a table that names the lake, the one table for all lakes, ERA5 under `forcing`, and
    ERA5 under `nwp`. A faulty table is an InputError.
    """
    grids, tables = forcing_files(forcing)
    found = _from_tables(lake, tables)
    reasons = ["no forcing table names this lake"] if tables and not found else []
    for weather, name in found:
        if weather.holds_a_year:
            return weather, name
        reasons.append(f"{name} is shorter than a year")
    for paths in filter(None, (grids, nwp)):
        try:
            with Era5Archive(paths) as archive:
                weather = era5_forcing(archive, lat, lon, lake.elevation_m, ERA5_YEARS)
        except InputError as fault:
            reasons.append(f"{Path(fault.source).name}: {fault.cause}")
            continue
        if weather.holds_a_year:
            return weather, "ERA5"
        reasons.append("ERA5 is shorter than a year")
    raise NotCoveredError("; ".join(reasons) or "there is no forcing file")


def forcing_files(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The grids, and the tables."""
    files = list_files(paths, *_TABLE_SUFFIXES, *NETCDF_SUFFIXES)
    grids = list(filter(is_gridded, files))
    return grids, sorted(set(files) - set(grids))


def _from_tables(lake: Lake, paths: list[Path]) -> list[tuple[Forcing, str]]:
    """The lake's own tables, longest first."""
    found = []
    for path in paths:
        stem = stem_of(path)
        ids = ids_in(stem)
        is_named = lake.lake_id in ids or has_name(stem, lake.name)
        if ids and not is_named and len(paths) > 1:
            continue
        table, name = read_forcing_table(path), path.name
        if column := table.find("lake_id"):
            rows = np.flatnonzero(table.numbers(column) == lake.lake_id)
        elif is_named or (len(paths) == 1 and not ids):
            rows, name = np.arange(len(table)), name if is_named else f"{name}, for all lakes"
        else:
            continue
        if len(rows):
            found.append((table_forcing(table, rows, elevation_m=lake.elevation_m), name))
    return sorted(found, key=lambda pair: -len(pair[0]) * pair[0].step)


def ids_in(stem: str) -> set[int]:
    """Numbers after `lake` or `id`; failing those, lone numbers that are not dates."""
    numbers = _PREFIXED_ID.findall(stem) or [
        number
        for number in _LONE_NUMBER.findall(stem)
        if number == stem or not _DATE.fullmatch(number)
    ]
    return set(map(int, numbers))


def has_name(stem: str, name: str) -> bool:
    """Whether every word of the name, or of one of its spellings between slashes, is there."""
    return any(wanted and wanted <= words_in(stem) for wanted in map(words_in, name.split("/")))


def stem_of(path: Path) -> str:
    return path.name.lower().removesuffix(".gz").rsplit(".", 1)[0]


def words_in(text: str) -> set[str]:
    """The words that can tell one lake from another."""
    return set(re.findall(r"[^\W\d_]+", normalise(text))) - _GENERIC_WORDS
