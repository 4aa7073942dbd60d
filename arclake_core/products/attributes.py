"""Global attributes: CF and ACDD, what a product was made from, and by which settings and code."""

import json
import platform
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from arclake_core import __version__
from arclake_core.arrays import Floats
from arclake_core.clock import to_dates
from arclake_core.geometry import Grid, wrap_longitude
from arclake_core.retrieval.segment import Segment

LIBRARIES = ("netCDF4", "numba", "numpy", "pyproj", "scipy", "shapely")
SIMULATED = "SIMULATED: "
SHARED = ("settings", "code_digests", "library_versions")
"""The attributes that all lakes of a run have in common."""


@dataclass(frozen=True)
class Lineage:
    """Each mapping is by stage."""

    settings: Mapping[str, Any]
    lake_settings: Mapping[str, Any]
    code_digests: Mapping[str, str]

    def attributes(self) -> dict[str, str]:
        versions = {"python": platform.python_version(), **{n: version(n) for n in LIBRARIES}}
        described = vars(self) | {"library_versions": versions}
        return {name: json.dumps(value) for name, value in described.items()}


def with_stage(
    attributes: Mapping[str, Any], stage: str, digest: str, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """A product's attributes, for a file that one more stage makes from it."""
    added = {"code_digests": {stage: digest}, "settings": {stage: settings} if settings else {}}
    return dict(attributes) | {
        name: json.dumps(json.loads(attributes[name]) | entry, default=vars)
        for name, entry in added.items()
    }


@dataclass(frozen=True)
class Inputs:
    """What one lake's record was made from. The mappings count granules."""

    sensors: Mapping[str, int]
    atmosphere: Mapping[str, int]
    elevation: Mapping[str, int]
    notes: tuple[str, ...]
    simulated: bool

    @classmethod
    def of(cls, segments: Sequence[Segment]) -> "Inputs":
        def counted(values: Iterable[str]) -> dict[str, int]:
            return dict(Counter(values).most_common())

        return cls(
            counted(s.sensor for s in segments),
            counted(s.atmosphere_source for s in segments),
            counted(s.elevation_source for s in segments),
            tuple(dict.fromkeys(note for s in segments for note in s.notes)),
            any(s.simulated for s in segments),
        )

    def attributes(self) -> dict[str, str]:
        return {
            "instrument": ", ".join(self.sensors) or "none",
            "atmosphere_source": in_words(self.atmosphere),
            "elevation_source": in_words(self.elevation),
            "input_notes": " ".join(self.notes) or "none",
        }


def in_words(counts: Mapping[str, int]) -> str:
    parts = (f"{name} ({n:,} granule{'s' * (n != 1)})" for name, n in counts.items())
    return "; ".join(parts) or "none"


def discovery(title: str, summary: str, level: str, *, simulated: bool) -> dict[str, str]:
    """What CF and ACDD ask of every file, less the date, which would change its bytes."""
    imagery = "simulated imagery, not observations" if simulated else "level-1 satellite imagery"
    return {
        "Conventions": "CF-1.8, ACDD-1.3",
        "title": SIMULATED * simulated + title,
        "summary": summary,
        "keywords": "lake surface water temperature, lake ice, limnology, remote sensing",
        "source": f"Optimal estimation from {imagery}",
        "simulated": str(simulated).lower(),
        "history": f"Created by arclake {__version__}",
        "product_version": __version__,
        "processing_level": level,
        "references": "ARC-Lake Algorithm Theoretical Basis Document, ARC-Lake-ATBD-v1.4 (2013)",
    }


def grid_extent(grid: Grid) -> dict[str, Any]:
    step = 1 / grid.cells_per_degree
    return {
        **extent(grid.lat, grid.lon),
        "geospatial_lat_resolution": f"{step:.6g} degree",
        "geospatial_lon_resolution": f"{step:.6g} degree",
    }


def extent(lat: Floats, lon: Floats) -> dict[str, Any]:
    """Over the antimeridian the least longitude is the greater number, as ACDD has it."""
    if not len(lat):
        return {}
    west, east = wrap_longitude([lon.min(), lon.max()]).round(6)
    return {
        "geospatial_lat_min": round(float(lat.min()), 6),
        "geospatial_lat_max": round(float(lat.max()), 6),
        "geospatial_lat_units": "degrees_north",
        "geospatial_lon_min": west,
        "geospatial_lon_max": east,
        "geospatial_lon_units": "degrees_east",
    }


def time_coverage(time: Floats) -> dict[str, str]:
    if not len(time):
        return {}
    start, end = to_dates(time[[0, -1]])
    return {"time_coverage_start": f"{start}Z", "time_coverage_end": f"{end}Z"}
