"""What planning keeps between runs, beside Snakemake's own state. All of it can be deleted."""

import gzip
import json
import os
import time
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from arclake_core.files import replacing
from arclake_core.planning.definitions import digest

FOLDER = Path(".snakemake/arclake")
SETTLED_SECONDS = 2.0
"""A file this new could change again within one tick of its file system's clock."""

_Fact = TypeVar("_Fact")


class Facts(Generic[_Fact]):
    """Something costly to learn of a file, kept as JSON until the file changes."""

    def __init__(self, path: Path, learn: Callable[[Path], _Fact]) -> None:
        self._path, self._learn = path, learn
        self._stored: dict[str, tuple[list[int], _Fact]] | None = None
        self._known: dict[Path, _Fact] = {}

    def of(self, files: Sequence[Path]) -> list[_Fact]:
        """None, which marks a failure, is not kept for the next run."""
        if new := [file for file in files if file not in self._known]:
            self._look_up(new)
        return [self._known[file] for file in files]

    def _look_up(self, files: list[Path]) -> None:
        if self._stored is None:
            self._stored = _load(self._path) or {}
        changed = False
        for file in files:
            status = file.stat()
            # Unlike mtime, ctime cannot be put back.
            state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            stored = self._stored.get(os.fspath(file))
            self._known[file] = fact = (
                stored[1] if stored and stored[0] == state else self._learn(file)
            )
            settled = time.time() - status.st_ctime >= SETTLED_SECONDS
            if settled and fact is not None and not (stored and stored[0] == state):
                self._stored[os.fspath(file)], changed = (state, fact), True
        if changed:
            _save(self._path, self._stored)


class Listings:
    """Long lists of files, kept by their digest so that a later run can say which one changed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._known: dict[str, list[str] | None] = {}

    def keep(self, lines: list[str]) -> str:
        """The digest by which `find` gives them back."""
        key = digest("\n".join(lines))
        if key not in self._known and not self._path(key).exists():
            _save(self._path(key), lines)
        self._known[key] = lines
        return key

    def find(self, key: str) -> list[str] | None:
        if key not in self._known:
            self._known[key] = _load(self._path(key))
        return self._known[key]

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json.gz"


def _load(path: Path) -> Any:
    try:
        return json.loads(gzip.decompress(path.read_bytes()))
    except (OSError, EOFError, ValueError, zlib.error):
        return None


def _save(path: Path, value: Any) -> None:
    # A full disk, or another process doing the same, must not stop the planning.
    with suppress(OSError), replacing(path) as temporary:
        temporary.write_bytes(gzip.compress(json.dumps(value).encode(), compresslevel=1))
