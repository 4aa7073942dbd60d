"""One run at a time in a directory, with a lock that a killed run does not leave behind."""

import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from arclake_core.errors import InputError


@contextmanager
def holding(directory: Path) -> Iterator[int]:
    """Yield the lock's descriptor, for Snakemake to inherit: it is held until both have ended."""
    state = directory / ".snakemake"
    state.mkdir(parents=True, exist_ok=True)
    with (state / "arclake.lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fix = "Wait for it to end, or give another --directory"
            raise InputError(directory, "another run holds this directory", fix) from None
        # Snakemake's own lock outlives a kill. It is stale if it was taken under ours.
        ours, locks = state / "arclake.running", state / "locks"
        if ours.exists():
            shutil.rmtree(locks, ignore_errors=True)
        if any(locks.glob("*")):
            fix = f"If no snakemake is running there, delete {locks}"
            raise InputError(directory, "another run holds this directory", fix)
        ours.touch()
        yield file.fileno()
        if not any(locks.glob("*")):
            ours.unlink()
