"""What a product's file name and first bytes say about it. Standard library only."""

import errno
import re
from datetime import datetime
from typing import NamedTuple

DOWNLOAD_AGAIN = "Download it again, or take it out of `imagery`"
SEE_FORMATS = "docs/imagery.md lists the formats that can be read"
SYSTEM_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM, errno.EMFILE)
"""Faults of the machine. They must stop a job, not make it skip a sound granule."""

ENVISAT_SENSORS = {"ATS": "AATSR", "AT2": "ATSR-2", "AT1": "ATSR-1"}
SEN3_SENSORS = {
    "ENV": "AATSR",
    "ER2": "ATSR-2",
    "ER1": "ATSR-1",
    "S3A": "SLSTR-A",
    "S3B": "SLSTR-B",
    "S3C": "SLSTR-C",
    "S3D": "SLSTR-D",
}
ORBIT_SECONDS = 6036
SEN3_KEY_FILE = "S8_BT_in.nc"

ENVISAT = re.compile(
    r"(AT[S12])_TOA_1[PC](\w)[\w-]{3}(\d{8}_\d{6})_(\d{8})\w{4}_\d{5}_\d{5}_(\d{4})"
)
SEN3 = re.compile(
    r"(ENV|ER[12]|S3[A-D])_(?:AT|SL)_1_RBT____(\d{8}T\d{6})_(\d{8}T\d{6})_(\d{8}T\d{6})"
    r"(?:_.{17}_.{3}_._.._(\w{3}))?"
)
LANDSAT = re.compile(r"L[CT]0([89])_L1(?:TP|GT|GS)_(\d{6})_(\d{8})_(\d{8})_(\d\d)_(?:T1|T2|RT)")
MTL = re.compile(r"MTL\.(txt|xml|json)$", re.IGNORECASE)
_TIME_STAMP = re.compile(r"(?<!\d)((?:19|20)\d{6})[T_-]?(\d{6})(?!\d)")
_EPOCH = datetime(1970, 1, 1)


class Product(NamedTuple):
    """Two products hold the same data if `series` is equal and their times coincide."""

    series: str
    start: float
    stop: float
    processing: str
    """Sorts later for a newer processing."""


def parse_name(name: str) -> Product | None:
    """Read an agency's product name from the start of a file name."""
    try:
        if found := ENVISAT.match(name):
            sensor, stage, stamp, duration, counter = found.groups()
            start = _seconds(stamp)
            processing = f"N1 {stage} {counter}"
            # A name may leave the duration as zeros.
            stop = start + (int(duration) or ORBIT_SECONDS)
            return Product(ENVISAT_SENSORS[sensor], start, stop, processing)
        if found := SEN3.match(name):
            mission, first, last, created, baseline = found.groups()
            # "SEN3" sorts after "N1", as the fourth reprocessing came after the third.
            processing = f"SEN3 {baseline or ''} {created}"
            return Product(SEN3_SENSORS[mission], _seconds(first), _seconds(last), processing)
        if found := LANDSAT.match(name):
            number, path_and_row, day, processed, collection = found.groups()
            start, series = _seconds(day), f"Landsat-{number} {path_and_row}"
            return Product(series, start, start + 86399, f"{collection} {processed}")
    except ValueError:
        pass
    return None


def time_in_name(name: str) -> float | None:
    """Seconds since 1970, if the name holds exactly one stamp like 20080131T093000."""
    stamps = _TIME_STAMP.findall(name)
    try:
        return _seconds("T".join(stamps[0])) if len(stamps) == 1 else None
    except ValueError:
        return None


def _seconds(stamp: str) -> float:
    return (datetime.fromisoformat(stamp) - _EPOCH).total_seconds()


def kind_of(head: bytes) -> str | None:
    """envisat, netcdf, landsat, zip, tar or compressed, from a file's first 512 bytes."""
    if head.startswith(b'PRODUCT="'):
        return "envisat"
    if head.startswith((b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        return "netcdf"
    if head.startswith(b"PK\x03\x04"):
        return "zip"
    if head[257:262] == b"ustar":
        return "tar"
    if head.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ")):
        return "compressed"
    # The NULs are those of UTF-16.
    if re.search(rb"(L1|LANDSAT)_METADATA_FILE", head.replace(b"\0", b"")):
        return "landsat"
    return None
