"""ERA5 at any time and points, from files in any of the layouts that users hold."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import to_dates
from arclake_core.errors import InputError
from arclake_core.grids import GridFile, list_files
from arclake_core.weather.era5_files import QUANTITIES, Era5Files, Header
from arclake_core.weather.fields import Weather
from arclake_core.weather.humidity import specific_from_relative
from arclake_core.weather.stencil import Stencil, bilinear

HOUR = 3600.0
MAX_STEP = 12 * HOUR
"""The longest gap between two steps that is interpolated."""
MAX_HOLD = 1 * HOUR
"""How far a lone step is carried in time, with a warning."""
NEAREST_OUTSIDE_DEGREES, FARTHEST_OUTSIDE_DEGREES = 0.25, 1.0
"""How far a grid's edge is carried, with a warning, to the nearest and farthest of the points."""

_WEATHER = ("sp", "t2m", "d2m", "tcwv", "u10", "v10", "si10", "u100", "v100", "t", "q", "r")
_WIND_10_OVER_100_M = 0.825  # a neutral logarithmic profile over a roughness of 0.2 mm
_OPEN_FILES = 16
_SLABS, _SLAB_VALUES, _TILE = 96, 250_000, 4

_log = logging.getLogger(__name__)
_Field = tuple[str, tuple[float, ...]]
"""A quantity, and its pressure levels if it has any."""


@dataclass(frozen=True)
class _Step:
    header: Header
    index: int
    time: float


class Era5Archive:
    """Nothing is opened until it is asked for. Open files and what was read are kept."""

    def __init__(self, paths: Path | str | Iterable[Path | str]) -> None:
        self._files = Era5Files(list_files(paths))
        self._open: dict[Path, GridFile] = {}
        self._warned: set[str] = set()
        self._slab = lru_cache(_SLABS)(self._read)

    def __enter__(self) -> "Era5Archive":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def weather(self, time: float, lat: Floats, lon: Floats) -> Weather:
        """Fields at points (n,), bilinear in space and linear in time, on ERA5's own ground."""
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        placed = np.isfinite(lat + lon)
        if not placed.any():
            return Weather.unknown(lat, lon)
        nearby = self._files.around(time)
        stencils = self._covering(nearby, lat[placed], lon[placed])
        holders: dict[_Field, list[Header]] = defaultdict(list)
        for header in stencils:
            for key in filter(header.stored.__contains__, _WEATHER):
                holders[key, header.levels if QUANTITIES[key].on_levels else ()].append(header)
        steps = {field: _steps_around(headers, time) for field, headers in holders.items()}
        if not any(steps.values()):
            raise self._not_covered(time, lat[placed], lon[placed], list(stencils), nearby)
        fields = {}
        for (key, levels), pair in steps.items():
            if pair:
                fields[key, levels] = np.full((max(len(levels), 1), len(lat)), np.nan)
                fields[key, levels][:, placed] = self._interpolate(key, pair, time, stencils)
        for key in sorted({key for key, _ in steps} - {key for key, _ in fields}):
            self._warn(f"lacks {key}", f"ERA5 has no {key} at {to_dates(time)}; going on without")
        if ("sp", ()) not in fields and {("t2m", ()), ("tcwv", ())} & set(fields):
            self._warn(
                "ground", "ERA5 has no sp, so its ground is taken to be at the lake's height"
            )
        return _as_weather(lat, lon, fields)

    def series(
        self, key: str, lat: float, lon: float, duration: float, end: float | None = None
    ) -> tuple[Floats, Floats]:
        """Times and values of a single-level quantity at one point; empty if there are none.

        They are those of `duration` seconds up to `end`, by default the last step that there is.
        """
        point = np.array([lat]), np.array([lon])
        headers = [
            header
            for run in self._files.runs
            if any(
                key in header.stored
                for header in self._covering(self._files.headers([run[0], run[-1]]), *point)
            )
            for header in self._files.headers(run)
            if key in header.stored
        ]
        stencils = self._covering(headers, *point)
        last = max((h.time.max() for h in stencils), default=0.0) if end is None else end
        times: list[Floats] = [np.empty(0)]
        values: list[Floats] = [np.empty(0)]
        for header, stencil in stencils.items():
            wanted = np.flatnonzero((header.time >= last - duration) & (header.time <= last))
            if len(wanted):
                self._warn_of_edge(header, stencil)
                steps = (int(wanted[0]), int(wanted[-1]) + 1)
                rows, columns = _span(stencil.rows, 1), _span(stencil.columns, 1)
                slab = self._read(header, key, steps, rows, columns)[wanted - steps[0], 0]
                times.append(header.time[wanted])
                values.append(stencil.apply(slab, rows[0], columns[0])[:, 0])
        time, value = np.concatenate(times), np.concatenate(values)
        time, first = np.unique(time[np.isfinite(value)], return_index=True)
        return time, value[np.isfinite(value)][first]

    def _covering(self, headers: list[Header], lat: Floats, lon: Floats) -> dict[Header, Stencil]:
        """The files that reach all the points, those that hold them inside first."""
        by_grid: dict[tuple[bytes, bytes], Stencil] = {}
        stencils = []
        for header in headers:
            grid = header.lat.tobytes(), header.lon.tobytes()
            if grid not in by_grid:
                by_grid[grid] = bilinear(header.lat, header.lon, lat, lon)
            miss = by_grid[grid].outside
            if miss.min() <= NEAREST_OUTSIDE_DEGREES and miss.max() <= FARTHEST_OUTSIDE_DEGREES:
                stencils.append((header, by_grid[grid]))
        return dict(sorted(stencils, key=lambda pair: pair[1].outside.max()))

    def _interpolate(
        self, key: str, steps: list[_Step], time: float, stencils: dict[Header, Stencil]
    ) -> Floats:
        """(levels, n)."""
        first, *rest = (self._sample(key, step, stencils[step.header]) for step in steps)
        if rest:
            return first + (rest[0] - first) * (time - steps[0].time) / (
                steps[1].time - steps[0].time
            )
        if minutes := abs(steps[0].time - time) / 60:
            message = f"{steps[0].header.path}: no steps on both sides of {to_dates(time)}"
            self._warn("hold", f"{message}; using the one {minutes:.0f} minutes away")
        return first

    def _sample(self, key: str, step: _Step, stencil: Stencil) -> Floats:
        header = step.header
        self._warn_of_edge(header, stencil)
        rows, columns = _span(stencil.rows, _TILE), _span(stencil.columns, _TILE)
        # A compressed chunk is unpacked whole, so keep all of its steps for the next overpasses.
        size = (rows[1] - rows[0]) * (columns[1] - columns[0]) * max(len(header.levels), 1)
        length = max(min(header.stored[key].steps_per_chunk, _SLAB_VALUES // size), 2)
        start = step.index // length * length
        slab = self._slab(header, key, (start, start + length), rows, columns)
        return stencil.apply(slab[step.index - start], rows[0], columns[0])

    def _read(
        self,
        header: Header,
        key: str,
        steps: tuple[int, int],
        rows: tuple[int, int],
        columns: tuple[int, int],
    ) -> Floats:
        """(steps, levels, rows, columns) in our units."""
        grid, stored, quantity = self._grid(header.path), header.stored[key], QUANTITIES[key]
        window = grid.whole.part(slice(*rows), np.arange(*columns) % len(header.lon))
        levels = header.level_dimension if quantity.on_levels else None
        if len(header.time) > 1 and not grid.has_time(stored.name):
            raise InputError(header.path, f"{stored.name} has no time", "Download it again")
        values = grid.read(stored.name, window, slice(*steps), levels=levels)
        values = (values if levels else values[:, None]) * stored.factor + stored.offset
        low, high = quantity.limits
        if len(wrong := values[(values < low) | (values > high)]):
            as_stored = (wrong[0] - stored.offset) / stored.factor
            cause = f"{stored.name} holds {as_stored:g}, which is impossible in its stated unit"
            raise InputError(header.path, cause, "Give ERA5's hourly fields as the CDS writes them")
        return values

    def _grid(self, path: Path) -> GridFile:
        self._open[path] = self._open.pop(path) if path in self._open else GridFile(path)
        if len(self._open) > _OPEN_FILES:
            self._open.pop(next(iter(self._open))).close()
        return self._open[path]

    def _warn_of_edge(self, header: Header, stencil: Stencil) -> None:
        if (farthest := stencil.outside.max()) > 1e-3:
            message = f"{header.path}: the lake reaches {farthest:.2f}° past the grid"
            self._warn("edge", f"{message}; using the values at its edge")

    def _warn(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            _log.warning("%s (said once).", message)

    def _not_covered(
        self, time: float, lat: Floats, lon: Floats, here: list[Header], nearby: list[Header]
    ) -> InputError:
        if not nearby:
            empty = InputError("nwp", "no ERA5 file was given", "Give netCDF files or their folder")
            return next(iter(self._files.faults), empty)
        nearest = min(here or nearby, key=lambda header: np.abs(header.time - time).min())
        if not here:
            cause = f"no ERA5 file covers {_extent(lat, lon)}; this one has "
            fix = "Download an area that holds the whole lake"
            return InputError(nearest.path, cause + _extent(nearest.lat, nearest.lon), fix)
        step = nearest.time[np.abs(nearest.time - time).argmin()]
        return InputError(
            nearest.path,
            f"no ERA5 file has temperature, humidity, wind or pressure at {to_dates(time)} UTC; "
            f"this one, with {', '.join(nearest.stored)}, has the nearest step, {to_dates(step)}",
            f"Download steps on both sides of it, at most {MAX_STEP / HOUR:g} hours apart",
        )


def _steps_around(headers: list[Header], time: float) -> list[_Step]:
    """The steps before and after, or one that is near enough, or none."""
    before: list[_Step] = []
    after: list[_Step] = []
    for header in headers:
        for side, lag in ((before, time - header.time), (after, header.time - time)):
            index = int(np.where(lag >= 0, lag, np.inf).argmin())
            if lag[index] >= 0:
                side.append(_Step(header, index, float(header.time[index])))

    def distance(step: _Step) -> float:
        return abs(step.time - time)

    pair = [min(side, key=distance) for side in (before, after) if side]
    nearest = min(pair, key=distance)
    if len(pair) == 2 and nearest.time != time and pair[1].time - pair[0].time <= MAX_STEP:
        return pair
    return [nearest] if distance(nearest) <= MAX_HOLD else []


def _span(index: np.ndarray, multiple: int) -> tuple[int, int]:
    """A range that holds the indices, rounded out so that nearby requests share it."""
    return int(index.min()) // multiple * multiple, (int(index.max()) // multiple + 1) * multiple


def _extent(lat: Floats, lon: Floats) -> str:
    return f"{lat.min():.2f} to {lat.max():.2f}° N, {lon.min():.2f} to {lon.max():.2f}° E"


def _as_weather(lat: Floats, lon: Floats, fields: dict[_Field, Floats]) -> Weather:
    pressure = np.unique([level for _, levels in fields for level in levels])

    def surface(key: str) -> Floats:
        return fields[key, ()][0] if (key, ()) in fields else np.full(len(lat), np.nan)

    def profile(key: str) -> Floats:
        values = np.full((len(lat), len(pressure)), np.nan)
        for (held, levels), field in fields.items():
            if held == key:
                values[:, np.searchsorted(pressure, levels)] = field.T
        return values

    wind = np.hypot(surface("u10"), surface("v10"))
    for other in (
        surface("si10"),
        _WIND_10_OVER_100_M * np.hypot(surface("u100"), surface("v100")),
    ):
        wind = np.where(np.isnan(wind), other, wind)
    temperature, humidity = profile("t"), profile("q")
    if np.isnan(humidity).any():
        derived = specific_from_relative(profile("r"), temperature, pressure)
        humidity = np.where(np.isnan(humidity), derived, humidity)
    return Weather(
        lat=lat,
        lon=lon,
        surface_pressure=surface("sp"),
        air_temperature=surface("t2m"),
        dew_point=surface("d2m"),
        water_vapour=np.maximum(surface("tcwv"), 0),
        wind_speed=wind,
        pressure=pressure,
        temperature=temperature,
        # Packing can leave the driest levels just below zero.
        specific_humidity=np.maximum(humidity, 0),
    )
