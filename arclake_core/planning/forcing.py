"""Which forcing tables can affect a lake, by the rules with which FLake's prior picks them."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.lakes.lake import Lake
from arclake_core.prior.first.lake_forcing import (
    has_name,
    ids_in,
    stem_of,
    words_in,
)
from arclake_core.prior.flake.forcing_table import read_forcing_table


def read_lake_ids(path: Path) -> list[int] | None:
    """The ids in a table's `lake_id` column, if it has one. None if it cannot be read."""
    try:
        table = read_forcing_table(path)
        ids = table.numbers(column) if (column := table.find("lake_id")) else np.empty(0)
    except InputError:
        return None
    return [int(each) for each in np.unique(ids[np.isfinite(ids)])]


def without_id(tables: Sequence[Path]) -> list[Path]:
    """The tables whose name has no lake id, so that their content must be looked at."""
    return [path for path in tables if not ids_in(stem_of(path))]


class ForcingTables:
    """Indexed, as there may be a table for each of thousands of lakes."""

    def __init__(self, tables: Sequence[Path], held: dict[Path, list[int] | None]) -> None:
        """`held` has `read_lake_ids` of each table that is `without_id`."""
        # A faulty table stops every lake that opens it, and a lone one may serve them all.
        self._for_all = [path for path, ids in held.items() if ids is None]
        self._for_all += tables if len(tables) == 1 else []
        self._by_id: dict[int, list[Path]] = defaultdict(list)
        self._by_word: dict[str, list[Path]] = defaultdict(list)
        for path in tables:
            for lake_id in (*ids_in(stem_of(path)), *(held.get(path) or ())):
                self._by_id[lake_id].append(path)
            for word in words_in(stem_of(path)):
                self._by_word[word].append(path)

    def of(self, lake: Lake) -> list[Path]:
        alike = {path for word in words_in(lake.name) for path in self._by_word.get(word, ())}
        named = (path for path in alike if has_name(stem_of(path), lake.name))
        return sorted({*self._for_all, *self._by_id.get(lake.lake_id, ()), *named})
