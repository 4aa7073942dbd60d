"""Give every outline of a source an id, and every id a name, for a table of centres."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from arclake_core.grids import Box
from arclake_core.lakes.catalogue import Catalogue
from arclake_core.lakes.matching import LABELLED_KM, repeated_id
from arclake_core.lakes.names import name_key, name_keys
from arclake_core.lakes.outline import Outline, boxes_meet, padded

logger = logging.getLogger(__name__)


def identified(outlines: Sequence[Outline], catalogue: Catalogue) -> list[Outline]:
    """An outline with no id takes that of its name in the user's table of lakes.

    If there are no ids at all, the outlines are numbered in order.
    """
    named = {
        key: lake_id
        for lake_id, entry in catalogue.entries.items()
        if entry.named_by_user
        for key in name_keys(entry.lake.name)
    }
    outlines = [replace(o, lake_id=o.lake_id or named.get(name_key(o.name))) for o in outlines]
    if not any(outline.lake_id for outline in outlines):
        logger.warning("The outlines have no ids, so they are numbered from 1. See --id-field.")
        return [replace(outline, lake_id=i) for i, outline in enumerate(outlines, 1)]
    seen: set[int | None] = set()
    for outline in outlines:
        if outline.lake_id and outline.lake_id in seen:
            raise repeated_id([other for other in outlines if other.lake_id == outline.lake_id])
        seen.add(outline.lake_id)
    return outlines


def name_and_country(
    lake_id: int, box: Box, outline: Outline | None, catalogue: Catalogue
) -> tuple[str, str]:
    """From the user's table, else the outline, else the shipped lake of that id and place."""
    name, country = (outline.name, outline.country) if outline else ("", "")
    if entry := catalogue.entries.get(lake_id):
        lake = entry.lake
        around = padded(box._replace(east=box.east + 360 * (box.east < box.west)), LABELLED_KM)
        if lake.lat is None or lake.lon is None:
            is_there = True
        else:
            is_there = boxes_meet(around, Box(lake.lat, lake.lat, lake.lon, lake.lon))
        if is_there and entry.named_by_user:
            return lake.name, entry.country or country
        if is_there or (entry.named_by_user and not name):
            return name or lake.name, country or entry.country
    return name, country
