"""Find the granules in an archive as it was downloaded, and date them, mostly by name alone."""

import glob
import logging
import os
import re
from collections.abc import Iterator, Sequence
from operator import attrgetter, itemgetter
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from arclake_core.errors import InputError
from arclake_core.imagery.containers import ARCHIVE_KINDS, MEMBER, Archive, one_mtl_each
from arclake_core.imagery.names import (
    MTL,
    SEN3_KEY_FILE,
    Product,
    kind_of,
    parse_name,
    time_in_name,
)
from arclake_core.run_outputs import is_run_output

SAME_DATA = 0.9
"""A product is superseded if newer ones cover this share of its time."""
_IMAGERY = re.compile(r"\.(N1|E1|E2|nc4?|zip|tar|tgz|(N1|E1|E2|nc|tar)\.(gz|bz2|xz))$", re.I)
_USUAL = (".N1", ".E2", ".E1", ".nc", ".zip")
"""A short cut past the pattern above, which is slow over a whole mission."""
_COMPANION = re.compile(
    r"\.(txt|md|xml|json|csv|html?|pdf|png|jpe?g|tiff?|ovr|md5|sha\d*|log|ya?ml|"
    r"part|partial|crdownload|incomplete|tmp)$",
    re.I,
)
_LANDSAT_BAND = re.compile(r"(.*)_(B\d+|BQA|QA_\w+|[SV][AZ]A)\.TIFF?$", re.I)
_PACKED = re.compile(r"\.(zip|tar|tgz|gz|bz2|xz)($|::)", re.I)

logger = logging.getLogger(__name__)


class Entry(NamedTuple):
    path: str
    """For `open_granule`: a file, a folder, or `ARCHIVE::MEMBER` where one holds several."""
    name: str
    start: float | None
    """Seconds since 1970; only the day, for a Landsat name. None if there is a `problem`."""
    size: int
    """Bytes, over all of a product's files."""
    mtime_ns: int
    """The mean over a product's files, so that it changes if any one is replaced."""
    problem: str | None = None
    """Why something that looks like imagery cannot be used."""
    stop: float | None = None
    """As `start`. A granule may run over midnight, and into the next year."""

    @property
    def file(self) -> str:
        """What holds the product on disk."""
        return self.path.partition(MEMBER)[0]


class _Found(NamedTuple):
    entry: Entry
    product: Product | None = None
    """Set for an agency's whole product, which another processing can supersede."""


def find_granules(patterns: Sequence[str]) -> list[Entry]:
    """The granules in these files, folders and globs, by time and then name; problems come last."""
    search = _Search()
    for pattern in map(os.fspath, patterns):
        if os.path.lexists(pattern):
            search.visit(pattern, named=True)
        else:
            for match in sorted(glob.glob(pattern, recursive=True)):  # noqa: PTH207
                search.visit(match, named=False)
    entries = _newest(list(search.found.values()))
    dated = sorted(
        (e for e in entries if e.start is not None), key=attrgetter("start", "name", "path")
    )
    return dated + sorted(e for e in entries if e.start is None)


class _Search:
    def __init__(self) -> None:
        self.found: dict[str, _Found] = {}
        self.walked: set[tuple[int, int]] = set()
        self.listings: dict[str, list[str]] = {}

    def visit(self, path: str, named: bool) -> None:
        """A path from the config. One file of a product stands for the product."""
        path = os.path.abspath(path)  # noqa: PTH100
        folder, name = os.path.split(path)
        if os.path.isdir(path):  # noqa: PTH112
            self.walk(path)
        elif folder.endswith(".SEN3") or SEN3_KEY_FILE in self._listing(folder):
            self.walk(folder)
        elif _is_landsat(name):
            scene = band[1] if (band := _LANDSAT_BAND.match(name)) else MTL.sub("", name)
            self._landsat(folder, [n for n in self._listing(folder) if n.startswith(scene)])
        else:
            self._file(path, name, named)

    def _listing(self, folder: str) -> list[str]:
        if folder not in self.listings:
            try:
                names = os.listdir(folder)  # noqa: PTH208
            except OSError:
                names = []
            # Kept short, since `visit` searches it for every match of a glob.
            self.listings[folder] = [n for n in names if n == SEN3_KEY_FILE or _is_landsat(n)]
        return self.listings[folder]

    def walk(self, folder: str) -> None:
        if is_run_output(folder):
            return
        try:
            status = os.stat(folder)  # noqa: PTH116
            if (status.st_dev, status.st_ino) in self.walked:
                return
            self.walked.add((status.st_dev, status.st_ino))
            with os.scandir(folder) as listing:
                items = [item for item in listing if item.name[0] != "."]
        except OSError as error:
            self._problem(folder, f"cannot be listed ({error.strerror})")
            return
        if folder.endswith(".SEN3") or any(item.name == SEN3_KEY_FILE for item in items):
            inner = [item for item in items if item.name.endswith(".SEN3")]
            if not inner:
                self._add(folder, os.path.split(folder)[1], [item.path for item in items])
                return
        folders, landsat = [], []
        for item in items:
            if item.is_dir():
                folders.append(item.path)
            elif _is_landsat(item.name):
                landsat.append(item.name)
            else:
                self._file(item.path, item.name, named=False)
        self._landsat(folder, landsat)
        for inside in sorted(folders):
            self.walk(inside)

    def _landsat(self, folder: str, names: list[str]) -> None:
        bands: dict[str, list[str]] = {}
        for name in names:
            if band := _LANDSAT_BAND.match(name):
                bands.setdefault(band[1], []).append(f"{folder}{os.sep}{name}")
        for name in one_mtl_each(names):
            path = f"{folder}{os.sep}{name}"
            self._add(path, name, [path, *bands.pop(MTL.sub("", name).rstrip("_"), [])])
        for scene, files in bands.items():
            if parse_name(scene) and f"{folder}{os.sep}{scene}_B10.TIF" in files:
                self._problem(f"{folder}{os.sep}{scene}_B10.TIF", "has no MTL file beside it")

    def _file(self, path: str, name: str, named: bool) -> None:
        if (
            named
            or name.endswith(_USUAL)
            or _IMAGERY.search(name)
            or (not _COMPANION.search(name) and _kind(path))
        ):
            self._add(path, name, [path])

    def _problem(self, path: str, problem: str, size: int = 0, mtime_ns: int = 0) -> None:
        self.found[path] = _Found(Entry(path, Path(path).name, None, size, mtime_ns, problem))

    def _add(self, path: str, name: str, files: list[str]) -> None:
        if path in self.found or (name.endswith(".nc") and is_run_output(path)):
            return
        size = mtime_ns = 0
        try:
            for file in files:
                status = os.stat(file)  # noqa: PTH116
                size, mtime_ns = size + status.st_size, mtime_ns + status.st_mtime_ns
        except OSError as error:
            self._problem(path, f"cannot be read ({error.strerror})")
            return
        mtime_ns //= len(files) or 1
        if not size:
            self._problem(path, "is empty", size, mtime_ns)
        elif product := parse_name(name):
            entry = Entry(path, name, product.start, size, mtime_ns, None, product.stop)
            # An export bears its parent's name, but may be any part of it.
            self.found[path] = _Found(entry, None if ".nc" in name else product)
        else:
            try:
                for found in _unnamed(Entry(path, name, None, size, mtime_ns)):
                    self.found[found.entry.path] = found
            except InputError as error:
                self._problem(path, error.cause, size, mtime_ns)


def _is_landsat(name: str) -> bool:
    return name[-1] in "FfTtLlNn" and bool(_LANDSAT_BAND.match(name) or MTL.search(name))


def _kind(path: str) -> str | None:
    if not Path(path).is_file():
        return None
    try:
        with Path(path).open("rb") as file:
            return kind_of(file.read(512))
    except OSError:
        return None


def _unnamed(entry: Entry) -> Iterator[_Found]:
    """Date a file that does not bear a product's name, or each product in such an archive."""
    if entry.name.endswith((".nc", ".nc4")) and (start := time_in_name(entry.name)) is not None:
        yield _Found(entry._replace(start=start, stop=start))
        return
    if (kind := _kind(entry.path)) not in ARCHIVE_KINDS:
        yield _from_header(entry)
        return
    archive = Archive(Path(entry.path), kind)
    members = archive.products()
    archive.close()
    if not members:
        yield _Found(entry._replace(problem="holds no level-1 product"))
    for member in map(PurePosixPath, members):
        inner = entry
        name = member.parent.name if member.name == SEN3_KEY_FILE else member.name
        if len(members) > 1:
            inner = entry._replace(path=f"{entry.path}{MEMBER}{member}", name=name or entry.name)
        if product := parse_name(name):
            inner = inner._replace(start=product.start, stop=product.stop)
            yield _Found(inner, None if ".nc" in name else product)
        else:
            yield _from_header(inner)


def _from_header(entry: Entry) -> _Found:
    from arclake_core.imagery.formats import open_granule

    try:
        with open_granule(entry.path) as granule:
            header = granule.header
    except InputError as error:
        return _Found(entry._replace(problem=error.cause))
    whole = header.processing.startswith(("N1 ", "SEN3 "))
    product = Product(header.sensor, header.start, header.stop, header.processing)
    return _Found(entry._replace(start=header.start, stop=header.stop), product if whole else None)


def _newest(found: list[_Found]) -> list[Entry]:
    """Leave out each product whose time is covered by newer ones that look complete."""
    kept = [entry for entry, product in found if product is None]
    products = [(product, entry) for entry, product in found if product is not None]
    products.sort(key=itemgetter(0))
    earlier: list[tuple[Product, Entry]] = []
    for i, (product, entry) in enumerate(products):
        series, start, stop, _ = product
        earlier = [pair for pair in earlier if pair[0].stop >= start and pair[0].series == series]
        j = i + 1
        while j < len(products) and products[j][0][:2] <= (series, stop):
            j += 1
        rivals = earlier + products[i + 1 : j]
        if rivals and _superseded(product, entry, rivals):
            logger.info("%s is left out for a newer processing or another copy", entry.name)
        else:
            kept.append(entry)
        earlier.append(products[i])
    return kept


def _superseded(product: Product, entry: Entry, rivals: list[tuple[Product, Entry]]) -> bool:
    needed = SAME_DATA * (product.stop - product.start)
    # Consecutive orbits overlap a little, and are the only rivals that most products have.
    if len(rivals) == 2 and rivals[1][0].start - rivals[0][0].stop > needed / 2:
        return False
    newer = [
        other
        for other, rival in rivals
        if _outranks(other, rival, product, entry) and _looks_complete(rival)
    ]
    return bool(newer) and _covered(product, newer) >= needed


def _covered(product: Product, others: list[Product]) -> float:
    """Seconds of a product that others, in order of start, also hold."""
    seconds, reached = 0.0, product.start
    for other in others:
        stop = min(other.stop, product.stop)
        seconds += max(stop - max(other.start, reached), 0)
        reached = max(reached, stop)
    return seconds


def _outranks(other: Product, rival: Entry, product: Product, entry: Entry) -> bool:
    if other.processing != product.processing:
        return other.processing > product.processing
    packed, rival_packed = (bool(_PACKED.search(e.path)) for e in (entry, rival))
    if other != product or product.series.startswith("Landsat"):
        # Two Landsat folders of one name may be subsets of different places.
        return False
    if packed != rival_packed:
        return packed
    return (rival.size, entry.path) > (entry.size, rival.path)


def _looks_complete(entry: Entry) -> bool:
    """A broken download must not displace the older processing that can still be read."""
    path = Path(entry.file)
    try:
        if path.is_dir():
            return all((path / name).stat().st_size for name in (SEN3_KEY_FILE, "S9_BT_in.nc"))
        with path.open("rb") as file:
            head = file.read(1247)
        if (kind := kind_of(head)) == "zip":
            Archive(path, kind).close()
    except (OSError, InputError):
        return False
    if kind == "envisat":
        total = re.search(rb"TOT_SIZE=\+?(\d+)", head)
        return total is not None and int(total[1]) <= entry.size
    return kind is not None
