"""Read the products and sources again, and compare them with results/provenance.json."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from arclake_core import layout
from arclake_core.errors import InputError
from arclake_core.extraction.selection import checksum
from arclake_core.imagery.archive import Entry
from arclake_core.imagery.formats import open_granule
from arclake_core.planning.memory import FOLDER
from arclake_core.planning.plan import Plan
from arclake_core.planning.sources import IMAGERY, Sources
from arclake_core.provenance.record import FORMAT_VERSION, checksum_of

MISSING, CHANGED = "is missing", "has changed"
_WRITE_IT = "Run `arclake run` without --lake or --year, which writes it"


class _Read(NamedTuple):
    """A tuple, as a full run has millions."""

    lake: int
    window: list[int]
    checksum: str


@dataclass(frozen=True)
class Mismatch:
    key: str
    """Of the config, or `product`."""
    name: str
    problem: str


@dataclass
class Verdict:
    checked: Counter[str] = field(default_factory=Counter)
    """How many of each of: product, source file, granule."""
    mismatches: list[Mismatch] = field(default_factory=list)

    def add(self, kind: str, key: str, name: str, problem: str | None) -> None:
        self.checked[kind] += 1
        if problem:
            self.mismatches.append(Mismatch(key, name, problem))


def verify(
    directory: Path, plan: Plan, lakes: Collection[int] = (), years: Collection[int] = ()
) -> Verdict:
    """Sources are found by name where the config now says. `lakes` and `years` narrow the check."""
    path, verdict = directory / layout.PROVENANCE, Verdict()
    products, files, granules = _read_record(path)
    if absent := set(lakes) - {_lake_of(entry["path"]) for entry in products}:
        raise InputError(path, f"has no product of lake {min(absent)}", _WRITE_IT)
    for entry in products:
        if not lakes or _lake_of(entry["path"]) in lakes:
            found = [file for file in [directory / entry["path"]] if file.is_file()]
            verdict.add("product", "product", entry["path"], _file_problem(entry, found))
    sources = Sources(plan, directory / FOLDER)
    named = _files_by_name(sources)
    for entry in files:
        if not lakes or not set(lakes).isdisjoint(entry.get("lakes", lakes)):
            problem = _file_problem(entry, named[entry["key"], entry["name"]])
            verdict.add("source file", entry["key"], entry["name"], problem)
    for name, problem in _granule_problems(granules, sources, lakes, years).items():
        verdict.add("granule", IMAGERY, name, problem)
    return verdict


def _lake_of(product: str) -> int | None:
    found = re.match(r"results/lakes/(\d+)/", product)
    return int(found[1]) if found else None


def _read_record(path: Path) -> list[list[dict[str, Any]]]:
    if not path.is_file():
        raise InputError(path, "does not exist, so there is nothing to verify against", _WRITE_IT)
    fields = {
        "products": {"path", "size", "checksum"},
        "sources": {"key", "name", "size", "checksum"},
        "granules": {"year", "name", "size", "read"},
    }
    try:
        record = json.loads(
            path.read_bytes(), object_hook=lambda item: _Read(**item) if "window" in item else item
        )
        if record["format_version"] == FORMAT_VERSION and all(
            wanted <= entry.keys() for name, wanted in fields.items() for entry in record[name]
        ):
            return [record[name] for name in fields]
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(path, "is damaged, or is from another version", f"Delete it. {_WRITE_IT}")


def _files_by_name(sources: Sources) -> dict[tuple[str, str], list[Path]]:
    named = defaultdict(list)
    for key in sources.patterns.keys() - {IMAGERY}:
        for file in sources.files(key):
            named[key, file.name].append(file)
    return named


def _file_problem(entry: dict[str, Any], files: Sequence[Path]) -> str | None:
    if not files:
        return MISSING
    same_size = (file for file in files if file.stat().st_size == entry["size"])
    return None if entry["checksum"] in map(checksum_of, same_size) else CHANGED


def _granule_problems(
    granules: list[dict[str, Any]], sources: Sources, lakes: Collection[int], years: Collection[int]
) -> dict[str, str | None]:
    on_disk = defaultdict(list)
    for found in sources.plan.granules:
        on_disk[found.name].append(found)
    drift_table = sources.plan.config.instruments.drift_table
    problems: dict[str, str | None] = {}
    for entry in granules:
        reads = [read for read in entry["read"] if not lakes or read.lake in lakes]
        if entry["size"] is None or (lakes and not reads) or (years and entry["year"] not in years):
            continue
        name, namesakes = entry["name"], on_disk[entry["name"]]
        sizes = [each.size for each in namesakes]
        if not namesakes:
            problems[name] = MISSING
        elif entry["size"] not in (sum(sizes), *sizes):
            problems[name] = f"{CHANGED} in size, from {entry['size']:,} to {sum(sizes):,} bytes"
        elif not problems.get(name):
            problems[name] = _read_problem(reads, namesakes, drift_table)
    return problems


def _read_problem(reads: list[_Read], namesakes: list[Entry], drift: str | None) -> str | None:
    fault = None
    for entry in namesakes if reads else ():
        try:
            reads = list(_different(reads, entry, Path(drift) if drift else None))
        except InputError as error:
            fault = f"cannot be read now: {error.cause}"
    if not reads:
        return None
    lakes = sorted({read.lake for read in reads})
    return fault or f"{CHANGED} in its pixels over lake {', '.join(map(str, lakes))}"


def _different(reads: list[_Read], entry: Entry, drift: Path | None) -> Iterator[_Read]:
    with open_granule(entry.path, drift) as granule:
        for read in reads:
            rows, columns = slice(*read.window[:2]), slice(*read.window[2:])
            fits = rows.stop <= granule.header.rows and columns.stop <= granule.header.columns
            if not fits or checksum(granule.read(rows, columns)) != read.checksum:
                yield read
