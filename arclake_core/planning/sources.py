"""Fingerprints of the user's files, by which a job notices that one has changed.

They stand in for Snakemake's inputs, which go by date and so miss a file replaced by an older one.
"""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from arclake_core.imagery.archive import Entry

MAX_HASHED_BYTES = 2**20
"""A smaller file goes by its content, so that a fresh checkout of it changes nothing."""
MAX_LISTED = 12

Fingerprint = list[str] | str


def of_files(files: Iterable[Path]) -> Fingerprint:
    """A line for each file, or one digest for many. Neither depends on their folder."""
    return _condensed(sorted(f"{file.name} {_stamp(file)}" for file in files))


def of_granules(entries: Sequence[Entry]) -> Fingerprint:
    """As `of_files`, with whole paths, because the index stores them."""
    return _condensed([f"{entry.path} {entry.size}:{entry.mtime_ns}" for entry in entries])


def _condensed(lines: list[str]) -> Fingerprint:
    if len(lines) <= MAX_LISTED:
        return lines
    text = "\n".join(lines).encode(errors="surrogateescape")
    return f"{len(lines)} files {hashlib.sha256(text).hexdigest()[:16]}"


@cache
def _stamp(file: Path) -> str:
    status = file.stat()
    if status.st_size > MAX_HASHED_BYTES:
        return f"{status.st_size}:{status.st_mtime_ns}"
    return f"{status.st_size}:{hashlib.sha256(file.read_bytes()).hexdigest()[:16]}"
