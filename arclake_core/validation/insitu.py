"""Read in situ temperatures: NDBC, GLEON, ISIMIP, LakeEnsemblR and plain tables.

The formats differ only in what they call their columns, so one reader serves them all.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.errors import InputError
from arclake_core.tables.dates import Stamps
from arclake_core.tables.read import Table, read_table
from arclake_core.validation import temperatures, timestamps
from arclake_core.validation.quality_control import Dropped, screen
from arclake_core.validation.series import Insitu, Origin, Series, group_rows, mean_by_time
from arclake_core.validation.settings import Site, ValidationSettings
from arclake_core.validation.sites import SITE_NAMES, describe, has_site_column, split_sites

INSITU_SUFFIXES = (".csv", ".tsv", ".txt", ".wtr", ".dat", ".xlsx", ".gz")
"""Of the files that are taken from a folder."""

_EXPECTED = (*timestamps.TIME_NAMES, *temperatures.TEMPERATURE_NAMES, *SITE_NAMES, "year", "lat")
_ROUNDING_M = 1e-6

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class SettingNames:
    """What the user calls the settings that a message may ask for."""

    unit: str = "validation.unit"
    true_unit: str = "`unit` in validation.sites"
    """The setting that overrides a unit which the file states wrongly."""
    time_zone: str = "validation.time_zone"
    date_order: str = "validation.date_order"
    column: str = "`column` in validation.sites"


@dataclass(frozen=True)
class _Sheet:
    """A table's measurements as they were written."""

    path: Path
    stamps: Stamps
    time_heading: str
    zone: np.ndarray
    """(rows,) text, '' where the table states none."""
    values: Floats
    """(rows, thermometers)."""
    depth: Floats
    """(rows, thermometers) m."""
    has_depth: bool
    unit: np.ndarray
    """(rows, thermometers) K, C or F, '' where the table states none."""


def read_insitu(files: Iterable[Path], settings: ValidationSettings) -> Insitu:
    """Read many files. One that cannot be read is warned of, and listed with its remedy."""
    series: list[Series] = []
    skipped = []
    for path in map(Path, files):
        try:
            series += read_insitu_file(path, settings)
        except InputError as error:
            logger.warning("Skipped %s", error)
            skipped.append(f"{path.name}: {error.cause}. {error.fix}.")
    return Insitu(tuple(series), tuple(skipped))


def read_insitu_file(
    path: Path, settings: ValidationSettings, names: SettingNames | None = None
) -> list[Series]:
    """The quality-controlled surface temperature of each site in one file, in K and UTC."""
    names = names or SettingNames()
    chosen = [entry.column for entry in settings.sites if entry.column]
    table = read_table(path, (*_EXPECTED, *chosen))
    if len(table) == 0:
        raise InputError(path, "has no rows of data", "Export it again")
    sheet = _read_sheet(table, settings, names)
    return [
        _site_series(sheet, rows, origin, entry, settings, names)
        for origin, entry, rows in split_sites(table, settings)
    ]


def _read_sheet(table: Table, settings: ValidationSettings, names: SettingNames) -> _Sheet:
    entry = describe(table.path, None if has_site_column(table) else "", settings)
    thermometers = temperatures.find_thermometers(table, entry.column, names.column)
    date_order = entry.date_order or settings.date_order
    stamps, heading = timestamps.read_stamps(table, date_order, names.date_order)
    values = temperatures.without_codes(
        np.column_stack([table.numbers(t.column) for t in thermometers])
    )
    if thermometers[0].depth_m is not None:
        depth = np.array([t.depth_m for t in thermometers], float)
    elif (by_row := temperatures.read_depths(table)) is not None:
        depth = by_row[:, None]
    else:
        depth = np.zeros(())
    by_column = np.array([t.unit or "" for t in thermometers])
    unit = np.where(by_column != "", by_column, np.array(temperatures.stated_units(table))[:, None])
    zone = np.array(timestamps.stated_zones(table, heading), np.dtypes.StringDType())
    spread = np.broadcast_to(depth, values.shape)
    return _Sheet(table.path, stamps, heading, zone, values, spread, depth.ndim > 0, unit)


def _site_series(
    sheet: _Sheet,
    rows: Ints,
    origin: Origin,
    entry: Site,
    settings: ValidationSettings,
    names: SettingNames,
) -> Series:
    time, is_daily, time_notes = _utc_times(sheet, rows, entry, settings, names)
    depth = sheet.depth[rows]
    too_deep = depth > settings.max_depth_m + _ROUNDING_M
    kelvin, unit_notes = _kelvin(sheet, rows, entry, settings, names)
    usable = ~too_deep & (depth >= -_ROUNDING_M) & np.isfinite(kelvin) & np.isfinite(time)[:, None]
    dropped = Dropped(int(too_deep.sum()), int((~too_deep & ~usable).sum()))
    row, column = np.nonzero(usable)
    order = np.argsort(time[row], kind="stable")
    row, column = row[order], column[order]
    time, is_daily, kelvin = time[row], is_daily[row], kelvin[row, column]
    if not sheet.has_depth:
        _refuse_hidden_profile(sheet.path, time, kelvin)
    keep = np.zeros(len(time), bool)
    for sensor in group_rows(depth[row, column].round(1), column):
        keep[sensor], failed = screen(time[sensor], kelvin[sensor], settings.quality_control)
        dropped += failed
    means = mean_by_time(time[keep], is_daily[keep], kelvin[keep])
    return Series(origin, *means, dropped, (*time_notes, *unit_notes))


def _utc_times(
    sheet: _Sheet, rows: Ints, entry: Site, settings: ValidationSettings, names: SettingNames
) -> tuple[Floats, Bools, list[str]]:
    time = sheet.stamps.seconds[rows]
    is_daily = timestamps.stands_for_day(time)
    unzoned = np.flatnonzero(np.isfinite(time) & ~is_daily & ~sheet.stamps.has_zone[rows])
    notes = []
    for part in group_rows(sheet.zone[rows[unzoned]]):
        here = unzoned[part]
        zone = entry.time_zone or sheet.zone[rows[here[0]]] or settings.time_zone
        if zone:
            time[here] = timestamps.to_utc(time[here], timestamps.parse_zone(zone, str(sheet.path)))
        elif timestamps.says_local(sheet.time_heading):
            cause = f"column {sheet.time_heading!r} is in local time"
            raise InputError(sheet.path, cause, f"Set {names.time_zone}, such as UTC+2")
        else:
            notes.append(f"times give no zone and are taken as UTC ({names.time_zone} sets it)")
    return time, is_daily, notes


def _kelvin(
    sheet: _Sheet, rows: Ints, entry: Site, settings: ValidationSettings, names: SettingNames
) -> tuple[Floats, list[str]]:
    values, stated = sheet.values[rows], sheet.unit[rows]
    kelvin, notes = np.full(values.shape, np.nan), []
    for name in ("", "C", "F", "K"):
        here = (stated == name) & np.isfinite(values)
        if not here.any():
            continue
        unit = entry.unit or name or settings.unit
        if not unit:
            # A site of few rows is judged with the rest of its file.
            unit = temperatures.infer_unit(values[here]) or temperatures.infer_unit(
                sheet.values[(sheet.unit == "") & np.isfinite(sheet.values)]
            )
            notes.append(f"the unit, {unit}, is told from the values ({names.unit} sets it)")
        typical = float(np.median(values[here]))
        if not unit:
            cause = f"temperatures near {typical:g} could be Celsius or Fahrenheit"
            raise InputError(sheet.path, cause, f"Set {names.unit} to C or F")
        kelvin[here] = temperatures.to_kelvin(values[here], unit)
        low, high = temperatures.PLAUSIBLE_KELVIN
        is_most_of_file = 2 * here.sum() > np.isfinite(sheet.values).sum()
        if not low < np.median(kelvin[here]) < high and (is_most_of_file or here.sum() > 20):
            cause = f"temperatures near {typical:g} {unit} are not those of a lake"
            raise InputError(sheet.path, cause, f"Give the true unit with {names.true_unit}")
    return kelvin, notes


def _refuse_hidden_profile(path: Path, time: Floats, kelvin: Floats) -> None:
    """Many different values at each time are depths or sites whose column was not recognised."""
    starts = np.flatnonzero(np.diff(time, prepend=-np.inf))
    if len(starts) == 0:
        return
    spread = np.maximum.reduceat(kelvin, starts) - np.minimum.reduceat(kelvin, starts)
    if (spread > 1.0).mean() > 0.25:
        raise InputError(
            path,
            "has temperatures more than 1 K apart at one time, and no column that tells them apart",
            "Name the column that does depth, site or time",
        )
