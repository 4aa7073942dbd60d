"""Follow a run from inside Snakemake, by the events that it logs."""

import logging
import re
import time
from collections.abc import Callable
from dataclasses import dataclass

_SLURM_STATE = re.compile(r"SLURM status is: '(\w+)'")
_REFUSED = re.compile(r"sbatch failed\. The error message was '(.*?)'\.\n", re.S)


@dataclass(frozen=True)
class Failure:
    """Of one job, or of a group that went to the cluster as one."""

    logs: tuple[str, ...]
    """Of each job in it, in the order in which they run. Relative to the run's directory."""
    since: float
    """Seconds since 1970. An older log is from another run."""
    slurm_state: str = ""
    slurm_log: str = ""
    refusal: str = ""
    """What `sbatch` said, if it did not take the job."""


class Events(logging.Handler):
    """Calls `on_progress(done, total, failed)`, and keeps the failures that no retry has cured."""

    def __init__(self, on_progress: Callable[[int, int, int], None]) -> None:
        super().__init__()
        self.failures: dict[int, Failure] = {}
        self._on_progress, self._started = on_progress, time.time() - 1
        self._done = self._total = 0

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        event = str(getattr(fields.get("event"), "value", ""))
        if event == "job_finished":
            self.failures.pop(fields["job_id"], None)
        elif event == "progress":
            self._done, self._total = fields["done"], fields["total"]
        elif event == "group_error":
            jobs = fields["job_error_info"]
            logs = [log for job in jobs for log in job["log"]]
            self._fail(jobs[0]["jobid"], logs + fields["aux_logs"], fields.get("rule_msg"))
        elif event == "job_error" and not fields["indent"]:
            self._fail(fields["jobid"], fields["log"], fields["rule_msg"])
        if event in ("progress", "group_error", "job_error"):
            self._on_progress(self._done, self._total, len(self.failures))

    def _fail(self, job: int, logs: list[str], message: str | None) -> None:
        state, refusal = _SLURM_STATE.search(message or ""), _REFUSED.search(message or "")
        self.failures[job] = Failure(
            tuple(str(log) for log in logs if log.startswith("logs/")),
            self._started,
            state[1] if state else "",
            next((str(log) for log in logs if not log.startswith("logs/")), ""),
            " ".join(refusal[1].split()) if refusal else "",
        )
