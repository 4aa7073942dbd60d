"""What every benchmark shares: a timer, and a ratio to a baseline from the same run."""

import resource
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Ratio:
    """Our cost over a baseline's. With no `at_most`, it is shown for information."""

    name: str
    ours: float
    baseline: float
    baseline_name: str
    unit: str = "s"
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return self.at_most is None or self.ours / self.baseline <= self.at_most


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several calls, child processes included."""
    costs = []
    for _ in range(repeats):
        start = _used()
        work()
        costs.append(_used() - start)
    return min(costs)


def _used() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def own_peak_megabytes() -> float:
    """On Linux a child's `ru_maxrss` starts from its parent's, so the kernel is asked instead."""
    if (status := Path("/proc/self/status")).exists():
        return float(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
