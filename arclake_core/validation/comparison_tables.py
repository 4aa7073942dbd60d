"""Read the tables that `arclake compare` takes: dated values, and classes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.tables.cells import MISSING, is_value, normalise, shortened
from arclake_core.tables.read import Table, read_table
from arclake_core.validation.comparisons import MAX_CLASSES, Confusion, cross_tabulate
from arclake_core.validation.timestamps import TIME_NAMES, read_stamps

REFERENCE_NAMES = ("reference", "insitu", "in_situ", "observed", "truth", "measured")
PRODUCT_NAMES = ("product", "satellite", "classified", "predicted", "retrieved")

_MISSING_CODES = (-999, -9999, -99999)
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_NOT_VALUES = re.compile(r"(^|_)(date|datetime|time|timestamp|year|month|day|hour|id|lat|lon)(_|$)")
_ANCILLARY = re.compile(r"uncert|error|flag|quality|sigma|std")
_COUNT = re.compile(r"(\d+|\d{1,3}([,. '\u00a0\u202f]\d{3})+)([.,]0)?")


@dataclass(frozen=True)
class Dated:
    """Finite values in order of time; arrays are (n,)."""

    time: Floats
    values: Floats
    metres: float | None
    """The unit in metres, if the table states a length."""

    def medians(self, step: float = 1.0) -> "Dated":
        """One value for each `step` seconds that has any."""
        times, first = np.unique(self.time // step * step, return_index=True)
        if len(times) == len(self.time):
            return Dated(times, self.values, self.metres)
        medians = [np.median(part) for part in np.split(self.values, first[1:])]
        return Dated(times, np.array(medians), self.metres)


def read_dated(
    path: Path, column: str | None, flag: str, date_order: str | None, likely: Sequence[str] = ()
) -> Dated:
    """The dates of a table, and the column chosen as in `value_column`."""
    table = read_table(path, (*TIME_NAMES, *likely, *filter(None, [column])))
    time = read_stamps(table, date_order, "--date-order")[0].seconds
    name = value_column(table, column, flag, likely, alone=True)
    values = read_values(table, name)
    rows = np.flatnonzero(np.isfinite(time + values))
    if len(rows) == 0:
        raise InputError(path, "has no row with both a date and a value", "Check the file")
    rows = rows[np.argsort(time[rows], kind="stable")]
    unit = table.unit(name) or name.rpartition("_")[2]
    return Dated(time[rows], values[rows], _METRES.get(unit))


def value_column(
    table: Table, chosen: str | None, flag: str, likely: Sequence[str], *, alone: bool = False
) -> str:
    """The column chosen, or the one with a likely word in its name.

    With `alone`, the table's only column of numbers will do as well.
    """
    if chosen:
        return table.require(chosen)
    names = [c for c in table.columns if not _NOT_VALUES.search(c) and not _ANCILLARY.search(c)]
    found = [name for name in names if any(f"_{word}_" in f"_{name}_" for word in likely)]
    if alone and not found:
        found = [name for name in names if any(map(is_value, table.text(name)))]
    if len(found) != 1:
        what = "value" if alone or not likely else likely[0]
        raise table.lacks(f"one column that is plainly the {what}", f"Choose it with {flag}")
    return found[0]


def read_values(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    return np.where(np.isin(values, _MISSING_CODES), np.nan, values)


def read_confusion(path: Path, column: str | None, reference_column: str | None) -> Confusion:
    """From a square table of counts, reference classes down its side, or from rows of labels."""
    chosen = filter(None, (column, reference_column))
    table = read_table(path, (*REFERENCE_NAMES, *PRODUCT_NAMES, "count", *chosen))
    side = [normalise(label) for label in table.text(table.columns[0])]
    if 1 < len(side) == len(set(side)) and set(side) <= set(table.columns[1:]):
        return Confusion(tuple(side), np.column_stack([_counts(table, name) for name in side]))
    names = (
        value_column(table, reference_column, "--reference-column", REFERENCE_NAMES),
        value_column(table, column, "--column", PRODUCT_NAMES),
    )
    labels = np.array([[_class(cell) for cell in table.text(name)] for name in names], str)
    count = table.find("count", "n", "pixels")
    weights = _counts(table, count) if count else np.ones(len(table))
    known = (labels != "").all(axis=0)
    if not 0 < len(np.unique(labels[:, known])) <= MAX_CLASSES:
        raise InputError(path, f"does not have 1 to {MAX_CLASSES} classes", "Check its columns")
    return cross_tabulate(labels[0, known], labels[1, known], weights[known])


def _class(cell: str) -> str:
    return "" if cell.lower() in MISSING else re.sub(r"^(\d+)[.,]0+$", r"\1", cell.lower()[:60])


def _counts(table: Table, column: str) -> Floats:
    """Counts are whole, so any mark in them separates thousands."""
    counts = []
    for line, cell in zip(table.lines, table.text(column), strict=True):
        if (match := _COUNT.fullmatch(cell or "0")) is None:
            cause = f"line {line}, column {table.heading(column)!r}: {shortened(cell)} is no count"
            raise InputError(table.path, cause, "Give whole numbers of pixels")
        counts.append(float(re.sub(r"\D", "", match[1])))
    return np.array(counts)
