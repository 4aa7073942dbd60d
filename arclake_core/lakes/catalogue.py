"""The lakes that can be asked for: ARC-Lake's targets, and the rows of the user's tables."""

import csv
import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.lakes.lake import MAX_LAKE_ID, Lake
from arclake_core.lakes.names import name_key, name_keys

SHIPPED = Path(__file__).parents[1] / "data" / "lakes" / "catalogue.csv"
LISTS = ("v2", "v3")

_MOST_LISTED = 12
_HOW_TO_ADD = "Search with `arclake lakes TEXT`, or add the lake to `lake_table`"


@dataclass(frozen=True)
class Entry:
    """A lake, with what serves only to find it."""

    lake: Lake
    other_names: str = ""
    """Parted by slashes."""
    lists: tuple[str, ...] = ()
    country: str = ""
    named_by_user: bool = False

    @cached_property
    def keys(self) -> frozenset[str]:
        return name_keys(self.lake.name) | name_keys(self.other_names)


class Catalogue:
    """Lakes by id."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self.entries = {e.lake.lake_id: e for e in sorted(entries, key=lambda e: e.lake.lake_id)}

    def select(self, entries: Sequence[int | str], *, any_id: bool = False) -> list[Lake]:
        """The lakes meant by ids, names, `v2` and `v3`: each once, in the order given.

        With `any_id`, an unknown id is a lake of which only its outline will tell.
        """
        lakes = (lake for entry in entries for lake in self._meant_by(str(entry).strip(), any_id))
        return list({lake.lake_id: lake for lake in lakes}.values())

    def search(self, text: str) -> list[Lake]:
        """The lakes with this id, in this list or country, or with this in their name."""
        text = text.strip()
        if not text or text.lower() in LISTS:
            return [e.lake for e in self.entries.values() if not text or text.lower() in e.lists]
        if (lake_id := _as_id(text)) is not None:
            return [self.entries[lake_id].lake] if lake_id in self.entries else []
        key = name_key(text)
        found = [
            entry
            for entry in self.entries.values()
            if (key and any(key in name for name in entry.keys)) or key in name_keys(entry.country)
        ]
        return [entry.lake for entry in sorted(found, key=lambda entry: key not in entry.keys)]

    def similar(self, text: str) -> list[Lake]:
        """A few lakes whose names are spelled nearly so, the nearest first."""
        keys = difflib.get_close_matches(name_key(text), self._by_name, n=3, cutoff=0.7)
        return list(dict.fromkeys(entry.lake for key in keys for entry in self._by_name[key]))

    @cached_property
    def _by_name(self) -> dict[str, list[Entry]]:
        index: dict[str, list[Entry]] = {}
        for entry in self.entries.values():
            for key in sorted(entry.keys):
                index.setdefault(key, []).append(entry)
        return index

    def _meant_by(self, text: str, any_id: bool) -> list[Lake]:
        if text.lower() in LISTS:
            return self.search(text)
        if (lake_id := _as_id(text)) is not None:
            if lake_id in self.entries:
                return [self.entries[lake_id].lake]
            if any_id and 0 < lake_id <= MAX_LAKE_ID:
                return [Lake(lake_id)]
            raise InputError("lakes", f"no lake has the id {lake_id}", _HOW_TO_ADD)
        key = name_key(text)
        fits = self._by_name.get(key, [])
        fits = [e for e in fits if e.named_by_user and key in name_keys(e.lake.name)] or fits
        if len(fits) > 1:
            cause = f"{text!r} fits {len(fits)} lakes: {_listed([e.lake for e in fits])}"
            raise InputError("lakes", cause, "Give the id of the one you mean")
        if not fits:
            parts = re.split(r"\s*[,;]\s*", text)
            if len(parts) > 1 and all(_as_id(p) or name_key(p) in self._by_name for p in parts):
                fix = f"Write a list in brackets, as `lakes: [{', '.join(parts)}]`"
                raise InputError("lakes", f"no lake is named {text!r}", fix)
            near = list(dict.fromkeys(self.similar(text) + (self.search(text) if text else [])))
            hint = f"Did you mean {_listed(near)}? " if near else ""
            raise InputError("lakes", f"no lake is named {text!r}", hint + _HOW_TO_ADD)
        return [fits[0].lake]


def load_catalogue(lake_tables: Sequence[Path] = ()) -> Catalogue:
    """The shipped lakes. Each table in turn adds to them, and its filled cells override."""
    entries = {entry.lake.lake_id: entry for entry in _shipped()}
    for path in lake_tables:
        # Spares the import of numpy where there is no table.
        from arclake_core.lakes.lake_table import read_lake_table

        for lake, country in read_lake_table(Path(path)):
            known = entries.get(lake.lake_id, Entry(Lake(lake.lake_id)))
            given = {key: value for key, value in vars(lake).items() if value not in (None, "")}
            entries[lake.lake_id] = Entry(
                replace(known.lake, **given),
                f"{known.lake.name}/{known.other_names}",
                known.lists,
                country or known.country,
                known.named_by_user or bool(lake.name),
            )
    return Catalogue(entries.values())


@cache
def _shipped() -> tuple[Entry, ...]:
    with SHIPPED.open(encoding="utf-8", newline="") as stream:
        return tuple(
            Entry(
                Lake(int(row["lake_id"]), row["name"], float(row["lat"]), float(row["lon"])),
                row["other_names"],
                tuple(name for name in LISTS if row[f"in_{name}"] == "1"),
            )
            for row in csv.DictReader(stream)
        )


def _as_id(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 20 else None


def _listed(lakes: Sequence[Lake]) -> str:
    shown = [
        lake.label + ("" if lake.lat is None else f" at {lake.lat:.2f}, {lake.lon:.2f}")
        for lake in lakes[:_MOST_LISTED]
    ]
    return "; ".join(shown) + ("; ..." if len(lakes) > _MOST_LISTED else "")
