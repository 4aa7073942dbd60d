"""Great-circle distances on a 10 x 10 degree tile at 1/360 degree, against scipy's flat ones."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage

from arclake_core.arrays import Bools, Ints
from arclake_core.lakes.distance_file import write_distances
from arclake_core.lakes.distance_strips import StripedWater
from arclake_core.lakes.identifiers import LAND, IdentifierMap
from benchmarks.harness import Ratio, cpu_seconds, own_peak_megabytes

SIDE = 3600
STEP = 1 / 360


def simulated_water(rows: slice, columns: slice) -> Bools:
    """Any part of an endless map with lakes and islands of all sizes: a sum of seeded waves."""
    random = np.random.default_rng(5)
    wavelength = np.geomspace(12, 3000, 60)
    y, x = (
        np.sin(
            np.outer(np.arange(part.start, part.stop), 6 / wavelength) + random.uniform(0, 7, 60)
        )
        for part in (rows, columns)
    )
    return (y * (wavelength / 3000) ** 0.7).astype("f4") @ x.T.astype("f4") > 0.3


def simulated_map(tiles_north: int, tiles_east: int, water: Bools | None = None) -> IdentifierMap:
    """Tiles from 40 N, 0 E. Their water is made as it is asked for, unless it is given."""

    def read(rows: slice, columns: slice) -> Ints:
        wet = simulated_water(rows, columns) if water is None else water[rows, columns]
        return np.where(wet, np.int32(1), np.int32(LAND))

    lat = 40 + STEP * (np.arange(tiles_north * SIDE) + 0.5)
    return IdentifierMap(lat, STEP * (np.arange(tiles_east * SIDE) + 0.5), STEP, read)


def write_map(identifiers: IdentifierMap) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_distances(Path(folder, "distance.nc"), identifiers, "simulated")


def both_distances(water: Bools, identifiers: IdentifierMap) -> None:
    with tempfile.TemporaryFile() as scratch:
        striped = StripedWater(scratch, identifiers.lat, SIDE, STEP)
        for rows, columns in striped.tiles():
            striped.store(rows, columns, water[rows, columns])
        for _ in striped.distances():
            pass


def peak_megabytes(tiles_north: int, tiles_east: int) -> float:
    """Of a new process that writes all the maps."""
    command = [sys.executable, "-m", "benchmarks.distance", str(tiles_north), str(tiles_east)]
    root = Path(__file__).parents[1]
    return float(subprocess.run(command, cwd=root, check=True, capture_output=True).stdout)


def measure() -> list[Ratio]:
    water = simulated_water(slice(0, SIDE), slice(0, SIDE))
    tile = simulated_map(1, 1, water)
    flat = cpu_seconds(lambda: ndimage.distance_transform_edt(water))
    ours = cpu_seconds(lambda: both_distances(water, tile))
    written = cpu_seconds(lambda: write_map(tile), repeats=2)
    one, ten = peak_megabytes(1, 1), peak_megabytes(2, 5)
    scipy = "scipy's flat distance to land alone"
    return [
        Ratio("distance to land and to water, 10° tile", ours, flat, scipy, at_most=3),
        Ratio("the same with ids, centres and the netCDF file", written, flat, scipy, at_most=3),
        Ratio("peak memory, ten tiles", ten, one, "one tile", "MB", at_most=1.2),
    ]


if __name__ == "__main__":
    write_map(simulated_map(*map(int, sys.argv[1:])))
    print(own_peak_megabytes())
