"""Draw the README's map from a finished run: `python -m tools.readme_map RUN OUT.png`.

It shows the first overpass of every lake, so it suits a run on one granule.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from arclake_core import layout
from arclake_core.clock import to_dates
from arclake_core.lakes.mask import read_mask
from arclake_core.products.cubes import open_cube
from arclake_core.products.overpass_file import read_gridded, read_overpasses
from arclake_core.report import maps, style

CREDIT = "Contains modified Copernicus Sentinel data 2021"


def draw(run: Path, lakes: list[int]) -> Figure:
    figure = style.new_figure(width=3.0 * len(lakes), height=4.8)
    for axes, lake in zip(figure.subplots(1, len(lakes), squeeze=False)[0], lakes, strict=True):
        with open_cube(run / layout.LSWT.format(lake=lake)) as cube:
            frame, passes, seen = cube.frame, read_overpasses(cube), read_gridded(cube, slice(1))
        cells, lswt = frame.cells, np.where(seen.quality_level > 1, seen.lswt, np.nan)[0]
        maps.draw_lake(axes, cells, seen, read_mask(run / layout.MASK.format(lake=lake)))
        image = maps.draw_cells(
            axes, cells, lswt, maps.TEMPERATURE_COLOURS, maps.spread_of(lswt, 1)
        )
        maps.frame_map(axes, cells.grid.lat, cells.grid.lon, 2 / cells.grid.cells_per_degree)
        figure.colorbar(image, ax=axes, label="Surface temperature (K)", shrink=0.6, pad=0.03)
        axes.set_title(frame.attributes["lake_name"])
    figure.legend(handles=maps.cover_keys(np.arange(2)), loc="outside lower left", ncols=2)
    day = to_dates(passes.time[0]).astype("datetime64[D]")
    figure.suptitle(f"Lake surface water temperature from {passes.sensor[0]}, {day}")
    figure.text(0.99, 0.02, CREDIT, ha="right", size=7, color="0.35")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="the directory that holds results/")
    parser.add_argument("output", type=Path)
    parser.add_argument("--lakes", type=int, nargs="+", default=[7, 10])
    arguments = parser.parse_args()
    figure = draw(arguments.run, arguments.lakes)
    style.save_figure(figure, arguments.output, dpi=140)
    with Image.open(arguments.output) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
    small.save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
