"""Where to look for a lake: its outline on the 1/120° grid, and a margin round it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Ints
from arclake_core.errors import InputError
from arclake_core.geometry import MASK_CELLS_PER_DEGREE, Grid
from arclake_core.lakes.grid_file import cf_attributes, read_grid, write_array, write_grid
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.settings import WaterSettings
from arclake_core.netcdf import create_netcdf, open_netcdf


class NoOutlineError(InputError):
    """Neither the user's outlines nor GSHHG hold the lake."""


@dataclass(frozen=True)
class Region:
    """What the outlines say of a lake. Each array is (rows, columns)."""

    grid: Grid
    searched: Bools
    """The outline and its margin, less the sea and what is nearer to another outline."""
    static: Bools
    """The cells wholly inside the outline and free of islands (ATBD 3.2.1)."""
    water_percent: Ints
    """The share of each cell that is inside the outline."""
    source: str
    """The outline's origin, with no folder names."""
    note: str = ""


def find_region(
    lake: Lake, sources: Sequence[Path], settings: WaterSettings, land_water: Path | None = None
) -> Region:
    """Find the lake among the outlines in `sources`, else in GSHHG, and lay it on the grid.

    `land_water` is a raster with which the static mask must agree. Raises NoOutlineError.
    """
    # The many jobs that only read a region do not pay for shapely and GDAL.
    from arclake_core.lakes.search_area import search_area

    return search_area(lake, sources, settings, land_water)


def empty_region(lake: Lake, reason: str) -> Region:
    """A region of no cells, which leads to an empty product that gives the reason."""
    lat, lon = lake.lat or 0.0, lake.lon or 0.0
    grid = Grid.covering(lat, lat, lon, lon, MASK_CELLS_PER_DEGREE)
    nothing = np.zeros(grid.shape, bool)
    return Region(grid, nothing, nothing, nothing.astype(np.int8), "no outline", reason)


def write_region(path: Path, region: Region) -> None:
    attributes = cf_attributes("Outline and search area of one lake")
    with create_netcdf(path, **attributes, source=region.source, note=region.note) as dataset:
        write_grid(dataset, region.grid)
        for name, values, long_name, units in (
            ("searched", region.searched, "searched for the lake's water", "1"),
            ("static", region.static, "wholly inside the outline", "1"),
            ("water_percent", region.water_percent, "share inside the outline", "percent"),
        ):
            write_array(dataset, name, values, ("lat", "lon"), long_name=long_name, units=units)


def read_region(path: Path) -> Region:
    with open_netcdf(path) as dataset:
        return Region(
            read_grid(dataset),
            dataset["searched"][:].view(bool),
            dataset["static"][:].view(bool),
            dataset["water_percent"][:],
            dataset.source,
            dataset.note,
        )
