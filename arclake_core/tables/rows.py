"""Split delimited text, or the sheets of a workbook, into rows of cells."""

import csv
import datetime
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from arclake_core.errors import InputError
from arclake_core.tables.layout import Row
from arclake_core.tables.text import MAX_TEXT_BYTES, refuse_past

MAX_LINE_CHARACTERS = 100_000

BLANKS = " "
BLANKS_AROUND_DATES = "  "
"""Runs of blanks, except the one between a date and its time of day."""
SEPARATORS = ("\t", ";", ",", "|", BLANKS, BLANKS_AROUND_DATES)

_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_FIELD_OR_DATE = re.compile(r'"([^"]*)"|(\d+[-/.]\w+[-/.]\d+ \d\d?:\d\d\S*|\S+)')
_EXCEL_SEPARATOR = re.compile(r'"?sep=.?"?', re.IGNORECASE)


def split_text(path: Path, text: str, separator: str) -> Iterator[Row]:
    """The rows that are not blank."""
    lines = _lines(path, text)
    if separator in (BLANKS, BLANKS_AROUND_DATES):
        yield from _split_at_blanks(lines, _FIELD if separator == BLANKS else _FIELD_OR_DATE)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                if reader.line_num > line and _swallows_rows(cells, separator):
                    raise csv.Error
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            path, f"line {line} opens a quotation mark that is not closed", "Close or remove it"
        ) from error


@contextmanager
def open_sheets(path: Path) -> Iterator[dict[str, Iterator[Row]]]:
    """The rows of each visible sheet of an .xlsx file, by title."""
    import openpyxl

    with path.open("rb") as stream, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which hold values.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _workbook_faults(path):
            size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        refuse_past(path, size, MAX_TEXT_BYTES)
        with _workbook_faults(path):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        yield {s.title: _sheet_rows(path, s) for s in book.worksheets if s.sheet_state == "visible"}


def _lines(path: Path, text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > MAX_LINE_CHARACTERS:
            raise InputError(
                path,
                f"has a line longer than the limit of {MAX_LINE_CHARACTERS:,} characters",
                "Give a table with one record a line",
            )
        line = text[start:end]
        yield "\n" if start == 0 and _EXCEL_SEPARATOR.fullmatch(line.rstrip("\n")) else line
        start = end


def _split_at_blanks(lines: Iterable[str], field: re.Pattern[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if line.startswith("# "):
            line = "#" + line[1:].lstrip()
        if field is _FIELD and '"' not in line:
            cells = line.split()
        else:
            cells = [quoted or bare for quoted, bare in field.findall(line)]
        if "".join(cells).strip():
            yield number, cells


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell of several lines holds what look like further rows, not prose."""
    row = re.compile(rf"\n.*({re.escape(separator)}-?\d|\d{re.escape(separator)}\S)")
    return any(row.search(cell) for cell in cells)


@contextmanager
def _workbook_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            path, f"is not a readable .xlsx workbook ({error})", "Save it again as .xlsx or CSV"
        ) from error


def _sheet_rows(path: Path, sheet: Any) -> Iterator[Row]:
    # Some programs record a wrong size for the sheet.
    sheet.reset_dimensions()
    with _workbook_faults(path):
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_cell_text(value) for value in values]
            if "".join(cells).strip():
                yield number, cells


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return "" if value is None else str(value)
