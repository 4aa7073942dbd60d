"""What Snakemake's Slurm executor needs from us, to be safe with any path and on any cluster."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from arclake_core.errors import InputError
from arclake_core.running.lock import HELD

_TIMEOUT_S = 60
_MAX_NAMED = 20


def quote_for_shell() -> None:
    """Make Snakemake quote the command of a cluster job properly.

    It quotes text with `repr`, so a shell would run the `$(...)` in a path that also has an
    apostrophe. It does not quote the interpreter's path at all.
    """
    from snakemake_executor_plugin_slurm_jobstep import Executor as StepExecutor
    from snakemake_interface_executor_plugins import utils
    from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

    formatted, interpreter = utils.format_cli_value, RemoteExecutor.get_python_executable
    if formatted.__module__ == __name__:
        return

    def format_value(value: Any, quote: bool = False, base64_encode: bool = False) -> str:
        if isinstance(value, str) and quote and not base64_encode and not utils.is_quoted(value):
            return shlex.quote(value)
        return formatted(value, quote=quote, base64_encode=base64_encode)

    utils.format_cli_value = format_value
    RemoteExecutor.get_python_executable = lambda self: shlex.quote(interpreter(self))
    StepExecutor.get_python_executable = lambda self: shlex.quote(sys.executable)


def require_slurm() -> None:
    if not shutil.which("sbatch"):
        fix = "Run this on a login node of the cluster, or leave --profile out"
        raise InputError("--profile slurm", "needs `sbatch`, which is not on the PATH", fix)


def refuse_patterns(directory: Path) -> None:
    """Slurm would rewrite the name of a job's log, and the job would fail without a word."""
    if re.search(r"[%\\]", str(directory)):
        cause = "has `%` or `\\` in its path, which Slurm takes for a pattern"
        raise InputError(directory, cause, "Give another --directory")


def has_accounting() -> bool:
    """Without it `sacct` knows of no job, and Snakemake would wait for ever."""
    kind = re.search(
        r"^AccountingStorageType\s*=\s*(\S+)", _ask("scontrol", "show", "config"), re.M
    )
    return kind is None or kind[1] not in ("accounting_storage/none", "(null)")


def refuse_queued_jobs(directory: Path) -> None:
    """The jobs of a run that was killed stay in the queue, and would write under a new run."""
    if not (directory / ".snakemake" / "slurm_logs").is_dir():
        return
    listing = _ask("squeue", "--noheader", "--format=%i %k %Z")
    # The executor gives each of its jobs a comment that starts `rule_`.
    mine = rf"^(\S+) rule_\S* {re.escape(str(directory.resolve()))}$"
    if jobs := re.findall(mine, listing, re.M):
        fix = f"Wait for them, or `scancel {' '.join(jobs[:_MAX_NAMED])}`"
        raise InputError(directory, f"{HELD}, with {len(jobs)} of its jobs in Slurm's queue", fix)


def cancel_jobs(name: str) -> None:
    """When it is stopped, Snakemake misses the jobs that it is submitting or asking about."""
    _ask("scancel", f"--name={name}")


def _ask(*command: str) -> str:
    try:
        answer = subprocess.run(command, capture_output=True, timeout=_TIMEOUT_S)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return answer.stdout.decode(errors="surrogateescape")
