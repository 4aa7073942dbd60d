"""One small simulated run, made in this process by the workflow's own commands."""

import shlex
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pytest
from snakemake.settings.types import ExecutionSettings

from arclake_core.planning.code import PACKAGE
from arclake_core.provenance.graph import planned
from arclake_core.simulation.demo import write_demo
from arclake_core.stages.__main__ import _run
from tests.planning.cases import SNAKEFILE

DATA, OPENED = str(PACKAGE / "data"), []


def note_shipped_data(event, arguments):
    if event == "open" and str(arguments[0]).startswith(DATA):
        OPENED.append(str(arguments[0]))


@dataclass
class Run:
    config: Path
    directory: Path
    called: dict
    """By stage: the file and name of each of our functions that ran, and the data read."""


def run_jobs(config, directory, stages=None):
    called = defaultdict(set)
    with planned(SNAKEFILE, config, directory, []) as workflow:
        workflow.execution_settings = ExecutionSettings()
        workflow.iocache.deactivate()
        for job in (job for level in workflow.dag.toposorted() for job in level if job.output):
            if stages is None or job.rule.name in stages:
                called[job.rule.name] |= run_job(job.shellcmd)
                workflow.async_run(workflow.persistence.finished(job))
    return Run(config, directory, called)


def run_job(command):
    command, _, piped = command.partition(" <<<")
    Path("piped").write_text(piped.strip("'"))
    words = shlex.split(command.replace("/dev/stdin", "piped"))
    stage, *arguments = words[words.index("arclake_core.stages") + 1 :]
    __import__(f"arclake_core.stages.{stage}")
    codes, tracer = set(), sys.gettrace()
    OPENED.clear()
    sys.settrace(lambda frame, *_: codes.add(frame.f_code))
    try:
        _run(stage, arguments)
    finally:
        sys.settrace(tracer)
    ours = (code for code in codes if code.co_filename.startswith(str(PACKAGE)))
    called = {(Path(code.co_filename), code.co_qualname.partition(".")[0]) for code in ours}
    return called | {(Path(file), "") for file in OPENED}


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    config = write_demo(folder / "inputs", lakes=[380], start="2007-12-22", days=7)
    config.write_text(config.read_text().replace("iterations: 3", "iterations: 2"))
    sys.addaudithook(note_shipped_data)
    return run_jobs(config, folder / "run")
