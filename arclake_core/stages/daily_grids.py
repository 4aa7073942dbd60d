"""Spread one year file over daily global grids."""

from pathlib import Path

from arclake_core.planning.code import code_digest
from arclake_core.products.global_grids import write_global_grids


def run(*, year: Path, output: Path) -> None:
    write_global_grids(year, output, code_digest("daily_grids"))
