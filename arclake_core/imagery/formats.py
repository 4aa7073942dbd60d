"""Recognise a level-1 product by its content, and open it with the right reader.

Readers are imported on demand: a job on N1 files should not pay for GDAL.
"""

from contextlib import ExitStack
from pathlib import Path, PurePosixPath

from arclake_core.errors import InputError
from arclake_core.imagery.containers import (
    ARCHIVE_KINDS,
    MEMBER,
    Archive,
    DiskFolder,
    Folder,
    one_mtl_each,
)
from arclake_core.imagery.drift import DriftTable, read_drift_table
from arclake_core.imagery.names import DOWNLOAD_AGAIN, MTL, SEE_FORMATS, SEN3_KEY_FILE, kind_of
from arclake_core.imagery.reader import Reader, reading
from arclake_core.imagery.scene import Granule

MAX_NESTING = 3
"""Archives within archives: an order may be a tar of zips."""


def open_granule(path: str | Path, drift_table: str | Path | None = None) -> Granule:
    """Open a product, for use in a `with` block. Any fault in it raises InputError.

    `drift_table` corrects the reflectances of the ATSR that it is for; other sensors ignore it.
    """
    drift = None if drift_table is None else read_drift_table(Path(drift_table))
    file, _, member = (str(path), "", "") if Path(path).exists() else str(path).partition(MEMBER)
    with ExitStack() as resources, reading(Path(path)):
        opener = _Opener(Path(path), drift, resources)
        if Path(file).is_dir():
            reader = opener.folder(DiskFolder(Path(file)))
        else:
            reader = opener.file(Path(file), Path(file).name, None, member)
        reader.resources.push(resources.pop_all())
    return reader


class _Opener:
    """`source` is what errors name: the user's path, never a scratch copy."""

    def __init__(self, source: Path, drift: DriftTable | None, resources: ExitStack) -> None:
        self.source, self.drift, self.resources = source, drift, resources
        self.depth = 0

    def folder(self, folder: Folder) -> Reader:
        if SEN3_KEY_FILE in folder.files:
            from arclake_core.imagery.sen3 import Sen3Reader

            return Sen3Reader(self.source, folder)
        if len(scenes := one_mtl_each(list(folder.files))) == 1:
            return self.file(folder.fetch(scenes[0]), scenes[0], folder)
        if folder.name.endswith(".SEN3"):
            cause = f"has no {SEN3_KEY_FILE}, so is incomplete or not a level-1 RBT product"
            raise InputError(self.source, cause, DOWNLOAD_AGAIN)
        raise InputError(self.source, "is not the folder of one level-1 product", SEE_FORMATS)

    def file(self, path: Path, name: str, beside: Folder | None, member: str = "") -> Reader:
        if path.exists() and not path.is_file():
            raise InputError(self.source, "is not a regular file", SEE_FORMATS)
        with path.open("rb") as file:
            head = file.read(512)
        if not head:
            raise InputError(self.source, "is empty", DOWNLOAD_AGAIN)
        kind = kind_of(head)
        if kind in ARCHIVE_KINDS:
            return self._archive(path, kind, member)
        if kind == "envisat":
            from arclake_core.imagery.envisat import EnvisatReader

            return EnvisatReader(self.source, path, self.drift)
        if kind == "landsat" or (kind is None and MTL.search(name)):
            from arclake_core.imagery.landsat import LandsatReader

            return LandsatReader(self.source, path, name, beside or DiskFolder(path.parent))
        if name in (SEN3_KEY_FILE, "xfdumanifest.xml"):
            return self.folder(beside or DiskFolder(path.parent))
        if kind == "netcdf":
            return self._netcdf(path, name)
        cause = f"is not level-1 imagery: it begins {head[:16]!r}"
        raise InputError(self.source, cause, SEE_FORMATS)

    def _archive(self, path: Path, kind: str, member: str) -> Reader:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(self.source, "is packed too many times over", "Unpack it")
        archive = Archive(path, kind, self.source)
        self.resources.callback(archive.close)
        products = [product for product in archive.products() if member in ("", product)]
        if len(products) != 1:
            cause = f"holds {len(products) or 'no'} level-1 products, where one was expected"
            raise InputError(self.source, cause, "Unpack it" if products else SEE_FORMATS)
        name = PurePosixPath(products[0]).name
        return self.file(archive.fetch(products[0]), name, archive.beside(products[0]))

    def _netcdf(self, path: Path, name: str) -> Reader:
        from arclake_core.imagery.variables import open_dataset

        dataset = self.resources.enter_context(open_dataset(path, self.source))
        if "bt_11" in dataset.variables:
            from arclake_core.imagery.swath import SwathReader

            return SwathReader(self.source, dataset)
        if "btemp_nadir_1100" in dataset.variables:
            from arclake_core.imagery.exports import AtsrExportReader

            return AtsrExportReader(self.source, dataset, name, self.drift)
        if "S8_BT_in" in dataset.variables:
            from arclake_core.imagery.exports import SlstrExportReader

            return SlstrExportReader(self.source, dataset, name)
        cause = "is netCDF with no 11 µm image: `bt_11`, `btemp_nadir_1100` or `S8_BT_in`"
        raise InputError(self.source, cause, SEE_FORMATS)
