"""Read a column of numbers, with a decimal point or a decimal comma."""

import logging
import re
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.tables.cells import MISSING, SPREADSHEET_ERROR, Column

_PLAIN = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.IGNORECASE)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+(e[-+]?\d+)?", re.IGNORECASE)
_GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")

logger = logging.getLogger(__name__)


def parse_numbers(column: Column, table_marks: Callable[[], set[str]]) -> Floats:
    """The column as float64, NaN where missing.

    `table_marks` gives the decimal marks used in the whole table. It is asked only about a
    column in which every mark could also separate thousands, as in 1,234.
    """
    values = _parse_plain(column.cells)
    if values is None or (_could_be_thousands(column.cells) and table_marks() == {","}):
        cells = column.cells.tolist()
        tidied = {cell: _tidy(cell) for cell in dict.fromkeys(cells)}
        marks = decimal_marks(tidied.values())
        if not marks and any(map(_EITHER.fullmatch, tidied.values())):
            marks = table_marks()
        known = {cell: _parse(column, cell, text, marks) for cell, text in tidied.items()}
        values = np.array([known[cell] for cell in cells], float)
    if (broken := np.isinf(values)).any():
        logger.warning(
            "%s: column %r has %d infinite values or spreadsheet errors, the first on line %d. "
            "They are read as missing.",
            *(column.path, column.heading, broken.sum(), column.lines[broken][0]),
        )
        values[broken] = np.nan
    return values


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells use beyond doubt before a fraction."""
    marks = set()
    for cell in cells:
        if _EITHER.fullmatch(cell):
            continue
        if fraction := _FRACTION.fullmatch(cell):
            marks.add(fraction[1])
        elif "," in cell or "." in cell:
            marks.update(mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell))
    return marks


def _parse_plain(cells: np.ndarray) -> Floats | None:
    if (np.strings.find(cells, "_") >= 0).any():  # Python would read 1_5 as 15
        return None
    try:
        with np.errstate(over="ignore"):
            return np.where((cells == "") | (cells == "NA"), "nan", cells).astype(float)
    except ValueError:
        return None


def _could_be_thousands(cells: np.ndarray) -> bool:
    point = np.strings.find(cells, ".")
    decimals = (np.strings.str_len(cells) - point - 1)[point >= 0]
    return len(decimals) > 0 and bool((decimals == 3).all())


def _tidy(cell: str) -> str:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    if text.lower() in MISSING:
        return ""
    return _GROUP_SPACE.sub("", text.replace("−", "-").replace("–", "-").lstrip("'").rstrip("° "))


def _parse(column: Column, cell: str, text: str, marks: set[str]) -> float:
    if text.lower() in MISSING:
        return np.nan
    if _EITHER.fullmatch(text):
        if "," in text and marks == {"."}:
            return float(text.replace(",", ""))
        if marks != {","} if "," in text else marks == {","}:
            raise column.fault(
                cell,
                "could have three decimals or a thousands separator",
                "Write numbers with a decimal point and no thousands separator",
            )
    elif _GROUPED["."].fullmatch(text):
        text = text.replace(",", "")
    elif _GROUPED[","].fullmatch(text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    if _PLAIN.fullmatch(text):
        return float(text)
    if SPREADSHEET_ERROR.fullmatch(text):
        return np.inf
    raise column.fault(cell, "is not a number", "Correct it, or leave the cell empty")
