"""Write CSV in which text stays text when a spreadsheet opens it."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from arclake_core.files import replacing

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def write_csv(
    path: Path,
    columns: Mapping[str, Sequence[Any] | np.ndarray],
    decimals: int | Mapping[str, int] = 3,
) -> None:
    """Write columns of equal length as UTF-8 CSV, all or nothing.

    Floats get `decimals` places, which may be given by column (3 for those left out). NaN, NaT
    and None are empty cells, booleans 1 or 0, and datetime64 values ISO 8601. Text that a
    spreadsheet would take for a formula gets a leading apostrophe, which `read_table` removes.
    """
    formatted = [
        _format_column(values, decimals if isinstance(decimals, int) else decimals.get(name, 3))
        for name, values in columns.items()
    ]
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(map(_format_text, columns)) + "\n")
        stream.writelines(",".join(row) + "\n" for row in zip(*formatted, strict=True))


def _format_column(values: Sequence[Any] | np.ndarray, decimals: int) -> list[str]:
    if isinstance(values, np.ndarray):
        if values.dtype.kind == "M":
            return np.where(np.isnat(values), "", np.datetime_as_string(values)).tolist()
        values = values.tolist()
    return [_format_cell(value, decimals) for value in values]


def _format_cell(value: object, decimals: int) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:z.{decimals}f}" if math.isfinite(value) else ""
    if isinstance(value, int | np.integer | np.bool_):
        return str(int(value))
    return "" if value is None else _format_text(str(value))


def _format_text(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
