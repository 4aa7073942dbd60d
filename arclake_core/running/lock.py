"""One run at a time in a directory, by locks that the system drops when their holder dies."""

import fcntl
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from arclake_core.errors import InputError

HELD = "another run holds this directory"
_RUN, _JOBS = ".snakemake/arclake.lock", ".snakemake/arclake-jobs.lock"
_PATIENCE_S = 3.0
"""A run that was just killed needs a moment to stop its jobs."""


def hold(directory: Path) -> IO[str] | None:
    """The open lock, held until every copy is closed. None if the file system has no locks."""
    (directory / _RUN).parent.mkdir(parents=True, exist_ok=True)
    lock = (directory / _RUN).open("a")
    try:
        if not _take(lock, directory, "Wait for it to end, or give another --directory"):
            lock.close()
            return None
        with (directory / _JOBS).open("a") as jobs:
            _take(jobs, directory, "It was killed, but some of its jobs still run: wait for them")
    except BaseException:
        lock.close()
        raise
    return lock


def announce_job() -> IO[str] | None:
    """Keep the next run out while this file is open, even if this job's own run is killed."""
    with suppress(OSError):
        jobs = Path(_JOBS).open()  # noqa: SIM115
        with suppress(OSError):
            fcntl.flock(jobs, fcntl.LOCK_SH | fcntl.LOCK_NB)
        return jobs
    return None


def _take(file: IO[str], directory: Path, fix: str) -> bool:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise InputError(directory, HELD, fix) from None
            time.sleep(0.1)
        except OSError:
            return False
        else:
            return True
