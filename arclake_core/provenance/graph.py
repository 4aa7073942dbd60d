"""The jobs of a request, and which would run, as Snakemake itself works them out."""

import ast
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from snakemake.api import SnakemakeApi
from snakemake.settings.enums import Quietness
from snakemake.settings.types import ConfigSettings, DAGSettings, OutputSettings, ResourceSettings

from arclake_core.planning.jobs import MADE_FROM, Jobs

_CONSTRAINT = re.compile(r"\{(\w+),(?:[^{}]|\{[^{}]*\})*\}")


@dataclass(frozen=True)
class Recipe:
    """What Snakemake compares between two runs of a job."""

    given: str
    """JSON of the settings."""
    made_from: str
    """JSON of the fingerprints of the code, and of the user's files by config key."""
    inputs: tuple[str, ...]
    command: str = field(repr=False)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.given))

    @property
    def fingerprints(self) -> dict[str, list[str] | str]:
        return dict(json.loads(self.made_from))


@dataclass(frozen=True)
class Job:
    number: int
    """Its place in `Graph.jobs`."""
    stage: str
    wildcards: dict[str, str]
    outputs: tuple[str, ...]
    patterns: tuple[str, ...]
    """The outputs, with their wildcards."""
    after: tuple[int, ...]
    """The jobs that make its inputs."""
    would_run: bool
    now: Recipe
    before: Recipe | None
    """None if Snakemake has no record of an earlier run."""
    missing: tuple[str, ...]
    interrupted: bool
    newer_inputs: tuple[str, ...]


@dataclass(frozen=True)
class Graph:
    directory: Path
    jobs: list[Job]
    """Each comes after those that make its inputs."""
    planner: Jobs


def build_graph(snakefile: Path, config: Path, directory: Path, targets: Sequence[str]) -> Graph:
    """Runs no job and takes no lock, so it is safe beside a run."""
    with planned(snakefile, config, directory, targets) as workflow:
        dag = workflow.dag
        # Rules such as `all` only gather files.
        real = sorted((job for job in dag.jobs if job.output), key=lambda job: str(job.output[0]))
        needs = {job: sorted(dag.dependencies[job], key=lambda j: str(j.output[0])) for job in real}
        numbers = {job: n for n, job in enumerate(TopologicalSorter(needs).static_order())}
        jobs = [_described(job, workflow, numbers) for job in numbers]
        return Graph(directory, jobs, workflow.globals["jobs"])


@contextmanager
def planned(
    snakefile: Path, config: Path, directory: Path, targets: Sequence[str]
) -> Iterator[Any]:
    """Snakemake's workflow with its graph built, while `directory` is the current one."""
    with SnakemakeApi(OutputSettings(quiet={Quietness.ALL}, dryrun=True)) as api:
        request = api.workflow(
            ResourceSettings(cores=1),
            ConfigSettings(configfiles=[config]),
            snakefile=snakefile,
            workdir=directory,
        )
        request.dag(DAGSettings(targets=frozenset(targets), force_incomplete=True))
        # The public API can only print the graph. These are the first steps of its dry run.
        workflow = request._workflow
        workflow._prepare_dag(forceall=False, ignore_incomplete=False, lock_warn_only=True)
        workflow.async_run(workflow.dag.init())
        yield workflow


def _described(job: Any, workflow: Any, numbers: dict[Any, int]) -> Job:
    dag = workflow.dag
    reason, record = dag.reason(job), workflow.persistence.metadata(job.output[0])
    before = None
    if record and record.params is not None:
        before = _recipe(map(ast.literal_eval, record.params), record.input or (), record.code)
    return Job(
        number=numbers[job],
        stage=job.rule.name,
        wildcards=dict(job.wildcards_dict),
        outputs=tuple(map(str, job.output)),
        patterns=tuple(_CONSTRAINT.sub(r"{\1}", str(file)) for file in job.rule.output),
        after=tuple(sorted(numbers[other] for other in dag.dependencies[job])),
        would_run=dag.needrun(job),
        now=_recipe(job.non_derived_params, job.input, job.rule.shellcmd),
        before=before,
        missing=tuple(str(file) for file in job.output if not Path(file).exists()),
        interrupted=not dag.forcefiles.isdisjoint(job.output),
        newer_inputs=tuple(sorted(map(str, reason.updated_input - reason.updated_input_run))),
    )


def _recipe(params: Iterable[object], inputs: Iterable[object], command: str | None) -> Recipe:
    texts = [param for param in params if isinstance(param, str)]
    given = next((text for text in texts if text.startswith("{")), "{}")
    made_from = next((t.removeprefix(MADE_FROM) for t in texts if t.startswith(MADE_FROM)), "{}")
    return Recipe(given, made_from, tuple(sorted(map(str, inputs))), command or "")
