"""The closing words of a run: its warnings, and each job that failed."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from arclake_core.lakes.lake import Lake

MAX_LINES = 30


def warnings_since(directory: Path, start: float) -> list[str]:
    """Each distinct warning in the logs written since `start`, in seconds since 1970."""
    logs = sorted(log for log in directory.glob("logs/**/*.log") if log.stat().st_mtime >= start)
    found = list(dict.fromkeys(line for log in logs for line in _lines(log, "WARNING: ")))
    return _shortened([f"warning: {line}" for line in found], f"warnings in {directory / 'logs'}")


def failures(directory: Path, logs: Iterable[str], lakes: Mapping[int, Lake]) -> list[str]:
    """The lake, the cause and the log of each failed job."""
    messages = []
    for log in logs:
        path, lake = directory / log, re.match(r"logs/lakes/(\d+)/", log)
        who = f" for {lakes[int(lake[1])].label}" if lake and int(lake[1]) in lakes else ""
        stage = path.stem if lake else " ".join(Path(log).with_suffix("").parts[1:])
        causes = [*_lines(path, "ERROR: ")] or [*_lines(path, "")][-1:] or ["It left no message."]
        messages.append(f"error: {stage} failed{who}: {causes[0]}\n  log: {path}")
    return _shortened(messages, "failed jobs")


def _lines(log: Path, prefix: str) -> Iterator[str]:
    text = log.read_text(errors="replace") if log.is_file() else ""
    return (line.removeprefix(prefix) for line in text.splitlines() if line.startswith(prefix))


def _shortened(lines: list[str], what: str) -> list[str]:
    rest = len(lines) - MAX_LINES
    return lines if rest <= 0 else [*lines[:MAX_LINES], f"... and {rest} more {what}"]
