"""What each ERA5 file holds, found by opening as few files as possible."""

import logging
import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.grids import GridFile, open_grid
from arclake_core.units import TO_KELVIN

_log = logging.getLogger(__name__)

_Scale = tuple[float, float]
_SAME = (1.0, 0.0)
_KELVIN = {"k": _SAME, "kelvin": _SAME} | dict.fromkeys(("degc", "c", "celsius"), TO_KELVIN["C"])
_HPA = {"pa": (0.01, 0.0)} | dict.fromkeys(("hpa", "millibars", "millibar", "mbar", "mb"), _SAME)
_SPEED = dict.fromkeys(("ms1", "ms"), _SAME)
_FLUX = dict.fromkeys(("jm2", "wm2s"), (1 / 3600, 0.0)) | {"wm2": _SAME}


@dataclass(frozen=True)
class Quantity:
    """Something that we read, under the names that the CDS, CDO and NCAR give it."""

    names: str
    units: dict[str, _Scale]
    """Factor and offset to our unit, by the unit's letters and digits. The first is ERA5's."""
    limits: tuple[float, float]
    on_levels: bool = False


QUANTITIES = {
    "sp": Quantity("sp surface_pressure var134", _HPA, (250, 1150)),
    "t2m": Quantity("t2m 2t var_2t 2m_temperature var167", _KELVIN, (170, 345)),
    "d2m": Quantity("d2m 2d var_2d 2m_dewpoint_temperature var168", _KELVIN, (150, 320)),
    "tcwv": Quantity("tcwv total_column_water_vapour var137 tcw", {"kgm2": _SAME}, (-1, 150)),
    "u10": Quantity("u10 10u var_10u 10m_u_component_of_wind var165", _SPEED, (-120, 120)),
    "v10": Quantity("v10 10v var_10v 10m_v_component_of_wind var166", _SPEED, (-120, 120)),
    "si10": Quantity("si10 10si", _SPEED, (-1, 120)),
    "u100": Quantity("u100 100u", _SPEED, (-150, 150)),
    "v100": Quantity("v100 100v", _SPEED, (-150, 150)),
    "ssrd": Quantity("ssrd avg_sdswrf msdwswrf var169", _FLUX, (-5, 1500)),
    "strd": Quantity("strd avg_sdlwrf msdwlwrf var175", _FLUX, (30, 700)),
    "tcc": Quantity("tcc total_cloud_cover var164", {"01": _SAME, "1": _SAME}, (-0.01, 1.01)),
    "t": Quantity("t temperature var130", _KELVIN, (140, 350), on_levels=True),
    "q": Quantity(
        "q specific_humidity var133",
        {"kgkg1": _SAME, "kgkg": _SAME, "1": _SAME, "gkg1": (1e-3, 0.0), "gkg": (1e-3, 0.0)},
        (-1e-3, 0.06),
        on_levels=True,
    ),
    "r": Quantity("r relative_humidity var157", {"percent": _SAME}, (-20, 250), on_levels=True),
}

_LEVEL_NAMES = ("pressure_level", "level", "plev", "isobaricInhPa", "lev")
_DATE = re.compile(r"(?<!\d)(19[4-9]\d|20\d\d)([-_./T]?\d\d){0,5}(?!\d)")


@dataclass(frozen=True)
class Stored:
    """How a file holds one quantity."""

    name: str
    factor: float
    offset: float
    steps_per_chunk: int


@dataclass(frozen=True, eq=False)
class Header:
    """One file's axes and contents."""

    path: Path
    time: Floats
    lat: Floats
    lon: Floats
    level_dimension: str | None
    levels: tuple[float, ...]
    """hPa, in the file's order."""
    stored: dict[str, Stored]


class Era5Files:
    """Files whose paths differ only in a date form a run, which is searched by bisection."""

    def __init__(self, paths: list[Path]) -> None:
        runs = defaultdict(list)
        for path in sorted(paths):
            runs[_DATE.sub("#", str(path))].append(path)
        self.runs = list(runs.values())
        self.faults: list[InputError] = []
        self._headers: dict[Path, Header | None] = {}

    def header(self, path: Path) -> Header | None:
        """None, after one warning, for a file that cannot be used."""
        if path not in self._headers:
            try:
                self._headers[path] = _read_header(path)
            except InputError as fault:
                _log.warning("Skipped %s", fault)
                self.faults.append(fault)
                self._headers[path] = None
        return self._headers[path]

    def headers(self, paths: list[Path]) -> list[Header]:
        return [header for header in map(self.header, paths) if header is not None]

    def around(self, time: float) -> list[Header]:
        """The files that can hold the steps just before and after a time."""
        return [header for run in self.runs for header in self._around(run, time)]

    def _around(self, run: list[Path], time: float) -> list[Header]:
        probed = {0, len(run) - 1}

        def start(index: int) -> float:
            probed.add(index)
            header = self.header(run[index])
            return header.time.min() if header else -np.inf

        after = bisect_right(range(len(run)), time, key=start)
        seen = self.headers([run[index] for index in sorted(probed)])
        if len(seen) < len(probed) or not all(_follows(*pair) for pair in pairwise(seen)):
            return self.headers(run)
        return self.headers(run[max(after - 1, 0) : after + 1])


def _follows(one: Header, other: Header) -> bool:
    """Whether the names were right to suggest that one file continues the other."""
    return bool(
        one.time.min() < other.time.min()
        and one.time.max() < other.time.max()
        and np.array_equal(one.lat, other.lat)
        and np.array_equal(one.lon, other.lon)
    )


def _read_header(path: Path) -> Header:
    with open_grid(path) as grid:
        dimension, levels = _levels(grid)
        stored = {}
        for key, quantity in QUANTITIES.items():
            name = grid.find(*quantity.names.split())
            if name is None or (quantity.on_levels and not levels):
                continue
            if (dimension in grid.dataset[name].dimensions) == bool(
                quantity.on_levels and dimension
            ):
                stored[key] = _stored(grid, name, quantity)
        if not stored:
            cause = f"has no ERA5 field that is used (it has: {', '.join(grid.names[:12])})"
            fix = "Download sp, t2m, d2m, tcwv, u10 and v10, and t and q on pressure levels"
            raise InputError(path, cause, fix)
        if not (len(grid.time) and len(grid.lat) and len(grid.lon)):
            raise InputError(path, "has an empty axis", "Download it again")
        return Header(path, grid.time, grid.lat, grid.lon, dimension, levels, stored)


def _levels(grid: GridFile) -> tuple[str | None, tuple[float, ...]]:
    """The dimension and values of pressure. Model levels, which have no unit, give none."""
    for name in _LEVEL_NAMES:
        if name in grid.dataset.variables and grid.dataset[name].ndim <= 1:
            unit = _letters(grid.attribute(name, "units")) or "hpa" * (name == "pressure_level")
            if unit in _HPA:
                dimension = next(iter(grid.dataset[name].dimensions), None)
                return dimension, tuple((grid.values(name) * _HPA[unit][0]).round(4).tolist())
    return None, ()


def _stored(grid: GridFile, name: str, quantity: Quantity) -> Stored:
    units, usual = grid.attribute(name, "units"), next(iter(quantity.units))
    scale = quantity.units.get(_letters(units) or usual)
    if scale is None:
        cause = f"{name} is in {units!r}, which is not a unit known for it"
        raise InputError(grid.path, cause, "Give the field in ERA5's own unit")
    variable = grid.dataset[name]
    chunks = variable.chunking()
    sizes = dict(zip(variable.dimensions, chunks, strict=True)) if isinstance(chunks, list) else {}
    return Stored(name, *scale, sizes.get(grid.time_dimension, 1))


def _letters(units: str) -> str:
    word = re.sub(r"[^a-z0-9]", "", units.lower().replace("%", "percent"))
    return re.sub("degrees?(celsius|c)", "degc", word)
