"""Files of a lake's means over calendar periods, by cell and for the whole lake."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import DAY, day_number
from arclake_core.gridded import Field
from arclake_core.products import variables as v
from arclake_core.products.cubes import Cube, CubeWriter, Frame, create_cube, open_cube
from arclake_core.products.daily_files import FILLED
from arclake_core.products.lake_means import area_mean
from arclake_core.products.periods import DailyErrors, Periods, mean_of_years
from arclake_core.storage.cell_series import runs

_MEAN, _OVER_YEARS = "time: mean", "time: mean within years time: mean over years"
_OBSERVED = v.count("days_observed", "days with a temperature above quality level 1")
_SPREAD = v.sigma("lswt_interannual_sd", "spread", "standard deviation between years")
_OF_LAKE = (
    v.temperature("lake_mean_lswt", "lswt", "mean temperature of the lake, by water area"),
    v.sigma("lake_mean_uncertainty", "uncertainty", "its uncertainty, if all cells err alike"),
)
_SUMMARY = (
    "Means of the gap-filled daily temperature, and of the observed ice concentration. "
    "The time bounds of the first and last are cut to the record."
)
_CLIMATOLOGY = "Means over the years of each period that the gap-filled record covers in full."


def write_means(path: Path, kind: str, frame: Frame, filled: Cube, daily: Cube) -> None:
    """`kind` is a key of PER_YEAR."""
    days = day_number(filled.time)
    periods = Periods.covering(days, kind)
    edges = np.stack([periods.start, periods.stop], axis=1)
    edges = np.clip(edges, days[0], days[-1] + 1) if len(days) else edges
    variables = (*_averaged((*FILLED, v.ICE), _MEAN), _OBSERVED)
    attributes = frame.describe(f"{_in_words(kind)} means", _SUMMARY, "L4")
    bounds = edges * DAY
    with create_cube(path, frame, attributes, variables, bounds.mean(axis=1), bounds) as cube:
        v.write_values(cube.dataset, v.count("days", "days"), ["time"], np.diff(edges)[:, 0])
        errors = DailyErrors(len(frame.cells))
        steps = (_period(filled, daily, errors, start, stop) for start, stop in edges.tolist())
        _append_all(cube, frame, steps)


def write_climatology(path: Path, kind: str, frame: Frame, means_file: Path) -> None:
    """From the file that `write_means` wrote. It has a step for each period with a whole year."""
    with open_cube(means_file) as means:
        edges = day_number(means.dataset["time_bounds"][:])
        periods = Periods.covering(edges[:, 0], kind)
        whole = (edges[:, 0] == periods.start) & (edges[:, 1] == periods.stop)
        phases = dict.fromkeys(periods.phase[whole].tolist())
        members = [np.flatnonzero(whole & (periods.phase == phase)) for phase in phases]
        time = np.array([means.time[rows[0]] for rows in members])
        spans = [(edges[rows[0], 0], edges[rows[-1], 1]) for rows in members]
        attributes = frame.describe(f"{_in_words(kind)} climatology", _CLIMATOLOGY, "L4")
        if not members:
            attributes.setdefault("comment", "Empty: the record covers no period in full.")
        variables = (*_averaged((*FILLED, v.ICE), _OVER_YEARS), _OBSERVED, _SPREAD)
        bounds = np.reshape(spans, (-1, 2)) * DAY
        with create_cube(path, frame, attributes, variables, time, bounds) as cube:
            dataset = cube.dataset
            dataset["time"].renameAttribute("bounds", "climatology")
            v.write_values(dataset, v.count("years", "years"), ["time"], list(map(len, members)))
            _append_all(cube, frame, (_over_years(means, rows) for rows in members))


def _period(
    filled: Cube, daily: Cube, errors: DailyErrors, start: int, stop: int
) -> dict[str, np.ndarray]:
    cells = len(filled.frame.cells)
    observed, ice, tested = np.zeros((3, 1, cells))
    seen = np.zeros((stop - start, cells), bool)
    for days, part in _within(daily, (v.QUALITY, v.ICE), start, stop):
        water, concentration = part["quality_level"] > 1, part["ice_concentration"]
        seen[days] = water | (concentration > 0)
        observed += water.sum(axis=0)
        ice += np.nansum(concentration, axis=0)
        tested += np.isfinite(concentration).sum(axis=0)
    parts = _within(filled, FILLED, start, stop)
    mean = errors.mean((Field(**part), seen[days]) for days, part in parts)
    return vars(mean) | {"ice_concentration": _ratio(ice, tested), "days_observed": observed}


def _over_years(means: Cube, rows: Ints) -> dict[str, np.ndarray]:
    years = [means.read((*FILLED, v.ICE, _OBSERVED), slice(row, row + 1)) for row in rows]
    lswt, sigma, ice, observed = (np.concatenate([y[name] for y in years]) for name in years[0])
    mean = mean_of_years(lswt, sigma, (observed > 0) | (ice > 0))
    found = dict(zip(("lswt", "uncertainty", "spread"), mean, strict=True))
    found["ice_concentration"] = _ratio(np.nansum(ice, axis=0), np.isfinite(ice).sum(axis=0))
    found["days_observed"] = observed.sum(axis=0)
    return {name: values[None] for name, values in found.items()}


def _append_all(cube: CubeWriter, frame: Frame, steps: Iterator[Mapping[str, np.ndarray]]) -> None:
    lake_means = []
    for step in steps:
        cube.append(step)
        lake_means.append([area_mean(step[e.column.name][0], frame.water_area) for e in _OF_LAKE])
    for variable, values in zip(_OF_LAKE, np.reshape(lake_means, (-1, 2)).T, strict=True):
        v.write_values(cube.dataset, variable, ["time"], values)


def _within(
    cube: Cube, variables: Sequence[v.Variable], start: int, stop: int
) -> Iterator[tuple[Ints, dict[str, np.ndarray]]]:
    """Runs of the steps between two days, each with its days counted from `start`."""
    first, last = np.searchsorted(cube.time, [start * DAY, stop * DAY]).tolist()
    grid = cube.frame.cells.grid
    for at in runs(last - first, grid.rows * grid.columns):
        rows = slice(first + at.start, first + at.stop)
        yield day_number(cube.time[rows]) - start, cube.read(variables, rows)


def _averaged(variables: Sequence[v.Variable], method: str) -> list[v.Variable]:
    return [replace(e, attributes={**e.attributes, "cell_methods": method}) for e in variables]


def _ratio(total: Floats, count: np.ndarray) -> Floats:
    return total / np.where(count > 0, count, np.nan)


def _in_words(kind: str) -> str:
    return kind.replace("_", "-").capitalize()
