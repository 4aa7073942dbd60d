"""`arclake fill`: fill the gaps in anyone's (time, lat, lon) temperature record."""

import argparse
import math
import sys
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.grids import list_files
from arclake_core.prior.filling.cube import write_filled
from arclake_core.prior.filling.cube_files import read_cube
from arclake_core.prior.filling.fill import Choice, fill
from arclake_core.prior.settings import ReconstructionSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="IN.nc", help="one file, daily files or a folder"
    )
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT.nc")
    parser.add_argument(
        "--variable", metavar="NAME", help="the temperature, if it is not found by itself"
    )
    parser.add_argument(
        "--method",
        choices=("auto", "dineof"),
        default="auto",
        help="auto (the default) chooses by cross-validation; dineof is the ATBD's method",
    )
    parser.add_argument(
        "--min-quality",
        type=int,
        choices=range(6),
        default=4,
        metavar="0-5",
        help="the lowest quality level used, where the input has them (default: 4)",
    )
    parser.add_argument(
        "--box",
        nargs=4,
        type=float,
        metavar=("SOUTH", "NORTH", "WEST", "EAST"),
        help="read and write only this area, in degrees: one lake of a global file",
    )


def run(arguments: argparse.Namespace) -> None:
    files, output = list_files(arguments.inputs), arguments.output
    _check_output(output, files)
    _say(f"reading {_counted(len(files), 'file')}")
    box = tuple(arguments.box) if arguments.box else None
    cube = read_cube(arguments.inputs, arguments.variable, arguments.min_quality, box)

    series = cube.series
    share = series.counts().sum() / len(cube.days) / len(series.layout)
    size = f"{_counted(len(series.layout), 'cell')} by {_counted(len(cube.days), 'day')}"
    _say(f"{size}, {share:.1%} observed")
    if share == 1:
        _say("it has no gaps, so its values will be written as they are")
    settings = ReconstructionSettings(method=arguments.method)
    filled = fill(series, settings, scored=cube.open_water, progress=_say)
    write_filled(output, cube, filled, arguments.method, _Writing())
    print(_summary("behind cloud", filled.behind_cloud))
    print(_summary("whole days", filled.whole_days))
    print(f"wrote {output}")


def _check_output(output: Path, inputs: list[Path]) -> None:
    if output.is_dir():
        raise InputError(output, "is a folder", "Give the output a file name, such as filled.nc")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(output, "is one of the inputs", "Give the output another name or folder")


def _summary(gaps: str, choice: Choice) -> str:
    error = f"cross-validated error {choice.rmse:.2f} K RMS"
    if math.isnan(choice.rmse):
        error = "no such gaps could be made to cross-validate on, so the uncertainty is a guess"
    return f"{gaps}: method {choice.filler.description}; {error}"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _say(step: str) -> None:
    print(step, file=sys.stderr, flush=True)


class _Writing:
    """Reports at each quarter."""

    quarters = 0

    def __call__(self, fraction: float) -> None:
        if int(4 * fraction) > self.quarters:
            self.quarters = int(4 * fraction)
            _say(f"writing, {fraction:.0%}")
