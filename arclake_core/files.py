"""Write files so that a crash or a full disk never leaves a partial one under the final name."""

import errno
import glob
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PROBE_BYTES = 8 << 20
"""More than the HDF5 library writes at once."""


class WriteError(OSError):
    """A file could not be written. Takes errno, strerror and filename."""

    def __str__(self) -> str:
        return (
            f"{self.filename}: cannot be written ({self.strerror}). "
            "Make room on the disk, or raise the quota or limit, and run again."
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and rename it to `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for killed_run_left in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        killed_run_left.unlink(missing_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield temporary
        _flush(temporary)
        temporary.replace(path)
    except (OSError, RuntimeError) as error:
        if cause := _lack_of_room(error, temporary):
            raise WriteError(cause.errno, cause.strerror, str(path)) from error
        raise
    finally:
        _discard(temporary)


def scratch_folder(parent: Path, name: str) -> tempfile.TemporaryDirectory[str]:
    """A hidden folder for a `with` block. `name` is one job's, whose leftovers are removed."""
    for killed_run_left in parent.glob(f".{glob.escape(name)}.*.partial"):
        shutil.rmtree(killed_run_left, ignore_errors=True)
    return tempfile.TemporaryDirectory(".partial", f".{name}.", parent)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with Unix line ends, all or nothing."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def refusal_to_grow(path: Path, size: int) -> OSError | None:
    """Append `size` bytes to a scratch file, and return the error if there is no room for them."""
    try:
        with path.open("ab") as file:
            # Random, because some file systems compress zeros away.
            file.write(os.urandom(size))
        _flush(path)
    except OSError as error:
        return error if error.errno in NO_ROOM else None
    return None


def _lack_of_room(error: Exception, temporary: Path) -> OSError | None:
    """netCDF reports a full disk as `HDF error` or `Permission denied`, so ask the disk itself."""
    if isinstance(error, WriteError):
        return None
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        return error
    return refusal_to_grow(temporary, _PROBE_BYTES)


def _flush(path: Path) -> None:
    """Else a power cut could keep the name and lose the bytes. NFS reports a full disk here."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)


def _discard(temporary: Path) -> None:
    # HDF5 keeps open a file that it failed to close, so unlinking alone would free no room.
    with suppress(OSError):
        os.truncate(temporary, 0)
    temporary.unlink(missing_ok=True)
