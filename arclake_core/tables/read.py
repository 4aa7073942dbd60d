"""The one way in for tables that people type or export."""

import logging
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.tables.cells import is_value
from arclake_core.tables.layout import SAMPLE_ROWS, Layout, Row, body_rows, find_layout
from arclake_core.tables.rows import (
    BLANKS,
    SEPARATORS,
    open_sheets,
    split_text,
)
from arclake_core.tables.table import Table
from arclake_core.tables.text import first_bytes, read_text

__all__ = ["Table", "read_table"]

MAX_LINES = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000

_CHUNK_CELLS = 200_000

logger = logging.getLogger(__name__)


def read_table(path: Path, expected: Collection[str] = ()) -> Table:
    """Read delimited text, plain or gzipped, or an .xlsx workbook. The content tells which.

    `expected` holds names that columns may have, or start with. They help to tell the header
    from titles above it, and to choose the sheet; none of them has to be present.
    """
    path = Path(path)
    if first_bytes(path, 4) == b"PK\x03\x04":
        return _read_workbook(path, expected)
    text = read_text(path)
    lines = text.count("\n")
    _check_size(path, 1, lines)
    separator, layout = _choose_separator(path, text, expected)
    _check_size(path, len(layout.headings), lines)
    return _gather(path, split_text(path, text, separator), layout, separator)


def _choose_separator(path: Path, text: str, expected: Collection[str]) -> tuple[str, Layout]:
    """The first separator that plainly fits, else the one that fits best."""
    readings, faults = [], []
    for separator in SEPARATORS:
        is_blank = separator.startswith(BLANKS)
        if not (is_blank or separator == "," or separator in text):
            continue
        try:
            sample = _sample(path, split_text(path, text, separator))
        except InputError as fault:
            faults.append(fault)
            continue
        layout = find_layout(sample, expected)
        names, has_header, share = layout.fit
        is_split = len(layout.headings) > 1 and share >= 0.5
        if is_split and has_header and not is_blank and share > 0.9 and (names or not expected):
            return separator, layout
        if is_blank and not any(is_value(cell) for _, row in sample for cell in row):
            continue  # names of several words, or cells that another separator parts
        if is_split or separator == ",":
            rank = (is_split, names, has_header and not is_blank, share)
            readings.append((rank, separator, layout))
    best = max(readings, key=lambda reading: reading[0], default=None)
    if best is None or (faults and best[2].fit[1:] != (True, 1.0)):
        raise faults[0]
    return best[1], best[2]


def _read_workbook(path: Path, expected: Collection[str]) -> Table:
    with open_sheets(path) as sheets:
        samples = {title: _sample(path, rows) for title, rows in sheets.items()}
        layouts = {title: find_layout(rows, expected) for title, rows in samples.items() if rows}
        if not layouts:
            raise _empty(path)
        title = max(layouts, key=lambda t: (layouts[t].fit[0], len(layouts[t].headings) > 1))
        layout = layouts[title]
        if alike := [t for t in layouts if t != title and layouts[t].fit[0] == layout.fit[0]]:
            logger.warning("%s: only the sheet %r is read, not %s.", path, title, alike)
        return _gather(path, chain(samples[title], sheets[title]), layout, "")


def _sample(path: Path, rows: Iterator[Row]) -> list[Row]:
    sample = []
    for row in islice(rows, SAMPLE_ROWS):
        _check_size(path, len(row[1]), 1)
        sample.append(row)
    return sample


def _gather(path: Path, rows: Iterator[Row], layout: Layout, separator: str) -> Table:
    """Pack the body into string arrays a chunk at a time: a quarter the size of Python's lists."""
    width = len(layout.headings)
    if width == 0:
        raise _empty(path)
    padded = not separator.startswith(BLANKS)
    body = body_rows(path, islice(rows, layout.first_row, None), layout, padded=padded)
    text = np.dtypes.StringDType()
    blocks, lines = [np.empty((0, width), text)], [np.empty(0, np.int64)]
    while chunk := list(islice(body, _CHUNK_CELLS // width)):
        lines.append(np.array([line for line, _ in chunk]))
        blocks.append(np.strings.strip(np.array([cells for _, cells in chunk], text)))
        _check_size(path, width, sum(map(len, lines)))
    columns = [np.concatenate([block[:, i] for block in blocks]) for i in range(width)]
    return Table(path, layout.headings, layout.units, columns, np.concatenate(lines), separator)


def _check_size(path: Path, columns: int, rows: int) -> None:
    if rows > MAX_LINES or columns > MAX_COLUMNS or columns * rows > MAX_CELLS:
        raise InputError(
            path,
            f"is past the limit of {MAX_LINES:,} lines, {MAX_COLUMNS:,} columns or "
            f"{MAX_CELLS:,} cells",
            "Drop the columns that are not needed, or split it into several files",
        )


def _empty(path: Path) -> InputError:
    return InputError(path, "is empty", "Give a table with a header row and data")
