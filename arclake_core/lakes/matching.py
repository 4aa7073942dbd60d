"""Find a lake's own outline among the user's files, else in GSHHG."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

import shapely

from arclake_core.errors import InputError
from arclake_core.grids import Box
from arclake_core.lakes import gshhg
from arclake_core.lakes.id_masks import IdMask
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.locations import location_of
from arclake_core.lakes.names import name_keys
from arclake_core.lakes.outline import Outline, boxes_meet, padded
from arclake_core.lakes.outline_sources import WKT_SUFFIXES, list_outlines
from arclake_core.lakes.rasters import is_raster
from arclake_core.lakes.region import NoOutlineError
from arclake_core.lakes.vectors import WktFile, ids_meaning, open_vector

# Our choices.
LABELLED_KM = 30.0
"""How far a lake's position may be from the box of the outline that bears its id or name."""
UNLABELLED_KM = 2.0
"""How far it may be from the shore of an outline that bears neither."""

logger = logging.getLogger(__name__)


class Source(Protocol):
    """An open file of outlines. Both methods may return more than they must."""

    def labelled(self, lake: Lake) -> list[Outline]: ...

    def within(self, box: Box | None) -> list[Outline]: ...


@contextmanager
def open_outlines(paths: Sequence[Path], id_field: str | None = None) -> Iterator[list[Source]]:
    """Open files of outlines, and those in folders."""
    with ExitStack() as stack:
        sources: list[Source] = []
        for path in list_outlines(paths):
            if is_raster(path):
                sources.append(IdMask(path, stack))
            elif path.suffix.lower() in WKT_SUFFIXES:
                sources.append(WktFile(path))
            else:
                sources += open_vector(path, id_field)
        yield sources


def outlines_within(sources: Sequence[Source], box: Box) -> list[Outline]:
    """The outlines whose boxes meet a box."""
    return [o for source in sources for o in source.within(box) if boxes_meet(o.box, box)]


def own_outline(lake: Lake, sources: Sequence[Source]) -> Outline | None:
    """The outline with the lake's id, else its name, else its position.

    Lists number their lakes differently and names repeat, so neither is believed of an outline
    far from the lake's position.
    """
    offered = [outline for source in sources for outline in source.labelled(lake)]
    by_id = [outline for outline in offered if outline.lake_id in ids_meaning(lake)]
    by_name = [outline for outline in offered if name_keys(outline.name) & name_keys(lake.name)]
    if len(by_id) > 1:
        raise repeated_id(by_id)
    if lake.lat is None or lake.lon is None:
        alone = offered if len(sources) == len(offered) == 1 and not offered[0].lake_id else []
        return _only(lake, by_id or by_name or alone)
    location = location_of(lake)
    lat, lon = (location.lat, location.lon) if location else (lake.lat, lake.lon)
    around = padded(Box(lake.lat, lake.lat, lake.lon, lake.lon), LABELLED_KM)
    if near := [outline for outline in by_id + by_name if boxes_meet(outline.box, around)]:
        return near[0] if near[0] in by_id else min(near, key=lambda o: o.km_from(lat, lon))
    for y, x in dict.fromkeys([(lat, lon), (lake.lat, lake.lon)]):
        if found := _at(outlines_within(sources, padded(Box(y, y, x, x), UNLABELLED_KM)), y, x):
            if by_id:
                message = "%s: the id of %s is on an outline elsewhere, so it is found by position."
                logger.warning(message, by_id[0].source, lake.label)
            return found
    _refuse_misplaced(lake, offered, by_id + by_name, around)
    return None


def gshhg_outline(lake: Lake) -> Outline:
    """The lake in GSHHG: by the shipped table if it is one of ARC-Lake's, else by position."""
    if lake.lat is None or lake.lon is None:
        fix = "Give its lat and lon in `lake_table`, or put its id or name on one of the `outlines`"
        raise NoOutlineError(lake.label, "has no outline and no position", fix)
    location = location_of(lake)
    spot = Box(lake.lat, lake.lat, lake.lon, lake.lon)
    if location:
        nearby = gshhg.lake_outlines(padded(spot, 2 * location.reach_km + LABELLED_KM))
        found = next((outline for outline in nearby if outline.lake_id == lake.lake_id), None)
    else:
        found = _at(gshhg.lake_outlines(padded(spot, UNLABELLED_KM)), lake.lat, lake.lon)
    if found is None:
        raise NoOutlineError(
            lake.label,
            f"has no outline, and GSHHG does not have it at {lake.lat:.3f}, {lake.lon:.3f}",
            "Add its polygon to `outlines` (with day imagery a circle will do)"
            + ("" if location else ", or correct its lat and lon in `lake_table`"),
        )
    return found


def repeated_id(outlines: Sequence[Outline]) -> InputError:
    """The error for several outlines with one id."""
    return InputError(
        " and ".join(dict.fromkeys(outline.source for outline in outlines)),
        f"the id {outlines[0].lake_id} is repeated, on {len(outlines)} outlines",
        "Give each lake its own id, and join the parts of one lake into a multipolygon",
    )


def _only(lake: Lake, outlines: Sequence[Outline]) -> Outline | None:
    if len(outlines) > 1:
        cause = f"{len(outlines)} outlines are named {lake.name!r}"
        raise InputError(outlines[0].source, cause, "Give the lake's lat and lon in `lake_table`")
    return outlines[0] if outlines else None


def _at(outlines: Sequence[Outline], lat: float, lon: float) -> Outline | None:
    """The outline that holds a point, else the nearest within UNLABELLED_KM."""
    distances = [outline.km_from(lat, lon) for outline in outlines]
    least = min(distances, default=UNLABELLED_KM + 1)
    return outlines[distances.index(least)] if least <= UNLABELLED_KM else None


def _refuse_misplaced(
    lake: Lake, offered: Sequence[Outline], labelled: Sequence[Outline], around: Box
) -> None:
    for outline in offered:
        south, north, west, east = outline.box
        if boxes_meet(Box(west, east, south, north), around) and not boxes_meet(
            outline.box, around
        ):
            cause = f"the outline of {lake.label} has its axes swapped"
            raise InputError(outline.source, cause, "Write each point as longitude, then latitude")
    for outline in labelled:
        middle = shapely.centroid(outline.shape)
        raise InputError(
            outline.source,
            f"the outline for {lake.label} is at {middle.y:.2f}, {middle.x:.2f}, but the lake is "
            f"at {lake.lat:.2f}, {lake.lon:.2f}",
            "If that outline is the lake you mean, give its name, lat and lon in `lake_table`",
        )
