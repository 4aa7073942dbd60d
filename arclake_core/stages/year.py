"""Gather one year of every lake in one file."""

from pathlib import Path

from arclake_core import layout
from arclake_core.planning.code import code_digest
from arclake_core.products.year_file import write_year_file


def run(*, lakes: list[int], year: int, output: Path) -> None:
    """Lakes come by id, as the paths of thousands would not fit on a command line."""
    files = (Path(layout.LSWT.format(lake=lake)) for lake in lakes)
    write_year_file(output, year, files, code_digest("year"))
