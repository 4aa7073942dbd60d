"""Plot what `arclake fill` makes of the winters of lakes that freeze and are then not observed.

python tools/plot_filled_winters.py OUT.png Simcoe=SIMCOE.nc Oneida=ONEIDA.nc
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from arclake_core.cli import main as arclake
from arclake_core.clock import to_dates, year_of
from arclake_core.records import read_record
from arclake_core.report.style import new_figure, save_figure

YEARS = (2006, 2012)


def plot_lake(axes: Axes, name: str, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "filled.nc")
        if arclake(["fill", str(path), "-o", str(output)]):
            raise SystemExit(2)
        filled = read_record(output)
    observed = read_record(path)
    print(f"{name}: filled values run from {filled.lswt.min():.2f} to {filled.lswt.max():.2f} K")
    shown = (year_of(filled.time) >= YEARS[0]) & (year_of(filled.time) <= YEARS[1])
    dates, mean = to_dates(filled.time[shown]), filled.lswt[shown].mean(axis=1)
    sigma = filled.uncertainty[shown].mean(axis=1)
    axes.fill_between(dates, mean - sigma, mean + sigma, alpha=0.3, lw=0, label="one sigma")
    axes.plot(dates, mean, lw=0.8, label="filled, lake mean")
    with warnings.catch_warnings(action="ignore"):
        seen = np.nanmean(observed.lswt, axis=1)
    axes.plot(to_dates(observed.time), seen, "k.", ms=1.5, label="observed, mean of clear cells")
    axes.axhline(273.15, color="grey", lw=0.5)
    axes.set(title=name, ylabel="LSWT (K)", xlim=dates[[0, -1]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path)
    parser.add_argument("lakes", nargs="+", metavar="NAME=FILE")
    arguments = parser.parse_args()
    figure = new_figure(9, 2.4 * len(arguments.lakes))
    panels = figure.subplots(len(arguments.lakes), squeeze=False)[:, 0]
    for axes, lake in zip(panels, arguments.lakes, strict=True):
        name, _, path = lake.partition("=")
        plot_lake(axes, name, Path(path))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    save_figure(figure, arguments.output, dpi=110)


if __name__ == "__main__":
    main()
