"""Split an in situ table into its sites, and apply what the settings say of each."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.geometry import great_circle_km, wrap_longitude
from arclake_core.tables.cells import MISSING, normalise, shortened
from arclake_core.tables.table import Table
from arclake_core.validation.series import Origin, group_rows
from arclake_core.validation.settings import Site, ValidationSettings
from arclake_core.validation.temperatures import MISSING_CODES

SITE_NAMES = (
    "site",
    "site_id",
    "site_name",
    "site_no",
    "station",
    "station_id",
    "station_name",
    "buoy",
    "buoy_id",
    "location",
)
MAX_NAME_CHARACTERS = 200
MOORING_RADIUS_KM = 1.0
"""Positions within this of their median are one place."""

_LAKE_IDS = ("lake_id", "glwd_id", "cci_lake_id")
_LAKE_NAMES = ("lake", "lake_name", "waterbody", "waterbody_name")
_DEGREES = r"(_?(dd|deg|degrees?|decimal|n|e|north|east|wgs84))*"
_NDBC_FILE = re.compile(r"(\w{5})h\d{4}", re.IGNORECASE)


def describe(path: Path, site: str | None, settings: ValidationSettings) -> Site:
    """All that the settings say of a file, or of one site in it. Later entries win.

    `site` is None for the file as a whole, and '' for a file that has no column of sites.
    """
    found = Site()
    for entry in settings.sites:
        if entry.file and not _file_matches(path, entry.file):
            continue
        names_the_file = site == "" and bool(entry.file)
        name = _default_name(path) if site == "" else site
        if entry.site and not names_the_file and normalise(entry.site) != normalise(name or ""):
            continue
        found = replace(found, **{k: v for k, v in asdict(entry).items() if v is not None})
    if (found.lat is None) != (found.lon is None):
        raise InputError(path, "its entry in validation.sites has half a position", "Give both")
    return found


def has_site_column(table: Table) -> bool:
    return table.find(*SITE_NAMES) is not None


def split_sites(table: Table, settings: ValidationSettings) -> Iterator[tuple[Origin, Site, Ints]]:
    """Each site's origin, settings and row numbers. A site that moves is one site at each place."""
    sites, lakes = _labels(table, table.find(*SITE_NAMES)), _lake_labels(table)
    lat, lon = _coordinate(table, "lat(itude)?", 90), _coordinate(table, "lon(g|gitude)?", 360)
    if np.isfinite(lat).any() != np.isfinite(lon).any():
        raise table.lacks("pair of columns for latitude and longitude", "Name them lat and lon")
    several_lakes = len(set(lakes.tolist()) - {""}) > 1
    for rows in group_rows(lakes, sites):
        site, lake = str(sites[rows[0]]), str(lakes[rows[0]])
        entry = describe(table.path, site, settings)
        origin = Origin(
            site=site or entry.site or _default_name(table.path),
            file=table.path.name,
            folder=table.path.absolute().parent.name,
            assigned_lake="" if entry.lake is None else str(entry.lake),
            stated_lake=lake,
            several_lakes=several_lakes,
        )
        if entry.lat is not None and entry.lon is not None:
            yield _at(origin, entry.lat, entry.lon), entry, rows
        else:
            for placed, part in _split_places(origin, lat[rows], lon[rows]):
                yield placed, entry, rows[part]


def _split_places(origin: Origin, lat: Floats, lon: Floats) -> Iterator[tuple[Origin, Ints]]:
    known = np.isfinite(lat + lon)
    if not known.any():
        yield origin, np.arange(len(lat))
        return
    centre = float(np.median(lat[known])), float(np.median(lon[known]))
    if great_circle_km(lat[known], lon[known], *centre).max() <= MOORING_RADIUS_KM:
        yield _at(origin, *centre), np.arange(len(lat))
        return
    for part in group_rows(*(np.where(known, np.round(x, 2), np.inf) for x in (lat, lon))):
        if known[part[0]]:
            here = _at(origin, float(np.median(lat[part])), float(np.median(lon[part])))
            yield replace(here, site=f"{origin.site} at {here.lat:.2f} {here.lon:.2f}"), part
        else:
            yield origin, part


def _at(origin: Origin, lat: float, lon: float) -> Origin:
    return replace(origin, lat=round(lat, 5), lon=round(float(wrap_longitude(lon)), 5))


def _file_matches(path: Path, pattern: str) -> bool:
    """Compare from the end, so that a pattern may give as many folders as it likes."""
    wanted = [part for part in PurePosixPath(pattern.lower()).parts if part != ".."]
    parts = [part.lower() for part in path.absolute().parts][-len(wanted) :]
    return len(parts) == len(wanted) and all(
        part == want or fnmatchcase(part, want) for part, want in zip(parts, wanted, strict=True)
    )


def file_stem(name: str) -> str:
    return Path(re.sub(r"(?i)\.gz$", "", name)).stem


def _default_name(path: Path) -> str:
    """The file's name; for NDBC's yearly files, the buoy's."""
    ndbc = _NDBC_FILE.fullmatch(stem := file_stem(path.name))
    return ndbc[1] if ndbc else stem


def _labels(table: Table, column: str | None) -> np.ndarray:
    """Names, each in the commonest of its spellings that differ only in case or accents."""
    cells = table.text(column) if column else [""] * len(table)
    spellings: dict[str, str] = {}
    tidy = {}
    for cell, _ in Counter(cells).most_common():
        # A spreadsheet or data frame may have turned the id 380 into 380.0.
        name = "" if cell.lower() in MISSING else re.sub(r"^(\d+)[.,]0+$", r"\1", cell)
        if len(name) > MAX_NAME_CHARACTERS:
            cause = f"the name {shortened(name)} has over {MAX_NAME_CHARACTERS} characters"
            raise InputError(table.path, cause, "Shorten it")
        tidy[cell] = spellings.setdefault(normalise(name) or name, " ".join(name.split()))
    return np.array([tidy[cell] for cell in cells], np.dtypes.StringDType())


def _lake_labels(table: Table) -> np.ndarray:
    is_isimip = table.find("site_id") and table.find("wtemp", "watertemp")
    name = table.find(*_LAKE_NAMES) or (table.find("site_name") if is_isimip else None)
    ids, names = _labels(table, table.find(*_LAKE_IDS)), _labels(table, name)
    return np.where(np.strings.isdecimal(ids) | (names == ""), ids, names)


def _coordinate(table: Table, name: str, limit: float) -> Floats:
    pattern = re.compile(rf"((site|station|dec|decimal)_?)?{name}{_DEGREES}")
    column = next(filter(pattern.fullmatch, table.columns), None)
    if column is None:
        if other := next((c for c in table.columns if re.match(f"{name}_", c)), None):
            cause = f"column {table.heading(other)!r} may not be in degrees north or east"
            raise InputError(table.path, cause, "Give signed decimal degrees in lat and lon")
        return np.full(len(table), np.nan)
    values = table.numbers(column)
    values[np.isin(values, [code for code in MISSING_CODES if abs(code) > limit])] = np.nan
    if (outside := abs(values) > limit).any():
        where = f"line {table.lines[outside][0]}, column {table.heading(column)!r}"
        cause = f"{where}: {values[outside][0]:g} is beyond {limit:g}°"
        raise InputError(table.path, cause, "Give decimal degrees, and check lat and lon's order")
    return values
