"""What a cell of text can be: a name, a value, a unit or a gap."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Ints
from arclake_core.errors import InputError

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "n.a.", "nan", "-nan", "nat", "nd"}
    | {"n.d.", "null", "none", "missing", "no data", "nodata", "mm", "#n/a", "<na>", "\\n"}
)
SPREADSHEET_ERROR = re.compile(r"#(div/0!|value!|ref!|name\?|num!|null!|n/a)", re.IGNORECASE)

_VALUE = re.compile(
    r"[-+−]?[.,]?\d[\d.,:/ TZ+-]*([eE][-+]?\d+|[AP]M|UTC)?|\d\d?[ -][^\W\d]{3,9}[ -]\d{2,4}.*"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(deg(rees?)?[ _.]?|[°º] ?)[cfknewt]?|degrees_\w+|[cfk]|celsius|kelvin|fahrenheit"
    r"|[kcm]?m|met(er|re)s?|ft|feet|[hk]?pa|mbar|%|-|psu|ppt|utc|units?|yyyy.*|[wmj] ?/ ?[ms].*"
    r"|[wm] [ms]\W*[12]|km[2²]|\d+[sdn]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """One column's stripped text, with what a message needs to point at a cell."""

    path: Path
    heading: str
    cells: np.ndarray
    lines: Ints

    def fault(self, cell: str, cause: str, fix: str) -> InputError:
        """The error for the first cell that holds this text."""
        line = self.lines[np.argmax(self.cells == cell)]
        where = f"line {line}, column {shortened(self.heading)}"
        return InputError(self.path, f"{where}: {shortened(cell)} {cause}", fix)


def shortened(text: str) -> str:
    """Text quoted for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def normalise(name: str) -> str:
    """Lower case, without accents, and with `_` for each run of other characters."""
    letters = unicodedata.normalize("NFKD", name.replace("º", "°"))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", plain.casefold()).strip("_")


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, date or time."""
    return _VALUE.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell) is not None
