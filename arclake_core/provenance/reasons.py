"""Why each job would run: the difference between its recipe and that of its last run."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cache
from pathlib import PurePath
from typing import Any

from arclake_core.lakes.lake import Lake
from arclake_core.planning.jobs import CODE, to_json
from arclake_core.planning.sources import config_keys
from arclake_core.provenance.graph import Graph, Job, Recipe
from arclake_core.provenance.phrases import some

# In the order in which they are shown: causes first, then what follows from them.
_SENTENCES = {
    "setting": "`{key}` changed from {old} to {new}",
    "file_changed": "Changed in `{key}`: {files}",
    "file_added": "New in `{key}`: {files}",
    "file_removed": "Gone from `{key}`: {files}",
    "file_moved": "Moved in `{key}`: {files}",
    "files": "The files of `{key}`, or their order, changed",
    "code": "Code or shipped data changed: {files}",
    "rule": "The rule's command changed",
    "interrupted": "The last run was interrupted",
    "deleted": "Deleted: {files}",
    "input_changed": "Changed since the job ran: {files}",
    "inputs": "It now has other inputs, such as more years, lakes or iterations",
    "not_made": "Not made yet",
    "upstream": "An input would be made again",
}
_ORDER = list(_SENTENCES)
_OF_A_LAKE = {field.name for field in fields(Lake)}
_LONGEST_VALUE = 80

Fingerprint = tuple[str, ...] | str | None


@dataclass(frozen=True)
class Reason:
    kind: str
    key: str = ""
    """Of the config."""
    old: str = "null"
    """JSON, as is `new`."""
    new: str = "null"
    files: tuple[str, ...] = ()

    def __str__(self) -> str:
        before, now = json.loads(self.old), json.loads(self.new)
        is_long = len(self.old + self.new) > _LONGEST_VALUE
        if is_long and isinstance(before, list) and isinstance(now, list):
            gained, lost = (
                some([_text(item) for item in one if item not in other]) or "nothing"
                for one, other in ((now, before), (before, now))
            )
            return f"`{self.key}` gained {gained} and lost {lost}."
        old, new = ("unset" if value == "null" else value for value in (self.old, self.new))
        files = some(self.files) or "which file is no longer known"
        return _SENTENCES[self.kind].format(key=self.key, old=old, new=new, files=files) + "."


def find_reasons(graph: Graph) -> dict[Reason, list[Job]]:
    """Each reason, and the jobs to which it applies. Every job that would run has one or more."""
    explainer, found = _Explainer(graph), defaultdict(list)
    for job in graph.jobs:
        if job.would_run:
            for reason in dict.fromkeys(explainer.of(job)) or [Reason("upstream")]:
                found[reason].append(job)
    return dict(sorted(found.items(), key=lambda pair: _ORDER.index(pair[0].kind)))


class _Explainer:
    def __init__(self, graph: Graph) -> None:
        self._listings = graph.planner.listings
        keys = config_keys(graph.planner.plan.config)
        self._values = {key: _text(value) for key, value, is_path in keys if not is_path}
        # Thousands of jobs share each difference.
        self._settings = cache(lambda old, new: list(self._changed_settings(old, new)))
        self._files = cache(lambda key, old, new: list(self._changed_files(key, old, new)))

    def of(self, job: Job) -> Iterator[Reason]:
        """The job's own reasons, apart from the jobs before it."""
        if job.interrupted:
            yield Reason("interrupted")
        elif job.missing:
            yield Reason("deleted", files=job.missing) if job.before else Reason("not_made")
        if job.newer_inputs:
            yield Reason("input_changed", files=job.newer_inputs)
        if job.before and job.before != job.now:
            yield from self._differences(job.before, job.now)

    def _differences(self, before: Recipe, now: Recipe) -> Iterator[Reason]:
        yield from self._settings(before.given, now.given)
        old, new = before.fingerprints, now.fingerprints
        for key in sorted(old.keys() | new.keys()):
            if old.get(key) != new.get(key):
                yield from self._files(key, _frozen(old.get(key)), _frozen(new.get(key)))
        if before.inputs != now.inputs:
            yield Reason("inputs")
        if before.command != now.command:
            yield Reason("rule")

    def _changed_settings(self, before: str, now: str) -> Iterator[Reason]:
        old, new = (dict(_leaves(json.loads(text))) for text in (before, now))
        for path in dict.fromkeys([*new, *old]):
            values = old.get(path), new.get(path)
            # A product's record of earlier code changes only if an earlier job runs.
            if values[0] != values[1] and "code_digests" not in path:
                if path[-1] == "cells_per_degree" and all(values):
                    path, values = ("grid", "resolution"), (1 / old[path], 1 / new[path])
                was, is_now = map(_text, values)
                yield Reason("setting", self._key(path, is_now), was, is_now)

    def _key(self, path: tuple[str, ...], value: str) -> str:
        """The config's name for an argument of a stage: the key that ends most like it."""
        if path[-1] in _OF_A_LAKE:
            return f"lake_table: {path[-1]}"
        for start in range(len(path)):
            ending = ".".join(("", *path[start:]))
            if keys := [key for key in self._values if f".{key}".endswith(ending)]:
                return max(keys, key=lambda key: self._values[key] == value)
        return ".".join(path)

    def _changed_files(self, key: str, old: Fingerprint, new: Fingerprint) -> Iterator[Reason]:
        before, now = self._lines(old), self._lines(new)
        if before is None or now is None:
            yield Reason("code") if key == CODE else Reason("files", key)
            return
        gone, came = before - now, now - before
        if key == CODE:
            yield Reason("code", files=tuple(sorted({name for name, _ in gone + came})))
            return
        gone, came = ({(PurePath(name).name, s) for name, s in each} for each in (gone, came))
        old_names, new_names = ({name for name, _ in each} for each in (gone - came, came - gone))
        changes = {
            "file_changed": old_names & new_names,
            "file_added": new_names - old_names,
            "file_removed": old_names - new_names,
            "file_moved": {name for name, _ in gone & came},
        }
        reasons = [Reason(k, key, files=tuple(sorted(v))) for k, v in changes.items() if v]
        yield from reasons or [Reason("files", key)]

    def _lines(self, fingerprint: Fingerprint) -> Any:
        """A Counter of (name, stamp); None if the listing has been deleted."""
        lines = self._listings.find(fingerprint) if isinstance(fingerprint, str) else fingerprint
        if lines is None and fingerprint is not None:
            return None
        return Counter(tuple(line.rsplit(" ", 1)) for line in lines or ())


def _frozen(fingerprint: list[str] | str | None) -> Fingerprint:
    return tuple(fingerprint) if isinstance(fingerprint, list) else fingerprint


def _leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(item, (*path, name))
    else:
        yield path, value


def _text(value: Any) -> str:
    return json.dumps(json.loads(to_json(value)), ensure_ascii=False)
