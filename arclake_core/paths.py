"""The paths in a config: each is a file, a folder or a glob."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path


def expand(patterns: Iterable[str]) -> list[Path]:
    """The files and folders named. What exists is taken as it is, brackets and stars included."""
    found: list[str] = []
    for pattern in patterns:
        found += [pattern] if os.path.lexists(pattern) else _matches(pattern)
    return [Path(name) for name in dict.fromkeys(found)]


def first_match(pattern: str) -> str | None:
    """Something that the pattern names, found without listing all that it does."""
    if os.path.lexists(pattern):
        return pattern
    return next(glob.iglob(pattern, recursive=True), None)  # noqa: PTH207


def files_in(patterns: Iterable[str]) -> list[Path]:
    """The files named, and those at any depth in the folders named, less hidden ones."""
    files: list[Path] = []
    for path in expand(patterns):
        inside = _matches(f"{glob.escape(str(path))}/**/*") if path.is_dir() else [str(path)]
        files += [file for file in map(Path, inside) if not file.is_dir()]
    return list(dict.fromkeys(files))


def _matches(pattern: str) -> list[str]:
    return sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207, as the pattern is absolute
