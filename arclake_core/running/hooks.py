"""What the Snakefile does around a run, whether `arclake run` or the user started Snakemake."""

import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import IO, Any

from arclake_core.errors import InputError
from arclake_core.planning.plan import Plan
from arclake_core.running import slurm
from arclake_core.running.events import Events
from arclake_core.running.inputs import refuse_overlap
from arclake_core.running.lock import hold
from arclake_core.running.outcome import failures
from arclake_core.running.preflight import check_directory
from arclake_core.running.progress import CLOSING, LIFELINE, PROGRESS

_STAGES = "arclake_core.stages"


class Hooks:
    """`workflow` is Snakemake's. It calls the hooks only in the main process of a real run."""

    def __init__(self, workflow: Any, plan: Plan) -> None:
        self._workflow, self._plan = workflow, plan
        self._events = Events(self._tell_progress)
        self._lock: IO[str] | None = None
        self._stopping = False
        if workflow.remote_exec:
            slurm.quote_for_shell()
        # Taken out, so that the Snakemakes on the cluster's nodes do not inherit it.
        lifeline = os.environ.pop(LIFELINE, None)
        self._has_front = lifeline is not None
        if lifeline is not None:
            threading.Thread(target=_end_with_front, args=[int(lifeline)], daemon=True).start()

    def start(self) -> None:
        try:
            if not self._has_front:
                refuse_overlap(self._plan.config, Path.cwd())
                self._lock = hold(Path.cwd())
                check_directory(Path.cwd())
            if self._is_on_slurm():
                self._prepare_slurm()
        except (InputError, OSError) as error:
            self._say(f"error: {error}")
            self._workflow.scheduler._executor.shutdown()
            sys.exit(1)
        logging.getLogger("snakemake.logging").addHandler(self._events)
        if self._has_front:
            signal.signal(signal.SIGTERM, self._stop)
            if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
                signal.signal(signal.SIGINT, self._stop)

    def fail(self) -> None:
        """End by naming each lake that failed, and its log."""
        if self._is_on_slurm():
            slurm.cancel_jobs(self._workflow.scheduler._executor.run_uuid)
        if not self._stopping:
            for message in failures(Path.cwd(), self._events.failures.values(), self._plan.lakes):
                self._say(message)

    def _is_on_slurm(self) -> bool:
        return type(self._workflow.executor_settings).__module__.endswith("_slurm")

    def _prepare_slurm(self) -> None:
        slurm.refuse_patterns(Path.cwd())
        slurm.quote_for_shell()
        settings = self._workflow.executor_settings
        # Otherwise the command goes to a shell inside double quotes.
        settings.pass_command_as_script = True
        if not slurm.has_accounting():
            settings.status_command = "squeue"

    def _stop(self, number: int, frame: FrameType | None) -> None:
        """Only once: a second interrupt would cut short the cancelling of Slurm's jobs."""
        if not self._stopping:
            self._stopping = True
            _terminate_stages()
            raise KeyboardInterrupt

    def _tell_progress(self, done: int, total: int, failed: int) -> None:
        if self._has_front:
            _write(f"{PROGRESS}{done} {total} {failed}\n")

    def _say(self, message: str) -> None:
        for line in message.splitlines():
            _write(f"{CLOSING * self._has_front}{line}\n")


def _write(line: str) -> None:
    """In one call, so that no other thread's output splits it."""
    with suppress(OSError):
        os.write(sys.stderr.fileno(), line.encode(errors="replace"))


def _end_with_front(lifeline: int) -> None:
    """The pipe closes when `arclake run` is told to stop, or is killed."""
    if not os.read(lifeline, 1):
        # Nobody is left to read, and a broken pipe would stop Snakemake from tidying up.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _terminate_stages() -> None:
    """Snakemake would wait for them, however long they take."""
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if any(_STAGES in word for word in child.cmdline()):
                child.terminate()
