"""One whole iteration on a large lake, against reading and decompressing its stacks."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Ratio, cpu_seconds
from benchmarks.lake_case import ITERATION, LakeCase

_READ = """
import sys
from pathlib import Path
from arclake_core.storage.stacks import read_parts
for part in read_parts([Path(name) for name in sys.argv[1:]]):
    pass
"""


def prepare(folder: Path) -> tuple[LakeCase, int]:
    """A lake the size of Victoria, by day and night for two years."""
    case = LakeCase(folder, (260, 330), years=2)
    batches = [case.batch(case.scene(night=bool(seed % 2), seed=seed)) for seed in range(8)]
    pixels = case.write_stacks(batches, overpasses_a_year=200)
    case.run("detect_water")
    case.run("initial_prior")
    return case, pixels


def measure() -> list[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        case, pixels = prepare(Path(folder))
        read = cpu_seconds(
            lambda: subprocess.run([sys.executable, "-c", _READ, *case.stacks], check=True), 2
        )
        # The better of two, since the first may have to compile.
        costs = {stage: min(case.run(stage).seconds for _ in range(2)) for stage in ITERATION}
    baseline, name = "reading its stacks", f"one iteration, {pixels / 1e6:.0f} million pixels"
    return [
        Ratio(name, sum(costs.values()), read, baseline, at_most=4),
        *(Ratio(f"of which {stage}", cost, read, baseline) for stage, cost in costs.items()),
    ]
