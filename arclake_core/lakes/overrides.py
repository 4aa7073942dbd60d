"""The user's table of corrections to water-body identifiers."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from arclake_core.arrays import Ints
from arclake_core.errors import InputError
from arclake_core.grids import Box
from arclake_core.lakes.identifiers import LAND, IdentifierMap
from arclake_core.lakes.lake import MAX_LAKE_ID
from arclake_core.tables.read import read_table

BOX_COLUMNS = ("lat_min", "lat_max", "lon_min", "lon_max")


@dataclass(frozen=True)
class Override:
    """Water that has `old_id` and is in `box` becomes `new_id`. Either condition may be absent."""

    old_id: int | None
    new_id: int
    box: Box | None


def read_overrides(path: Path) -> list[Override]:
    """From the columns `new_id`, and `lake_id` or a box or both."""
    table = read_table(path, ("lake_id", "new_id", *BOX_COLUMNS))
    new_ids = table.numbers(table.require("new_id"))
    old_ids, *edges = (
        table.numbers(name) if table.find(name) else np.full(len(table), np.nan)
        for name in ("lake_id", *BOX_COLUMNS)
    )
    overrides = []
    for line, old, new, box in zip(table.lines, old_ids, new_ids, np.transpose(edges), strict=True):
        has_box = not np.isnan(box).all()
        if not _is_id(new) or not (_is_id(old) or (np.isnan(old) and has_box)):
            fix = (
                "Give new_id, with the lake_id that it replaces or a box or both, as whole numbers"
            )
            raise InputError(path, f"line {line} does not say which water takes which id", fix)
        if has_box and not (np.isfinite(box).all() and -90 <= box[0] <= box[1] <= 90):
            fix = f"Give all of {', '.join(BOX_COLUMNS)}, in degrees"
            raise InputError(path, f"line {line} has no valid box", fix)
        old_id = None if np.isnan(old) else int(old)
        overrides.append(Override(old_id, int(new), Box(*box) if has_box else None))
    return overrides


def overridden(identifiers: IdentifierMap, overrides: list[Override]) -> IdentifierMap:
    """The map with each override applied in turn. Land stays land."""

    def read(rows: slice, columns: slice) -> Ints:
        ids = identifiers.read(rows, columns)
        lat, lon = identifiers.lat[rows], identifiers.lon[columns]
        for override in overrides:
            chosen = ids != LAND if override.old_id is None else ids == override.old_id
            if box := override.box:
                width = box.east - box.west + 360 * (box.east < box.west)
                chosen &= ((lat >= box.south) & (lat <= box.north))[:, None]
                chosen &= (lon - box.west) % 360 <= width
            ids[chosen] = override.new_id
        return ids

    return replace(identifiers, read=read)


def _is_id(value: float) -> bool:
    return 0 <= value <= MAX_LAKE_ID and value == int(value)
