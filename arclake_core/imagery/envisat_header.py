"""The text headers of an Envisat-format product, checked against the size of its file."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from arclake_core.errors import InputError
from arclake_core.imagery.names import DOWNLOAD_AGAIN, ENVISAT_SENSORS

MAIN_HEADER_BYTES = 1247
DESCRIPTOR_BYTES = 280
MAX_SPECIFIC_HEADER_BYTES = 100_000
"""A real one has 12,830."""

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIELD = re.compile(r'^(\w+)="?([^"<\n]*)', re.MULTILINE)


@dataclass(frozen=True)
class DataSet:
    offset: int
    records: int
    record_bytes: int


@dataclass(frozen=True)
class ProductHeader:
    name: str
    sensor: str
    data_sets: dict[str, DataSet]
    """Those that have records."""
    auxiliary: list[str]
    """The names of all descriptors in use, and of the files that they refer to."""
    detector_temperature: float | None
    """K, at 12 µm."""
    simulated: bool


def parse_time(text: str) -> float:
    """Seconds since 1970 from `04-MAY-2003 11:12:59.379659`, whatever the locale."""
    day, month, year, hour, minute, second = re.split("[- :]", text.strip())
    date = datetime(int(year), _MONTHS.index(month.upper()) + 1, int(day), int(hour), int(minute))
    return (date - datetime(1970, 1, 1)).total_seconds() + float(second)


def detector_temperature(low: object, high: object) -> float | None:
    """The middle of the header's least and greatest 12 µm detector temperature, if sane."""
    try:
        both = float(str(low)), float(str(high))
    except ValueError:
        return None
    return sum(both) / 2 if all(60 < value < 150 for value in both) else None


def read_header(file: BinaryIO, size: int, source: Path) -> ProductHeader:
    """From the start of a file of `size` bytes. Every data set is known to lie inside the file."""

    def damaged(cause: str) -> InputError:
        return InputError(source, cause, DOWNLOAD_AGAIN)

    def count(fields: dict[str, str], key: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,21}", fields.get(key, "")):
            raise damaged(f"has {key}={fields.get(key, '')[:30]!r} in its header, not a count")
        return int(fields[key])

    if size < MAIN_HEADER_BYTES:
        raise damaged(f"is cut short: {size} bytes, less than a header")
    main = _fields(file.read(MAIN_HEADER_BYTES))
    name = main.get("PRODUCT", "")
    if not re.match("AT[S12]_TOA_1[PC]", name):
        fix = "Give ATS_TOA_1P, AT2_TOA_1P or AT1_TOA_1P products"
        raise InputError(source, f"is an Envisat product of type {name[:10]!r}", fix)
    specific_bytes, descriptors = count(main, "SPH_SIZE"), count(main, "NUM_DSD")
    first = specific_bytes - descriptors * DESCRIPTOR_BYTES
    if specific_bytes > MAX_SPECIFIC_HEADER_BYTES or first < 0:
        raise damaged(f"claims {descriptors} descriptors in a header of {specific_bytes} bytes")
    text = file.read(specific_bytes)
    if len(text) < specific_bytes:
        raise damaged(f"is cut short: {size} bytes, inside its header")
    data_sets, auxiliary = {}, []
    for start in range(first, specific_bytes, DESCRIPTOR_BYTES):
        fields = _fields(text[start : start + DESCRIPTOR_BYTES])
        if not (title := fields.get("DS_NAME")) or fields.get("FILENAME") == "NOT USED":
            continue
        auxiliary += [title, fields.get("FILENAME", "")]
        if fields.get("DS_TYPE") != "R" and (records := count(fields, "NUM_DSR")):
            data_set = DataSet(count(fields, "DS_OFFSET"), records, count(fields, "DSR_SIZE"))
            length = records * data_set.record_bytes
            if length != count(fields, "DS_SIZE") or data_set.offset < file.tell():
                raise damaged(f"has an impossible size or offset for {title}")
            if (end := data_set.offset + length) > size:
                raise damaged(f"is cut short: {size} bytes, and {title} ends at {end}")
            data_sets[title] = data_set
    specific = _fields(text[:first])
    low, high = (specific.get(f"{end}_12_MICRON_DETECTOR_TEMP") for end in ("MIN", "MAX"))
    return ProductHeader(
        name,
        ENVISAT_SENSORS[name[:3]],
        data_sets,
        auxiliary,
        detector_temperature(low, high),
        main.get("ACQUISITION_STATION") == "SIMULATED",
    )


def _fields(text: bytes) -> dict[str, str]:
    return {key: value.strip() for key, value in _FIELD.findall(text.decode("latin-1"))}
