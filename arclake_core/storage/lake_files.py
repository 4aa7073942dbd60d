"""Two small files of a lake: its list of overpasses, and the first prior's annual cycles."""

from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.gridded import Overpasses
from arclake_core.netcdf import create_netcdf, open_netcdf
from arclake_core.prior.climatology import Climatology, ModelCycle
from arclake_core.storage.contents import read_json, write_json


def write_overpasses(path: Path, overpasses: Overpasses, area_km2: Floats) -> None:
    with create_netcdf(path, title="arclake overpasses") as dataset:
        columns = vars(overpasses) | {"area_km2": area_km2}
        write_json(dataset, {name: np.asarray(values).tolist() for name, values in columns.items()})


def read_overpasses(path: Path) -> Overpasses:
    with open_netcdf(path) as dataset:
        stored = read_json(dataset)
    time, is_day = np.array(stored["time"], float), np.array(stored["is_day"], bool)
    return Overpasses(time, is_day, tuple(stored["sensor"]))


def read_areas(path: Path) -> Floats:
    """The water area at each overpass, km²; NaN where too little was seen."""
    with open_netcdf(path) as dataset:
        return np.array(read_json(dataset)["area_km2"], float)


def write_cycles(path: Path, climatology: Climatology, flake: ModelCycle | None) -> None:
    with create_netcdf(path, title="arclake first annual cycles") as dataset:
        for name, cycle in (("climatology", climatology), ("flake", flake)):
            if cycle is not None:
                group = dataset.createGroup(name)
                axes = ("step", "cell")[: cycle.lswt.ndim]
                for axis, size in zip(axes, cycle.lswt.shape, strict=True):
                    group.createDimension(axis, size)
                for variable, values in vars(cycle).items():
                    group.createVariable(variable, "f4", axes, zlib=True)[:] = values


def read_cycles(path: Path) -> tuple[Climatology, ModelCycle | None]:
    with open_netcdf(path) as dataset:
        stored = {
            name: {variable: values[:] for variable, values in group.variables.items()}
            for name, group in dataset.groups.items()
        }
    flake = stored.get("flake")
    cycle = None if flake is None else ModelCycle(**flake | {"frozen": flake["frozen"] > 0})
    return Climatology(**stored["climatology"]), cycle
