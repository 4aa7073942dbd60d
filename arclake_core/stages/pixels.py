"""Write a file of one lake's pixels for each year."""

from itertools import groupby
from pathlib import Path

from arclake_core.lakes.mask import read_mask
from arclake_core.planning.code import code_digest
from arclake_core.products.attributes import with_stage
from arclake_core.products.cubes import open_cube
from arclake_core.products.overpass_file import read_overpasses
from arclake_core.products.pixel_files import SUMMARY, pixel_values, write_pixel_file
from arclake_core.retrieval.lake_background import LakeGrid
from arclake_core.storage.cell_series import open_prior
from arclake_core.storage.contents import read_contents
from arclake_core.storage.pixel_results import with_classes, with_retrievals
from arclake_core.storage.stacks import read_parts


def run(
    *,
    stacks: list[Path],
    mask: Path,
    prior: Path,
    classes: Path,
    retrievals: Path,
    lswt: Path,
    shore_pixels: float,
    outputs: list[Path],
) -> None:
    """There is an output for each stack."""
    with open_cube(lswt) as cube:
        frame, sensors = cube.frame, sorted(set(read_overpasses(cube).sensor))
    described = frame.describe("Lake pixels", SUMMARY, "L2")
    kept = {k: v for k, v in described.items() if k != "sensor_offsets" and "resolution" not in k}
    attributes = with_stage(kept, "pixels", code_digest("pixels"), {})
    unwritten = dict(zip((read_contents(stack).year for stack in stacks), outputs, strict=True))

    with open_prior(prior) as priors:
        lake = LakeGrid(read_mask(mask), priors.cells)
        parts = with_classes(read_parts(stacks, len(lake.cells)), classes)
        pairs = with_retrievals(parts, retrievals)
        for year, of_year in groupby(pairs, lambda pair: pair[0].part.year):
            values = (
                pixel_values(
                    each,
                    found,
                    lake.background(each.part.batch, year, priors.read(each.part.overpasses)),
                    shore_pixels,
                    sensors,
                )
                for each, found in of_year
            )
            write_pixel_file(unwritten.pop(year), attributes, sensors, values)
    for output in unwritten.values():
        write_pixel_file(output, attributes, sensors, ())
