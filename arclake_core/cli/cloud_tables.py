"""arclake cloud-tables: build the cloud screen's tables from classified imagery."""

import argparse
import logging
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from arclake_core.cloud.gbcs import write_gbcs
from arclake_core.cloud.imagery import MaskCodes, read_classified_granule
from arclake_core.cloud.masks import MASK_SUFFIXES
from arclake_core.cloud.pixel_files import is_pixel_file, read_pixel_file
from arclake_core.cloud.samples import Samples, blend_tables, count_samples, own_share
from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.errors import InputError
from arclake_core.grids import list_files
from arclake_core.imagery.archive import Entry, find_granules

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    codes = MaskCodes()
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="arclake's pixel files or a results folder; with --masks, level-1 files or folders",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="for the tables"
    )
    parser.add_argument(
        "--masks",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="netCDF or GeoTIFF cloud masks, or folders; each name starts with its granule's",
    )
    parser.add_argument(
        "--variable", default=codes.variable, help="of a netCDF mask (default: %(default)s)"
    )
    for name, meaning in (("cloudy", "cloud over water"), ("clear", "clear open water")):
        parser.add_argument(
            f"--{name}",
            nargs="+",
            type=int,
            default=getattr(codes, name),
            metavar="VALUE",
            help=f"the mask's values for {meaning} (default: {getattr(codes, name)[0]})",
        )
    parser.add_argument(
        "--shipped-weight",
        type=float,
        default=10.0,
        metavar="SCENES",
        help="the shipped tables count as this many scenes (default: %(default)g)",
    )


def run(arguments: argparse.Namespace) -> None:
    weight = arguments.shipped_weight
    if not 0 < weight < math.inf:
        raise InputError("--shipped-weight", f"is {weight:g}", "Give a number above 0")
    if both := set(arguments.cloudy) & set(arguments.clear):
        raise InputError(
            "--cloudy", f"shares the value {min(both)} with --clear", "Give each its own"
        )
    if arguments.output.exists() and not arguments.output.is_dir():
        raise InputError(arguments.output, "is a file", "Give a folder to -o")
    if arguments.masks:
        codes = MaskCodes(arguments.variable, arguments.cloudy, arguments.clear)
        samples = _from_granules(arguments.inputs, arguments.masks, codes)
    else:
        samples = _from_pixel_files(arguments.inputs)
    histograms = count_samples(samples, load_cloud_tables())
    if not any(histogram.pixels for histogram in histograms.values()):
        raise InputError(
            arguments.inputs[0],
            "gave no cloudy or clear water pixels",
            "Check --cloudy and --clear against the masks" if arguments.masks else "Give others",
        )
    tables = blend_tables(histograms, weight)
    print(f"{'table':<26}{'pixels':>12}  your share, at most")
    for role, histogram in histograms.items():
        source = (
            f"{histogram.pixels} classified pixels, blended with arclake's simulated table "
            f"at the weight of {weight:g} scenes"
        )
        write_gbcs(arguments.output / f"{role}.nc", getattr(tables, role), role, source)
        print(f"{role + '.nc':<26}{histogram.pixels:>12,}  {own_share(histogram, weight):.0%}")


def _from_pixel_files(inputs: Sequence[str]) -> Iterator[Samples]:
    files: list[Path] = []
    for path in map(Path, inputs):
        if not path.exists():
            raise InputError(path, "does not exist", "Check the path")
        found = [file.resolve() for file in list_files(path, ".nc") if is_pixel_file(file)]
        if not found:
            raise InputError(
                path,
                f"{'holds' if path.is_dir() else 'is'} none of arclake's pixel files",
                "Give results/lakes/ID/pixels/YEAR.nc, or level-1 imagery with --masks",
            )
        files += found
    for file in sorted(set(files)):
        yield from read_pixel_file(file)


def _from_granules(
    inputs: Sequence[str], masks: Sequence[Path], codes: MaskCodes
) -> Iterator[Samples]:
    mask_files = list_files(masks, *MASK_SUFFIXES)
    if missing := [mask for mask in mask_files if not mask.is_file()]:
        raise InputError(missing[0], "does not exist", "Check the path")
    # Masks often lie beside their granules, but a file given as both holds its own mask.
    taken = {mask.resolve() for mask in mask_files}
    found = find_granules(inputs)
    entries = [entry for entry in found if Path(entry.path).resolve() not in taken] or found
    if not entries:
        raise InputError(inputs[0], "holds no level-1 imagery", "Check the path")
    for entry, mask in _pair(entries, mask_files):
        try:
            yield from read_classified_granule(entry.path, mask, codes)
        except InputError as error:
            if len(entries) == 1 or error.source == str(mask):
                raise
            logger.warning("Skipped %s", error)


def _pair(granules: Sequence[Entry], masks: Sequence[Path]) -> list[tuple[Entry, Path]]:
    """Each granule with the mask whose name starts with its own, less any endings."""
    if len(granules) == len(masks) == 1:
        return [(granules[0], masks[0])]
    by_name = {_product_name(granule): granule for granule in granules}
    pairs: dict[Entry, Path] = {}
    for mask in masks:
        # Whole words only, so that the mask of scene_10 does not go to scene_1.
        starts = [mask.name[: gap.start()] for gap in re.finditer(r"[\W_]", mask.name)]
        name = max((start for start in starts if start in by_name), key=len, default=None)
        if name is None:
            logger.warning("Skipped %s: its name does not start with that of any granule", mask)
        elif pairs.setdefault(by_name[name], mask) != mask:
            raise InputError(
                mask, f"is for the same granule as {pairs[by_name[name]]}", "Give one of them"
            )
    if not pairs:
        raise InputError(
            "--masks",
            "none is named after a granule",
            f"Name the mask of {granules[0].name} like {_product_name(granules[0])}_cloud.nc",
        )
    if unpaired := len(granules) - len(pairs):
        logger.warning("Skipped %d of the %d granules: no mask", unpaired, len(granules))
    return [(granule, pairs[granule]) for granule in granules if granule in pairs]


def _product_name(granule: Entry) -> str:
    return re.sub(r"(_MTL)?(\.(SEN3|N1|E1|E2|nc4?|txt|zip|tar|tgz|gz|bz2|xz))*$", "", granule.name)
