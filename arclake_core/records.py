"""Read a record of lake temperature: ours, GloboLakes, Lakes_cci or any CF cube."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY
from arclake_core.errors import InputError
from arclake_core.grids import GridFile, Window, list_files, open_grid

MAX_GRID_CELLS = 30_000_000
"""Cells in the part of a grid that is read: the Caspian at 1/120° has 1.5 million."""
MAX_FILE_VALUES = 20_000_000_000
"""Times by cells in the part of one file that is read."""
MAX_RECORD_VALUES = 500_000_000
"""Times by lake cells: 2 GB a variable."""
PLAUSIBLE_KELVIN = (180.0, 373.15)

_BLOCK_VALUES = 4_000_000
_TEMPERATURES = ("lake_surface_water_temperature", "lswt", "lake_st")
_SEA_TEMPERATURES = ("sea_surface_temperature", "analysed_sst", "sst")
_UNCERTAINTIES = ("lswt_uncertainty", "err_lake_st", "analysis_error")
_QUALITIES = ("quality_level", "lswt_quality_level")
_ICE_CLASSES = ("lake_ice_cover_class", "lake_cover_class", "lake_ice_cover")
_LAKE_IDS = ("lakeid", "lake_id", "cci_lakeid", "lakeid_cci")
_MASKS = ("mask", "lake_mask", "water_mask")
_KELVIN = re.compile(r"(deg(ree)?s?)?(k|kelvins?)")
_CELSIUS = re.compile(r"(deg(ree)?s?)?(c|celsius|celcius|centigrade)")
_FAHRENHEIT = re.compile(r"(deg(ree)?s?)?(f|fahrenheit)")

_log = logging.getLogger(__name__)
Paths = Path | str | Iterable[Path | str]


@dataclass(frozen=True)
class Record:
    """Observations on a lake's cells, in order of time. Times may repeat."""

    time: Floats
    """(t,) seconds since 1970."""
    lat: Floats
    """Ascending."""
    lon: Floats
    """Ascending, in the convention of the box if one was given, else of the file."""
    lake: Bools
    """(lat, lon). Its True cells, row by row, are the `cells` axis."""
    lswt: Floats
    """(t, cells) float32 K; NaN where missing or below the quality asked for."""
    uncertainty: Floats | None
    """(t, cells) float32 K."""
    quality_level: Ints | None
    """(t, cells) int8; 0 where missing."""
    ice_concentration: Floats | None
    """(t, cells) float32, 0 to 1."""
    is_daily: bool
    """A step stands for its whole day: the time of day is nominal."""
    is_day: Bools | None = None
    """(t,), where the files tell day from night."""


@dataclass(frozen=True)
class _Block:
    """Consecutive steps of one file, on the cells that hold something."""

    time: Floats
    cells: Ints
    layers: dict[str, Floats]


@dataclass
class _Stack:
    """What has been read so far on one grid."""

    first_file: Path
    window: Window
    has_quality: bool
    """Tells observations from a filled record on the same grid."""
    blocks: list[_Block] = field(default_factory=list)
    is_day: list[Floats | None] = field(default_factory=list)
    ids: Floats | None = None
    mask: Floats | None = None


def read_record(
    paths: Paths,
    variable: str | None = None,
    min_quality: int = 4,
    box: tuple[float, float, float, float] | None = None,
    lake_id: int | None = None,
) -> Record:
    """Read one or many files that share a grid.

    `box` is (south, north, west, east) in degrees. `lake_id` keeps that lake's cells alone, if
    the files have an id map that holds it. The lake is every cell ever observed, at any quality,
    and the rest of the same lakes in the id map or mask. It has no cell if the box misses the grid.
    """
    stacks = _read_stacks(paths, variable, min_quality, box)
    if len(stacks) > 1:
        cause = (
            f"is not on the same grid, or not of the same product, as {stacks[0].first_file.name}"
        )
        raise InputError(stacks[1].first_file, cause, "Give the files of one lake and one product")
    if not stacks:
        none, nothing = np.empty(0), np.empty((0, 0), np.float32)
        return Record(none, none, none, nothing.astype(bool), nothing, None, None, None, True)
    return _assemble(stacks[0], lake_id)


def read_records(
    paths: Paths, min_quality: int, box: tuple[float, float, float, float], lake_id: int
) -> list[Record]:
    """As `read_record`, with one Record for each grid that has cells in the box."""
    return [_assemble(stack, lake_id) for stack in _read_stacks(paths, None, min_quality, box)]


def temperature_name(grid: GridFile, variable: str | None = None) -> str:
    """The variable asked for, else the one that holds the surface temperature."""
    name = grid.find(variable) if variable else grid.find(*_TEMPERATURES, *_SEA_TEMPERATURES)
    if name is None and not variable:
        timed = [name for name in grid.names if grid.has_time(name)] or grid.names
        likely = [
            name
            for name in timed
            if _scale_of(grid.attribute(name, "units"))
            and not re.search("uncert|err|sigma|dev|bias|anom", name.lower())
        ]
        name = next((names[0] for names in (likely, timed) if len(names) == 1), None)
    if name is None:
        cause = f"has no variable {variable!r}" if variable else "has no one obvious temperature"
        held = ", ".join(grid.names[:20]) or "none"
        fix = "Name one with --variable, or call it lake_surface_water_temperature"
        raise InputError(grid.path, f"{cause} on its grid (it has: {held})", fix)
    return name


def to_kelvin(grid: GridFile, name: str, values: Floats) -> Floats:
    """Convert by the variable's unit, and drop values that no lake surface can have."""
    units = grid.attribute(name, "units")
    seen = values[np.isfinite(values) & (values > -90) & (values < 900)]
    typical = float(np.median(seen[:: len(seen) // 10_000 + 1])) if len(seen) else None
    fix = f"Set the units of {name} to K or degC, as its values are"
    scale = _scale_of(units)
    if scale is None and units:
        raise InputError(grid.path, f"{name} is in {units!r}, which is not a temperature", fix)
    if scale is None:
        _log.warning("%s: %s has no units; judging from its values", grid.path, name)
        scale = (1.0, 0.0) if typical is None or typical > 45 else (1.0, 273.15)
    low, high = PLAUSIBLE_KELVIN
    if typical is not None and not low < typical * scale[0] + scale[1] < high:
        cause = f"{name} has a median of {typical:g}, which does not fit its units {units!r}"
        raise InputError(grid.path, cause, fix)
    kelvin = values * np.float32(scale[0]) + np.float32(scale[1])
    if (impossible := (kelvin < low) | (kelvin > high)).any():
        message = "%s: %d values of %s are outside %g-%g K and count as missing"
        _log.warning(message, grid.path, impossible.sum(), name, low, high)
        kelvin[impossible] = np.nan
    return kelvin


def _scale_of(units: str) -> tuple[float, float] | None:
    """Factor and offset to kelvin."""
    word = re.sub(r"[^a-z0-9]", "", units.lower().replace("℃", "c"))
    if _KELVIN.fullmatch(word):
        return 1.0, 0.0
    if _CELSIUS.fullmatch(word):
        return 1.0, 273.15
    return (5 / 9, 459.67 * 5 / 9) if _FAHRENHEIT.fullmatch(word) else None


def _read_stacks(
    paths: Paths,
    variable: str | None,
    min_quality: int,
    box: tuple[float, float, float, float] | None,
) -> list[_Stack]:
    files = list_files(paths)
    if not files:
        source = paths if isinstance(paths, str | Path) else next(iter(paths), "record")
        raise InputError(source, "holds no netCDF file", "Give the record's files or folder")
    stacks: list[_Stack] = []
    held = 0
    for path in files:
        with open_grid(path) as grid:
            window = grid.window(box)
            if 0 in window.shape:
                continue
            name = temperature_name(grid, variable)
            _check_size(grid, window)
            has_quality = grid.find(*_QUALITIES) is not None
            alike = (s for s in stacks if s.has_quality == has_quality)
            stack = next((s for s in alike if _same_grid(s.window, window)), None)
            if stack is None:
                stacks.append(stack := _Stack(path, window, has_quality))
                stack.ids, stack.mask = (_map(grid, window, n) for n in (_LAKE_IDS, _MASKS))
            stack.is_day.append(_is_day(grid))
            for block in _read_blocks(grid, window, name, min_quality):
                held += block.layers["lswt"].size
                _check_held(path, held)
                stack.blocks.append(block)
    return stacks


def _check_size(grid: GridFile, window: Window) -> None:
    cells = window.shape[0] * window.shape[1]
    if cells > MAX_GRID_CELLS or cells * len(grid.time) > MAX_FILE_VALUES:
        raise InputError(
            grid.path,
            f"has {len(grid.time):,} steps of {cells:,} cells; the limits are "
            f"{MAX_GRID_CELLS:,} cells and {MAX_FILE_VALUES:,} values",
            "Cut it to the area of one lake",
        )


def _check_held(path: Path, values: int) -> None:
    if values > MAX_RECORD_VALUES:
        cause = f"the record has over {MAX_RECORD_VALUES:,} values on lake cells"
        raise InputError(path, cause, "Give one lake, or fewer years, at a time")


def _same_grid(one: Window, other: Window) -> bool:
    return (
        one.shape == other.shape
        and np.allclose(one.lat, other.lat, rtol=0, atol=1e-4)
        and np.allclose((one.lon - other.lon + 180) % 360, 180, rtol=0, atol=1e-4)
    )


def _map(grid: GridFile, window: Window, aliases: tuple[str, ...]) -> Floats | None:
    name = grid.find(*aliases)
    if name is None or (grid.has_time(name) and len(grid.time) != 1):
        return None
    return grid.read_map(name, window).ravel()


def _is_day(grid: GridFile) -> Floats | None:
    variable = grid.dataset.variables.get("is_day")
    if variable is None or variable.dimensions != (grid.time_dimension,):
        return None
    return grid.values("is_day")


def _read_blocks(grid: GridFile, window: Window, name: str, min_quality: int) -> Iterator[_Block]:
    if len(grid.time) != 1 and not grid.has_time(name):
        raise InputError(grid.path, f"{name} does not vary in time", "Name one that does")
    sources = {
        "uncertainty": grid.find(f"{name}_uncertainty", *_UNCERTAINTIES),
        "quality_level": grid.find(*_QUALITIES),
        "ice_concentration": grid.find("lake_ice_concentration", *_ICE_CLASSES),
    }
    size = window.shape[0] * window.shape[1]
    steps = max(_BLOCK_VALUES // size, 1)
    # A file with no steps still yields a block, which says what layers it has.
    for start in range(0, max(len(grid.time), 1), steps):
        times = slice(start, start + steps)
        lswt = grid.read(name, window, times).reshape(-1, size)
        layers = {
            layer: grid.read(source, window, times).reshape(-1, size)
            for layer, source in sources.items()
            if source and grid.has_time(source) == grid.has_time(name)
        }
        present = np.isfinite(lswt)
        if "ice_concentration" in layers:
            ice = _ice_fraction(
                grid, str(sources["ice_concentration"]), layers["ice_concentration"]
            )
            layers["ice_concentration"] = ice
            present |= np.isfinite(ice)
        cells = np.flatnonzero(present.any(axis=0))
        layers = {layer: values[:, cells] for layer, values in layers.items()}
        layers["lswt"] = to_kelvin(grid, name, lswt[:, cells])
        if "quality_level" in layers:
            layers["quality_level"] = np.nan_to_num(layers["quality_level"]).astype(np.int8)
            layers["lswt"][layers["quality_level"] < min_quality] = np.nan
        if "uncertainty" in layers:
            factor, _ = _scale_of(grid.attribute(str(sources["uncertainty"]), "units")) or (1, 0)
            layers["uncertainty"] *= np.where(np.isnan(layers["lswt"]), np.nan, np.float32(factor))
        yield _Block(grid.time[times], cells, layers)


def _ice_fraction(grid: GridFile, name: str, values: Floats) -> Floats:
    if name.lower() in _ICE_CLASSES:
        water, ice = 1, 2
        return np.where((values == water) | (values == ice), values - water, np.nan)
    return values / 100 if grid.attribute(name, "units") in ("%", "percent") else values


def _lake_cells(stack: _Stack, lake_id: int | None) -> Bools:
    lake = np.zeros(stack.window.shape[0] * stack.window.shape[1], bool)
    for block in stack.blocks:
        lake[block.cells] = True
    if stack.ids is not None:
        if lake_id is not None and (stack.ids == lake_id).any():
            return stack.ids == lake_id
        named = stack.ids > 0
        return lake | (named & np.isin(stack.ids, stack.ids[lake]) if lake.any() else named)
    if stack.mask is not None and lake.any():
        # Masks mark water with 1 or with 0: it is the value that the observations have.
        values, counts = np.unique(stack.mask[lake], return_counts=True)
        return lake | (stack.mask == values[counts.argmax()])
    return lake


def _assemble(stack: _Stack, lake_id: int | None) -> Record:
    lake = _lake_cells(stack, lake_id)
    time = np.concatenate([block.time for block in stack.blocks])
    shape = (len(time), int(lake.sum()))
    _check_held(stack.first_file, shape[0] * shape[1])
    order = np.argsort(time, kind="stable")
    row, column = np.argsort(order), np.cumsum(lake) - 1
    layers: dict[str, np.ndarray] = {}
    start = 0
    while stack.blocks:
        block = stack.blocks.pop(0)
        rows, inside = row[start : start + len(block.time)], lake[block.cells]
        start += len(rows)
        for layer, values in block.layers.items():
            if layer not in layers:
                missing = 0 if layer == "quality_level" else np.nan
                layers[layer] = np.full(shape, missing, values.dtype)
            layers[layer][np.ix_(rows, column[block.cells[inside]])] = values[:, inside]
    flags = [flag for flag in stack.is_day if flag is not None]
    is_day = np.concatenate(flags)[order] > 0 if len(flags) == len(stack.is_day) else None
    return Record(
        time=time[order],
        lat=stack.window.lat,
        lon=stack.window.lon,
        lake=lake.reshape(stack.window.shape),
        lswt=layers["lswt"],
        uncertainty=layers.get("uncertainty"),
        quality_level=layers.get("quality_level"),
        ice_concentration=layers.get("ice_concentration"),
        is_daily=is_day is None and bool((time % DAY == time[:1] % DAY).all()),
        is_day=is_day,
    )
