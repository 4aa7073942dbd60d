"""The columns of a forcing table: their names in each format, their units and their limits."""

import re
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.tables.read import Table
from arclake_core.units import ZERO_CELSIUS

_MISSING_CODES = (-99.0, -99.9, -999.0, -999.9, -9999.0, -99999.0)
_ROWS_NAMED = 5


@dataclass(frozen=True)
class Unit:
    spellings: str
    """In lower case, letters and digits only. The first is the one that messages use."""
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Variable:
    label: str
    names: str
    """Without units or word breaks, the most trusted first."""
    units: tuple[Unit, ...]
    """Where a column states none, the first that gives a `usual` median is taken."""
    limits: tuple[float, float]
    """Of any value, in SI units."""
    usual: tuple[float, float] = (-np.inf, np.inf)


_FLUX = (Unit("wm2 wattpermetersquared wattspermetersquared"),)
_KELVIN = (
    Unit("k kelvin degk"),
    Unit("c degc celsius degreesc degreec degreescelsius oc", 1, ZERO_CELSIUS),
    Unit("f degf fahrenheit", 5 / 9, 459.67 * 5 / 9),
)
_HPA, _PA, _KPA = Unit("hpa mb mbar millibar", 100), Unit("pa pascal"), Unit("kpa", 1000)
_SPEED = (
    Unit("ms ms1 meterpersecond mps"),
    Unit("kmh kmh1 kph", 1 / 3.6),
    Unit("knots kn kt", 0.514444),
    Unit("mph", 0.44704),
)
_FRACTION, _PERCENT = Unit("fraction decimalfraction 01 1"), Unit("percent pct", 0.01)

SHORTWAVE = Variable(
    "short wave",
    "swdown shortwaveradiationdownwelling shortwave shortwaveradiation solarradiation solar sw swr",
    _FLUX,
    (-50, 1500),
)
LONGWAVE = Variable(
    "long wave",
    "lwdown longwaveradiationdownwelling longwave longwaveradiation lw lwr",
    _FLUX,
    (30, 700),
)
AIR_TEMPERATURE = Variable(
    "air temperature",
    "airtemperature airtemp tair t2m temperature temp",
    _KELVIN,
    (190, 335),
    (230, 312),
)
DEW_POINT = Variable(
    "dew point", "dewpointtemperature dewpoint d2m", _KELVIN, (170, 315), (220, 305)
)
VAPOUR_PRESSURE = Variable(
    "vapour pressure", "vapourpressure vaporpressure", (_HPA, _PA, _KPA), (0, 8000), (0, 5000)
)
RELATIVE_HUMIDITY = Variable(
    "relative humidity",
    "relativehumidity relhum rh humidity",
    (_FRACTION, _PERCENT),
    (0, 1.2),
    (0, 1.05),
)
WIND = Variable("wind", "wind tenmeterelevationwindspeed windspeed wspd", _SPEED, (0, 75))
EAST_WIND = Variable("eastward wind", "tenmeteruwindvector u10", _SPEED, (-75, 75))
NORTH_WIND = Variable("northward wind", "tenmetervwindvector v10", _SPEED, (-75, 75))
CLOUD = Variable(
    "cloud",
    "cloud cloudcover clouds cloudiness",
    (_FRACTION, _PERCENT, Unit("oktas okta", 1 / 8)),
    (0, 1.01),
)
PRESSURE = Variable(
    "pressure",
    "pressure surfacelevelbarometricpressure surfacepressure airpressure airpres",
    (_PA, _HPA, _KPA),
    (40_000, 115_000),
    (40_000, 115_000),
)
SEA_LEVEL_PRESSURE = Variable(
    "sea-level pressure",
    "sealevelbarometricpressure sealevelpressure",
    PRESSURE.units,
    (85_000, 110_000),
    (85_000, 110_000),
)


@dataclass(frozen=True)
class Column:
    """One variable of a table."""

    heading: str
    values: Floats
    """SI units; NaN where missing."""


def find_column(table: Table, variable: Variable, rows: Ints) -> Column | None:
    """The column whose heading is one of the variable's names, with or without a unit after it."""
    units = {spelling: unit for unit in variable.units for spelling in unit.spellings.split()}
    for name in variable.names.split():
        for column in table.columns:
            heading, stated = column.replace("_", ""), table.unit(column).replace("_", "")
            if not heading.startswith(name):
                continue
            suffix = heading.removeprefix(name)
            if suffix in ("", stated) or suffix in units:
                spelling = suffix or stated or "percent" * ("%" in table.heading(column))
                if spelling and spelling not in units:
                    known = ", ".join(_name(unit) for unit in variable.units)
                    cause = f"column {table.heading(column)!r} is in a unit that is not known"
                    raise InputError(table.path, cause, f"Give {variable.label} in {known}")
                return read_column(table, column, variable, units.get(spelling), rows)
    return None


def read_column(
    table: Table, column: str, variable: Variable, unit: Unit | None, rows: Ints
) -> Column:
    """Convert a column, and refuse values that its unit makes impossible."""
    written = table.numbers(column)[rows]
    written = np.where(np.isin(written, _MISSING_CODES), np.nan, written)
    unit = unit or _likely_unit(variable, written)
    values = written * unit.factor + unit.offset
    low, high = variable.limits
    if (wrong := (values < low) | (values > high)).any():
        low, high = ((limit - unit.offset) / unit.factor for limit in variable.limits)
        raise InputError(
            table.path,
            f"column {table.heading(column)!r} holds {written[wrong][0]:g} where {variable.label} "
            f"in {_name(unit)} runs from {low:.4g} to {high:.6g}, on "
            + name_lines(table.lines[rows][wrong]),
            "Correct the values, or end the column's name with their true unit",
        )
    return Column(table.heading(column), values)


def name_lines(lines: Ints) -> str:
    """Such as "lines 4-9, 12", cut short if there are many."""
    lines = np.unique(lines)
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    named = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_ROWS_NAMED]]
    more = f" and {sum(map(len, runs[_ROWS_NAMED:]))} more" if len(runs) > _ROWS_NAMED else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(named)}{more}"


def _likely_unit(variable: Variable, written: Floats) -> Unit:
    known = written[np.isfinite(written)]
    median = np.median(known) if len(known) else np.nan
    low, high = variable.usual
    # Fahrenheit overlaps Celsius, so it must be stated.
    candidates = [unit for unit in variable.units if unit is not _KELVIN[2]]
    fits = (unit for unit in candidates if low <= median * unit.factor + unit.offset <= high)
    return next(fits, candidates[0])


def _name(unit: Unit) -> str:
    first = unit.spellings.split()[0]
    written = {"wm2": "W/m2", "ms": "m/s", "kmh": "km/h", "k": "K", "c": "°C", "f": "°F"}
    return written.get(first, re.sub("pa$", "Pa", first))
