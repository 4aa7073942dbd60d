"""Find the water temperatures in a table, with their depths and their unit."""

import re
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.tables.cells import normalise
from arclake_core.tables.table import Table
from arclake_core.units import TO_KELVIN

TEMPERATURE_NAMES = ("temp", "temperature", "water", "wtemp", "watertemp", "wtmp", "wtr", "depth")
MISSING_CODES = (-99999, -9999, -6999, -999.9, -999, -99.9, -99, 99, 99.9, 999, 999.9, 9999)
PLAUSIBLE_KELVIN = (253.15, 323.15)

_UNIT = r"(?:in)?(?:deg(?:rees?)?|o)?(c|celsius|celcius|k|kelvin|f|fahrenheit)"
_QUALIFIER = (
    "(?:water|wasser|eau|agua|de|del|l|of|at|lake|sea|surface|surf|sfc|insitu|obs|observed|measured"
    "|mean|avg|average|daily|hourly|buoy|value|depth)"
)
_CORE = "(?:temperatur[ea]?|temp|wtemp|wtmp|wtr|lswt|lwst|swt|sst|wt|tw|t)"
_TEMPERATURE = re.compile(rf"{_QUALIFIER}*{_CORE}{_QUALIFIER}*(?:{_UNIT})?{_QUALIFIER}*")
_DEPTH_IN_NAME = re.compile(r"(\d+)(?:[_p](\d+))?(?:_?(m|cm|ft)(?![a-z]))?")
_SERIAL_NUMBER = re.compile(r"\([^()]*S/N[^()]*\)", re.IGNORECASE)
_DEPTH = re.compile(
    r"(?:sample|sampling|sensor|measurement|obs|water)?(?:depth|tiefe|profondeur|profundidad|z)"
    r"(?:in(?=.))?(.*)"
)
_METRES = {"": 1.0, "m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0}
_METRES |= {"cm": 0.01, "ft": 0.3048, "feet": 0.3048}


@dataclass(frozen=True)
class Thermometer:
    """A column of temperatures, with what its heading says of them."""

    column: str
    depth_m: float | None
    unit: str | None


def find_thermometers(table: Table, chosen: str | None, setting: str) -> list[Thermometer]:
    """The one column of water temperature, or the columns of a profile, one to a depth."""
    if chosen:
        column = table.require(chosen)
        unit = _unit_named(table.unit(column)) or _unit_named(column.rpartition("_")[2])
        return [_thermometer(table, column) or Thermometer(column, None, unit)]
    found = [t for column in table.columns if (t := _thermometer(table, column))]
    profile = [t for t in found if t.depth_m is not None]
    plain = [t for t in found if t.depth_m is None]
    # Beside a column with no depth, a lone t2m or temp_10m is no profile.
    if len(profile) > bool(plain) and _numbers_are_depths([t.column for t in profile]):
        return profile
    found = plain
    for words in ("surf|sfc|swt|lwst|sst", "water|wasser|eau|agua|^w|^tw", "temp"):
        found = [t for t in found if re.search(words, t.column)] or found
    if len(found) != 1:
        fix = f"Name one water_temperature, or choose it with {setting}"
        raise table.lacks("one column that is plainly water temperature", fix)
    return found


def read_depths(table: Table) -> Floats | None:
    """Metres below the surface, (rows,), if a column gives them."""
    for column in sorted(table.columns, key=lambda name: name.startswith(("water", "z"))):
        match = _DEPTH.fullmatch(column.replace("_", "").replace("belowsurface", ""))
        if match and match[1] in _METRES:
            unit = match[1] or table.unit(column)
            if unit not in _METRES and unit not in ("unit", "units"):
                cause = f"column {table.heading(column)!r} is in {unit!r}"
                raise InputError(table.path, cause, "Give depths in m, cm or ft")
            depth = without_codes(table.numbers(column)) * _METRES.get(unit, 1.0)
            is_height = (depth < 0).sum() > (depth > 0).sum()
            return -depth if is_height else depth
    for column in table.columns:
        if column.startswith("depth") and not re.search("max|mean|lake|secchi|flag", column):
            cause = f"column {table.heading(column)!r} may or may not be the sensor's depth"
            raise InputError(table.path, cause, "Name it depth_m if it is, or else remove it")
    return None


def stated_units(table: Table) -> list[str]:
    """Each row's unit, K, C or F, from a column of units; '' where it gives none."""
    column = table.find("unit", "units", "temperature_unit", "temp_unit")
    cells = table.text(column) if column else [""] * len(table)
    known = {cell: _unit_named(cell) or "" for cell in set(cells)}
    return [known[cell] for cell in cells]


def without_codes(values: Floats) -> Floats:
    """NaN in place of the numbers that loggers write for no value."""
    return np.where(np.isin(values, MISSING_CODES), np.nan, values)


def infer_unit(values: Floats) -> str | None:
    """The one unit in which these are temperatures of liquid water, if there is only one.

    Lake water lies between about -1 and 45 °C, so 30 to 45 could be Celsius or Fahrenheit.
    """
    low, middle, high = np.percentile(values, [10, 50, 90])
    if middle > 200:
        return "K"
    if middle > 45 or (high > 45 and middle > 30):
        return "F"
    return "C" if middle < 30 or 1 < low < 30 else None


def to_kelvin(values: Floats, unit: str) -> Floats:
    factor, offset = TO_KELVIN[unit]
    return values * factor + offset


def _unit_named(text: str) -> str | None:
    match = re.fullmatch(_UNIT, normalise(text).replace("_", ""))
    return match[1][0].upper() if match else None


def _thermometer(table: Table, column: str) -> Thermometer | None:
    name = normalise(_SERIAL_NUMBER.sub("", table.heading(column)))
    depth = None
    if number := _DEPTH_IN_NAME.search(name):
        depth = float(f"{number[1]}.{number[2] or 0}") * _METRES[number[3] or ""]
        # A heading of "0.5 m" alone is a column of a profile.
        name = name.replace(number[0], "", 1) or ("t" if table.has_header else "")
    match = _TEMPERATURE.fullmatch(name.replace("_", ""))
    if match is None:
        return None
    unit = match[1][0].upper() if match[1] else _unit_named(table.unit(column))
    return Thermometer(column, depth, unit or _unit_of_format(table, column))


def _unit_of_format(table: Table, column: str) -> str | None:
    """NDBC, GLEON and ISIMIP files are in Celsius by definition."""
    is_isimip = column in ("wtemp", "watertemp") and table.find("site_id")
    return "C" if is_isimip or column == "wtmp" or re.match(r"wtr_\d", column) else None


def _numbers_are_depths(columns: list[str]) -> bool:
    """wtr_1, temp_1m and temp_0.5 give depths, where temp_1 and temp_2 may count sensors."""
    numbers = [match for column in columns if (match := _DEPTH_IN_NAME.search(column))]
    return columns[0].startswith("wtr") or any(n[2] or n[3] or n[1] == "0" for n in numbers)
