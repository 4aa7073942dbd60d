"""A lake's work files, written from a known simulated truth, and its stages run on them."""

import importlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from pydantic import validate_call

from arclake_core import layout
from arclake_core.clock import DAY, YEAR_DAYS, to_seconds, year_fraction, year_of
from arclake_core.geometry import Grid
from arclake_core.gridded import Gridded, Overpasses
from arclake_core.lakes.mask import LakeMask, write_mask
from arclake_core.netcdf import create_netcdf
from arclake_core.prior.climatology import Climatology
from arclake_core.retrieval.segment import Segment
from arclake_core.storage.cell_series import Origin, runs, write_gridded, write_prior
from arclake_core.storage.contents import Contents, write_json
from arclake_core.storage.lake_files import write_cycles, write_overpasses

LINEAGE = {"settings": {}, "lake_settings": {}, "code_digests": {}}
FREEZING = 273.15


def run_stage(stage, **arguments):
    """With its settings given as plain data, as a job gets them."""
    validate_call(importlib.import_module(f"arclake_core.stages.{stage}").run)(**arguments)


def usual(time):
    return 281 - 13 * np.cos(2 * np.pi * (year_fraction(time) - 0.05))


@dataclass
class MadeLake:
    lake_id: int = 1
    name: str = "Test"
    years: range = range(2003, 2005)
    sensors: dict = field(default_factory=lambda: {"AATSR": (0.0, 0.0, 1.0)})
    """Each one's offset in K, and the shares of the record at which it starts and stops."""
    trend: float = 0.0
    """K a decade."""
    shape: tuple = (3, 4)
    corner: tuple = (45.0, 10.0)
    step_days: float = 2.5
    wet: bool = True

    def truth(self, time, cells):
        """(times, cells) K. The lake is frozen wherever this is at freezing."""
        decades = (time - to_seconds(f"{self.years[0]}-01-01")) / (10 * YEAR_DAYS * DAY)
        weather = 0.5 * np.sin(time / (5.3 * DAY)) + 0.4 * np.sin(time / (47 * DAY))
        mean = usual(time) + weather + self.trend * decades
        return np.maximum(mean[:, None] + np.linspace(-0.5, 0.5, cells), FREEZING)

    def overpasses(self):
        start, stop = to_seconds([f"{self.years[0]}-01-01", f"{self.years[-1] + 1}-01-01"])
        time = np.arange(start + 10 * 3600, stop - DAY, self.step_days * DAY)
        share = (time - start) / (stop - start)
        found = sorted(
            (t + 1800 * number, sensor)
            for number, (sensor, (_, first, last)) in enumerate(self.sensors.items())
            for t in time[(share >= first) & (share < last)]
        )
        time = np.array([t for t, _ in found], float)
        return Overpasses(time, abs(time % DAY / 3600 - 12) < 6, tuple(s for _, s in found))

    def write(self):
        """Under the current directory."""
        mask, passes = self._mask(), self.overpasses()
        cells = mask.cells(20)
        cycle = np.maximum(usual((np.arange(84) + 0.5) / 84 * YEAR_DAYS * DAY), FREEZING)
        lswt = np.repeat(cycle[:, None], len(cells), axis=1)
        first, parts = Climatology(lswt, np.full_like(lswt, 2.0)), runs(len(passes), len(cells))
        write_mask(self.path(layout.MASK), mask)
        write_overpasses(self.path(layout.OVERPASSES), passes, np.full(len(passes), np.nan))
        write_cycles(self.path(layout.CYCLES), first, None)
        priors = (first.at(passes.time[at]) for at in parts)
        write_prior(self.path(layout.PRIOR), cells, priors, Origin("last resort"))
        random = np.random.default_rng(self.lake_id)
        seen = (self._observe(passes, at, len(cells), random) for at in parts)
        write_gridded(self.path(layout.GRIDDED, iteration=1), cells, seen)
        for year in self.years:
            self._write_contents(year, passes)
        return self

    def products(self, **offsets):
        files = "lswt daily filled timeseries filled_series yearly ice_dates summary".split()  # noqa: SIM905
        run_stage(
            "products",
            lake={"lake_id": self.lake_id, "name": self.name},
            stacks=[self.path(layout.STACK, year=year) for year in self.years],
            priors=[self.path(layout.PRIOR)],
            gridded=[self.path(layout.GRIDDED, iteration=1)],
            filling={},
            offsets=offsets,
            analysis={},
            lineage=LINEAGE,
            **self._paths("mask", "overpasses", "cycles", *files),
        )
        return self

    def page(self):
        """Needs the `insitu` stage to have run."""
        rules = {"settings": {}, "only_lake": False, "shared_name": False}
        run_stage(
            "validate",
            lake={"lake_id": self.lake_id, "name": self.name},
            stacks=[],
            pixel_results=[],
            output=self.path(layout.VALIDATION),
            **self._paths("lswt", "insitu"),
            **rules,
        )
        tables = ("timeseries", "filled_series", "yearly", "ice_dates")
        paths = self._paths("summary", "lswt", "mask", "validation", *tables)
        run_stage("lake_page", **paths, output=self.path(layout.LAKE_PAGE))
        return self

    def path(self, pattern, iteration=0, year=0):
        return Path(pattern.format(lake=self.lake_id, iteration=iteration, year=year))

    def summary(self):
        return json.loads(self.path(layout.SUMMARY).read_text())

    def _paths(self, *names):
        return {name: self.path(getattr(layout, name.upper())) for name in names}

    def _mask(self):
        row, column = (round(120 * (c + o)) for c, o in zip(self.corner, (90, 180), strict=True))
        grid = Grid(120, row, column, 6 * self.shape[0], 6 * self.shape[1])
        water = np.full(grid.shape, self.wet)
        water[:6, :6] = False
        percent = 100 * water[None].astype(np.int8)
        years, distance = np.array(self.years[:1]), water[None].astype(np.float32)
        return LakeMask(grid, water, years, water[None], percent, distance, 2, "Made up.")

    def _observe(self, passes, at, cells, random):
        truth = self.truth(passes.time[at], cells)
        steps, by_day = (len(truth), 1), passes.is_day[at, None]
        clear = random.random(truth.shape) < 2 * random.random(steps) - 0.2
        ice, water = clear & (truth <= FREEZING) & by_day, clear & (truth > FREEZING)
        offset = np.array([self.sensors[name][0] for name in passes.sensor[at]])[:, None]
        error = 0.2 * random.standard_normal(steps) + 0.15 * random.standard_normal(truth.shape)
        ones = np.where(water, np.float32(1), np.float32(np.nan))
        return Gridded(
            lswt=ones * (truth + offset + error),
            uncertainty=0.25 * ones,
            correlated_uncertainty=0.2 * ones,
            quality_level=water * random.choice([3, 4, 5, 5], truth.shape),
            chi_square=2 * ones,
            channel_set=water * np.where(by_day, 3, 4),
            water_vapour=20 * ones,
            n_lswt=20 * water,
            n_water=20 * water,
            n_ice=20 * ice,
            n_cloud=20 * ~(water | ice),
            ice_concentration=np.where(clear & by_day, ice, np.nan),
        )

    def _write_contents(self, year, passes):
        sources = {"elevation_source": "lake_table", "atmosphere_source": "standard atmosphere"}
        segments = tuple(
            Segment(
                passes.sensor[i], passes.time[i], True, 1, 0, 0, 0, 0, **sources, simulated=True
            )
            for i in np.flatnonzero(year_of(passes.time) == year)
        )
        with create_netcdf(self.path(layout.STACK, year=year)) as dataset:
            write_json(dataset, asdict(Contents(year, segments, ())))
