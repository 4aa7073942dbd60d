"""The files of one product, whether they lie in a folder, a zip or a tar. Standard library only.

A member is unpacked only if a reader asks for it, and always under a name of our own, so no name
or link in an archive can lead outside the scratch folder.
"""

import bz2
import gzip
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Protocol, cast

from arclake_core.errors import InputError
from arclake_core.imagery.names import (
    DOWNLOAD_AGAIN,
    MTL,
    SEE_FORMATS,
    SEN3_KEY_FILE,
    SYSTEM_FAULTS,
    kind_of,
)

MAX_MEMBERS = 100_000
MAX_MEMBER_BYTES = 4 << 30
"""The largest real file, a whole orbit in N1, is 0.8 GB."""
MAX_UNPACKED_BYTES = 16 << 30
MEMBER = "::"
"""Joins an archive's path to one of several products in it: `order.zip::A.N1`."""
ARCHIVE_KINDS = ("zip", "tar", "compressed")

_SINGLE_FILE = re.compile(r"\.(N1|E1|E2|nc4?)(\.gz)?$", re.IGNORECASE)
_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.(gz|bz2|xz))$", re.IGNORECASE)
_PARTS = re.compile(
    r"(_(B([3-6]|1[01])|[SV][AZ]A)\.TIF|MTL\.txt|_(i[no]|t[nox])\.nc|S[1235]_\w+_a[no]\.nc)$"
)
"""The files that we read, of products that have many."""
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)


class Folder(Protocol):
    """The files that lie side by side in one product."""

    name: str
    files: frozenset[str]

    def fetch(self, file: str) -> Path:
        """A path at which one of `files` can be opened."""
        ...


class DiskFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.resolve().name
        self.files = frozenset(file.name for file in path.iterdir())

    def fetch(self, file: str) -> Path:
        return self.path / file


class Archive:
    """A zip, a tar, or one compressed file."""

    def __init__(self, path: Path, kind: str, source: Path | None = None) -> None:
        self.path, self.source = path, source or path
        self._resources = ExitStack()
        self._unpacked: dict[str, Path] = {}
        self._in_order = False
        self._room = MAX_UNPACKED_BYTES
        self._members: dict[str, Callable[[], IO[bytes] | None]] = {}
        with ExitStack() as on_failure, self._unpacking():
            on_failure.callback(self.close)
            if kind == "zip":
                self._list_zip()
            elif kind == "tar":
                self._list_tar(path.open("rb"))
            elif self._holds_tar():
                self._in_order = True
                self._list_tar(self._decompressed())
            else:
                self._add(path.stem, 0, self._decompressed)
            on_failure.pop_all()

    @contextmanager
    def _unpacking(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, RuntimeError, UnicodeError) as error:
            if isinstance(error, OSError) and error.errno in SYSTEM_FAULTS:
                raise
            raise InputError(
                self.source, f"cannot be unpacked ({error})", DOWNLOAD_AGAIN
            ) from error

    def _decompressed(self) -> IO[bytes]:
        with self.path.open("rb") as file:
            opener = {b"\x1f": gzip.open, b"B": bz2.open}.get(file.read(1), lzma.open)
        return opener(self.path)  # type: ignore[operator]

    def _holds_tar(self) -> bool:
        with self._decompressed() as file:
            return kind_of(file.read(512)) == "tar"

    def _list_zip(self) -> None:
        archive = self._resources.enter_context(zipfile.ZipFile(self.path))
        for member in archive.infolist():
            if not member.is_dir():
                self._add(member.filename, member.file_size, partial(archive.open, member))

    def _list_tar(self, file: IO[bytes]) -> None:
        stream = _SmallReads(self._resources.enter_context(file))
        archive = tarfile.TarFile(fileobj=cast(IO[bytes], stream))
        for count, member in enumerate(archive):
            if count > MAX_MEMBERS or not 0 <= member.size <= MAX_MEMBER_BYTES:
                raise self._too_large("has too many members, or one that is too large")
            if member.isfile():
                self._add(member.name, member.size, partial(archive.extractfile, member))

    def _add(self, name: str, size: int, opener: Callable[[], IO[bytes] | None]) -> None:
        if size > MAX_MEMBER_BYTES:
            raise self._too_large(f"has a member of {size} bytes, over {MAX_MEMBER_BYTES}")
        if len(self._members) >= MAX_MEMBERS:
            raise self._too_large(f"has over {MAX_MEMBERS} members")
        member = PurePosixPath(name.replace("\\", "/"))
        if not member.name.startswith("."):
            self._members[str(member)] = opener

    def _too_large(self, cause: str) -> InputError:
        return InputError(self.source, cause, "If it is sound, unpack it and give its contents")

    def products(self) -> list[str]:
        """The member that stands for each product: its only file, its MTL, or its 11 µm image."""
        members = [PurePosixPath(name) for name in sorted(self._members)]
        sen3 = [member for member in members if member.name == SEN3_KEY_FILE]
        folders = {member.parent for member in sen3}
        others = [
            str(member)
            for member in members
            if member.parent not in folders
            and (_SINGLE_FILE.search(member.name) or _ARCHIVE.search(member.name))
            and not member.parent.name.endswith(".SEN3")
        ]
        found = [*map(str, sen3), *others, *one_mtl_each(list(self._members))]
        return found or (list(self._members) if len(self._members) == 1 else [])

    def beside(self, member: str) -> Folder:
        return _ArchiveFolder(self, PurePosixPath(member).parent, list(self._members))

    def fetch(self, member: str) -> Path:
        wanted = [member]
        if self._in_order and _PARTS.search(member):
            # Each step back in a compressed tar unpacks it from the start, so go through once.
            folder = PurePosixPath(member).parent
            parts = filter(_PARTS.search, self._members)
            wanted = [part for part in parts if PurePosixPath(part).parent == folder]
        for part in wanted:
            if part not in self._unpacked:
                target = self._scratch / f"member-{len(self._unpacked)}"
                with self._unpacking():
                    self._copy(part, target)
                self._unpacked[part] = target
        return self._unpacked[member]

    @cached_property
    def _scratch(self) -> Path:
        return Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="arclake-")))

    def _copy(self, member: str, target: Path) -> None:
        source = self._members[member]()
        assert source is not None
        with source, target.open("wb") as copy:
            while block := source.read(1 << 20):
                if len(self._members) == 1 and not copy.tell() and not kind_of(block[:512]):
                    raise InputError(self.source, "holds no level-1 imagery", SEE_FORMATS)
                self._room -= copy.write(block)
                if self._room < 0 or copy.tell() > MAX_MEMBER_BYTES:
                    raise self._too_large("unpacks to more than any level-1 product")

    def close(self) -> None:
        self._resources.close()


class _SmallReads:
    """tarfile reads a long-name header whole, at whatever size it claims."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.seek, self.tell, self.seekable = file, file.seek, file.tell, file.seekable

    def read(self, size: int) -> bytes:
        if not 0 <= size <= 1 << 24:
            raise tarfile.TarError(f"a header claims {size} bytes")
        return self._file.read(size)


class _ArchiveFolder:
    def __init__(self, archive: Archive, folder: PurePosixPath, members: list[str]) -> None:
        self.archive, self.folder = archive, folder
        self.name = folder.name or archive.path.name
        paths = map(PurePosixPath, members)
        self.files = frozenset(path.name for path in paths if path.parent == folder)

    def fetch(self, file: str) -> Path:
        return self.archive.fetch(str(self.folder / file))


def one_mtl_each(names: list[str]) -> list[str]:
    """Landsat metadata files, leaving out the XML and JSON twins of a text one."""
    scenes: dict[str, str] = {}
    for name in sorted(filter(MTL.search, names), key=lambda name: name[-3:].lower() != "txt"):
        scenes.setdefault(MTL.sub("", name), name)
    return sorted(scenes.values())
