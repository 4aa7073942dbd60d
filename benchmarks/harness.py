"""What every benchmark shares: a timer, and a ratio to a baseline from the same run."""

import resource
from collections.abc import Callable
from dataclasses import dataclass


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
