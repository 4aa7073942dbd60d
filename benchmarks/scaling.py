"""Time and memory of the pixel stages with ten times the record."""

import tempfile
from pathlib import Path

from benchmarks.extract import write_archive
from benchmarks.harness import Ratio
from benchmarks.lake_case import Cost, LakeCase
from tests.writers.envisat import write_envisat

STAGES = ("classify", "retrieve", "grid")


def costs(folder: Path, times: int) -> dict[str, Cost]:
    """`extract` has a job a year, so it is given more granules in its year instead."""
    folder.mkdir()
    imagery = write_archive(folder / "imagery", write_envisat, granules=20 * times, rows=192)
    archive = LakeCase(folder / "archive", (120, 160), years=1, imagery=imagery)
    archive.run("index")
    case = LakeCase(folder / "stacks", (120, 160), years=times)
    batches = [case.batch(case.scene(night=bool(seed % 2), seed=seed)) for seed in range(6)]
    case.write_stacks(batches, overpasses_a_year=100)
    case.run("detect_water")
    case.run("initial_prior")
    for stage in STAGES * (times == 1):
        case.run(stage)  # so that no compiling is counted
    return {"extract": archive.run("extract")} | {stage: case.run(stage) for stage in STAGES}


def measure() -> list[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        one, ten = costs(Path(folder, "one"), 1), costs(Path(folder, "ten"), 10)
    return [
        Ratio(f"{stage}, ten times the record: {name}", *values, "the record once", unit, at_most)
        for stage in one
        for name, values, unit, at_most in (
            ("time", (ten[stage].seconds, one[stage].seconds), "s", 11),
            ("memory", (ten[stage].megabytes, one[stage].megabytes), "MB", 1.5),
        )
    ]
