"""Read a record of lake temperature: ours, GloboLakes, Lakes_cci or any CF cube."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import DAY
from arclake_core.errors import InputError
from arclake_core.grid_temperature import kelvin_scale, temperature_name, to_kelvin
from arclake_core.grids import GridFile, Window, list_files, open_grid

MAX_GRID_CELLS = 30_000_000
"""Cells in the part of a grid that is read: the Caspian at 1/120° has 1.5 million."""
MAX_FILE_VALUES = 20_000_000_000
"""Times by cells in the part of one file that is read."""
MAX_RECORD_VALUES = 500_000_000
"""Times by lake cells: 2 GB a variable."""
LAKE_ID_NAMES = ("lakeid", "lake_id", "cci_lakeid", "lakeid_cci")

_BLOCK_VALUES = 4_000_000
_UNCERTAINTIES = ("lswt_uncertainty", "err_lake_st", "analysis_error")
_QUALITIES = ("quality_level", "lswt_quality_level")
_ICE_CLASSES = ("lake_ice_cover_class", "lake_cover_class", "lake_ice_cover")
_MASKS = ("mask", "lake_mask", "water_mask")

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
    is_simulated: bool = False


@dataclass(frozen=True)
class _Block:
    """Consecutive steps of one file, on the cells that hold something."""

    time: Floats
    is_day: Bools | None
    cells: Ints
    layers: dict[str, Floats]


@dataclass
class _Stack:
    """What has been read so far on one grid."""

    first_file: Path
    window: Window
    has_quality: bool
    """Tells observations from a filled record on the same grid."""
    ids: Floats | None
    mask: Floats | None
    seen: Bools
    """Flat, as `ids` and `mask` are: the cells that have held something."""
    is_simulated: bool = False
    blocks: list[_Block] = field(default_factory=list)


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
    stack, held = None, 0
    for stack, block in _blocks_of_one_grid(paths, variable, min_quality, box):
        held = _hold(stack, block, held)
    return _no_record() if stack is None else _assemble(stack, lake_id)


def stream_record(
    paths: Paths,
    variable: str | None = None,
    min_quality: int = 4,
    box: tuple[float, float, float, float] | None = None,
    lake_id: int | None = None,
) -> Iterator[Record]:
    """As `read_record`, a few steps at a time in the files' order, so that it may be of any length.

    There is at least one run. Each has the lake as far as it is known, so the last has all of it.
    """
    stack = None
    for stack, block in _blocks_of_one_grid(paths, variable, min_quality, box):
        _hold(stack, block, 0)
        yield _assemble(stack, lake_id)
    if stack is None:
        yield _no_record()


def read_records(
    paths: Paths, min_quality: int, box: tuple[float, float, float, float], lake_id: int
) -> list[Record]:
    """As `read_record`, with one Record for each grid that has cells in the box."""
    stacks, held = {}, 0
    for stack, block in _blocks(paths, None, min_quality, box):
        stacks[stack.first_file], held = stack, _hold(stack, block, held)
    return [_assemble(stack, lake_id) for stack in stacks.values()]


def is_one_time_of_day(time: Floats) -> bool:
    """As the nominal times of a daily product are."""
    return bool((time % DAY == time[:1] % DAY).all())


def _no_record() -> Record:
    none, nothing = np.empty(0), np.empty((0, 0), np.float32)
    return Record(none, none, none, nothing.astype(bool), nothing, None, None, None, True)


def _blocks_of_one_grid(
    paths: Paths,
    variable: str | None,
    min_quality: int,
    box: tuple[float, float, float, float] | None,
) -> Iterator[tuple[_Stack, _Block]]:
    first = None
    for stack, block in _blocks(paths, variable, min_quality, box):
        if stack is not (first := first or stack):
            cause = f"is not on the same grid, or not of the same product, as {first.first_file}"
            raise InputError(stack.first_file, cause, "Give the files of one lake and one product")
        yield stack, block


def _blocks(
    paths: Paths,
    variable: str | None,
    min_quality: int,
    box: tuple[float, float, float, float] | None,
) -> Iterator[tuple[_Stack, _Block]]:
    """Each block of each file, with the stack of its grid."""
    files = list_files(paths)
    if not files:
        source = paths if isinstance(paths, str | Path) else next(iter(paths), "record")
        raise InputError(source, "holds no netCDF file", "Give the record's files or folder")
    stacks: list[_Stack] = []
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
                ids, mask = (_map(grid, window, names) for names in (LAKE_ID_NAMES, _MASKS))
                seen = np.zeros(window.shape[0] * window.shape[1], bool)
                stacks.append(stack := _Stack(path, window, has_quality, ids, mask, seen))
            stack.is_simulated |= str(getattr(grid.dataset, "simulated", "")) == "true"
            for block in _read_blocks(grid, window, name, min_quality):
                yield stack, block


def _hold(stack: _Stack, block: _Block, held: int) -> int:
    """Add the block to the stack, and its values to the count of those in memory."""
    held += block.layers["lswt"].size
    _check_held(stack.first_file, held)
    stack.seen[block.cells] = True
    stack.blocks.append(block)
    return held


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


def _is_day(grid: GridFile) -> Bools | None:
    variable = grid.dataset.variables.get("is_day")
    if variable is None or variable.dimensions != (grid.time_dimension,):
        return None
    return grid.values("is_day") > 0


def _read_blocks(grid: GridFile, window: Window, name: str, min_quality: int) -> Iterator[_Block]:
    if len(grid.time) != 1 and not grid.has_time(name):
        raise InputError(grid.path, f"{name} does not vary in time", "Name one that does")
    sources = {
        "uncertainty": grid.find(f"{name}_uncertainty", *_UNCERTAINTIES),
        "quality_level": grid.find(*_QUALITIES),
        "ice_concentration": grid.find("lake_ice_concentration", *_ICE_CLASSES),
    }
    size = window.shape[0] * window.shape[1]
    steps, is_day = max(_BLOCK_VALUES // size, 1), _is_day(grid)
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
            factor, _ = kelvin_scale(grid.attribute(str(sources["uncertainty"]), "units")) or (1, 0)
            layers["uncertainty"] *= np.where(np.isnan(layers["lswt"]), np.nan, np.float32(factor))
        yield _Block(grid.time[times], None if is_day is None else is_day[times], cells, layers)


def _ice_fraction(grid: GridFile, name: str, values: Floats) -> Floats:
    if name.lower() in _ICE_CLASSES:
        water, ice = 1, 2
        return np.where((values == water) | (values == ice), values - water, np.nan)
    return values / 100 if grid.attribute(name, "units") in ("%", "percent") else values


def _lake_cells(stack: _Stack, lake_id: int | None) -> Bools:
    lake = stack.seen.copy()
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
    """Empties the stack as it goes, so that the values are not held twice."""
    lake = _lake_cells(stack, lake_id)
    time = np.concatenate([block.time for block in stack.blocks])
    shape = (len(time), int(lake.sum()))
    _check_held(stack.first_file, shape[0] * shape[1])
    order = np.argsort(time, kind="stable")
    row, column = np.argsort(order), np.cumsum(lake) - 1
    flags = [block.is_day for block in stack.blocks if block.is_day is not None]
    is_day = np.concatenate(flags)[order] if len(flags) == len(stack.blocks) else None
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
    return Record(
        time=time[order],
        lat=stack.window.lat,
        lon=stack.window.lon,
        lake=lake.reshape(stack.window.shape),
        lswt=layers["lswt"],
        uncertainty=layers.get("uncertainty"),
        quality_level=layers.get("quality_level"),
        ice_concentration=layers.get("ice_concentration"),
        is_daily=is_day is None and is_one_time_of_day(time),
        is_day=is_day,
        is_simulated=stack.is_simulated,
    )
