"""Rebuild arclake_core/data/lakes from the ATBD's list of targets and ARC-Lake's v3 mask.

    python tools/build_lake_catalogue.py arclake_targets.csv AL_LW_MASK_MAX_020.nc

The list has the columns lake_id, name, lon, lat, in_v2 and in_v3.
"""

import argparse
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from arclake_core.arrays import Floats
from arclake_core.geometry import KM_PER_DEGREE, great_circle_km, wrap_longitude
from arclake_core.grids import Box, open_grid
from arclake_core.lakes import catalogue, gshhg, locations
from arclake_core.lakes.outline import Outline, polygons_of
from arclake_core.tables.read import read_table
from arclake_core.tables.write import write_csv

HALF_CELL = 0.025
MIN_OVERLAP = 0.2
"""Of a polygon that lies in a lake's cells, or of the lake's water that lies on the polygon."""
SHARE_REACH = 0.15
"""Degrees round its cells that a lake takes of a polygon that is not its alone."""
MAX_MARGIN_KM = 40

# Names in wide use that the ATBD's list does not give.
OTHER_NAMES = {
    8: "Baykal",
    10: "Nyasa/Niassa",
    22: "Rudolf",
    41: "Koko Nor",
    50: "Peipsi",
    59: "Khövsgöl",
    327: "Léman",
    352: "Bodensee",
    488: "Skadar",
    1196: "Kinneret/Galilee",
}


@dataclass(frozen=True)
class MaskedLake:
    """A lake's cells in the mask. Each array is (cells,)."""

    lat: Floats
    lon: Floats
    water: Floats

    @property
    def boxes(self) -> np.ndarray:
        h = HALF_CELL + 1e-9
        return shapely.box(self.lon - h, self.lat - h, self.lon + h, self.lat + h)

    def open_water(self) -> tuple[float, float]:
        """The cell with most water in and around it."""
        apart = np.hypot(self.lat[:, None] - self.lat[::4], self.lon[:, None] - self.lon[::4])
        around = np.exp(-apart / 0.2).astype(np.float32) @ self.water[::4]
        best = int(np.argmax(around / around.max() + self.water / 4))
        return self.lat[best], self.lon[best]


def write_catalogue(targets: Path) -> None:
    table = read_table(targets)
    ids = table.numbers("lake_id").astype(int)
    columns = {
        "lake_id": ids,
        "name": [re.sub(r"(?<=[\w'])\w", lambda m: m[0].lower(), n) for n in table.text("name")],
        "other_names": [OTHER_NAMES.get(lake_id, "") for lake_id in ids],
        "lat": table.numbers("lat"),
        "lon": table.numbers("lon"),
        "in_v2": table.text("in_v2"),
        "in_v3": table.text("in_v3"),
    }
    write_csv(catalogue.SHIPPED, columns, decimals=2)


def read_mask(path: Path) -> dict[int, MaskedLake]:
    with open_grid(path) as grid:
        ids = grid.read("lakeid")[0]
        row, column = np.nonzero(ids > 0)
        ids, water = ids[row, column], grid.read("nwater")[0][row, column]
        lat, lon = grid.lat[row], grid.lon[column]
    lakes = {}
    for lake_id in np.unique(ids):
        own = ids == lake_id
        lakes[int(lake_id)] = MaskedLake(
            lat[own], wrap_longitude(lon[own], lon[own][0]), water[own]
        )
    return lakes


def match(lakes: dict[int, MaskedLake], polygons: dict[int, Geometry]) -> dict[int, list[int]]:
    """For each lake, the polygons that hold much of it, or lie in it more than in any other."""
    numbers, tree = list(polygons), shapely.STRtree(list(polygons.values()))
    matches, best = defaultdict(set), {}
    for lake_id, lake in lakes.items():
        boxes = lake.boxes
        cells = shapely.union_all(boxes)
        for found in tree.query(cells, "intersects"):
            polygon = tree.geometries[found]
            shapely.prepare(polygon)
            overlap = cells.intersection(polygon).area
            held = lake.water[shapely.intersects(polygon, boxes)].sum() / lake.water.sum()
            if held > MIN_OVERLAP and overlap > MIN_OVERLAP * lake.water.sum() / 120**2:
                matches[lake_id].add(numbers[found])
            elif overlap > MIN_OVERLAP * polygon.area:
                best[numbers[found]] = max(best.get(numbers[found], (0, 0)), (overlap, lake_id))
    taken = set().union(*matches.values())
    for number, (_, lake_id) in best.items():
        if number not in taken:
            matches[lake_id].add(number)
    for lake_id, lake in lakes.items():
        # A pond that a reservoir has since drowned is not that reservoir.
        if (
            sum(polygons[n].area for n in matches[lake_id])
            < MIN_OVERLAP * lake.water.sum() / 120**2
        ):
            matches[lake_id].clear()
    return {lake_id: sorted(matches[lake_id]) for lake_id in lakes}


def share_of(lake: MaskedLake, rivals: list[MaskedLake]) -> str:
    """The ground near a lake's cells that is nearer to them than to a rival's, as WKT."""
    points = [np.column_stack([each.lon, each.lat]) for each in (lake, *rivals)]
    reach = shapely.multipoints(points[0]).convex_hull.buffer(SHARE_REACH, quad_segs=2)
    reach = reach.simplify(0.02)
    if rivals:
        # Points of a lattice share circles, which a Voronoi diagram cannot resolve.
        sites = np.concatenate(points)
        sites += 2e-4 * np.sin(1e4 * sites * sites[:, ::-1] + (0, 1))
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(sites), extend_to=reach, ordered=True
        )
        reach = reach.intersection(shapely.union_all(shapely.get_parts(diagram)[: len(points[0])]))
    return shapely.set_precision(polygons_of(reach.simplify(2e-3)), 1e-3).wkt


def margin_of(lake: MaskedLake, polygons: list[Geometry]) -> int:
    """The margin round its polygons, in km, that takes in nearly all of a lake's water."""
    if not polygons:
        return 0
    scale = KM_PER_DEGREE * np.array([np.cos(np.radians(lake.lat.mean())), 1])
    shape = Outline(shapely.union_all(polygons), gshhg.SOURCE).near(lake.lon.mean()).shape
    flat = shapely.transform(shape, lambda xy: xy * scale)
    shapely.prepare(flat)
    points = shapely.points(np.column_stack([lake.lon, lake.lat]) * scale)
    outside = ~shapely.intersects(flat, points)
    apart = np.zeros(len(points))
    apart[outside] = shapely.distance(flat, points[outside])
    nearly_all = np.quantile(apart, 0.98, weights=lake.water, method="inverted_cdf")
    return min(int(np.ceil(nearly_all)) + 1, MAX_MARGIN_KM)


def write_locations(mask: Path) -> None:
    lakes = read_mask(mask)
    polygons = gshhg.lake_polygons(Box(-90, 90, -179.999, 179.999))
    rivers = set(gshhg.rings().number[gshhg.rings().is_river].tolist())
    matches = match(lakes, polygons)
    shares = []
    for lake_id, numbers in matches.items():
        rivals = [lakes[i] for i, own in matches.items() if i != lake_id and set(own) & {*numbers}]
        is_part = rivals or rivers & {*numbers}
        shares.append(share_of(lakes[lake_id], rivals) if is_part else "")
    points = np.array([lake.open_water() for lake in lakes.values()])
    listed, reach = catalogue.load_catalogue().select(list(lakes)), []
    for (lat, lon), lake, entry in zip(points, lakes.values(), listed, strict=True):
        cells = np.append(lake.lat, entry.lat), np.append(lake.lon, entry.lon)
        reach.append(int(great_circle_km(lat, lon, *cells).max()) + 4)
    columns = {
        "lake_id": list(lakes),
        "lat": points[:, 0],
        "lon": wrap_longitude(points[:, 1]),
        "reach_km": reach,
        "gshhg": [" ".join(map(str, numbers)) for numbers in matches.values()],
        "margin_km": [
            margin_of(lakes[i], [polygons[n] for n in own]) for i, own in matches.items()
        ],
        "share": shares,
    }
    write_csv(locations.SHIPPED, columns)
    print(f"GSHHG holds {sum(map(bool, matches.values()))} of {len(lakes)} lakes")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Rebuild the shipped tables of lakes.")
    parser.add_argument("targets", type=Path)
    parser.add_argument("mask", type=Path)
    arguments = parser.parse_args()
    write_catalogue(arguments.targets)
    write_locations(arguments.mask)
