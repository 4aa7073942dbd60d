"""Read FLake's forcing from a table: ours, LakeEnsemblR's, GLM's or FLake's own .dat."""

import logging
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import DAY, to_dates, to_seconds
from arclake_core.errors import InputError
from arclake_core.prior.flake import columns
from arclake_core.prior.flake.columns import Column, Variable, find_column, name_lines, read_column
from arclake_core.prior.flake.forcing import Forcing, longwave_from_cloud, pressure_ratio
from arclake_core.tables.read import Table, read_table
from arclake_core.weather.humidity import saturation_pressure

MAX_BRIDGED_STEPS = 3
"""Missing steps in a row that are interpolated, with a warning."""
UNDATED_START = float(to_seconds("2001-01-01"))

_TIMES = ("time", "datetime", "date_time", "timestamp", "date", "time_utc", "datetime_utc")
_EXPECTED = (*_TIMES, "sw_down", "shortwave", "air_temperature", "airtemp", "wind", "windspeed")
_DAT_LAYOUT = (
    (columns.SHORTWAVE, 0),
    (columns.AIR_TEMPERATURE, 1),
    (columns.VAPOUR_PRESSURE, 0),
    (columns.WIND, 0),
    (columns.CLOUD, 0),
)
"""The columns after the step number, each with the index of its unit."""
_USUAL_PRESSURE, _SEA_LEVEL_PRESSURE = 100_000.0, 101_325.0

_log = logging.getLogger(__name__)


def read_forcing_table(path: Path) -> Table:
    return read_table(path, _EXPECTED)


def table_forcing(
    table: Table,
    rows: Ints | None = None,
    *,
    elevation_m: float | None = None,
    date_order: str | None = None,
    start: float | None = None,
    step: float | None = None,
) -> Forcing:
    """The forcing in a table, or in some of its rows.

    `elevation_m` gives the pressure if the table has none. `start` and `step`, in seconds, date
    a .dat file, which is otherwise taken as daily from 1 January.
    """
    rows = np.arange(len(table)) if rows is None else rows
    if len(rows) < 2:
        raise InputError(table.path, "has fewer than two rows", "Give a series of weather")
    time = _dates(table, date_order) if table.has_header else _undated(table, start, step)
    reader = _Reader(table, rows, time[rows])
    shortwave = reader.require(columns.SHORTWAVE, "sw_down_W_m2")
    air = reader.require(columns.AIR_TEMPERATURE, "air_temperature_K or air_temperature_C")
    vapour = _vapour_pressure(reader, air)
    _check_shortwave(reader, shortwave)
    return Forcing(
        start=reader.start,
        step=reader.step,
        shortwave=np.maximum(shortwave, 0),
        longwave=_longwave(reader, air, vapour),
        air_temperature=air,
        vapour_pressure=vapour,
        wind_speed=_wind(reader),
        pressure=_pressure(reader, elevation_m),
    )


class _Reader:
    """Gives a table's variables on an even time axis."""

    def __init__(self, table: Table, rows: Ints, time: Floats) -> None:
        if np.isnan(time).any():
            cause = f"has no time on {name_lines(table.lines[rows][np.isnan(time)])}"
            raise InputError(table.path, cause, "Date those rows, or delete them")
        order = np.argsort(time, kind="stable")
        self.table, self.rows, time = table, rows[order], time[order]
        self.lines = table.lines[self.rows]
        self.start, self.step = float(time[0]), self._step(np.diff(time))
        self.position = np.rint((time - self.start) / self.step).astype(int)
        self.length = int(self.position[-1]) + 1
        self._check_missing_rows(time)

    def get(self, variable: Variable) -> Floats | None:
        """None if the table has no such column, or an empty one."""
        column = self._column(variable)
        if column is None or not (known := np.isfinite(column.values)).any():
            return None
        if not known.all():
            self._check_missing_values(column)
        return np.interp(np.arange(self.length), self.position[known], column.values[known])

    def require(self, variable: Variable, headings: str) -> Floats:
        values = self.get(variable)
        if values is None:
            fix = f"Add one named {headings}"
            raise self.table.lacks(f"column with values of {variable.label}", fix)
        return values

    def _column(self, variable: Variable) -> Column | None:
        if self.table.has_header:
            return find_column(self.table, variable, self.rows)
        for name, (held, unit) in zip(self.table.columns[1:], _DAT_LAYOUT, strict=False):
            if held is variable:
                return read_column(self.table, name, variable, variable.units[unit], self.rows)
        return None

    def _step(self, gaps: Floats) -> float:
        if (gaps == 0).any():
            lines = np.concatenate([self.lines[:-1][gaps == 0], self.lines[1:][gaps == 0]])
            fix = "Keep one row for each time, of one lake, on a clock with no summer time"
            raise InputError(self.table.path, f"repeats a time on {name_lines(lines)}", fix)
        lengths, counts = np.unique(gaps.round(), return_counts=True)
        step = float(lengths[counts.argmax()])
        if not 1 <= step <= DAY:
            cause = f"has a step of {step / DAY:g} days"
            raise InputError(self.table.path, cause, "Give daily or more frequent weather")
        steps = np.cumsum(gaps) / step
        if (uneven := (np.abs(steps - steps.round()) > 0.1) | (gaps < step / 2)).any():
            cause = f"leaves its step of {step:g} s on {name_lines(self.lines[1:][uneven])}"
            raise InputError(self.table.path, cause, "Give evenly spaced times")
        return step

    def _check_missing_rows(self, time: Floats) -> None:
        missing = np.diff(self.position) - 1
        if (longest := int(missing.max())) > MAX_BRIDGED_STEPS:
            k = int(missing.argmax())
            others = self.lines[:-1][missing > 0]
            raise InputError(
                self.table.path,
                f"has a gap of {longest} steps between line {self.lines[k]} ({to_dates(time[k])}) "
                f"and line {self.lines[k + 1]} ({to_dates(time[k + 1])})"
                + (f"; gaps follow {name_lines(others)}" if len(others) > 1 else ""),
                f"Fill it, or cut the table there: at most {MAX_BRIDGED_STEPS} steps are bridged",
            )
        if longest:
            lines = name_lines(self.lines[:-1][missing > 0])
            _log.warning("%s: rows are missing after %s; interpolated.", self.table.path, lines)

    def _check_missing_values(self, column: Column) -> None:
        known = np.isfinite(column.values)
        longest = np.diff(self.position[known], prepend=-1, append=self.length).max() - 1
        cause = f"column {column.heading!r} has a gap on {name_lines(self.lines[~known])}"
        if longest > MAX_BRIDGED_STEPS:
            fix = f"Fill it: at most {MAX_BRIDGED_STEPS} steps in a row are bridged, not {longest}"
            raise InputError(self.table.path, cause, fix)
        _log.warning("%s: %s; interpolated.", self.table.path, cause)


def _dates(table: Table, date_order: str | None) -> Floats:
    date, clock = table.find("date"), table.find("time")
    if (
        date
        and clock
        and not (days := table.stamps(date, date_order, "--date-order")).has_clock.any()
    ):
        return days.seconds + table.clocks(clock).seconds
    return table.times(table.require(*_TIMES), date_order, "--date-order")


def _undated(table: Table, start: float | None, step: float | None) -> Floats:
    width = len(_DAT_LAYOUT) + 1
    if len(table.columns) < width or any(any(table.text(name)) for name in table.columns[width:]):
        cause = f"has no header, and {len(table.columns)} columns where a FLake .dat file has 6"
        raise InputError(table.path, cause, "Add a header row that names the columns")
    number, shortwave = (table.numbers(name) for name in table.columns[:2])
    if step is None and np.mean(shortwave < 1) > 0.2 and np.nanmax(shortwave) > 500:
        cause = "has no dates, and its short wave shows nights, so it is not daily"
        raise InputError(table.path, cause, "Give --step in seconds, or a table with dates")
    if start is None:
        _log.warning("%s has no dates: taking it to start on 2001-01-01 (--start).", table.path)
    first = np.min(number, initial=np.inf, where=np.isfinite(number))
    return (UNDATED_START if start is None else start) + (number - first) * (step or DAY)


def _vapour_pressure(reader: _Reader, air: Floats) -> Floats:
    saturation = saturation_pressure(air)
    vapour: Floats
    if (relative := reader.get(columns.RELATIVE_HUMIDITY)) is not None:
        vapour = relative * saturation
    elif (dew_point := reader.get(columns.DEW_POINT)) is not None:
        vapour = saturation_pressure(dew_point)
    else:
        vapour = reader.require(columns.VAPOUR_PRESSURE, "vapour_pressure_Pa or relative_humidity")
    if not 0.03 < (typical := float(np.median(vapour / saturation))) < 1.15:
        raise InputError(
            reader.table.path,
            f"its humidity is {typical:.1%} of saturation on a typical row "
            f"({name_lines(reader.lines)}), so a unit is wrong",
            "End the names of the humidity and air temperature columns with their true units",
        )
    return vapour


def _check_shortwave(reader: _Reader, shortwave: Floats) -> None:
    """Megajoules a day and kilowatts pass the limits of single values, but not a year's mean."""
    mean, is_year = shortwave.mean(), reader.length * reader.step > 300 * DAY
    if (is_year and mean < 40) or (reader.step == DAY and shortwave.max() > 600):
        lines = reader.lines if mean < 40 else reader.lines[shortwave[reader.position] > 600]
        raise InputError(
            reader.table.path,
            f"its short wave averages {mean:.3g} and reaches {shortwave.max():.4g} "
            f"({name_lines(lines)}), which cannot be W/m2",
            "Give the mean over each step, night included, in W/m2",
        )


def _longwave(reader: _Reader, air: Floats, vapour: Floats) -> Floats:
    if (longwave := reader.get(columns.LONGWAVE)) is not None:
        return longwave
    return longwave_from_cloud(
        air, vapour, reader.require(columns.CLOUD, "cloud_fraction or lw_down_W_m2")
    )


def _wind(reader: _Reader) -> Floats:
    if (speed := reader.get(columns.WIND)) is not None:
        return speed
    east, north = reader.get(columns.EAST_WIND), reader.get(columns.NORTH_WIND)
    if east is None or north is None:
        return reader.require(columns.WIND, "wind_m_s")
    return np.hypot(east, north)


def _pressure(reader: _Reader, elevation_m: float | None) -> Floats:
    if (pressure := reader.get(columns.PRESSURE)) is not None:
        return pressure
    at_sea_level = reader.get(columns.SEA_LEVEL_PRESSURE)
    if at_sea_level is None:
        usual = _USUAL_PRESSURE if elevation_m is None else _SEA_LEVEL_PRESSURE
        at_sea_level = np.full(reader.length, usual)
    return at_sea_level * pressure_ratio(elevation_m or 0.0)
