"""Which outline files can affect a lake. The workflow asks this of every lake before any job."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from arclake_core.errors import InputError
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.locations import location_of
from arclake_core.lakes.names import name_key, name_keys

WKT_SUFFIXES = (".wkt", ".txt")
VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip")
RASTER_SUFFIXES = (".nc", ".nc4", ".tif", ".tiff")
SIDECAR_SUFFIXES = (".shx", ".dbf", ".prj", ".cpg")
FORMATS = "a shapefile, GeoPackage, GeoJSON or WKT file, or a netCDF or GeoTIFF mask of lake ids"

# Lakes_cci numbers the lakes of other lists from these bases.
ID_BASES = {"GLWD": 0, "GLBL": 100_000_000, "CGL2": 200_000_000, "HYLA": 300_000_000}

_ID_IN_NAME = re.compile(r"(?:^|[\W_])(GLWD|GLBL|CGL2|HYLA|LAKE|ALID|ID)?[_ -]?(\d+)$", re.I)
_POINT = re.compile(rb"[(,]\s*(-?\d+\.?\d*)\s+(-?\d+\.?\d*)[\s,)]")
_SAMPLES, _SAMPLE_BYTES = 24, 160
_PAD_DEGREES = 1.0

Box = tuple[float, float, float, float]
"""South, north, west and east, in degrees."""


@dataclass(frozen=True)
class _Listing:
    """The files of some sources. A WKT file holds one lake; any other may hold them all."""

    everywhere: list[Path]
    boxes: dict[Path, Box]
    by_latitude: dict[int, list[Path]]
    by_label: dict[int | str, list[Path]]
    sidecars: dict[Path, list[Path]]


def outline_files(lake: Lake, sources: Sequence[Path], *, afresh: bool = False) -> list[Path]:
    """The lake's own files and those of its neighbours, with their sidecars, sorted.

    Unless `afresh`, the sources are listed once for all lakes, and again if the first changes.
    """
    if not sources:
        return []
    list_files = _listing.__wrapped__ if afresh else _listing
    listing = list_files(tuple(sources), _stamp(Path(sources[0])))
    labels: list[int | str] = [lake.lake_id, *name_keys(lake.name)]
    own = {path for label in labels for path in listing.by_label.get(label, [])}
    boxes = [listing.boxes[path] for path in own if path in listing.boxes]
    if lake.lat is not None and lake.lon is not None:
        location = location_of(lake)
        reach = location.reach_km / 111 if location else 0.0
        boxes.append(_padded((lake.lat, lake.lat, lake.lon, lake.lon), reach + _PAD_DEGREES))
    near = {
        path
        for box in boxes
        for degree in _degrees(box)
        for path in listing.by_latitude.get(degree, [])
        if _meet(box, listing.boxes[path])
    }
    files = {*listing.everywhere, *own, *(near if boxes else listing.boxes)}
    return sorted(files.union(*(listing.sidecars.get(path, []) for path in files)))


def list_outlines(sources: Sequence[Path]) -> list[Path]:
    """The files given, and the outline files under the folders given, with no sidecars."""
    files: list[Path] = []
    for source in map(Path, sources):
        if source.is_dir():
            found = sorted(filter(_is_outline, source.rglob("[!.]*")))
            if not found:
                raise InputError(source, "holds no outlines", f"Give {FORMATS}")
            files += found
        elif not source.exists():
            raise InputError(source, "does not exist", "Check the path of the outlines")
        elif source.suffix.lower() not in (*SIDECAR_SUFFIXES, ".qix", ".sbn", ".sbx", ".xml"):
            files.append(source)
    return list(dict.fromkeys(files))


def id_in_name(path: Path) -> int | None:
    """The lake id in a file name such as `380.wkt`, `tahoe_380.wkt` or `GLWD00000380.txt`."""
    found = _ID_IN_NAME.search(path.stem)
    return ID_BASES.get((found[1] or "").upper(), 0) + int(found[2]) if found else None


def _is_outline(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix not in (*WKT_SUFFIXES, *VECTOR_SUFFIXES, *RASTER_SUFFIXES) or not path.is_file():
        return False
    if suffix == ".zip":
        return not path.with_suffix(".shp").exists() and not path.with_suffix("").is_dir()
    if suffix == ".txt":
        # Folders of outlines come with a README.txt or a licence.
        with path.open("rb") as stream:
            start = stream.read(400).replace(b"\0", b"").upper()
        return re.search(rb"POLYGON\s*[ZM]*\s*\(", start) is not None
    return True


def _stamp(path: Path) -> int:
    return path.stat().st_mtime_ns if path.exists() else 0


@lru_cache(maxsize=4)
def _listing(sources: tuple[Path, ...], stamp: int) -> _Listing:
    """`stamp` serves only as part of the cache's key."""
    listing = _Listing([], {}, {}, {}, {})
    for path in list_outlines(sources):
        is_wkt = path.suffix.lower() in WKT_SUFFIXES
        if is_wkt or path.suffix.lower() == ".shp":
            suffixes = (".prj",) if is_wkt else SIDECAR_SUFFIXES
            beside = (path.with_suffix(s.upper() if path.suffix.isupper() else s) for s in suffixes)
            listing.sidecars[path] = [sidecar for sidecar in beside if sidecar.exists()]
        box = _sampled_box(path) if is_wkt and not listing.sidecars[path] else None
        if box is None:
            listing.everywhere.append(path)
            continue
        listing.boxes[path] = box
        for degree in _degrees(box):
            listing.by_latitude.setdefault(degree, []).append(path)
        for label in (id_in_name(path) or 0, name_key(path.stem)):
            listing.by_label.setdefault(label, []).append(path)
    return listing


def _sampled_box(path: Path) -> Box | None:
    """A generous box round a WKT outline from a few of its points, if they are in degrees."""
    size = path.stat().st_size
    with path.open("rb", buffering=0) as stream:
        if size <= _SAMPLES * _SAMPLE_BYTES:
            pieces = [stream.read()]
        else:
            pieces = []
            for sample in range(_SAMPLES):
                stream.seek(size * sample // _SAMPLES)
                pieces.append(stream.read(_SAMPLE_BYTES))
    points = [(float(x), float(y)) for piece in pieces for x, y in _POINT.findall(piece)]
    if not points or any(abs(x) > 360 or abs(y) > 90 for x, y in points):
        return None
    lon, lat = zip(*points, strict=True)
    box = min(lat), max(lat), min(lon), max(lon)
    return _padded(box, _PAD_DEGREES / 2 + (box[1] - box[0]) / 2, (box[3] - box[2]) / 2)


def _padded(box: Box, degrees: float, more_longitude: float = 0.0) -> Box:
    south, north, west, east = box
    cosine = max(math.cos(math.radians(max(abs(south), abs(north)))), 0.05)
    sideways = degrees / cosine + more_longitude
    return south - degrees, north + degrees, west - sideways, east + sideways


def _degrees(box: Box) -> range:
    return range(math.floor(box[0]), math.floor(box[1]) + 1)


def _meet(a: Box, b: Box) -> bool:
    """Whether the longitudes of two boxes overlap, on the globe."""
    return (b[2] - a[2]) % 360 <= a[3] - a[2] or (a[2] - b[2]) % 360 <= b[3] - b[2]
