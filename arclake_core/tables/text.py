"""Decode a text file however it was saved."""

import codecs
import gzip
import logging
import zlib
from pathlib import Path

from arclake_core.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_FORMATS = {
    b"\x89HDF": "netCDF",
    b"CDF\x01": "netCDF",
    b"CDF\x02": "netCDF",
    b"PK\x03\x04": "a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF": "PDF",
}
_SAVE_AS_TEXT = "Save it as UTF-8 text, such as CSV"
_AS_WINDOWS = "arclake-windows-1252"

logger = logging.getLogger(__name__)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a plain or gzipped file, with Unix line ends and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is taken as Windows-1252, with a warning.
    """
    text = _decode(path, _read_bytes(Path(path), max_bytes))
    if "\0" in text:
        raise InputError(path, "holds binary data, not text", _SAVE_AS_TEXT)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file, by which to tell its format."""
    if not path.is_file():
        cause = "is not a regular file" if path.exists() else "does not exist"
        raise InputError(path, cause, "Check the path")
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(
            path, f"cannot be read ({error.strerror})", "Check its permissions"
        ) from error


def refuse_past(path: Path, size: int, max_bytes: int) -> None:
    """Raise if the content, once unpacked, is larger than the limit."""
    if size > max_bytes:
        raise InputError(
            path,
            f"holds more than the limit of {max_bytes / 2**20:g} MiB",
            "Check that it is the right file, and split it if so",
        )


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    if first_bytes(path, 2) != b"\x1f\x8b":
        refuse_past(path, path.stat().st_size, max_bytes)
        return path.read_bytes()
    try:
        with gzip.open(path) as stream:
            # Measure first, so that refusing costs no memory.
            while stream.read(2**20):
                refuse_past(path, stream.tell(), max_bytes)
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            path, f"is a damaged gzip file ({error})", "Download or compress it again"
        ) from error


def _decode(path: Path, data: bytes) -> str:
    if kind := _BINARY_FORMATS.get(data[:4]):
        raise InputError(path, f"is {kind}, not text", _SAVE_AS_TEXT)
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(
                path, f"is cut short or damaged as {encoding.upper()} text", _SAVE_AS_TEXT
            ) from error
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    if b"\0" not in data:
        fix = "If names look wrong, save it as UTF-8"
        logger.warning("%s is not UTF-8, and is read as Windows-1252. %s.", path, fix)
    # Files pieced together from two sources are UTF-8 in part.
    return data.decode("utf-8", errors=_AS_WINDOWS)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, Latin text in UTF-16 has a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > 0.7 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and 0 not in odd:
        return "utf-16-be"
    return None
