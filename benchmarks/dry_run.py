"""Dry runs over a whole mission's file names: the full job, and one lake.

It takes about six minutes. `measure(0.1)` plans a tenth of the lakes and names, for tuning.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from arclake_core import layout
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.running.request import WORKFLOW
from benchmarks.harness import Ratio

NAMES, FIRST_YEAR, YEARS = 90_000, 1995, 17
MOST_JOBS, MOST_MEGABYTES = 60_000, 2000
_WILDCARDS = {"lake": r"(?<=lakes/)\d+", "year": r"(?:(?<=index/)|(?<=stacks/)|(?<=years/))\d+"}


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    jobs: int
    edges: int


def measure(share: float = 1.0) -> list[Ratio]:
    lakes = [lake.lake_id for lake in load_catalogue().select(["v3"])]
    some = lakes[: round(len(lakes) * share)]
    with tempfile.TemporaryDirectory(prefix="arclake-bench-") as temporary:
        folder = Path(temporary)
        names = round(NAMES * share)
        for count in {names, NAMES}:
            write_names(folder / f"archive_{count}", count)
        full = dry_run(folder, *_workflow(folder, some, names))
        trivial = dry_run(folder, "-s", _write_trivial(folder))
        if (trivial.jobs, trivial.edges) != (full.jobs, full.edges):
            raise RuntimeError(f"The baseline is of another size: {trivial}, {full}")
        (folder / "one.smk").write_text('rule one:\n    output: "one"\n    shell: "true"\n')
        targets = [target.format(lake=lakes[0]) for target in layout.LAKE_TARGETS]
        one, start_up = (
            min(dry_run(folder, *words).seconds for _ in range(2))
            for words in ([*targets, *_workflow(folder, lakes, NAMES)], ["-s", folder / "one.smk"])
        )
    name = f"dry run of {len(some):,} lakes and {names:,} names"
    size = f"a trivial Snakefile of {full.jobs:,} jobs and {full.edges:,} edges"
    return [
        Ratio(name, full.seconds, trivial.seconds, size, at_most=1.5),
        Ratio(f"{name}: memory", full.megabytes, MOST_MEGABYTES, "the limit", "MB", 1),
        Ratio(f"{name}: jobs", full.jobs, MOST_JOBS * share, "the limit", "jobs", 1),
        Ratio(
            f"dry run of one lake and {NAMES:,} names",
            one,
            start_up,
            "a dry run of one trivial job",
            at_most=5,
        ),
    ]


def write_names(folder: Path, count: int) -> None:
    """One byte under each name of an AATSR orbit, in a folder for each day."""
    first = (FIRST_YEAR - 1970) * 365.25 * 86400 + 86400
    step = (YEARS * 365.25 - 3) * 86400 / count
    for orbit in range(count):
        start = time.gmtime(first + orbit * step)
        day = folder / time.strftime("%Y/%m/%d", start)
        day.mkdir(parents=True, exist_ok=True)
        stamp = time.strftime("%Y%m%d_%H%M%S", start)
        with (day / f"ATS_TOA_1PUUPA{stamp}_000065272065_00001_{orbit:05}_0001.N1").open("w") as f:
            f.truncate(1)


def dry_run(folder: Path, *words: str | Path) -> Cost:
    """Of `snakemake -n` in a new directory, with every job listed."""
    directory = Path(tempfile.mkdtemp(dir=folder))
    command = [sys.executable, "-P", "-m", "snakemake", *words, "-n", "-c1", "-d", directory]
    command += ["--workflow-profile", WORKFLOW / "profiles" / "default"]
    with (folder / "listing").open("w") as listing:
        process = subprocess.Popen(command, stdout=listing, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError((folder / "listing").read_text()[-2000:])
    jobs = _listed(folder / "listing")
    edges = sum(len(inputs) for _, inputs, _ in jobs)
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, len(jobs), edges)


def _listed(listing: Path) -> list[tuple[str, list[str], list[str]]]:
    """The rule, inputs and outputs of each job of a dry run."""
    jobs: list[tuple[str, list[str], list[str]]] = []
    with listing.open() as lines:
        for line in lines:
            if rule := re.match(r"(?:local)?rule (\w+):", line):
                jobs.append((rule[1], [], []))
            elif files := re.match(r"    (in|out)put: (.*)", line):
                jobs[-1][1 if files[1] == "in" else 2].extend(map(sys.intern, files[2].split(", ")))
    return jobs


def _workflow(folder: Path, lakes: list[int], names: int) -> list[str | Path]:
    config = folder / f"{len(lakes)}.yaml"
    config.write_text(f"imagery: archive_{names}\nlakes: {lakes}\niterations: 3\n")
    return ["--configfile", config, "-s", WORKFLOW / "Snakefile"]


def _write_trivial(folder: Path) -> Path:
    """The graph of the last listing, as bare rules with no params, logs or functions."""
    rules = defaultdict(list)
    for rule, inputs, outputs in _listed(folder / "listing"):
        # A rule for each iteration, as the previous one cannot be written as a wildcard.
        iteration = re.search(r"iteration_(\d+)", " ".join(outputs))
        rules[f"{rule}_{iteration[1]}" if iteration else rule].append((inputs, outputs))
    text = ['wildcard_constraints:\n    lake=r"\\d+",\n    year=r"\\d+",\n']
    for rule, jobs in sorted(rules.items(), key=lambda pair: pair[0] != "all"):
        inputs, outputs = jobs[0]
        for wildcard, pattern in _WILDCARDS.items():
            if outputs and (value := re.search(pattern, outputs[0])):
                inputs, outputs = (
                    [re.sub(f"{pattern}(?<=/{value[0]})", f"{{{wildcard}}}", f) for f in files]
                    for files in (inputs, outputs)
                )
        text.append(f"rule {rule}:\n    input: {inputs}")
        text.append(f'    output: {outputs}\n    shell: "true"\n' if outputs else "")
    (folder / "trivial.smk").write_text("\n".join(text))
    return folder / "trivial.smk"
