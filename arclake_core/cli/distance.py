"""`arclake distance`: the four datasets of Carrea et al. (2015), from outlines or a map."""

import argparse
import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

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
from arclake_core.lakes.overrides import overridden, read_overrides
from arclake_core.lakes.rasters import ID_VARIABLES, MAX_CELLS, is_raster, open_raster
from arclake_core.tables.write import write_csv

MAX_CELLS_PER_DEGREE = 3600

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        type=Path,
        nargs="+",
        metavar="OUTLINES_OR_MASK",
        help="files or folders of outlines, or one netCDF or GeoTIFF map of water or of lake ids",
    )
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="for the two results")
    add("--id-field", metavar="NAME", help="the outlines' field of lake ids")
    add("--lake-table", type=Path, metavar="FILE", help="names and countries, by lake_id")
    add("--overrides", type=Path, metavar="FILE", help="a table of ids to merge or change")
    add("--gshhg-islands", action="store_true", help="cut the islands that outlines lack")

    add = parser.add_argument_group("from outlines").add_argument
    add("--cells-per-degree", type=int, default=360, metavar="N", help="default: 360")

    add = parser.add_argument_group("from a map").add_argument
    add("--variable", metavar="NAME", help="which map of a netCDF file")
    add("--water", type=float, nargs="+", default=[], metavar="VALUE", help="its values for water")
    add("--ids", action="store_true", help="its positive values are lake ids")
    add(
        "--outlines",
        type=Path,
        nargs="+",
        default=[],
        metavar="PATH",
        help="the outlines that give its water ids (default: GSHHG, with ARC-Lake's ids)",
    )
    add(
        "--margin-km",
        type=float,
        default=10.0,
        metavar="KM",
        help="how far an id spreads through water from its outline (default: 10)",
    )


def run(arguments: argparse.Namespace) -> None:
    """Write distance.nc and centres.csv."""
    maps, table = arguments.output / "distance.nc", arguments.output / "centres.csv"
    _check(arguments, [maps, table])
    catalogue = load_catalogue([arguments.lake_table] if arguments.lake_table else [])
    overrides = read_overrides(arguments.overrides) if arguments.overrides else []
    first, *others = arguments.inputs
    with ExitStack() as stack:
        if not others and not first.is_dir() and is_raster(first):
            outlines = _read_outlines(arguments.outlines, arguments, catalogue)
            identifiers = _from_map(first, outlines, arguments, stack)
        else:
            outlines = _read_outlines(arguments.inputs + arguments.outlines, arguments, catalogue)
            if not outlines:
                raise InputError(first, "holds no polygons", "Give the outlines of lakes")
            identifiers = from_outlines(outlines, arguments.cells_per_degree)
            if not identifiers.windows and len(identifiers.lat) * len(identifiers.lon) > MAX_CELLS:
                cause = f"the map would have more than the limit of {MAX_CELLS:,} cells"
                raise InputError(first, cause, "Lower --cells-per-degree")
        source = ", ".join(path.resolve().name for path in arguments.inputs[:5])
        centres = write_distances(maps, overridden(identifiers, overrides), source)
    _write_centres(table, centres, outlines, catalogue)
    merged = {override.old_id for override in overrides}
    lost = sorted({o.lake_id for o in outlines if o.lake_id} - set(centres) - merged)
    if lost:
        shown = ", ".join(map(str, lost[:10])) + " ..." * (len(lost) > 10)
        logger.warning("No centre for lakes too small for one cell, or not on the map: %s", shown)
    print(f"Wrote {maps} and {table} ({len(centres)} lake{'s' * (len(centres) != 1)})")


def _check(arguments: argparse.Namespace, outputs: Sequence[Path]) -> None:
    if not 1 <= arguments.cells_per_degree <= MAX_CELLS_PER_DEGREE:
        cause, fix = f"is {arguments.cells_per_degree}", f"Give 1 to {MAX_CELLS_PER_DEGREE}"
        raise InputError("--cells-per-degree", cause, fix)
    if not 0 <= arguments.margin_km <= 200:
        raise InputError("--margin-km", f"is {arguments.margin_km:g}", "Give 0 to 200")
    given = [*arguments.inputs, *arguments.outlines, arguments.lake_table, arguments.overrides]
    for path in filter(None, given):
        if path.resolve() in [output.resolve() for output in outputs]:
            raise InputError(path, "would be overwritten", "Give another folder to -o")


def _read_outlines(
    paths: Sequence[Path], arguments: argparse.Namespace, catalogue: Catalogue
) -> list[Outline]:
    with open_outlines(paths, arguments.id_field) as sources:
        outlines = [outline for source in sources for outline in source.within(None)]
    if arguments.gshhg_islands:
        outlines = [
            replace(o, shape=cut_islands(o.shape, missing_islands(o.shape))) for o in outlines
        ]
    return identified(outlines, catalogue) if outlines else []


def _from_map(
    path: Path, outlines: Sequence[Outline], arguments: argparse.Namespace, stack: ExitStack
) -> IdentifierMap:
    raster = stack.enter_context(open_raster(path, arguments.variable))
    if arguments.ids:
        return from_id_mask(raster, Legend())
    legend = read_legend(raster, arguments.water)
    if raster.name.lower() in ID_VARIABLES and not (arguments.water or outlines):
        return from_id_mask(raster, legend)
    if legend.water:
        print("Water is where the map has", " or ".join(f"{value:g}" for value in legend.water))
    within = (lambda box: outlines) if outlines else gshhg.lake_outlines
    return from_land_water(raster, legend, within, arguments.margin_km)


def _write_centres(
    path: Path, centres: dict[int, Centre], outlines: Sequence[Outline], catalogue: Catalogue
) -> None:
    outline_of = {outline.lake_id: outline for outline in outlines}
    rows = []
    for lake_id, centre in centres.items():
        labels = name_and_country(lake_id, centre.box, outline_of.get(lake_id), catalogue)
        rows.append((lake_id, *labels, centre.lat, centre.lon, centre.max_distance_km, *centre.box))
    degrees = ["lat", "lon", "lat_min", "lat_max", "lon_min", "lon_max"]
    names = ["lake_id", "name", "country", *degrees[:2], "max_distance_km", *degrees[2:]]
    columns = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    write_csv(path, columns, dict.fromkeys(degrees, 4))
