"""The four datasets of Carrea et al. (2015), from a user's outlines or map."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from arclake_core.errors import InputError
from arclake_core.lakes import gshhg
from arclake_core.lakes.catalogue import Catalogue, load_catalogue
from arclake_core.lakes.centre_labels import identified, name_and_country
from arclake_core.lakes.centres import Centre
from arclake_core.lakes.distance_file import write_distances
from arclake_core.lakes.identifiers import (
    IdentifierMap,
    from_id_mask,
    from_land_water,
    from_outlines,
)
from arclake_core.lakes.islands import cut_islands, missing_islands
from arclake_core.lakes.land_water import Legend, read_legend
from arclake_core.lakes.matching import open_outlines
from arclake_core.lakes.outline import Outline
from arclake_core.lakes.overrides import BOX_COLUMNS, overridden, read_overrides
from arclake_core.lakes.rasters import ID_VARIABLES, MAX_CELLS, Raster, is_raster, open_raster

MAX_CELLS_PER_DEGREE = 3600
CENTRE_COLUMNS = ("lake_id", "name", "country", "lat", "lon", "max_distance_km", *BOX_COLUMNS)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class DistanceOptions:
    """The flags of `arclake distance`."""

    id_field: str | None = None
    lake_table: Path | None = None
    overrides: Path | None = None
    gshhg_islands: bool = False
    cells_per_degree: int = 360
    variable: str | None = None
    water: Sequence[float] = ()
    ids: bool = False
    outlines: Sequence[Path] = ()
    margin_km: float = 10.0

    def __post_init__(self) -> None:
        if not 1 <= self.cells_per_degree <= MAX_CELLS_PER_DEGREE:
            cause, fix = f"is {self.cells_per_degree}", f"Give 1 to {MAX_CELLS_PER_DEGREE}"
            raise InputError("--cells-per-degree", cause, fix)
        if not 0 <= self.margin_km <= 200:
            raise InputError("--margin-km", f"is {self.margin_km:g}", "Give 0 to 200")


@dataclass(frozen=True)
class WaterBodies:
    """A map of identifiers, and what is known of the lakes on it."""

    identifiers: IdentifierMap
    source: str
    water: Sequence[float]
    """The values that were taken for water, in a map of land and water."""
    outlines: Sequence[Outline]
    merged: frozenset[int | None]
    catalogue: Catalogue


@contextmanager
def open_water_bodies(inputs: Sequence[Path], options: DistanceOptions) -> Iterator[WaterBodies]:
    """`inputs` are files or folders of outlines, or one map."""
    catalogue = load_catalogue([options.lake_table] if options.lake_table else [])
    overrides = read_overrides(options.overrides) if options.overrides else []
    first, *others = inputs
    with ExitStack() as stack:
        if not others and not first.is_dir() and is_raster(first):
            outlines = _read_outlines(options.outlines, options, catalogue)
            raster = stack.enter_context(open_raster(first, options.variable))
            identifiers, water = _from_map(raster, outlines, options)
        else:
            outlines = _read_outlines([*inputs, *options.outlines], options, catalogue)
            identifiers, water = _from_outlines(first, outlines, options), ()
        source = ", ".join(path.resolve().name for path in inputs[:5])
        merged = frozenset(override.old_id for override in overrides)
        identifiers = overridden(identifiers, overrides)
        yield WaterBodies(identifiers, source, water, outlines, merged, catalogue)


def map_distances(path: Path, bodies: WaterBodies) -> dict[str, list[Any]]:
    """Write the maps to `path`, and return the table of centres by CENTRE_COLUMNS."""
    centres = write_distances(path, bodies.identifiers, bodies.source)
    lost = sorted({o.lake_id for o in bodies.outlines if o.lake_id} - set(centres) - bodies.merged)
    if lost:
        shown = ", ".join(map(str, lost[:10])) + " ..." * (len(lost) > 10)
        logger.warning("No centre for lakes too small for one cell, or not on the map: %s", shown)
    return _centre_table(centres, bodies)


def _read_outlines(
    paths: Sequence[Path], options: DistanceOptions, catalogue: Catalogue
) -> list[Outline]:
    with open_outlines(paths, options.id_field) as sources:
        outlines = [outline for source in sources for outline in source.within(None)]
    if options.gshhg_islands:
        outlines = [
            replace(o, shape=cut_islands(o.shape, missing_islands(o.shape))) for o in outlines
        ]
    return identified(outlines, catalogue) if outlines else []


def _from_outlines(
    path: Path, outlines: Sequence[Outline], options: DistanceOptions
) -> IdentifierMap:
    if not outlines:
        raise InputError(path, "holds no polygons", "Give the outlines of lakes")
    identifiers = from_outlines(outlines, options.cells_per_degree)
    if not identifiers.windows and len(identifiers.lat) * len(identifiers.lon) > MAX_CELLS:
        cause = f"the map would have more than the limit of {MAX_CELLS:,} cells"
        raise InputError(path, cause, "Lower --cells-per-degree")
    return identifiers


def _from_map(
    raster: Raster, outlines: Sequence[Outline], options: DistanceOptions
) -> tuple[IdentifierMap, Sequence[float]]:
    if options.ids:
        return from_id_mask(raster, Legend()), ()
    legend = read_legend(raster, options.water)
    if raster.name.lower() in ID_VARIABLES and not (options.water or outlines):
        return from_id_mask(raster, legend), ()
    within = (lambda box: outlines) if outlines else gshhg.lake_outlines
    return from_land_water(raster, legend, within, options.margin_km), legend.water


def _centre_table(centres: dict[int, Centre], bodies: WaterBodies) -> dict[str, list[Any]]:
    outline_of = {outline.lake_id: outline for outline in bodies.outlines}
    rows = []
    for lake_id, centre in centres.items():
        labels = name_and_country(lake_id, centre.box, outline_of.get(lake_id), bodies.catalogue)
        rows.append((lake_id, *labels, centre.lat, centre.lon, centre.max_distance_km, *centre.box))
    return {name: [row[place] for row in rows] for place, name in enumerate(CENTRE_COLUMNS)}
