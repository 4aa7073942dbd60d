"""Cut one year out of a lake's record."""

from pathlib import Path

from arclake_core.products.overpass_file import write_one_year


def run(*, lswt: Path, year: int, output: Path) -> None:
    write_one_year(lswt, year, output)
