"""Keep a run's inputs and outputs apart: Snakemake deletes an output before it makes it again."""

import glob
import os
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path

from arclake_core.config.model import Config
from arclake_core.errors import InputError
from arclake_core.paths import expand
from arclake_core.run_outputs import is_run_output


def refuse_overlap(config: Config, directory: Path) -> None:
    """No input may be an output of this directory, nor a folder that would come to hold them.

    The search for imagery passes over a run's outputs, so its folder may hold the directory.
    """
    directory = directory.resolve()
    outputs = [directory / "work" / "lakes", directory / "results" / "lakes"]
    for key, pattern in _paths(config, ""):
        if key == "imagery" and glob.has_magic(pattern) and not os.path.lexists(pattern):
            continue
        for path in map(Path.resolve, expand([pattern])):
            if is_run_output(str(path), directory):
                cause = f"is an input (`{key}`), and this run would write over it"
                raise InputError(path, cause, "Copy it elsewhere, or give another --directory")
            if key != "imagery" and any(output.is_relative_to(path) for output in outputs):
                cause = f"is searched for `{key}`, and would hold this run's own results"
                raise InputError(path, cause, "Name the files, or give a --directory outside it")


def _paths(value: object, key: str) -> Iterator[tuple[str, str]]:
    """Each path in a checked config, where all are absolute, with its key."""
    if is_dataclass(value):
        for name, item in vars(value).items():
            yield from _paths(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple):
        for item in value:
            yield from _paths(item, key)
    elif isinstance(value, str | Path) and Path(value).is_absolute():
        yield key, str(value)
