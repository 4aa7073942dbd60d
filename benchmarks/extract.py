"""`extract` on one lake, against reading the rows that it needs, from N1 and from SEN3."""

import os
import tempfile
import timeit
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

import epr
import numpy as np

from arclake_core import layout
from arclake_core.clock import DAY
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.scene import Scene
from arclake_core.storage.contents import read_contents
from arclake_core.storage.index import read_index
from benchmarks.harness import Ratio, cpu_seconds
from benchmarks.lake_case import FIRST_YEAR, LAKE, LakeCase
from tests.writers.envisat import write_envisat
from tests.writers.scenes import simulated_scene
from tests.writers.sen3 import write_sen3

GRANULES = 12
SIZES_KM = {"a lake of 500 km²": (20, 32), "a lake of 25,000 km²": (120, 265)}


def write_archive(
    folder: Path, write: Callable[[Path, Scene], Path], granules: int = GRANULES, rows: int = 640
) -> Path:
    """A granule a day over the lake, of simulated noise."""
    folder.mkdir()
    scene = simulated_scene(rows, 512, LAKE.lat, LAKE.lon, start=f"{FIRST_YEAR}-05-01T07:00")
    for day in range(granules):
        write(folder, replace(scene, time=scene.time + day * DAY))
    return folder


def read_rows(path: str, rows: slice) -> None:
    """With our own reader, from edge to edge of the swath."""
    with open_granule(path) as granule:
        granule.read(rows, slice(0, granule.header.columns))


def read_rows_with_pyepr(path: str, rows: slice) -> None:
    """The same channels, positions and angles through ESA's library."""
    with epr.open(path) as product:
        for name in product.get_band_names():
            if name.startswith(("btemp", "reflec", "confid", "l", "sun", "view")):
                product.get_band(name).read_as_array(512, rows.stop - rows.start, 0, rows.start)


def compare(case: LakeCase, title: str, is_n1: bool) -> list[Ratio]:
    case.call("index")
    ours = cpu_seconds(lambda: case.call("extract"))
    paths = {entry.name: entry.path for entry in read_index(case.path(layout.INDEX)).granules}
    windows = [
        (paths[s.granule], slice(*s.window[:2])) for s in read_contents(case.stacks[0]).segments
    ]
    np.testing.assert_equal(len(windows), GRANULES)

    def against(read: Callable[[str, slice], None], name: str, at_most: float | None) -> Ratio:
        baseline = cpu_seconds(lambda: [read(*window) for window in windows])
        return Ratio(title, 1e3 * ours / GRANULES, 1e3 * baseline / GRANULES, name, "ms", at_most)

    ratios = [against(read_rows, "reading its rows", 2)]
    if is_n1:
        ratios.append(against(read_rows_with_pyepr, "reading them with pyepr", None))
        whole, rows = (
            1e3 * from_disk(work, paths.values()) / GRANULES
            for work in (lambda: case.call("extract"), lambda: [read_rows(*w) for w in windows])
        )
        ratios.append(Ratio(f"{title}, not cached", whole, rows, "reading its rows", "ms"))
    return ratios


def from_disk(work: Callable[[], object], files: Collection[str]) -> float:
    """The least of three wall-clock times, in seconds, with the files out of the page cache."""
    times = []
    for _ in range(3):
        for name in files:
            with Path(name).open("rb") as file:
                os.fsync(file)
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        times.append(timeit.timeit(work, number=1))
    return min(times)


def measure() -> list[Ratio]:
    ratios = []
    for name, write in (("N1", write_envisat), ("SEN3", write_sen3)):
        with tempfile.TemporaryDirectory() as folder:
            imagery = write_archive(Path(folder, "imagery"), write)
            for number, (lake, size) in enumerate(SIZES_KM.items()):
                case = LakeCase(Path(folder, str(number)), size, years=1, imagery=imagery)
                ratios += compare(case, f"extract from {name}, {lake}, a granule", name == "N1")
    return ratios
