"""Pairs of satellite and in situ temperatures, and their file."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import to_dates
from arclake_core.tables.read import read_table
from arclake_core.tables.write import write_csv

PIXEL, CELL, LAKE_MEAN = "pixel", "cell", "lake_mean"
RECOMMENDED = "4-5"
UNGRADED = "ungraded"
"""The quality level of a product that has none."""

_TEXT = ("site", "kind", "quality_level")


@dataclass(frozen=True)
class Matchups:
    """Each array is (match-ups,)."""

    lake_id: Ints
    site: np.ndarray
    kind: np.ndarray
    """What was compared with the site: a pixel, a cell or the lake mean."""
    time: Floats
    """The satellite's, in seconds since 1970."""
    quality_level: np.ndarray
    """Text, 1 to 5. A lake mean is taken at each level, and once more over 4-5 together."""
    lswt: Floats
    """K."""
    uncertainty: Floats
    """K, one sigma, of `lswt`."""
    insitu: Floats
    """K."""
    distance_km: Floats
    """To the centre of the pixel or cell; NaN for a lake mean."""
    hours_apart: Floats
    """Satellite less in situ; NaN for a match by day."""

    def __len__(self) -> int:
        return len(self.time)

    @classmethod
    def join(cls, parts: Iterable["Matchups"]) -> "Matchups":
        parts = list(parts)
        return cls(
            **{
                f.name: np.concatenate([_no_values(f.name), *(getattr(p, f.name) for p in parts)])
                for f in fields(cls)
            }
        )

    def take(self, index: Ints | Bools) -> "Matchups":
        return Matchups(**{f.name: getattr(self, f.name)[index] for f in fields(self)})

    @property
    def difference(self) -> Floats:
        """Satellite less in situ, K."""
        return self.lswt - self.insitu

    @property
    def on_grid(self) -> "Matchups":
        """Those of the gridded product: cells and lake means."""
        return self.take(self.kind != PIXEL)

    @property
    def on_pixels(self) -> "Matchups":
        return self.take(self.kind == PIXEL)

    @property
    def levels(self) -> tuple[str, ...]:
        """The rows of a table of statistics."""
        ungraded = (UNGRADED,) if (self.quality_level == UNGRADED).any() else ()
        return ("5", "4", "3", "2", "1", RECOMMENDED, *ungraded)

    @property
    def headline_level(self) -> str:
        """The level to show alone: 4-5 if it has match-ups, else the best that has."""
        order = (RECOMMENDED, UNGRADED, "3", "2", "1")
        return next((level for level in order if len(self.at(level))), RECOMMENDED)

    def at(self, level: str) -> "Matchups":
        chosen = self.quality_level == level
        if level == RECOMMENDED:
            good = (self.quality_level == "4") | (self.quality_level == "5")
            chosen |= good & (self.kind != LAKE_MEAN)
        return self.take(chosen)


def write_matchups(path: Path, matchups: Matchups) -> None:
    columns = {f.name: getattr(matchups, f.name) for f in fields(matchups)}
    write_csv(path, columns | {"time": to_dates(matchups.time), "difference": matchups.difference})


def read_matchups(path: Path) -> Matchups:
    names = [f.name for f in fields(Matchups)]
    table = read_table(path, names)

    def column(name: str) -> np.ndarray:
        if name in _TEXT:
            return np.array(table.text(name), str)
        values = table.times(name) if name == "time" else table.numbers(name)
        return values.astype(_no_values(name).dtype)

    return Matchups(**{name: column(name) for name in names})


def _no_values(name: str) -> np.ndarray:
    return np.empty(0, str if name in _TEXT else np.int64 if name == "lake_id" else float)
