"""Reduce Snakemake's output to a line of progress, and the lines that the hooks marked for us."""

import sys
import time
from collections import deque
from dataclasses import dataclass, field

LIFELINE = "ARCLAKE_LIFELINE"
"""In Snakemake's environment: the descriptor of a pipe from `arclake run`."""
PROGRESS, CLOSING = "\x01progress ", "\x01closing "
_SECONDS_BETWEEN_LINES = 20.0
_LOG_LINES = 200
"""Outside a terminal, a long run prints about this many lines a day."""


@dataclass
class Progress:
    closing: list[str] = field(default_factory=list)
    nothing_to_do: bool = False
    last_lines: deque[str] = field(default_factory=lambda: deque(maxlen=15))
    _started: float = field(default_factory=time.monotonic)
    _shown: float | None = None

    def read(self, line: str) -> None:
        """Take one line of Snakemake's output."""
        line = line.rstrip("\n")
        if PROGRESS in line:
            self._show(*map(int, line.partition(PROGRESS)[2].split()))
        elif CLOSING in line:
            self.closing.append(line.partition(CLOSING)[2])
        elif line.strip():
            self.last_lines.append(line)
            self.nothing_to_do |= line.startswith("Nothing to be done")

    def end(self) -> None:
        if sys.stderr.isatty() and self._shown is not None:
            print(file=sys.stderr)

    def _show(self, done: int, total: int, failed: int) -> None:
        if not total:
            return
        elapsed = time.monotonic() - self._started
        text = (
            f"{done} of {total} jobs done{f', {failed} failed' * bool(failed)}, {_clock(elapsed)}"
        )
        pause = max(_SECONDS_BETWEEN_LINES, min(elapsed, 86400) / _LOG_LINES)
        if sys.stderr.isatty():
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        elif self._shown is not None and done < total and elapsed - self._shown < pause:
            return
        else:
            print(text, file=sys.stderr, flush=True)
        self._shown = elapsed


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours} h {minute} min" if hours else f"{minute} min {second} s"
