"""`arclake run`: a thin front to the Snakemake workflow."""

import argparse
import os
import re
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

from arclake_core import layout
from arclake_core.errors import InputError
from arclake_core.files import NO_ROOM, WriteError
from arclake_core.running.follow import Ending, follow
from arclake_core.running.inputs import refuse_overlap
from arclake_core.running.lock import hold
from arclake_core.running.outcome import standing_warnings
from arclake_core.running.preflight import check_directory, require_room
from arclake_core.running.request import WORKFLOW, Request, add_request_arguments, read_request
from arclake_core.running.slurm import require_slurm

# With these, Snakemake runs no job and its own output is what the user wants.
_LISTINGS = {
    *("-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--report", "--lint"),
    *("-S", "--summary", "-D", "--detailed-summary", "-l", "--list-rules", "--unlock"),
}
_RESUME = "What was finished is kept. Run again to go on from there."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_arguments(parser)
    parser.add_argument("--cores", type=int, metavar="N", help="by default all of them")
    parser.add_argument("--dry-run", action="store_true", help="list the jobs, and run none")
    parser.add_argument("--profile", help="slurm, or a Snakemake profile of your own")
    parser.epilog = "What follows `--` goes to Snakemake, such as `-- --config years=2008`."


def run(arguments: argparse.Namespace) -> int:
    if arguments.cores is not None and arguments.cores < 1:
        raise InputError("--cores", f"is {arguments.cores}", "Give 1 or more")
    if arguments.dry_run or _LISTINGS & set(arguments.passed_on):
        command = _snakemake(read_request(arguments), arguments)
        return subprocess.run([*command, *["--dry-run"] * arguments.dry_run]).returncode
    if arguments.profile == "slurm":
        require_slurm()

    directory = arguments.directory.absolute()
    # A faulty config leaves no directory behind, but the demo is written into it, under the lock.
    request = _checked_request(arguments) if arguments.config else None
    with hold(directory) or nullcontext() as lock:
        check_directory(directory)
        request = request or _checked_request(arguments)
        ending = follow(_snakemake(request, arguments), lock)
        return _conclude(request, ending)


def _checked_request(arguments: argparse.Namespace) -> Request:
    request = read_request(arguments)
    refuse_overlap(request.plan.config, request.directory)
    return request


def _conclude(request: Request, ending: Ending) -> int:
    if ending.stopped_by and ending.status:
        print(f"Stopped. {_RESUME}", file=sys.stderr)
        return 128 + ending.stopped_by
    plan, directory = request.plan, request.directory
    named = [re.match(r"results/lakes/(\d+)/", target) for target in request.targets]
    lakes = {int(match[1]) for match in named if match} if named and all(named) else plan.lakes
    for line in standing_warnings(directory, sorted(lakes), plan.years, plan.config.iterations):
        print(line, file=sys.stderr)
    if ending.status:
        print(*_problems(directory, ending), sep="\n", file=sys.stderr)
        return 1
    if ending.progress.nothing_to_do:
        print("Nothing to be done: the results are up to date.")
    for target in request.targets or [layout.REPORT]:
        if (directory / target).exists():
            print(f"{'Result' if request.targets else 'Report'}: {directory / target}")
    return 0


def _problems(directory: Path, ending: Ending) -> list[str]:
    try:
        require_room(directory)
    except WriteError as error:
        # Neither the logs nor Snakemake's own records could be written.
        return [_RESUME, f"error: {error}"]
    if ending.progress.closing:
        return [_RESUME, *ending.progress.closing]
    if ending.status < 0:
        return [_RESUME, f"error: Snakemake was killed by signal {-ending.status}."]
    last = list(ending.progress.last_lines)
    for reason in map(os.strerror, NO_ROOM):
        if any(reason in line for line in last):
            return [_RESUME, f"error: {WriteError(0, reason, str(directory))}"]
    return [*last, f"error: Snakemake ended with status {ending.status}."]


def _snakemake(request: Request, arguments: argparse.Namespace) -> list[str]:
    command = [sys.executable, "-P", "-m", "snakemake", *request.targets]
    command += ["--configfile", str(request.store_config()), "--directory", str(request.directory)]
    command += ["--snakefile", str(WORKFLOW / "Snakefile")]
    command += ["--workflow-profile", str(WORKFLOW / "profiles" / "default")]
    if profile := arguments.profile:
        shipped = WORKFLOW / "profiles" / profile
        command += [
            "--profile",
            str(shipped if Path(profile).name == profile and shipped.is_dir() else profile),
        ]
    if arguments.cores or not profile:
        command += ["--cores", str(arguments.cores or "all")]
    return command + request.options
