"""Where ARC-Lake's own mask puts each of its lakes, and which GSHHG polygons that overlaps."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from arclake_core.lakes.lake import Lake

SHIPPED = Path(__file__).parents[1] / "data" / "lakes" / "locations.csv"

_KM_PER_DEGREE = 111.2
_SLACK_KM = 25.0


@dataclass(frozen=True)
class Location:
    """One row of the table that tools/build_lake_catalogue.py derives."""

    lat: float
    """Of a point in open water, which the catalogue's position need not be."""
    lon: float
    reach_km: float
    """From that point to the lake's farthest cell, or to its listed position if that is farther."""
    gshhg: tuple[int, ...]
    """The numbers of its GSHHG polygons; none if GSHHG lacks it."""
    margin_km: float
    """How far beyond them the lake's water goes."""
    share: str
    """WKT of its part of them, where a polygon is a river or holds several lakes; else empty."""


@cache
def shipped_locations() -> dict[int, Location]:
    with SHIPPED.open(encoding="utf-8", newline="") as stream:
        return {
            int(row["lake_id"]): Location(
                float(row["lat"]),
                float(row["lon"]),
                float(row["reach_km"]),
                tuple(map(int, row["gshhg"].split())),
                float(row["margin_km"]),
                row["share"],
            )
            for row in csv.DictReader(stream)
        }


def location_of(lake: Lake) -> Location | None:
    """The shipped location, unless the user has given the id to a lake somewhere else."""
    location = shipped_locations().get(lake.lake_id)
    if location is None or lake.lat is None or lake.lon is None:
        return None
    east = ((lake.lon - location.lon + 180) % 360 - 180) * math.cos(math.radians(location.lat))
    apart_km = math.hypot(lake.lat - location.lat, east) * _KM_PER_DEGREE
    return location if apart_km <= location.reach_km + _SLACK_KM else None
