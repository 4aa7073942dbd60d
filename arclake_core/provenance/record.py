"""results/provenance.json: the settings, code, sources and products of a finished run."""

import hashlib
import json
import platform
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from arclake_core import __version__, layout
from arclake_core.files import replacing
from arclake_core.planning.code import DATA_PACKAGES
from arclake_core.planning.memory import FOLDER, Facts
from arclake_core.planning.plan import Plan
from arclake_core.planning.sources import IMAGERY, Sources
from arclake_core.products.attributes import LIBRARIES
from arclake_core.storage.contents import read_contents
from arclake_core.storage.index import read_index

FORMAT_VERSION = 1

Checksums = Callable[[Sequence[Path]], list[str]]


@dataclass(frozen=True)
class _Lines:
    """A JSON array with an item on each line, which need not fit in memory."""

    items: Iterable[Any]


def write_record(
    path: Path,
    plan: Plan,
    settings: Mapping[str, Any],
    code_digests: Mapping[str, str],
    products: Sequence[Path],
) -> None:
    """The paths are under the current directory, which is the run's."""
    # Terabytes of ERA5 are read once, not after every change to a setting.
    checksums = Facts(FOLDER / "checksums.json.gz", checksum_of).of
    sources = Sources(plan)
    record = {
        "format_version": FORMAT_VERSION,
        "versions": {"arclake": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in (*LIBRARIES, *DATA_PACKAGES)},
        "code_digests": code_digests,
        "settings": settings,
        "years": plan.years,
        "lakes": _Lines(asdict(plan.lakes[lake]) for lake in sorted(plan.lakes)),
        "products": _Lines(_products(products, checksums)),
        "sources": _Lines(_sources(sources, checksums)),
        "granules": _Lines(entry for year in plan.years for entry in _granules(plan, year)),
    }
    with replacing(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        for number, (name, value) in enumerate(record.items()):
            file.write(f'{"," if number else "{"}\n"{name}": ')
            file.writelines(_encoded(value))
        file.write("\n}\n")


def checksum_of(file: Path) -> str:
    """As `sha256sum` gives it, after `sha256:`."""
    with file.open("rb") as stream:
        return f"sha256:{hashlib.file_digest(stream, 'sha256').hexdigest()}"


def _lakes_by_file(sources: Sources, key: str) -> dict[Path, list[int]]:
    """The files of a key that can affect some lake, and those lakes."""
    alike = defaultdict(list)
    for lake_id, lake in sorted(sources.plan.lakes.items()):
        alike[sources.scope(key, lake, None)].append(lake_id)
    found: dict[Path, list[int]] = {}
    for lakes in alike.values():
        for file in sources.files(key, sources.plan.lakes[lakes[0]]):
            found[file] = sorted(found[file] + lakes) if file in found else lakes
    return found


def _encoded(value: Any) -> Iterator[str]:
    if not isinstance(value, _Lines):
        yield json.dumps(value, indent=1)
        return
    yield "["
    for number, item in enumerate(value.items):
        yield f"{',' * bool(number)}\n {json.dumps(item)}"
    yield "\n]"


def _products(paths: Sequence[Path], checksums: Checksums) -> Iterator[dict[str, Any]]:
    inside = (file for path in paths for file in (path, *path.rglob("[!.]*")))
    files = sorted({file for file in inside if file.is_file()})
    for file, checksum in zip(files, checksums(files), strict=True):
        yield {"path": file.as_posix(), "size": file.stat().st_size, "checksum": checksum}


def _sources(sources: Sources, checksums: Checksums) -> Iterator[dict[str, Any]]:
    for key in sources.patterns:
        if key == IMAGERY:
            continue
        lakes = _lakes_by_file(sources, key)
        for checksum, file in sorted(
            zip(checksums(list(lakes)), lakes, strict=True), key=lambda p: (p[1].name, p[0])
        ):
            entry = {"key": key, "name": file.name, "size": file.stat().st_size}
            only = {"lakes": lakes[file]} if len(lakes[file]) < len(sources.plan.lakes) else {}
            yield entry | {"checksum": checksum} | only


def _granules(plan: Plan, year: int) -> Iterator[dict[str, Any]]:
    """Stacks know a granule by its name, so namesakes share an entry, with the sum of sizes."""
    index = read_index(Path(layout.INDEX.format(year=year)))
    sizes: Counter[str] = Counter()
    for granule in index.granules:
        sizes[granule.name] += granule.size
    reads, skipped = defaultdict(list), {each.name: each.reason for each in index.skipped}
    for lake in sorted(plan.lakes):
        contents = read_contents(Path(layout.STACK.format(lake=lake, year=year)))
        for segment in contents.segments:
            reads[segment.granule].append((lake, segment.window, segment.checksum))
        skipped |= {each.name: each.reason for each in contents.skipped}
    for name in dict.fromkeys([*sizes, *skipped]):
        read = [{"lake": lake, "window": w, "checksum": c} for lake, w, c in reads[name]]
        entry = {"year": year, "name": name, "size": sizes.get(name), "read": read}
        yield entry | ({"skipped": skipped[name]} if name in skipped else {})
