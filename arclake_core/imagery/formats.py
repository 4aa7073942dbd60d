"""Recognise a level-1 product by its content, and open it with the right reader."""

from contextlib import ExitStack
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.imagery.names import kind_of
from arclake_core.imagery.reader import Reader, reading
from arclake_core.imagery.scene import Granule


def open_granule(path: str | Path, drift_table: str | Path | None = None) -> Granule:
    """Open a product, for use in a `with` block. Any fault in it raises InputError."""
    from arclake_core.imagery.swath import SwathReader
    from arclake_core.imagery.variables import open_dataset

    path = Path(path)
    with ExitStack() as resources, reading(path):
        with path.open("rb") as file:
            if kind_of(file.read(512)) != "netcdf":
                raise InputError(path, "is not level-1 imagery", "See docs/imagery.md")
        reader: Reader = SwathReader(path, resources.enter_context(open_dataset(path)))
        reader.resources.push(resources.pop_all())
    return reader
