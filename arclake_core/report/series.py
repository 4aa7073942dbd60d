"""A lake's CSV files, read back for its page."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats


@dataclass(frozen=True)
class Columns:
    """One of our own CSV files, which need none of the guesswork that a user's table does."""

    rows: tuple[dict[str, str], ...]

    @classmethod
    def read(cls, path: Path) -> "Columns":
        with path.open(encoding="utf-8", newline="") as stream:
            return cls(tuple(csv.DictReader(stream)))

    def numbers(self, name: str) -> Floats:
        return np.array([row[name] or "nan" for row in self.rows], float)

    def dates(self, name: str) -> np.ndarray:
        return np.array([row[name] for row in self.rows], "datetime64[s]")


@dataclass(frozen=True)
class LakeSeries:
    overpasses: Columns
    days: Columns
    years: Columns
    ice: Columns


def read_series(overpasses: Path, days: Path, years: Path, ice: Path) -> LakeSeries:
    return LakeSeries(*map(Columns.read, (overpasses, days, years, ice)))
