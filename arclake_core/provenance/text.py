"""The account that `arclake provenance` prints. Its length does not grow with the run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from arclake_core.provenance.graph import Graph, Job
from arclake_core.provenance.lineage import Lineage, SourceNames
from arclake_core.provenance.phrases import counted, ranges, some
from arclake_core.provenance.reasons import Reason

MAX_REASONS_OF_A_KIND = 8
MAX_STACKS_OPENED = 60

Step = tuple[str, int]
"""A stage and its iteration, or 0: the jobs of all lakes and years together."""


def account(graph: Graph, reasons: dict[Reason, list[Job]]) -> Iterator[str]:
    """Lines of text."""
    running = sum(job.would_run for job in graph.jobs)
    if running:
        yield f"{running:,} of {counted(len(graph.jobs), 'job')} would run."
        yield from _why(graph, reasons)
    else:
        yield f"Nothing would run, of {counted(len(graph.jobs), 'job')}."
    if unknown := [j for j in graph.jobs if not (j.before or j.would_run or j.missing)]:
        yield ""
        yield (
            f"Snakemake has no record of {counted(len(unknown), 'finished job')}, so it cannot "
            "notice a change to their settings, files or code. Was .snakemake deleted? To be sure "
            "of them, add `-- --forceall` to `arclake run`."
        )
    yield from _products(graph)
    yield from _steps(graph)


def _why(graph: Graph, reasons: dict[Reason, list[Job]]) -> Iterator[str]:
    by_kind = defaultdict(list)
    for reason in reasons:
        by_kind[reason.kind].append(reason)
    for alike in by_kind.values():
        for reason in alike[:MAX_REASONS_OF_A_KIND]:
            yield from ("", str(reason))
            by_stage = defaultdict(list)
            for job in reasons[reason]:
                by_stage[job.stage].append(job)
            yield from _table(
                (stage, counted(len(jobs), "job"), _which(graph, jobs))
                for stage, jobs in by_stage.items()
            )
        if rest := alike[MAX_REASONS_OF_A_KIND:]:
            yield from ("", f"... and {len(rest):,} more of that kind; --json lists them all.")


def _which(graph: Graph, jobs: Sequence[Job]) -> str:
    lakes, years, iterations = (_values(jobs, name) for name in ("lake", "year", "iteration"))
    parts = [some([graph.planner.plan.lakes[lake].label for lake in lakes]), ranges(years)]
    if iterations:
        parts.append(f"iteration{'s' * (len(iterations) > 1)} {ranges(iterations)}")
    return "; ".join(filter(None, parts))


def _products(graph: Graph) -> Iterator[str]:
    by_pattern = defaultdict(list)
    for path, job in Lineage(graph).products():
        by_pattern[job.patterns[job.outputs.index(path)]].append((path, job))
    yield from ("", "Products, and the step that makes each:")
    yield from _table(
        (
            made[0][0] if len(made) == 1 else f"{pattern} ({len(made):,})",
            made[0][1].stage,
            _state(made),
        )
        for pattern, made in by_pattern.items()
    )


def _state(made: Sequence[tuple[str, Job]]) -> str:
    absent = sum(path in job.missing for path, job in made)
    stale = sum(job.would_run and path not in job.missing for path, job in made)
    counts = {"up to date": len(made) - absent - stale, "out of date": stale, "absent": absent}
    return ", ".join(
        state if count == len(made) else f"{count:,} {state}"
        for state, count in counts.items()
        if count
    )


def _steps(graph: Graph) -> Iterator[str]:
    steps: dict[Step, list[Job]] = defaultdict(list)
    for job in graph.jobs:
        steps[_step(job)].append(job)
    names, rows = SourceNames(graph), []
    for step, jobs in reversed(steps.items()):
        earlier = {_step(graph.jobs[number]) for job in jobs for number in job.after}
        made_from = [", ".join(_label(each) for each in reversed(steps) if each in earlier)]
        made_from += _granules_read(graph, jobs) if step[0] == "extract" else []
        made_from += _sources(names, jobs)
        first, *rest = list(filter(None, made_from)) or ["shipped data"]
        label = " ".join(filter(None, (_label(step), ranges(_values(jobs, "year")))))
        rows += [(label, f"<- {first}"), *(("", f"   {line}") for line in rest)]
    lakes = [graph.planner.plan.lakes[lake].label for lake in _values(graph.jobs, "lake")]
    yield from (
        "",
        f"What each step is made from, for {some(lakes)} (the number is the iteration):",
    )
    rows.append(("the lakes", f"<- {', '.join([*names.lake_tables(), 'the catalogue'])}"))
    yield from _table(rows)


def _granules_read(graph: Graph, jobs: Sequence[Job]) -> Iterator[str]:
    if len(jobs) > MAX_STACKS_OPENED:
        yield "imagery: the granules over each lake; --lake or --json names them"
        return
    read = [Lineage(graph).granules_read(job) for job in jobs]
    if all(part is not None for part in read):
        yield _files("imagery read", (name for part in read for name in part or ()))


def _sources(names: SourceNames, jobs: Sequence[Job]) -> Iterator[str]:
    lists: dict[str, dict[int, list[str]]] = defaultdict(dict)
    for job in jobs:
        for key, files in names.of(job).items():
            lists[key][id(files)] = files
    for key, distinct in lists.items():
        yield _files(key, (name for files in distinct.values() for name in files))


def _files(key: str, names: Iterable[str]) -> str:
    return f"{key}: {some(list(dict.fromkeys(names)), 1) or 'no file applies'}"


def _step(job: Job) -> Step:
    return job.stage, int(job.wildcards.get("iteration", 0))


def _label(step: Step) -> str:
    return f"{step[0]} {step[1]}" if step[1] else step[0]


def _values(jobs: Iterable[Job], wildcard: str) -> list[int]:
    return sorted({int(job.wildcards[wildcard]) for job in jobs if wildcard in job.wildcards})


def _table(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    held = list(rows)
    widths = [max(map(len, column)) for column in zip(*held, strict=True)]
    for row in held:
        yield f"  {'  '.join(map(str.ljust, row, widths))}".rstrip()
