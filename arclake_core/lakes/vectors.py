"""Read outlines from WKT, shapefile, GeoPackage and GeoJSON, in any reference system."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from arclake_core.errors import InputError
from arclake_core.grids import Box
from arclake_core.lakes.lake import MAX_LAKE_ID, Lake
from arclake_core.lakes.names import name_keys
from arclake_core.lakes.outline import Outline, tidy_shape
from arclake_core.lakes.outline_sources import FORMATS, ID_BASES, id_in_name
from arclake_core.tables.text import first_bytes, read_text

ID_FIELDS = ("lake_id", "lakeid", "glwd_id", "cci_lakeid", "hylak_id", "id")
NAME_FIELDS = ("name", "lake_name", "lakename", "name_en")
MAX_NESTING = 20
"""Of brackets in WKT, where a collection of multipolygons needs four."""

_LONGEST_EDGE = 1000.0
"""Metres: an edge that is straight on a map is curved in degrees."""
_BINARY_STARTS = (b"\0\0\x27\x0a", b"SQLi", b"PK\x03\x04")

logger = logging.getLogger(__name__)


class WktFile:
    """A text file with one lake, whose id or name is the file's name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path).strip()
        srid = re.match(r"SRID=(\d+);", text, re.I)
        shape = _parse_wkt(path, text[srid.end() if srid else 0 :])
        beside = path.with_suffix(".prj")
        crs = f"EPSG:{srid[1]}" if srid else read_text(beside) if beside.exists() else None
        shape = tidy_shape(_in_degrees(path, [shape], crs)[0], path, "its outline")
        if shape.is_empty:
            raise InputError(path, "holds no polygon", "Give a POLYGON or a MULTIPOLYGON")
        lake_id = id_in_name(path)
        self.outline = Outline(shape, path.name, lake_id, "" if lake_id else path.stem)

    def labelled(self, lake: Lake) -> list[Outline]:
        return [self.outline]

    def within(self, box: Box | None) -> list[Outline]:
        return [self.outline]


class VectorLayer:
    """One layer of polygons, of which only the features asked for are read."""

    def __init__(self, path: Path, data: Path | bytes, layer: int, id_field: str | None) -> None:
        self.path, self._data, self._layer = path, data, layer
        description = self._read(max_features=1)[0]
        self._crs = description["crs"]
        if self._crs is None or "undefined" in self._crs.lower():
            self._crs = None
            logger.warning("%s: its CRS is missing, so longitude and latitude are assumed.", path)
        spelled = {field.lower(): field for field in description["fields"]}
        if id_field and id_field.lower() not in spelled:
            fields = ", ".join(spelled.values()) or "none"
            raise InputError(path, f"has no field {id_field!r}", f"Name one of its own: {fields}")
        self._fields = [
            next((spelled[alias] for alias in aliases if alias in spelled), None)
            for aliases in (
                (id_field.lower(),) if id_field else ID_FIELDS,
                NAME_FIELDS,
                ["country"],
            )
        ]
        self._read_so_far: dict[int, Outline] = {}

    def labelled(self, lake: Lake) -> list[Outline]:
        """The features with the lake's id or name; or the only feature, if it is alone."""
        description, features, _, values = self._read(read_geometry=False, columns=self._columns)
        ids, names, _ = self._labels(description, values, len(features))
        keys, wanted = name_keys(lake.name), ids_meaning(lake)
        named = {name for name in set(names) if keys & name_keys(name)} if keys else set()
        chosen = [
            feature
            for feature, lake_id, name in zip(features, ids, names, strict=True)
            if lake_id in wanted or name in named or len(features) == 1
        ]
        return self._outlines(fids=chosen) if chosen else []

    def within(self, box: Box | None) -> list[Outline]:
        """The features that may meet a box, or all of them."""
        if box is None:
            return self._outlines()
        found = [o for bounds in self._native_bounds(box) for o in self._outlines(bbox=bounds)]
        return list({id(outline): outline for outline in found}.values())

    @property
    def _columns(self) -> list[str]:
        return [field for field in self._fields if field]

    def _native_bounds(self, box: Box) -> list[tuple[float, ...]]:
        transformer = _transformer(self.path, self._crs)
        if transformer is None:
            return [(box.west + t, box.south, box.east + t, box.north) for t in (-360, 0, 360)]
        west, east = ((lon + 180) % 360 - 180 for lon in (box.west, box.east))
        spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
        bounds = [
            transformer.transform_bounds(w, box.south, e, box.north, direction="INVERSE")
            for w, e in spans
        ]
        return [corners for corners in bounds if np.isfinite(corners).all()]

    def _labels(
        self, description: Any, values: Sequence[np.ndarray], count: int
    ) -> tuple[list[int | None], list[str], list[str]]:
        columns = dict(zip(description["fields"], values, strict=True))
        ids, names, countries = (
            columns[field].tolist() if field else [None] * count for field in self._fields
        )
        return list(map(_as_id, ids)), list(map(_as_text, names)), list(map(_as_text, countries))

    def _outlines(self, **selection: Any) -> list[Outline]:
        description, features, blobs, values = self._read(columns=self._columns, **selection)
        shapes = shapely.from_wkb(blobs, on_invalid="fix")
        shapes = _in_degrees(self.path, shapes, self._crs)
        labels = self._labels(description, values, len(features))
        for feature, shape, lake_id, name, country in zip(features, shapes, *labels, strict=True):
            if feature not in self._read_so_far:
                label = name or (f"lake {lake_id}" if lake_id else f"feature {feature}")
                tidy = tidy_shape(shape or shapely.Polygon(), self.path, label)
                if tidy.is_empty:
                    logger.warning("%s: %s has no valid polygon, and is skipped.", self.path, label)
                self._read_so_far[feature] = Outline(tidy, self.path.name, lake_id, name, country)
        outlines = (self._read_so_far[feature] for feature in features)
        return [outline for outline in outlines if not outline.shape.is_empty]

    def _read(self, **options: Any) -> Any:
        from pyogrio.raw import read

        with _reading(self.path):
            return read(self._data, layer=self._layer, force_2d=True, return_fids=True, **options)


def open_vector(path: Path, id_field: str | None) -> list[VectorLayer]:
    """The layers of a file that may hold polygons."""
    from pyogrio import list_layers

    data: Path | bytes = path.absolute()
    if first_bytes(path, 4) not in _BINARY_STARTS:
        text = read_text(path).strip()
        if not text.startswith("{"):
            raise InputError(path, "is not a file of outlines", f"Give {FORMATS}")
        data = text.encode()
    with _reading(path):
        kinds = list_layers(data)[:, 1]
    layers = [i for i, kind in enumerate(kinds) if kind and not re.search("Point|Line", kind)]
    if not layers:
        raise InputError(path, "holds no polygons", "Give the lakes as polygons, not as lines")
    return [VectorLayer(path, data, layer, id_field) for layer in layers]


def ids_meaning(lake: Lake) -> set[int]:
    """The lake's id, and its HydroLAKES id if it is numbered as Lakes_cci numbers those."""
    hydrolakes = lake.lake_id - ID_BASES["HYLA"]
    return {lake.lake_id, hydrolakes} if hydrolakes > 0 else {lake.lake_id}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # GDAL remarks on open rings and the like, which are repaired and reported later.
            warnings.simplefilter("ignore")
            yield
    except (RuntimeError, ValueError) as error:
        cause = re.sub(r"'?/vsimem/[^\s']+'?", "it", str(error)).split(";")[0]
        fix = "Check that it is whole; a shapefile needs its .shx and .dbf files beside it"
        raise InputError(path, f"cannot be read as outlines ({cause})", fix) from error


def _parse_wkt(path: Path, text: str) -> Geometry:
    fix = "Give one POLYGON or MULTIPOLYGON, with each point as longitude, then latitude"
    brackets = np.frombuffer(re.sub(r"[^()]+", "", text).encode(), np.uint8)
    if np.cumsum(np.where(brackets == ord("("), 1, -1)).max(initial=0) > MAX_NESTING:
        raise InputError(path, f"has brackets nested more than {MAX_NESTING} deep", fix)
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            return shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        if "closed" in str(error) and (shape := shapely.from_wkt(text, on_invalid="fix")):
            logger.warning("%s: its outline has an open ring, which was repaired.", path)
            return shape
        raise InputError(path, f"cannot be read as WKT ({str(error)[:100]})", fix) from error


def _transformer(path: Path, crs: str | None) -> Any:
    """To longitude and latitude, or None if the file is in them already."""
    if crs in (None, "EPSG:4326", "OGC:CRS84"):
        return None
    import pyproj

    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        cause = f"its CRS is not known ({str(error)[:100]})"
        raise InputError(path, cause, "Save it in EPSG:4326") from error


def _in_degrees(path: Path, shapes: Any, crs: str | None) -> Any:
    transformer = _transformer(path, crs)
    if transformer is None:
        return shapes
    if transformer.source_crs.is_projected:
        # Never so short that wild coordinates could fill the memory.
        longest = np.fmax(shapely.length(shapes) / 10_000, _LONGEST_EDGE)
        dense = shapely.is_valid(shapes) & np.isfinite(longest)
        shapes = np.array(shapes)
        shapes[dense] = shapely.segmentize(shapes[dense], longest[dense])
    return shapely.transform(shapes, transformer.transform, interleaved=False)


def _as_id(value: object) -> int | None:
    text = _as_text(value)
    found = re.fullmatch(r"(GLWD|GLBL|CGL2|HYLA)?(\d{1,10})(\.0*)?", text)
    lake_id = ID_BASES.get(found[1], 0) + int(found[2]) if found else 0
    return lake_id if 0 < lake_id <= MAX_LAKE_ID else None


def _as_text(value: object) -> str:
    return "" if value is None or value != value else str(value).strip()
