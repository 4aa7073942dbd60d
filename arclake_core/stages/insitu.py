"""Read and check the in situ files once, for all lakes."""

from pathlib import Path

from arclake_core.grids import list_files
from arclake_core.paths import expand
from arclake_core.validation.insitu import INSITU_SUFFIXES, read_insitu
from arclake_core.validation.settings import ValidationSettings
from arclake_core.validation.store import write_insitu


def run(*, insitu: list[str], settings: ValidationSettings, output: Path) -> None:
    write_insitu(output, read_insitu(list_files(expand(insitu), *INSITU_SUFFIXES), settings))
