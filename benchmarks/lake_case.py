"""A simulated lake of any size in a scratch directory, whose stages can be run one at a time."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from arclake_core import layout
from arclake_core.clock import DAY, to_seconds
from arclake_core.config.load import load_config
from arclake_core.extraction.extractor import Extractor, Origin
from arclake_core.geometry import KM_PER_DEGREE
from arclake_core.imagery.scene import Scene
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.region import read_region
from arclake_core.planning.jobs import Jobs
from arclake_core.planning.plan import Plan
from arclake_core.retrieval.batch import Batch
from arclake_core.simulation.overpass import simulate_scene
from arclake_core.simulation.sites import Cycle, Site
from arclake_core.stages.__main__ import main
from arclake_core.storage.stacks import write_stack
from benchmarks.harness import cpu_seconds

LAKE = Lake(900001, "Simulated", 42.0, 51.0, 0.0)
# With no seasons, one scene can stand for any date.
SITE = Site(LAKE, water=Cycle(288.0), air=Cycle(287.0))
FIRST_YEAR = 2001
ITERATION = ("classify", "retrieve", "grid", "reconstruct")

_BUOY = "time,lat,lon,temperature_c\n" + "".join(
    f"{FIRST_YEAR}-06-{day:02}T06:00Z,{LAKE.lat},{LAKE.lon},{15 + day / 100}\n"
    for day in range(1, 31)
)
_STAGE = """
import sys
from arclake_core.stages.__main__ import main
from benchmarks.harness import own_peak_megabytes
status = main(sys.argv[1:])
print(own_peak_megabytes())
sys.exit(status)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


class LakeCase:
    """An ellipse of `size_km`, east by north, seen in the given number of years."""

    def __init__(
        self, folder: Path, size_km: tuple[float, float], years: int, imagery: Path | None = None
    ) -> None:
        self.folder, self.years = folder, range(FIRST_YEAR, FIRST_YEAR + years)
        east, north = np.divide(size_km, 2 * KM_PER_DEGREE)
        east /= np.cos(np.radians(LAKE.lat))
        self.outline = shapely.affinity.scale(
            shapely.Point(LAKE.lon, LAKE.lat).buffer(1), east, north
        )
        folder.mkdir(exist_ok=True)
        (folder / f"{LAKE.lake_id}.wkt").write_text(self.outline.wkt)
        (folder / "lakes.csv").write_text(f"lake_id,elevation_m\n{LAKE.lake_id},0\n")
        values = {"imagery": imagery or folder, "lakes": LAKE.lake_id, "years": list(self.years)}
        values |= {"outlines": f"{LAKE.lake_id}.wkt", "lake_table": "lakes.csv", "iterations": 1}
        (folder / "buoy.csv").write_text(_BUOY)
        self.jobs = Jobs(Plan(load_config([], values | {"insitu": "buoy.csv"}, folder)))
        self.run("outline")

    def path(self, pattern: str, iteration: int = 1, year: int = FIRST_YEAR) -> Path:
        return self.folder / pattern.format(lake=LAKE.lake_id, iteration=iteration, year=year)

    @property
    def stacks(self) -> list[Path]:
        return [self.path(layout.STACK, year=year) for year in self.years]

    def scene(self, night: bool, seed: int = 0, cloud_cover: float | None = None) -> Scene:
        time = f"{FIRST_YEAR}-05-15T{'18:40' if night else '06:50'}"
        return simulate_scene(
            SITE, self.outline, time, across_km=0, cloud_cover=cloud_cover, seed=seed
        )[0]

    def batch(self, scene: Scene) -> Batch:
        extractor = Extractor(read_region(self.path(layout.REGION)), 0.0, [scene.sensor])
        extractor.add_scene(scene, 1.0, Origin(simulated=True))
        return next(extractor.overpasses.close_before(np.inf))

    def write_stacks(self, batches: Sequence[Batch], overpasses_a_year: int) -> int:
        """Repeat these overpasses in turn through each year, and return the number of pixels."""

        def overpasses(year: int) -> Iterator[Batch]:
            start = float(to_seconds(f"{year}-01-01T06:00"))
            for number in range(overpasses_a_year):
                batch = batches[number % len(batches)]
                time = round(start + number * 364 * DAY / overpasses_a_year)
                yield replace(batch, segments=(replace(batch.segments[0], time=time),))

        written = (
            write_stack(s, y, overpasses(y), [])
            for s, y in zip(self.stacks, self.years, strict=True)
        )
        return sum(segment.pixels for contents in written for segment in contents.segments)

    def run(self, stage: str, year: int = FIRST_YEAR) -> Cost:
        """In a process of its own, as in the workflow, so that imports count."""
        command, printed = [sys.executable, "-c", _STAGE, *self._words(stage, year)], []
        seconds = cpu_seconds(lambda: printed.append(subprocess.check_output(command)), repeats=1)
        return Cost(seconds, float(printed[0]))

    def call(self, stage: str, year: int = FIRST_YEAR) -> None:
        """In this process."""
        if main(self._words(stage, year)):
            raise RuntimeError(f"{stage} failed")

    def _words(self, stage: str, year: int) -> list[str]:
        params, wildcards = self.jobs.params(stage), {"lake": str(LAKE.lake_id), "year": str(year)}
        if stage in ("index", "insitu"):
            del wildcards["lake"]
        given, paths = params["given"](wildcards), params["paths"](wildcards, None)
        return [stage, "--given", given, paths, json.dumps(self.files(stage, year), default=str)]

    def files(self, stage: str, year: int) -> dict[str, object]:
        """The stage's inputs and outputs, in a run of one iteration."""

        def at(name: str) -> Path:
            return self.path(getattr(layout, name.upper()), year=year)

        def named(names: str) -> dict[str, object]:
            """Most arguments have the name of their file in `layout`."""
            return {name: self.stacks if name == "stacks" else at(name) for name in names.split()}

        first, series = self.path(layout.PRIOR, 0), "timeseries filled_series yearly ice_dates"
        results = {"pixel_results": [at("classes"), at("retrievals")], "output": at("validation")}
        return {
            "index": {"year": year, "output": at("index")},
            "outline": {"output": at("region")},
            "extract": named("region") | {"granules": at("index"), "output": at("stack")},
            "detect_water": named("region stacks mask overpasses"),
            "initial_prior": named("stacks mask overpasses cycles") | {"prior": first},
            "classify": named("stacks mask") | {"prior": first, "output": at("classes")},
            "retrieve": named("stacks mask classes") | {"prior": first, "output": at("retrievals")},
            "grid": named("stacks mask classes retrievals") | {"output": at("gridded")},
            "reconstruct": named("gridded cycles overpasses")
            | {"previous": first, "first": first, "output": at("prior")},
            "products": named(f"stacks mask overpasses cycles lswt daily filled summary {series}")
            | {"priors": [first], "gridded": [at("gridded")]},
            "insitu": {"output": at("insitu")},
            "validate": named("lswt insitu stacks") | results,
            "lake_page": named(f"summary lswt mask validation {series}")
            | {"output": at("lake_page")},
        }[stage]
