"""`arclake distance`: the four datasets of Carrea et al. (2015), from outlines or a map."""

import argparse
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.lakes.distance_maps import (
    BOX_COLUMNS,
    DistanceOptions,
    map_distances,
    open_water_bodies,
)
from arclake_core.tables.write import write_csv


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
    add(
        "--cells-per-degree",
        type=int,
        default=DistanceOptions.cells_per_degree,
        metavar="N",
        help="default: %(default)d",
    )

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
        default=DistanceOptions.margin_km,
        metavar="KM",
        help="how far an id spreads through water from its outline (default: %(default)g)",
    )


def run(arguments: argparse.Namespace) -> None:
    """Write distance.nc and centres.csv."""
    maps, table = arguments.output / "distance.nc", arguments.output / "centres.csv"
    options = DistanceOptions(
        **{f.name: getattr(arguments, f.name) for f in fields(DistanceOptions)}
    )
    _protect(
        [*arguments.inputs, *options.outlines, options.lake_table, options.overrides], [maps, table]
    )
    with open_water_bodies(arguments.inputs, options) as bodies:
        if bodies.water:
            print("Water is where the map has", " or ".join(f"{value:g}" for value in bodies.water))
        centres = map_distances(maps, bodies)
    write_csv(table, centres, dict.fromkeys(("lat", "lon", *BOX_COLUMNS), 4))
    count = len(centres["lake_id"])
    print(f"Wrote {maps} and {table} ({count} lake{'s' * (count != 1)})")


def _protect(inputs: Sequence[Path | None], outputs: Sequence[Path]) -> None:
    for path in filter(None, inputs):
        if path.resolve() in [output.resolve() for output in outputs]:
            raise InputError(path, "would be overwritten", "Give another folder to -o")
