"""Read the record that a user wants filled."""

from collections.abc import Sequence
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.grids import list_files
from arclake_core.prior.filling.cube import Cube, daily_cube
from arclake_core.records import read_record

Box = tuple[float, float, float, float]


def read_cube(
    inputs: Sequence[Path], variable: str | None, min_quality: int, box: Box | None
) -> Cube:
    """`inputs` are files or folders. `box` is south, north, west and east, in degrees."""
    if box:
        _check_box(*box)
    source = str(inputs[0]) + " and the other inputs" * (len(inputs) > 1)
    record = read_record(list_files(inputs) or inputs[0], variable, min_quality, box)
    if box and not record.lswt.size:
        raise InputError(source, "has no temperature inside --box", "Check the box's four edges")
    return daily_cube(record, source)


def _check_box(south: float, north: float, west: float, east: float) -> None:
    if not (-90 <= south < north <= 90 and -360 <= west < east <= west + 360 <= 720):
        fix = "Give south, north, west and east; across the antimeridian, let east run past 180"
        raise InputError("--box", f"{south:g} {north:g} {west:g} {east:g} is not an area", fix)
