"""Run Snakemake as a child that never outlives `arclake run`."""

import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from types import FrameType
from typing import IO

from arclake_core.running.progress import LIFELINE, Progress


@dataclass
class Ending:
    status: int = 0
    stopped_by: int | None = None
    """The signal with which the user stopped the run."""
    progress: Progress = field(default_factory=Progress)


def follow(command: list[str], lock: IO[str] | None) -> Ending:
    """Snakemake inherits the lock, so the directory is held until both have ended."""
    ending, (listener, lifeline) = Ending(), os.pipe()
    # Snakemake's own lock outlives a kill, so it serves only where ours cannot.
    with (
        subprocess.Popen(
            [*command, *["--nolock"] * bool(lock)],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {LIFELINE: str(listener)},
            pass_fds=[listener, *([lock.fileno()] if lock else [])],
        ) as process,
        _passing_on_signals(lifeline, ending),
    ):
        os.close(listener)
        for line in process.stdout or ():
            # A closed terminal or pipe is no reason to lose the work in hand.
            with suppress(OSError):
                ending.progress.read(line)
        ending.status = process.wait()
    ending.progress.end()
    return ending


@contextmanager
def _passing_on_signals(lifeline: int, ending: Ending) -> Iterator[None]:
    def stop(number: int, frame: FrameType | None) -> None:
        ending.stopped_by = number
        with suppress(OSError):
            os.write(lifeline, b".")

    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for number, handler in before.items():
        if handler != signal.SIG_IGN:
            signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        os.close(lifeline)
