"""The closing words of a run: its warnings, and each job that failed."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from arclake_core.files import write_text
from arclake_core.lakes.lake import Lake
from arclake_core.running.events import Failure

MAX_LISTED = 10
"""Of each kind: skipped granules, other warnings, failed jobs."""
WARNINGS, FAILURES = "logs/warnings.txt", "logs/failures.txt"
_SKIPPED = "Skipped "
_SLURM_STATES = {
    "OUT_OF_MEMORY": "Slurm stopped it for using too much memory. See docs/cluster.md.",
    "TIMEOUT": "Slurm stopped it at its time limit. See docs/cluster.md.",
    "CANCELLED": "It was cancelled in Slurm.",
    "NODE_FAIL": "Its node failed.",
}


def standing_warnings(
    directory: Path, lakes: Collection[int], years: Collection[int], iterations: int
) -> list[str]:
    """Each distinct warning behind these results, whichever run made them.

    A job's log is replaced only when the job is run again, so it always describes its outputs.
    """
    root = directory / "logs"
    folders = [root, root / "index", root / "years", *(root / "lakes" / str(n) for n in lakes)]
    numbers = {*years, *range(iterations + 1)}
    logs = (log for folder in folders for log in sorted(folder.glob("*.log")))
    current = (log for log in logs if {*map(int, re.findall(r"\d+$", log.stem))} <= numbers)
    found = dict.fromkeys(line for log in current for line in _lines(log, "WARNING: "))
    skipped = [f"warning: {line}" for line in found if line.startswith(_SKIPPED)]
    others = [f"warning: {line}" for line in found if not line.startswith(_SKIPPED)]
    path = _keep(directory / WARNINGS, skipped + others)
    return _shortened(skipped, "skipped granules", path) + _shortened(others, "warnings", path)


def failures(directory: Path, failed: Iterable[Failure], lakes: Mapping[int, Lake]) -> list[str]:
    """The lake, the cause and the log of each failed job."""
    messages = sorted(_describe(directory, failure, lakes) for failure in failed if failure.logs)
    return _shortened(messages, "failed jobs", _keep(directory / FAILURES, messages))


def _describe(directory: Path, failure: Failure, lakes: Mapping[int, Lake]) -> str:
    logs = [directory / log for log in failure.logs]
    begun = sorted((log for log in logs if _modified(log) >= failure.since), key=_modified)
    # In a group, the job at fault is the one that says so, or else the last to start.
    log = next((log for log in begun if any(_lines(log, "ERROR: "))), (begun or logs[:1])[-1])
    said = next(_lines(log, "ERROR: "), "") if begun else ""
    if failure.refusal:
        cause = f"Slurm did not take the job ({failure.refusal}). See docs/cluster.md."
    elif failure.slurm_state in _SLURM_STATES:
        cause = _SLURM_STATES[failure.slurm_state]
    elif said or not begun:
        cause = said or "It did not start."
    else:
        last = "".join(f" Its last line: {line}" for line in [*_lines(log, "")][-1:])
        cause = f"It ended without a reason, as when killed for lack of memory.{last}"
    parts = log.relative_to(directory).with_suffix("").parts
    if parts[1] == "lakes" and int(parts[2]) in lakes:
        what = f"{parts[-1]} failed for {_printable(lakes[int(parts[2])].label)}"
    else:
        what = f"{' '.join(parts[1:])} failed"
    shown = [str(log)] * bool(begun) + [failure.slurm_log] * bool(failure.slurm_log and not said)
    return "\n  log: ".join([f"error: {what}: {cause}", *shown])


def _modified(log: Path) -> float:
    return log.stat().st_mtime if log.is_file() else 0.0


def _lines(log: Path, prefix: str) -> Iterator[str]:
    with suppress(OSError), log.open(encoding="utf-8", errors="replace") as file:
        for line in file:
            if line.startswith(prefix) and line.strip():
                yield _printable(line.removeprefix(prefix).rstrip())


def _printable(text: str) -> str:
    """A file's name must not drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def _keep(path: Path, messages: list[str]) -> Path:
    """Write the whole of a list that is too long to print."""
    with suppress(OSError):
        path.unlink(missing_ok=True)
        if len(messages) > MAX_LISTED:
            write_text(path, "".join(f"{message}\n" for message in messages))
    return path


def _shortened(messages: list[str], what: str, path: Path) -> list[str]:
    rest = len(messages) - MAX_LISTED
    return messages if rest <= 0 else [*messages[:MAX_LISTED], f"... {rest} more {what}: {path}"]
