"""What each product descends from, through every iteration, to the user's files."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from arclake_core.planning.code import code_digest
from arclake_core.planning.sources import IMAGERY
from arclake_core.provenance.graph import Graph, Job
from arclake_core.provenance.reasons import Reason

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Lineage:
    graph: Graph

    def products(self) -> Iterator[tuple[str, Job]]:
        """Each file under results/, and the job that makes it."""
        for job in self.graph.jobs:
            yield from ((file, job) for file in job.outputs if file.startswith("results/"))

    def ancestors(self, job: Job) -> list[int]:
        """The job and all before it, in an order in which they could run."""
        found, waiting = {job.number}, [job]
        while waiting:
            new = set(waiting.pop().after) - found
            found |= new
            waiting += [self.graph.jobs[number] for number in new]
        return sorted(found)

    def granules_read(self, job: Job) -> list[str] | None:
        """By an `extract` job; None until its stack is up to date."""
        from arclake_core.storage.contents import read_contents

        if job.would_run or job.missing:
            return None
        segments = read_contents(self.graph.directory / job.outputs[0]).segments
        return list(dict.fromkeys(segment.granule for segment in segments))


class SourceNames:
    """The names of the user's files behind each job. Jobs with the same files share one list."""

    def __init__(self, graph: Graph) -> None:
        self._planner = graph.planner
        self._known: dict[tuple[str, object], list[str]] = {}

    def lake_tables(self) -> list[str]:
        """They reach the jobs as settings: each lake's position, height, depth and salinity."""
        sources = self._planner.sources
        return (
            [f.name for f in sources.files("lake_table")] if sources.plan.config.lake_table else []
        )

    def of(self, job: Job) -> dict[str, list[str]]:
        """By config key. The granules are those of the index, and `extract` has none."""
        planner, sources = self._planner, self._planner.sources
        if job.stage not in planner.needs:
            return {}
        lake, year = planner.subject(job.wildcards)
        found = {}
        for key in planner.keys(job.stage):
            if key not in planner.needs[job.stage].watched:
                scope = key, sources.scope(key, lake, year)
                if scope not in self._known:
                    files = (
                        sources.granules(year) if key == IMAGERY else sources.files(key, lake, year)
                    )
                    self._known[scope] = [file.name for file in files]
                found[key] = self._known[scope]
        return found


def as_json(graph: Graph, reasons: dict[Reason, list[Job]]) -> dict[str, Any]:
    """All that `arclake provenance` knows. Jobs are referred to by their place in `jobs`."""
    lineage, names = Lineage(graph), SourceNames(graph)
    settings, ancestors = cache(json.loads), cache(lambda n: lineage.ancestors(graph.jobs[n]))
    stages = dict.fromkeys(job.stage for job in graph.jobs if job.stage in graph.planner.needs)
    return {
        "format_version": FORMAT_VERSION,
        "up_to_date": not reasons,
        "reasons": [
            {
                "kind": reason.kind,
                "text": str(reason),
                "key": reason.key or None,
                "old": json.loads(reason.old),
                "new": json.loads(reason.new),
                "files": reason.files,
                "jobs": [job.number for job in jobs],
            }
            for reason, jobs in reasons.items()
        ],
        "products": [
            {
                "path": path,
                "up_to_date": not (job.would_run or path in job.missing),
                "lineage": ancestors(job.number),
            }
            for path, job in lineage.products()
        ],
        "jobs": [
            {
                "id": job.number,
                "stage": job.stage,
                **{name: int(value) for name, value in sorted(job.wildcards.items())},
                "would_run": job.would_run,
                "outputs": job.outputs,
                "inputs": job.now.inputs,
                "after": job.after,
                "settings": settings(job.now.given),
                "sources": names.of(job)
                | ({IMAGERY: lineage.granules_read(job)} if job.stage == "extract" else {}),
            }
            for job in graph.jobs
        ],
        "lake_table": names.lake_tables(),
        "code_digests": {stage: code_digest(stage) for stage in stages},
    }
