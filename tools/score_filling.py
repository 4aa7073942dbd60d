"""Score `arclake fill` on real records with values withheld, beside Fortran DINEOF.

    python tools/score_filling.py DATA/gap-filling [--method dineof]

The folder holds lake_*.nc and alboran_avhrr_2017.nc, in which `withheld` is 1 behind another day's
cloud and 2 on whole days, and fortran_dineof.csv. The command sees a copy without those values.
"""

import argparse
import contextlib
import csv
import io
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.cli import main as arclake
from arclake_core.clock import day_number
from arclake_core.grid_temperature import temperature_name
from arclake_core.grids import open_grid

KINDS = {"cloud": 1, "day": 2}


@dataclass(frozen=True)
class Score:
    rmse: float
    """K."""
    coverage: float
    """The share of errors within the stated one sigma."""


def score(path: Path, method: str = "auto") -> dict[str, Score]:
    """By kind of withheld value."""
    with open_grid(path) as grid:
        name = temperature_name(grid)
        truth, withheld, day = grid.read(name), grid.read("withheld"), day_number(grid.time)
    with tempfile.TemporaryDirectory() as folder:
        gappy, output = Path(folder, "gappy.nc"), Path(folder, "filled.nc")
        shutil.copyfile(path, gappy)
        with netCDF4.Dataset(gappy, "a") as dataset:
            dataset[name][:] = np.ma.masked_where(dataset["withheld"][:] > 0, dataset[name][:])
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            status = arclake(["fill", str(gappy), "-o", str(output), "--method", method])
        if status:
            raise SystemExit(f"arclake fill refused {path}")
        with open_grid(output) as grid:
            error = grid.read("lake_surface_water_temperature")[day - day[0]] - truth
            covered = np.abs(error) <= grid.read("lswt_uncertainty")[day - day[0]]
    return {
        kind: Score(float(np.sqrt(np.mean(error[hidden] ** 2))), float(covered[hidden].mean()))
        for kind, code in KINDS.items()
        if (hidden := withheld == code).any()
    }


def fortran_scores(folder: Path) -> dict[str, dict[str, str]]:
    with (folder / "fortran_dineof.csv").open() as table:
        return {row["lake_id"]: row for row in csv.DictReader(table)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", choices=("auto", "dineof"), default="auto")
    arguments = parser.parse_args()
    against = "best" if arguments.method == "auto" else "default"
    print(f"RMSE in K, its ratio to Fortran DINEOF's {against} settings, and one sigma's coverage")
    print(f"{'lake':8}{'behind cloud':>21}{'whole days':>21}")
    table = []
    for lake, fortran in fortran_scores(arguments.folder).items():
        scores = score(arguments.folder / f"lake_{lake}.nc", arguments.method)
        table.append(
            [
                (s.rmse, s.rmse / float(fortran[f"{against}_{kind}_rmse"]), s.coverage)
                for kind, s in scores.items()
            ]
        )
        _print_row(lake, table[-1])
    _print_row("mean", np.mean(table, axis=0))
    alboran = score(arguments.folder / "alboran_avhrr_2017.nc", arguments.method)["cloud"]
    print(f"{'Alboran':8}{alboran.rmse:7.3f}{'':7}{alboran.coverage:7.1%}")


def _print_row(name: str, kinds: list) -> None:
    print(f"{name:8}" + "".join(f"{a:7.3f}{b:7.3f}{c:7.1%}" for a, b, c in kinds), flush=True)


if __name__ == "__main__":
    main()
