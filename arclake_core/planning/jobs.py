"""The params of each rule. Snakemake reruns a job when one of them changes."""

import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from arclake_core.extraction.years import entries_for
from arclake_core.lakes.outline_sources import outline_files
from arclake_core.paths import expand, files_in
from arclake_core.planning import sources
from arclake_core.planning.code import code_digest
from arclake_core.planning.needs import needs
from arclake_core.planning.plan import Plan

Wildcards = Mapping[str, str]


class Jobs:
    """Every param is a function, as Snakemake would take a brace in text for a wildcard."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.needs = plan, needs(plan)
        self._given, self._sources = cache(self._find_given), cache(self._find_sources)
        self._outlines = expand(plan.config.outlines)

    def params(self, stage: str) -> dict[str, Callable[..., str]]:
        """`given`, `sources` and `code` are compared with the last run's; `paths` is not."""
        paths = to_json(self.needs[stage].paths)

        def key(wildcards: Wildcards) -> str | None:
            return wildcards.get("lake") or wildcards.get("year")

        by_job = stage in ("index", "outline")
        return {
            "given": lambda wildcards: self._given(stage, wildcards.get("lake")),
            "sources": lambda wildcards: self._sources(stage, key(wildcards) if by_job else None),
            "code": lambda wildcards: code_digest(stage),
            # Snakemake does not compare a param whose function takes `output`.
            "paths": lambda wildcards, output: paths,
        }

    def _find_given(self, stage: str, lake: str | None) -> str:
        need = self.needs[stage]
        return to_json({**need.settings, **(need.of_lake(self.plan.lake(lake)) if lake else {})})

    def _find_sources(self, stage: str, key: str) -> str:
        found: dict[str, sources.Fingerprint] = {}
        for name, value in self.needs[stage].paths.items():
            if name == "imagery":
                entries = entries_for(self.plan.granules, self.plan.year(key))
                found[name] = sources.of_granules(entries)
            elif name == "outlines":
                found[name] = sources.of_files(outline_files(self.plan.lake(key), self._outlines))
            else:
                found[name] = sources.of_files(_files(value))
        return to_json({name: value for name, value in found.items() if value})


def _files(value: Any) -> list[Path]:
    """The files behind one path key, or behind a section of them."""
    if isinstance(value, str | Path):
        return files_in([str(value)])
    items = vars(value).values() if hasattr(value, "__dict__") else value or ()
    return [file for item in items for file in _files(item)]


def to_json(value: Any) -> str:
    """Compact, with dataclasses as objects and paths as text."""
    return json.dumps(
        value, separators=(",", ":"), default=lambda v: str(v) if isinstance(v, Path) else vars(v)
    )
