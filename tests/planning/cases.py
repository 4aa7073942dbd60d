"""A run directory that Snakemake takes for finished, and dry runs of changes to it."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path

import netCDF4
import numpy as np
from snakemake.settings.types import ExecutionSettings

from arclake_core.clock import to_seconds
from arclake_core.provenance.graph import Graph, build_graph, planned
from arclake_core.provenance.reasons import find_reasons
from arclake_core.running.request import WORKFLOW

SNAKEFILE = WORKFLOW / "Snakefile"
TAHOE, MILLE_LACS = 380, 366
PLACES = {TAHOE: (39.1, -120.0), MILLE_LACS: (46.2, -93.6)}


@dataclass
class DryRun:
    graph: Graph

    def __post_init__(self):
        self.reasons = find_reasons(self.graph)
        self.running = [job for job in self.graph.jobs if job.would_run]
        self.stages = {job.stage for job in self.running}
        self.sentences = list(map(str, self.reasons))

    def which(self, stage, *wildcards):
        """The wildcards of this stage's jobs that would run, such as "380 2008"."""
        jobs = (job for job in self.running if job.stage == stage)
        return {" ".join(job.wildcards[name] for name in wildcards) for job in jobs}

    def from_stages(self, stages):
        """The jobs of these stages, and all that come after one."""
        found = []
        for job in self.graph.jobs:
            if job.stage in stages or any(earlier.number in job.after for earlier in found):
                found.append(job)
        return found


@dataclass
class Case:
    """Its granules are mere names, as no job is ever run."""

    folder: Path
    config: dict = field(default_factory=dict)

    def __post_init__(self):
        self.config = {"imagery": "archive", "lakes": [TAHOE], "iterations": 1} | self.config
        self.directory = self.folder / "run"
        self.granule("20080615T182000")

    def write(self, name, text="text"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def granule(self, stamp, text="pixels"):
        return self.write(f"archive/swath_{stamp}.nc", text)

    def grid(self, name, lake, first, last, value=280.0):
        """A small grid round a lake, with steps at two times."""
        path, (lat, lon) = self.write(name), PLACES[lake]
        with netCDF4.Dataset(path, "w") as dataset:
            for axis, units, values in (
                ("time", "seconds since 1970-01-01", [to_seconds(first), to_seconds(last)]),
                ("latitude", "degrees_north", [lat + 0.5, lat - 0.5]),
                ("longitude", "degrees_east", np.array([lon - 0.5, lon + 0.5]) % 360),
            ):
                dataset.createDimension(axis, 2)
                dataset.createVariable(axis, "f8", axis)[:] = values
                dataset[axis].units = units
            dataset.createVariable("t2m", "f4", ("time", "latitude", "longitude"))[:] = value
        return path

    def config_file(self, changes=None):
        nested = {}
        for key, value in (self.config | (changes or {})).items():
            *sections, name = key.split(".")
            section = nested
            for each in sections:
                section = section.setdefault(each, {})
            section[name] = value
        return self.write("config.yaml", json.dumps(nested))

    def finish(self, targets=()):
        """Have Snakemake record every job as done, with an empty file for each output."""
        with planned(SNAKEFILE, self.config_file(), self.directory, targets) as workflow:
            workflow.execution_settings = ExecutionSettings()
            workflow.iocache.deactivate()
            for job in (job for level in workflow.dag.toposorted() for job in level):
                for output in map(Path, job.output):
                    output.parent.mkdir(parents=True, exist_ok=True)
                    output.touch()
                workflow.async_run(workflow.persistence.finished(job))
        return self

    def dry_run(self, changes=None, targets=()):
        return DryRun(build_graph(SNAKEFILE, self.config_file(changes), self.directory, targets))


def backdate(path):
    os.utime(path, (1e9, 1e9))
