"""Find the table among the rows of a file: its header, its units and its body."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.tables.cells import SPREADSHEET_ERROR, is_unit, is_value, normalise

MAX_TITLE_ROWS = 500
SAMPLE_ROWS = MAX_TITLE_ROWS + 50

Row = tuple[int, list[str]]
"""A line number and its cells."""

_SUMMARY = re.compile(r"(grand |sub)?totals?:?|(sum|mean|average):?", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(sources?|notes?) ?:.*|end[_ ]data|```|\(\d+ rows?\)", re.IGNORECASE)
# Campbell loggers say, under the units, how each column was sampled.
_SAMPLING = {"", "Smp", "Avg", "Min", "Max", "Tot", "Std"}
# NDBC added this last column during a year, and left it off that year's earlier rows.
_OPTIONAL_LAST_COLUMN = "tide"


@dataclass(frozen=True)
class Layout:
    headings: list[str]
    """Empty strings where the file has no header."""
    units: list[str]
    first_row: int
    """Index of the first row of data."""
    fit: tuple[int, bool, float]
    """Ranks rival readings: expected names found, a header found, share of rows that fit it."""


def find_layout(sample: Sequence[Row], expected: Collection[str]) -> Layout:
    """The layout of a file from its first rows, of which none is blank."""
    rows = [[cell.strip() for cell in cells] for _, cells in sample]
    if rows and "BADC-CSV" in rows[0][:3] and (layout := _badc_layout(rows)):
        return layout
    names = {normalise(name) for name in expected}
    plain = [row for row in rows if not _is_comment(row)]
    width = _commonest(_extent(row) for row in plain[len(plain) // 2 :])
    first_data = next(
        (
            i
            for i, row in enumerate(rows)
            if _extent(row) >= width and any(map(is_value, row)) and not _is_comment(row)
        ),
        None,
    )
    header = _header_index(rows, names, width, first_data)
    if header is None:
        start = first_data or 0
        width = _commonest(len(row) for row in rows[start:])
        return Layout([""] * width, [""] * width, start, (0, False, _share(rows[start:], width)))
    headings = _uncommented(rows[header])
    units, start = _units(rows, header + 1, len(headings))
    if _has_row_names(rows[start:], len(headings)):
        headings, units = ["", *headings], ["", *units]
    share = _share(rows[start:], len(headings))
    return Layout(headings, units, start, (_matches(headings, names), share >= 0.5, share))


def body_rows(path: Path, rows: Iterable[Row], layout: Layout, *, padded: bool) -> Iterator[Row]:
    """The rows of data at the header's width, without comments, repeated headers or totals.

    With `padded`, a row may leave off its last cells: separators show which ones are missing.
    """
    width = len(layout.headings)
    shortest = width - (normalise(layout.headings[-1]) == _OPTIONAL_LAST_COLUMN)
    repeats = (layout.headings, layout.units)
    for line, cells in rows:
        if len(cells) == width and cells[0][:1].isdigit():
            yield line, cells
            continue
        cells = [cell.strip() for cell in cells]
        if _is_aside(cells, width) or _uncommented(cells) in repeats:
            continue
        if _extent(cells) > width or (len(cells) < shortest and not padded):
            raise InputError(
                path,
                f"line {line} has {_extent(cells)} fields where the table has {width}",
                "Give each row one field a column, and quote any that holds the separator",
            )
        yield line, (cells + [""] * width)[:width]


def _header_index(
    rows: list[list[str]], names: set[str], width: int, first_data: int | None
) -> int | None:
    """The row with most expected names; failing that, the fullest row of words above the data."""
    ranked = []
    for i, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        cells = _uncommented(row)
        words = not any(map(is_value, cells))
        above = first_data is None or i < first_data
        matches = _matches(cells, names) if words or not is_value(cells[0]) else 0
        if _is_comment(row) and len(cells) != width:
            continue
        if matches or (words and above and 2 * _extent(cells) > width):
            distinct = len({cell for cell in cells if cell and not is_unit(cell)})
            nearest = -i if first_data is None or not above else i
            ranked.append((len(cells) >= width - 1, matches, words, distinct, above, nearest, i))
    return max(ranked)[-1] if ranked else None


def _matches(cells: list[str], names: set[str]) -> int:
    """How many cells are expected names; in a row of words, a unit or depth may follow a name."""
    found = {normalise(cell) for cell in cells if not is_value(cell)}
    if any(map(is_value, cells)):
        return len(found & names)
    starts = tuple(f"{name}_" for name in names)
    return sum(f"{name}_".startswith(starts) for name in found)


def _units(rows: list[list[str]], start: int, width: int) -> tuple[list[str], int]:
    """The row of units under the header, if any, and the index of the first row of data."""
    if start == len(rows) or any(map(is_value, rows[start])):
        return [""] * width, start
    cells = _uncommented(rows[start])
    end = start + 1
    if end < len(rows) and set(rows[end]) <= _SAMPLING:
        end += 1
    below = rows[end] if end < len(rows) else []
    # A dash may also be a missing value, in a row that has only a name.
    over_values = any(
        is_unit(cell) and cell != "-" and is_value(value)
        for cell, value in zip(cells, below, strict=False)
    )
    if over_values or all(is_unit(cell) for cell in cells if cell):
        return (cells + [""] * width)[:width], end
    return [""] * width, start


def _badc_layout(rows: list[list[str]]) -> Layout | None:
    """BADC-CSV numbers its columns, and names them in `long_name` lines above a `data` line."""
    start = next((i + 1 for i, row in enumerate(rows[:-1]) if row[0].lower() == "data"), None)
    if start is None:
        return None
    described = {row[1]: [*row[2:], ""] for row in rows if row[0] == "long_name" and len(row) > 2}
    columns = [described.get(key, [key, ""]) for key in rows[start][: _extent(rows[start])]]
    fit = (len(columns), True, 1.0)
    return Layout([c[0] for c in columns], [c[1] for c in columns], start + 1, fit)


def _has_row_names(body: list[list[str]], width: int) -> bool:
    """R's write.table numbers the rows in a first column that has no heading."""
    return len(body) > 1 and all(
        len(row) == width + 1 and row[0] == str(i) for i, row in enumerate(body, 1)
    )


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not SPREADSHEET_ERROR.fullmatch(cells[0])


def _is_aside(cells: list[str], width: int) -> bool:
    if _is_comment(cells) and (len(cells) != width or not cells[0][1:2].isalnum()):
        return True
    filled = [cell for cell in cells if cell]
    if _SUMMARY.fullmatch(filled[0]):
        return all(map(is_value, filled[1:]))
    return _FOOTNOTE.fullmatch(filled[0]) is not None and not any(map(is_value, filled))


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("# "), *cells[1:]]


def _extent(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _commonest(widths: Iterable[int]) -> int:
    return max(Counter(widths).items(), key=lambda item: item[::-1], default=(0, 0))[0]


def _share(body: list[list[str]], width: int) -> float:
    body = [row for row in body if not _is_comment(row)]
    fits = [_extent(row) <= width and 2 * len(row) > width for row in body]
    exact = [len(row) == width for row in body]
    return (sum(fits) + sum(exact)) / (2 * len(body)) if body else 1.0
