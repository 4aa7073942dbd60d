"""Read the record that a user wants filled."""

from collections.abc import Sequence
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.grids import check_box, list_files
from arclake_core.prior.filling.cube import Cube, daily_cube
from arclake_core.records import read_record

Box = tuple[float, float, float, float]


def read_cube(
    inputs: Sequence[Path], variable: str | None, min_quality: int, box: Box | None
) -> Cube:
    """`inputs` are files or folders. `box` is south, north, west and east, in degrees."""
    if box:
        check_box(*box)
    source = str(inputs[0]) + " and the other inputs" * (len(inputs) > 1)
    record = read_record(list_files(inputs) or inputs[0], variable, min_quality, box)
    if box and not record.lswt.size:
        raise InputError(source, "has no temperature inside --box", "Check the box's four edges")
    return daily_cube(record, source)
