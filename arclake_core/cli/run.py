"""`arclake run`: a thin front to the Snakemake workflow."""

import argparse
import subprocess
import sys
import time
from itertools import takewhile
from pathlib import Path

import yaml

from arclake_core import layout
from arclake_core.errors import InputError
from arclake_core.running.lock import holding
from arclake_core.running.outcome import failures, warnings_since
from arclake_core.running.progress import Progress
from arclake_core.running.request import WORKFLOW, Request, add_request_arguments, read_request

# With these, Snakemake runs no job and its own output is what the user wants.
_LISTINGS = {
    *("-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--report", "--lint"),
    *("-S", "--summary", "-D", "--detailed-summary", "-l", "--list-rules", "--unlock"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_arguments(parser)
    parser.add_argument("--cores", type=int, metavar="N", help="by default all of them")
    parser.add_argument("--dry-run", action="store_true", help="list the jobs, and run none")
    parser.add_argument("--profile", help="slurm, or a Snakemake profile of your own")
    parser.epilog = "What follows `--` goes to Snakemake, such as `-- --config years=2008`."


def run(arguments: argparse.Namespace) -> int:
    if arguments.cores is not None and arguments.cores < 1:
        raise InputError("--cores", f"is {arguments.cores}", "Give 1 or more")
    overrides, extra = _split_overrides(arguments.passed_on)
    request = read_request(arguments, overrides)
    command = [*_snakemake(request, arguments), *extra]
    if arguments.dry_run or _LISTINGS & set(extra):
        return subprocess.run([*command, *["--dry-run"] * arguments.dry_run]).returncode

    start = time.time() - 1
    with holding(request.directory) as lock:
        status, progress = _follow(command, lock)
    problems = (
        failures(request.directory, progress.failed_logs, request.plan.lakes) if status else []
    )
    if status and not problems:
        problems = [*progress.last_lines, f"error: Snakemake ended with status {status}."]
    for line in [*warnings_since(request.directory, start), *problems]:
        print(line, file=sys.stderr)
    if status:
        print("What was finished is kept. Run again to go on from there.", file=sys.stderr)
        return 1
    if progress.nothing_to_do:
        print("Nothing to be done: the results are up to date.")
    for target in request.targets or [layout.REPORT]:
        if (request.directory / target).exists():
            print(f"{'Result' if request.targets else 'Report'}: {request.directory / target}")
    return 0


def _split_overrides(words: list[str]) -> tuple[dict[str, str], list[str]]:
    """Take `--config KEY=VALUE...` out, so that it is checked with the rest of the config."""
    place = next((i for i, word in enumerate(words) if word in ("--config", "-C")), None)
    if place is None:
        return {}, words
    pairs = list(takewhile(lambda word: "=" in word and word[0] != "-", words[place + 1 :]))
    overrides, rest = _split_overrides(words[place + 1 + len(pairs) :])
    for key, _, value in (pair.partition("=") for pair in pairs):
        try:
            overrides.setdefault(
                key, yaml.load(value, yaml.BaseLoader) if value[:1] in "[{" else value
            )
        except yaml.YAMLError:
            raise InputError("--config", f"`{key}` is not YAML", "Close its brackets") from None
    return overrides, words[:place] + rest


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
    return command


def _follow(command: list[str], lock: int) -> tuple[int, Progress]:
    progress = Progress()
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        pass_fds=[lock],
    ) as process:
        for line in process.stdout or ():
            progress.read(line)
    progress.end()
    return process.returncode, progress
