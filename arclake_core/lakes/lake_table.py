"""Read the user's table of lakes."""

import difflib
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.lakes.lake import MAX_LAKE_ID, Lake
from arclake_core.tables.read import Table, read_table

ID_COLUMNS = ("lake_id", "lakeid", "glwd_id", "cci_lakeid", "hylak_id", "id")
NAME_COLUMNS = ("name", "lake_name", "lakename", "lake")

_MISSING = (-999.0, -9999.0)
_NO_NAME = ("X", "Zzzz")
"""Carrea et al. (2015) give these to lakes that are gone, and to those with no name."""
_METRES = {"m": 1.0, "masl": 1.0, "m_a_s_l": 1.0, "m_asl": 1.0, "ft": 0.3048, "feet": 0.3048}
_METRES |= dict.fromkeys(("metres", "meters", "metre", "meter"), 1.0)
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd"), 1.0)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Quantity:
    field: str
    stems: tuple[str, ...]
    units: dict[str, float]
    lowest: float
    highest: float

    @property
    def columns(self) -> dict[str, float]:
        """Each name that its column may have, with the factor to our unit."""
        suffixes = {"": 1.0} | {f"_{unit}": factor for unit, factor in self.units.items()}
        return {stem + end: factor for stem in self.stems for end, factor in suffixes.items()}


_QUANTITIES = (
    _Quantity(
        "lat",
        ("lat", "latitude", "lat_centre", "lat_center", "centre_lat", "pour_lat"),
        _DEGREES | dict.fromkeys(("n", "deg_n", "degrees_north"), 1.0),
        -90,
        90,
    ),
    _Quantity(
        "lon",
        ("lon", "longitude", "long", "lng", "lon_centre", "lon_center", "centre_lon", "pour_long"),
        _DEGREES | dict.fromkeys(("e", "deg_e", "degrees_east"), 1.0),
        -180,
        360,
    ),
    _Quantity("elevation_m", ("elevation", "elev", "altitude", "height"), _METRES, -450, 6500),
    _Quantity("depth_m", ("depth", "mean_depth", "depth_avg"), _METRES, 0.01, 1700),
    _Quantity("salinity_psu", ("salinity",), dict.fromkeys(("psu", "ppt", "g_kg"), 1.0), 0, 450),
)


def read_lake_table(path: Path) -> list[tuple[Lake, str]]:
    """Each row's lake and country. Only the id is required; what is not given is None or empty."""
    stems = [stem for quantity in _QUANTITIES for stem in quantity.stems]
    table = read_table(path, [*ID_COLUMNS, *NAME_COLUMNS, *stems])
    ids = read_ids(table, table.require(*ID_COLUMNS))
    names = ["" if name in _NO_NAME else name for name in _text(table, *NAME_COLUMNS)]
    numbers = [_numbers(table, quantity) for quantity in _QUANTITIES]
    rows: dict[int, tuple[Lake, str]] = {}
    for row, country in enumerate(_text(table, "country")):
        lat, lon, *others = (column[row] for column in numbers)
        if (lat is None) != (lon is None):
            cause = f"line {table.lines[row]} has only one of lat and lon"
            raise InputError(path, cause, "Give both, or neither")
        lon = lon - 360 if lon is not None and lon > 180 else lon
        entry = Lake(ids[row], names[row], lat, lon, *others), country
        if rows.setdefault(ids[row], entry) != entry:
            lines = f"{table.lines[ids.index(ids[row])]} and {table.lines[row]}"
            cause = f"the id {ids[row]} is repeated, on lines {lines}"
            raise InputError(path, cause, "Keep one row for each lake")
    return list(rows.values())


def read_ids(table: Table, column: str) -> list[int]:
    """A column in which every cell must be a lake id."""
    ids = table.numbers(column)
    for row in np.flatnonzero(~((ids >= 1) & (ids <= MAX_LAKE_ID) & (ids == np.rint(ids))))[:1]:
        cause = f"line {table.lines[row]} has {table.text(column)[row]!r} as its {column}"
        raise InputError(table.path, cause, f"Give a whole number from 1 to {MAX_LAKE_ID}")
    return [int(lake_id) for lake_id in ids]


def _text(table: Table, *aliases: str) -> list[str]:
    column = table.find(*aliases)
    return [" ".join(cell.split()) for cell in table.text(column)] if column else [""] * len(table)


def _numbers(table: Table, quantity: _Quantity) -> list[float | None]:
    column = table.find(*quantity.columns)
    if column is None:
        _warn_of_near_miss(table, quantity)
        return [None] * len(table)
    factor, unit = quantity.columns[column], table.unit(column)
    if unit and column in quantity.stems:
        if unit not in quantity.units:
            fix = f"Give it in {next(iter(quantity.units))}, as the column {quantity.field}"
            raise InputError(table.path, f"{column} is in {unit!r}", fix)
        factor = quantity.units[unit]
    given = table.numbers(column)
    values = np.where(np.isin(given, _MISSING), np.nan, given * factor)
    for row in np.flatnonzero((values < quantity.lowest) | (values > quantity.highest))[:1]:
        raise InputError(
            table.path,
            f"line {table.lines[row]} has {given[row]:g} as its {column}",
            f"Give {quantity.field} from {quantity.lowest:g} to {quantity.highest:g}, or leave it "
            "empty" + ("; are lat and lon swapped" if quantity.field == "lat" else ""),
        )
    return [None if np.isnan(value) else float(value) for value in values]


def _warn_of_near_miss(table: Table, quantity: _Quantity) -> None:
    """Other columns are ignored, which must not hide a misspelt one."""
    taken = {name for other in _QUANTITIES for name in other.columns}
    spare = [column for column in table.columns if column not in taken]
    near = [column for column in spare if column.startswith(f"{quantity.stems[0]}_")]
    for column in near[:1] or difflib.get_close_matches(quantity.field, spare, 1, 0.75):
        logger.warning(
            "%s: the column %r is ignored. If it is %s, name it so.",
            *(table.path, table.heading(column), quantity.field),
        )
