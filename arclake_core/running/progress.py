"""Turn Snakemake's listing of jobs into a line of progress and a list of what failed."""

import re
import sys
import time
from collections import deque
from dataclasses import dataclass, field

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_LOG = re.compile(r"logs/\S+?\.log")
_SECONDS_BETWEEN_LINES = 20.0


@dataclass
class Progress:
    failed_logs: dict[str, None] = field(default_factory=dict)
    nothing_to_do: bool = False
    last_lines: deque[str] = field(default_factory=lambda: deque(maxlen=15))
    _in_error: bool = False
    _started: float = field(default_factory=time.monotonic)
    _shown: float = -_SECONDS_BETWEEN_LINES

    def read(self, line: str) -> None:
        """Take one line of Snakemake's output."""
        self.last_lines.append(line.rstrip())
        if steps := _STEPS.match(line):
            self._show(int(steps[1]), int(steps[2]))
        self.nothing_to_do |= line.startswith("Nothing to be done")
        if not line[:1].isspace():
            self._in_error = line.startswith("Error in ")
        elif self._in_error and line.lstrip().startswith("log:") and (log := _LOG.search(line)):
            self.failed_logs[log[0]] = None

    def end(self) -> None:
        if sys.stderr.isatty() and self._shown >= 0:
            print(file=sys.stderr)

    def _show(self, done: int, total: int) -> None:
        elapsed = time.monotonic() - self._started
        text = f"{done} of {total} jobs done, {elapsed // 60:.0f} min {int(elapsed % 60)} s"
        if sys.stderr.isatty():
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        elif done < total and elapsed - self._shown < _SECONDS_BETWEEN_LINES:
            return
        else:
            print(text, file=sys.stderr, flush=True)
        self._shown = elapsed
