"""Decide which values of a land-water map are water."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.errors import InputError
from arclake_core.geometry import Grid
from arclake_core.lakes.rasters import ID_VARIABLES, Raster

SAMPLE_TILE = 512
SAMPLES_EACH_WAY = 8

_WATER_WORDS = {"water", "lake", "lakes", "river", "rivers", "reservoir", "sea", "ocean"}
_OTHER_WORDS = {"no", "not", "non", "flooded", "ice"}


@dataclass(frozen=True)
class Legend:
    """The values that are water, and those of them that are sea. Missing values are land."""

    water: tuple[float, ...] = ()
    """With none, the map holds identifiers: any positive one is water."""
    sea: tuple[float, ...] = ()

    def is_water(self, values: Floats) -> Bools:
        return np.isin(values, self.water) if self.water else (values > 0) | self.is_sea(values)

    def is_sea(self, values: Floats) -> Bools:
        return np.isin(values, self.sea)


def read_legend(raster: Raster, water_values: Sequence[float] = ()) -> Legend:
    """From the user's values, else the file's flags or name, else the values that it holds."""
    words = [(value, set(meaning.replace("-", "_").split("_"))) for value, meaning in raster.flags]
    wet = [(v, said) for v, said in words if said & _WATER_WORDS and not said & _OTHER_WORDS]
    sea = tuple(value for value, said in wet if said & {"sea", "ocean"} and "inland" not in said)
    if water_values:
        return Legend(tuple(water_values), tuple(set(sea) & set(water_values)))
    if wet:
        return Legend(tuple(value for value, _ in wet), sea if len(sea) < len(wet) else ())
    held = set(np.concatenate([np.unique(v[~np.isnan(v)]) for v in _samples(raster)]).tolist())
    if raster.name.lower() in ID_VARIABLES:
        return Legend(sea=(0,) if -1 in held else ())
    if held <= {0, 1}:
        name = raster.name.lower()
        is_land_mask = ("land" in name and "water" not in name) or name == "lsm"
        return Legend((0,) if is_land_mask else (1,))
    if held <= {1, 2}:
        return Legend((2,))
    if held <= {0, 1, 2} and "ocean" in raster.path.name.lower():
        return Legend((0, 2), (0,))
    shown = ", ".join(f"{value:g}" for value in sorted(held)[:8])
    raise InputError(
        raster.path,
        f"holds the values {shown}{' ...' * (len(held) > 8)}, and does not say which are water",
        "Save it as 1 for water and 0 for land, or give `arclake distance` its --water values",
    )


def _samples(raster: Raster) -> Iterator[Floats]:
    """All of a small map, and tiles spread evenly over a large one."""
    starts = []
    for size in (len(raster.lat), len(raster.lon)):
        count = min(-(-size // SAMPLE_TILE), SAMPLES_EACH_WAY)
        starts.append(np.linspace(0, max(size - SAMPLE_TILE, 0), count).astype(int))
    for row in starts[0]:
        for column in starts[1]:
            yield raster.read(slice(row, row + SAMPLE_TILE), slice(column, column + SAMPLE_TILE))


def all_water(raster: Raster, grid: Grid) -> Bools:
    """The cells in which the map shows no land, at 3 x 3 points. Off the map, all is water."""
    legend, water = read_legend(raster), np.ones(grid.shape, bool)
    offsets = np.array([-1, 0, 1]) / (3 * grid.cells_per_degree)
    columns = raster.columns_at((grid.lon[:, None] + offsets).ravel())
    for start in range(0, grid.rows, 32):
        rows = raster.rows_at((grid.lat[start : start + 32, None] + offsets).ravel())
        wet = legend.is_water(raster.take(rows, columns)) | (rows < 0)[:, None] | (columns < 0)
        water[start : start + 32] = wet.reshape(-1, 3, grid.columns, 3).all(axis=(1, 3))
    return water
