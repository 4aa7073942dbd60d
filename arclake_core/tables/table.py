"""A table of text, whose columns are read as names, numbers or times on request."""

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.tables.cells import Column, normalise, shortened
from arclake_core.tables.dates import Stamps, parse_clocks, parse_stamps
from arclake_core.tables.numbers import decimal_marks, parse_numbers

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_FORMULA_GUARD = re.compile(r"^'(?=[-=+@])")


class Table:
    """Columns go by normalised name: `Depth (m)` is `depth_m`, and a nameless third `column_3`."""

    def __init__(
        self,
        path: Path,
        headings: Sequence[str],
        units: Sequence[str],
        cells: Sequence[np.ndarray],
        lines: Ints,
        separator: str,
    ) -> None:
        self.path = path
        self.lines = lines
        """The line of the file that each row came from, counted from 1."""
        self.has_header = any(headings)
        self._separator = separator
        self._columns: dict[str, Column] = {}
        self._units: dict[str, str] = {}
        self._repeated: set[str] = set()
        for i, (heading, unit, column) in enumerate(zip(headings, units, cells, strict=True), 1):
            if not heading and self.has_header and not (column != "").any():
                continue
            name = normalise(heading) or f"column_{i}"
            if name == "mm" and i > 1 and normalise(headings[i - 2]) == "hh":
                name = "minute"  # as in YYYY MM DD hh mm
            if name in self._columns and not np.array_equal(column, self._columns[name].cells):
                self._repeated.add(name)
            while name in self._columns:
                name += f"_column_{i}"
            self._columns[name] = Column(path, heading or str(i), column, lines)
            self._units[name] = unit
        self.columns = tuple(self._columns)

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *aliases: str) -> str | None:
        """The column named by the first alias that names one. Word breaks do not count."""
        for alias in map(normalise, aliases):
            if alias in self._columns:
                return alias
            for name in self.columns:
                if name.replace("_", "") == alias.replace("_", ""):
                    return name
        return None

    def require(self, *aliases: str) -> str:
        """As `find`, but it is an error if there is none."""
        if (name := self.find(*aliases)) is None:
            raise self.lacks(f"column {aliases[0]!r}", f"Name one {' or '.join(aliases[:4])}")
        return name

    def lacks(self, what: str, fix: str) -> InputError:
        """The error for an absent column, which lists those present."""
        names = ", ".join(shortened(self.heading(name)) for name in self.columns[:12])
        found = f"its columns are {names}" if self.has_header else "it has no header row"
        return InputError(self.path, f"has no {what}: {found}", fix)

    def heading(self, column: str) -> str:
        """The column's name as the file spells it."""
        return self._columns[column].heading

    def unit(self, column: str) -> str:
        """The normalised unit from a row of units, else from brackets in the heading, else ''."""
        bracketed = _BRACKETED.search(self.heading(column))
        return normalise(self._units[column] or (bracketed[1] if bracketed else ""))

    def text(self, column: str) -> list[str]:
        """Stripped cells, without the apostrophe that keeps a spreadsheet from computing them."""
        cells = self._column(column).cells.tolist()
        return [_FORMULA_GUARD.sub("", cell) if cell[:1] == "'" else cell for cell in cells]

    def numbers(self, column: str) -> Floats:
        """float64, with NaN for empty cells and for words such as NA. Codes like -999 are kept."""
        return parse_numbers(self._column(column), lambda: self._decimal_marks)

    def times(
        self, column: str, date_order: str | None = None, setting: str = "date_order"
    ) -> Floats:
        """Seconds since 1970, NaN where empty. Times written with no zone are taken as UTC.

        `date_order` is dmy, mdy or ymd. `setting` is what the user calls it, for the error.
        """
        return self.stamps(column, date_order, setting).seconds

    def stamps(
        self, column: str, date_order: str | None = None, setting: str = "date_order"
    ) -> Stamps:
        """As `times`, with which rows gave a time of day and a zone."""
        return parse_stamps(self._column(column), date_order, setting)

    def clocks(self, column: str) -> Stamps:
        """Times of day, as seconds after midnight."""
        return parse_clocks(self._column(column))

    def _column(self, name: str) -> Column:
        if name not in self._columns:
            name = self.require(name)
        if name in self._repeated:
            raise InputError(
                self.path,
                f"has more than one column named {shortened(self.heading(name))}",
                "Rename or delete all but one",
            )
        return self._columns[name]

    @cached_property
    def _decimal_marks(self) -> set[str]:
        sample = (cell for column in self._columns.values() for cell in column.cells[:2000])
        marks = decimal_marks(sample)
        if not self._separator:
            return marks | {"."}  # a workbook's own numbers always have a point
        has_commas = any((np.strings.find(c.cells, ",") >= 0).any() for c in self._columns.values())
        return marks or ({","} if self._separator == ";" and has_commas else set())
