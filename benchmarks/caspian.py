"""Peak memory of every stage for a lake of the Caspian's size: 15,000 cells for 17 years.

Each year has one overpass of the whole lake at 1 km, the largest batch that a stage can meet. The
other 470 each see a third of it, thinned to 4 km, so that the record fits on a scratch disk.
"""

import tempfile
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from arclake_core import layout
from arclake_core.imagery.scene import Scene
from arclake_core.lakes.mask import read_mask
from benchmarks.extract import write_archive
from benchmarks.harness import Ratio
from benchmarks.lake_case import ITERATION, LakeCase
from tests.writers.envisat import write_envisat

SIZE_KM, YEARS, OVERPASSES_A_YEAR, THINNING = (400, 1100), 17, 471, 4
STAGES = (
    "detect_water",
    "initial_prior",
    *ITERATION,
    "products",
    "insitu",
    "validate",
    "lake_page",
)


def thinned(scene: Scene, third: int) -> Scene:
    rows = len(scene.time) // 3
    window = slice(third * rows, (third + 1) * rows, THINNING), slice(None, None, THINNING)

    def cut(item: Any) -> Any:
        images = {field.name: getattr(item, field.name) for field in fields(item)}
        return replace(item, **{k: v[..., *window] for k, v in images.items() if np.ndim(v) > 1})

    views = {"nadir": cut(scene.nadir), "oblique": cut(scene.oblique)}
    return replace(cut(scene), time=scene.time[window[0]], **views)


def measure() -> list[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        imagery = write_archive(Path(folder, "imagery"), write_envisat, granules=4, rows=1280)
        case = LakeCase(Path(folder, "run"), SIZE_KM, YEARS, imagery)
        costs = {stage: case.run(stage) for stage in ("outline", "index", "extract")}
        scenes = [case.scene(night=bool(seed % 2), seed=seed) for seed in range(2)]
        thirds = [case.batch(thinned(scene, third)) for third in range(3) for scene in scenes]
        year = [case.batch(scenes[0]), *thirds * OVERPASSES_A_YEAR][:OVERPASSES_A_YEAR]
        case.write_stacks(year, OVERPASSES_A_YEAR)
        costs |= {stage: case.run(stage) for stage in STAGES}
        cells = len(read_mask(case.path(layout.MASK)).cells(20))
    name = f"{cells:,} cells, {YEARS * OVERPASSES_A_YEAR:,} overpasses"
    return [
        Ratio(f"{name}: {stage}, {cost.seconds:.0f} s", cost.megabytes, 4000, "the limit", "MB", 1)
        for stage, cost in costs.items()
    ]
