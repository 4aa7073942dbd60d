"""A Landsat level-1 metadata file, of collection 1 or 2, as text, XML or JSON."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.imagery.names import DOWNLOAD_AGAIN
from arclake_core.tables.text import read_text

MAX_MTL_BYTES = 1 << 20
"""A real one has 12 kB."""
THERMAL_BANDS = (10, 11)
REFLECTIVE_BANDS = (3, 4, 5, 6)

_TEXT_OR_JSON = re.compile(
    r'\b([A-Z]\w{0,60})"?[ \t]{0,99}[=:][ \t]{0,99}("[^"\n]{0,300}"|[^\s,"{}]+)'
)
_XML = re.compile(r"<([A-Z]\w{0,60})>([^<\n]{1,300})</")


@dataclass(frozen=True)
class Band:
    """Counts × gain + offset is a radiance in W m-2 sr-1 µm-1, or reflectance × cos(sun zenith)."""

    file: str
    gain: float
    offset: float
    k1: float = math.nan
    k2: float = math.nan
    """T = k2 / ln(k1 / L + 1), for a thermal band."""


@dataclass(frozen=True)
class Metadata:
    sensor: str
    product: str
    time: float
    """Seconds since 1970, at the centre of the whole scene."""
    bands: dict[int, Band]
    corners: tuple[tuple[float, float], ...]
    """Latitude and longitude of the whole scene's corners, even if the images are a subset."""
    sun_elevation: float
    sun_azimuth: float
    roll: float
    """Degrees."""
    ascending: bool


class _Fields:
    def __init__(self, text: str, source: Path) -> None:
        self.source = source
        self.values: dict[str, str] = {}
        for key, value in (_XML if text.lstrip().startswith("<") else _TEXT_OR_JSON).findall(text):
            self.values.setdefault(key, value.strip('"').strip())

    def text(self, key: str) -> str:
        if key not in self.values:
            raise InputError(self.source, f"has no {key} in its metadata", DOWNLOAD_AGAIN)
        return self.values[key]

    def number(self, key: str, low: float, high: float) -> float:
        text = self.text(key)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            cause = f"has {key} = {text[:40]!r}, where {low:g} to {high:g} is possible"
            raise InputError(self.source, cause, DOWNLOAD_AGAIN)
        return value


def read_mtl(path: Path, source: Path) -> Metadata:
    """`source` is the name for errors."""
    try:
        text = read_text(path, max_bytes=MAX_MTL_BYTES)
    except InputError as error:
        raise InputError(source, error.cause, DOWNLOAD_AGAIN) from error
    return parse_mtl(text, source)


def parse_mtl(text: str, source: Path) -> Metadata:
    # The root group's name comes again where it closes: a file cut inside a number lacks that.
    if len(re.findall("(?:L1|LANDSAT)_METADATA_FILE", text)) < 2 and not text.rstrip().endswith(
        "}"
    ):
        raise InputError(source, "is not a whole Landsat metadata file", DOWNLOAD_AGAIN)
    fields = _Fields(text, source)
    if (spacecraft := fields.text("SPACECRAFT_ID")) not in ("LANDSAT_8", "LANDSAT_9"):
        cause = f"is from {spacecraft[:20]!r}, which has no pair of thermal bands"
        raise InputError(source, cause, "Give Landsat 8 or 9")
    if fields.values.get("PROCESSING_LEVEL", "").startswith("L2"):
        raise InputError(source, "is a level-2 product", "Download the scene at level 1")
    bands = {band: _thermal(fields, band) for band in THERMAL_BANDS}
    for band in REFLECTIVE_BANDS:
        if f"REFLECTANCE_MULT_BAND_{band}" in fields.values:
            bands[band] = Band(
                fields.values.get(f"FILE_NAME_BAND_{band}", ""),
                fields.number(f"REFLECTANCE_MULT_BAND_{band}", 1e-6, 1e-3),
                fields.number(f"REFLECTANCE_ADD_BAND_{band}", -1, 1),
            )
    corners = tuple(
        (
            fields.number(f"CORNER_{corner}_LAT_PRODUCT", -90, 90),
            fields.number(f"CORNER_{corner}_LON_PRODUCT", -180, 180),
        )
        for corner in ("UL", "UR", "LL", "LR")
    )
    return Metadata(
        f"Landsat-{spacecraft[-1]}",
        fields.values.get("LANDSAT_PRODUCT_ID", ""),
        _time(fields),
        bands,
        corners,
        fields.number("SUN_ELEVATION", -90, 90),
        fields.number("SUN_AZIMUTH", -360, 360),
        fields.number("ROLL_ANGLE", -30, 30) if "ROLL_ANGLE" in fields.values else 0.0,
        # The reference system's rows run south from 246 through 60, the equator, to 122.
        122 < fields.number("WRS_ROW", 1, 999) < 246,
    )


def _thermal(fields: _Fields, band: int) -> Band:
    """Scenes taken while the thermal instrument was off have a gain of zero, and are refused."""
    return Band(
        fields.values.get(f"FILE_NAME_BAND_{band}", ""),
        fields.number(f"RADIANCE_MULT_BAND_{band}", 1e-5, 1e-2),
        fields.number(f"RADIANCE_ADD_BAND_{band}", -5, 5),
        fields.number(f"K1_CONSTANT_BAND_{band}", 300, 1200),
        fields.number(f"K2_CONSTANT_BAND_{band}", 1000, 1600),
    )


def _time(fields: _Fields) -> float:
    stamp = f"{fields.text('DATE_ACQUIRED')}T{fields.text('SCENE_CENTER_TIME')}"
    try:
        time = datetime.fromisoformat(stamp.removesuffix("Z")).replace(tzinfo=UTC)
    except ValueError:
        time = datetime.min.replace(tzinfo=UTC)
    if not 2013 <= time.year < 2100:
        raise InputError(fields.source, f"has {stamp[:50]!r} as its time", DOWNLOAD_AGAIN)
    return time.timestamp()
