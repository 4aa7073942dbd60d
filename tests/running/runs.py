"""Start, halt and compare real runs of a tiny simulated case."""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from arclake_core.simulation.demo import write_demo

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(sys.executable).parent
AWKWARD = 'é it\'s "a" {lake} {x $(touch hacked) `touch hacked` ;& [1]*'
TIMEOUT_S = 600
FAULTS = {
    "kill the group": lambda run: os.killpg(run.pid, signal.SIGKILL),
    "kill arclake alone": lambda run: run.kill(),
    "ctrl-c": lambda run: os.killpg(run.pid, signal.SIGINT),
}


def tiny_case(folder, lakes, iterations):
    config = write_demo(folder, lakes=lakes, start="2007-07-01", days=12)
    config.write_text(config.read_text().replace("iterations: 3", f"iterations: {iterations}"))
    return config


def awkward_copy(config, folder):
    """The same case, with awkward names for its folder, its config and its imagery."""
    shutil.copytree(config.parent, folder / AWKWARD)
    copy = (folder / AWKWARD / config.name).rename(folder / AWKWARD / f"{AWKWARD}.yaml")
    (copy.parent / "simulated_imagery").rename(copy.parent / AWKWARD)
    quoted = AWKWARD.replace("'", "''")
    copy.write_text(copy.read_text().replace("simulated_imagery/*.nc", f"'{quoted}'"))
    return copy


def arclake(config, directory, *more):
    return [BIN / "arclake", "run", config, "--directory", directory, *more]


def snakemake(config, directory, *more):
    places = ["--snakefile", ROOT / "workflow" / "Snakefile", "--directory", directory]
    return [BIN / "snakemake", *more, *places, "--configfile", config]


@contextmanager
def started(command, environment=(), **options):
    """A process in a group of its own, of which nothing is left afterwards."""

    def prepare():
        # A shell starts its background jobs deaf to Ctrl-C.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        options.get("prepare", int)()

    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | dict(environment),
        start_new_session=True,
        preexec_fn=prepare,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def finish(command, **options):
    """The exit status and the output."""
    with started(command, **options) as process:
        output = process.communicate(timeout=TIMEOUT_S)[0]
    return process.returncode, output


def succeed(command, **options):
    status, output = finish(command, **options)
    assert status == 0, output
    return output


@contextmanager
def halted(command, scratch, passing=()):
    """Yield the run, and the stage and process of its job that is about to finish a file.

    The stage is None if the run ended with only the `passing` stages to do.
    """
    note = scratch / "paused"
    note.unlink(missing_ok=True)
    environment = {
        "PYTHONPATH": f"{Path(__file__).parent / 'pausing'}{os.pathsep}{ROOT}",
        "PAUSE_NOTE": str(note),
        "PAUSE_EXCEPT": " ".join(passing),
    }
    with started(command, environment) as run:
        wait_for(lambda: note.is_symlink() or run.poll() is not None)
        if note.is_symlink():
            stage, pid = str(note.readlink()).split()
            yield run, stage, psutil.Process(int(pid))
        else:
            assert run.returncode == 0, run.stdout.read()
            yield run, None, None


def wait_for(condition, seconds=TIMEOUT_S):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def digests(directory, folders=("results",)):
    """Of each file that a user or a later job would take for finished."""
    return {
        name: hashlib.sha256((directory / name).read_bytes()).hexdigest()
        for name in stamps(directory, folders)
        if not any(part.startswith(".") for part in Path(name).parts)
    }


def stamps(directory, folders=(".",)):
    """What changes if a file is written to, replaced or added."""
    files = (path for folder in folders for path in (directory / folder).rglob("*"))
    return {
        str(path.relative_to(directory)): (path.stat().st_ino, path.stat().st_ctime_ns)
        for path in files
        if path.is_file()
    }
