"""Average one lake's filled record over calendar periods, and those over the years."""

from dataclasses import replace
from pathlib import Path

from arclake_core.planning.code import code_digest
from arclake_core.products.attributes import with_stage
from arclake_core.products.cubes import open_cube
from arclake_core.products.mean_files import write_climatology, write_means
from arclake_core.products.periods import PER_YEAR


def run(*, filled: Path, daily: Path, output: Path) -> None:
    with open_cube(filled) as record, open_cube(daily) as observed:
        attributes = with_stage(record.frame.attributes, "means", code_digest("means"), {})
        frame = replace(record.frame, attributes=attributes)
        for kind in PER_YEAR:
            means = output / f"{kind}.nc"
            write_means(means, kind, frame, record, observed)
            write_climatology(output / f"{kind}_climatology.nc", kind, frame, means)
