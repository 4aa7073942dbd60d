"""Pool the match-ups of all lakes."""

from pathlib import Path

from arclake_core import layout
from arclake_core.validation.pool import pool_lakes
from arclake_core.validation.settings import ValidationSettings


def run(*, lakes: list[int], settings: ValidationSettings, output: Path) -> None:
    pool_lakes([Path(layout.VALIDATION.format(lake=lake)) for lake in lakes], output, settings)
