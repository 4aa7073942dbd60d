"""The params of each rule. Snakemake reruns a job when one of them changes."""

import inspect
import json
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from arclake_core.errors import InputError
from arclake_core.lakes.lake import Lake
from arclake_core.planning.code import code_digest, code_parts
from arclake_core.planning.memory import FOLDER, Listings
from arclake_core.planning.needs import Needs
from arclake_core.planning.plan import Plan
from arclake_core.planning.product_needs import all_needs
from arclake_core.planning.sources import IMAGERY, Sources, config_keys

Wildcards = Mapping[str, str]
_Function = TypeVar("_Function", bound=Callable[..., Any])
MADE_FROM = "made from "
"""Starts the param that holds the code and files, as Snakemake stores params without names."""
CODE = "code"
MAX_LISTED = 4
"""A longer list of files is kept apart, and its digest stands for it."""


class Jobs:
    """Every param is a function, as Snakemake would take a brace in text for a wildcard."""

    def __init__(self, plan: Plan, on_node: bool = False) -> None:
        """`on_node` is for a Snakemake that runs jobs already chosen, and so compares nothing."""
        self.plan, self.needs, self._on_node = plan, all_needs(plan), on_node
        self.needs["provenance"] = _provenance_needs(plan, list(self.needs))
        folder = FOLDER.absolute()
        self.sources, self.listings = Sources(plan, folder), Listings(folder / "listings")
        self.keys, self._given = cache(self._find_keys), cache(self._find_given)
        self._code = cache(lambda stage: self.listings.keep(code_lines(stage)))
        self._fingerprints: dict[tuple[str, object], list[str] | str] = {}

    def params(self, stage: str) -> dict[str, Callable[..., str]]:
        """`given` and `made_from` are compared with the last run's; `paths` is not."""
        paths = to_json(self.needs[stage].paths)
        functions: dict[str, Callable[..., str]] = {
            "given": lambda wildcards: self._given(stage, wildcards.get("lake")),
            "made_from": lambda wildcards: self._made_from(stage, wildcards),
            # Snakemake does not compare a param whose function takes `output`.
            "paths": lambda wildcards, output: paths,
        }
        return {name: signed(function) for name, function in functions.items()}

    def in_config(self, wildcards: Wildcards) -> list[str]:
        """An input of no files, which stops at a lake or year that the config lacks.

        Inputs are found before any job starts. Snakemake would print an exception's traceback.
        """
        try:
            self.subject(wildcards)
        except InputError as error:
            sys.exit(f"error: {error}")
        return []

    def subject(self, wildcards: Wildcards) -> tuple[Lake | None, int | None]:
        """The lake and the year of a job."""
        lake, year = wildcards.get("lake"), wildcards.get("year")
        return self.plan.lake(lake) if lake else None, self.plan.year(year) if year else None

    def _find_given(self, stage: str, lake: str | None) -> str:
        need = self.needs[stage]
        of_lake = need.of_lake(self.plan.lake(lake)) if lake else {}
        return to_json({**need.settings, **need.of_run(), **of_lake})

    def _find_keys(self, stage: str) -> list[str]:
        """The keys of the config that hold files for this stage."""
        every = [key for key, _, is_path in config_keys(self.plan.config) if is_path]
        found = []
        for name in (*self.needs[stage].paths, *self.needs[stage].watched):
            if name == "config":
                found += [key for key in every if key != IMAGERY]
            elif keys := [key for key in every if name in key.split(".")]:
                found += keys
            else:
                raise KeyError(f"{stage} needs `{name}`, which is no key or section of the config")
        return [key for key in found if key in self.sources.patterns]

    def _made_from(self, stage: str, wildcards: Wildcards) -> str:
        if self._on_node:
            return ""
        try:
            lake, year = self.subject(wildcards)
            files = {key: self._fingerprint(key, lake, year) for key in self.keys(stage)}
        except (InputError, OSError) as error:
            sys.exit(f"error: {error}")
        return MADE_FROM + json.dumps({CODE: self._code(stage), **files})

    def _fingerprint(self, key: str, lake: Lake | None, year: int | None) -> list[str] | str:
        scope = key, self.sources.scope(key, lake, year)
        if scope not in self._fingerprints:
            lines = self.sources.lines(key, lake, year)
            is_short = len(lines) <= MAX_LISTED
            self._fingerprints[scope] = lines if is_short else self.listings.keep(lines)
        return self._fingerprints[scope]


def _provenance_needs(plan: Plan, stages: list[str]) -> Needs:
    """Everything: it records the settings and code of the other stages, and the user's files."""
    keys = config_keys(plan.config)
    settings = {k: v for k, v, is_path in keys if not is_path and k not in ("lakes", "years")}
    return Needs(
        {"years": plan.years, "settings": settings},
        {"config": plan.config},
        of_run=lambda: {"code_digests": {stage: code_digest(stage) for stage in stages}},
    )


def signed(function: _Function) -> _Function:
    """Store a function's signature, which Snakemake would work out three times for every job."""
    function.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return function


def code_lines(stage: str) -> list[str]:
    """`NAME DIGEST` for each file behind a stage."""
    return [f"{name} {part}" for name, part in code_parts(stage).items()]


def to_json(value: Any) -> str:
    """Compact, with dataclasses as objects and paths as text."""
    return json.dumps(
        value, separators=(",", ":"), default=lambda v: str(v) if isinstance(v, Path) else vars(v)
    )
