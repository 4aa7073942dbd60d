"""`arclake compare`: level series, extent maps, level-area curves, classes and match-ups."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, to_dates
from arclake_core.errors import InputError
from arclake_core.tables.dates import DATE_ORDERS
from arclake_core.tables.read import read_table
from arclake_core.tables.write import write_csv
from arclake_core.validation import comparisons
from arclake_core.validation.comparison_tables import (
    PRODUCT_NAMES,
    REFERENCE_NAMES,
    Dated,
    read_confusion,
    read_dated,
    read_values,
    value_column,
)

if TYPE_CHECKING:
    from arclake_core.validation.class_maps import Overlay

_LEVEL_NAMES = ("level", "height", "stage", "elevation", "lwl")
_AREA_NAMES = ("area", "extent", "lwe")
_MIN_PAIRS = 3

Columns = Mapping[str, Sequence[Any] | np.ndarray]


@dataclass(frozen=True)
class _Result:
    statistics: Mapping[str, object]
    tables: Mapping[str, Columns] = field(default_factory=dict)
    """What the statistics were computed from, by file name."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    checks = parser.add_subparsers(metavar="CHECK", required=True)

    def add(
        name: str, check: Callable[[argparse.Namespace], _Result], *files: str
    ) -> argparse.ArgumentParser:
        sub = checks.add_parser(name, help=check.__doc__, description=check.__doc__)
        for key, file in zip(("first", "second"), files, strict=True):
            nargs = "?" if file.startswith("[") else None
            sub.add_argument(key, metavar=file.strip("[]"), type=Path, nargs=nargs)
        sub.add_argument("-o", "--output", metavar="DIR", type=Path, help="also write CSV files")
        sub.set_defaults(check=check)
        return sub

    series = add("series", _series, "PRODUCT", "REFERENCE")
    extent = add("extent", _extent, "MAP", "REFERENCE")
    hypsometry = add("hypsometry", _hypsometry, "LEVELS", "[AREAS]")
    classes = add("classes", _classes, "TABLE_OR_MAP", "[REFERENCE_MAP]")
    matchups = add("matchups", _matchups, "PRODUCT", "[REFERENCE]")
    sensors = add("sensors", _sensors, "FIRST", "SECOND")
    for sub in (series, classes, matchups, sensors):
        sub.add_argument("--column", metavar="NAME", help="the product's column")
        sub.add_argument("--reference-column", metavar="NAME", help="the reference's column")
    for sub in (series, hypsometry, matchups, sensors):
        sub.add_argument("--date-order", choices=DATE_ORDERS, help="for dates like 01/02/2008")
    for sub in (series, hypsometry):
        text = "the longest gap to interpolate across (default: 40)"
        sub.add_argument("--max-gap-days", metavar="DAYS", type=float, default=40.0, help=text)
    for sub in (extent, classes):
        sub.add_argument("--variable", metavar="NAME", help="the map's netCDF variable")
        sub.add_argument("--reference-variable", metavar="NAME", help="the reference's")
    for flag, whose in (("--water", "map"), ("--reference-water", "reference")):
        text = f"the values that mean water in the {whose} (default: 1, where land is 0)"
        extent.add_argument(flag, metavar="VALUE", type=float, nargs="+", help=text)
    hypsometry.add_argument("--level-column", metavar="NAME")
    hypsometry.add_argument("--area-column", metavar="NAME")
    hypsometry.add_argument("--degree", type=int, choices=(1, 2, 3), default=2, help="default: 2")
    text = "the longest time between a pair from two files (default: 3)"
    matchups.add_argument("--max-days", metavar="DAYS", type=float, default=3.0, help=text)
    matchups.add_argument("--log", action="store_true", help="compare log10 of positive values")


def run(arguments: argparse.Namespace) -> None:
    result = arguments.check(arguments)
    width = max(map(len, result.statistics))
    for name, value in result.statistics.items():
        spec = ".2f" if name.endswith("percent") else ".6g" if isinstance(value, float) else ""
        print(f"{name:<{width}}  {value:{spec}}")
    if arguments.output is None:
        return
    tables = {"statistics.csv": {k: [v] for k, v in result.statistics.items()}, **result.tables}
    inputs = [path.resolve() for path in (arguments.first, arguments.second) if path]
    for name in tables:
        if (arguments.output / name).resolve() in inputs:
            raise InputError(
                arguments.output / name, "is an input", "Choose another folder with -o"
            )
    for name, columns in tables.items():
        write_csv(arguments.output / name, columns, decimals=8)


def _series(arguments: argparse.Namespace) -> _Result:
    """two series, such as water levels: bias, unbiased RMS, Pearson's r"""
    ours, theirs = (series.medians() for series in _two_series(arguments, _LEVEL_NAMES))
    values = comparisons.interpolate(ours.time, ours.values, theirs.time, arguments.max_gap_days)
    both = np.isfinite(values)
    _need_pairs(arguments, both.sum(), "Check that the dates overlap, or raise --max-gap-days")
    time, values, reference = theirs.time[both], values[both], theirs.values[both]
    pairs = {"time": to_dates(time), "product": values, "reference": reference}
    found = comparisons.compare_series(time, values, reference)
    return _Result(asdict(found), {"pairs.csv": pairs})


def _extent(arguments: argparse.Namespace) -> _Result:
    """two maps of water: contingency and area difference"""
    pairs = _overlay(arguments)
    theirs = _is_water(arguments.second, pairs.reference, arguments.reference_water, "reference-")
    ours = _is_water(arguments.first, pairs.assigned, arguments.water, "")
    areas = np.bincount(2 * theirs + ours, pairs.area_km2, 4).reshape(2, 2).astype(float)
    return _Result(asdict(comparisons.compare_extent(areas)))


def _hypsometry(arguments: argparse.Namespace) -> _Result:
    """the curve of area against level, and its RMS"""
    level_flag, area_flag = "--level-column", "--area-column"
    if arguments.second is None:
        level, area = _two_columns(
            arguments.first,
            (arguments.level_column, level_flag, _LEVEL_NAMES),
            (arguments.area_column, area_flag, _AREA_NAMES),
        )
    else:
        order = arguments.date_order
        levels = read_dated(
            arguments.first, arguments.level_column, level_flag, order, _LEVEL_NAMES
        ).medians()
        areas = read_dated(arguments.second, arguments.area_column, area_flag, order, _AREA_NAMES)
        level = comparisons.interpolate(
            levels.time, levels.values, areas.time, arguments.max_gap_days
        )
        level, area = level[np.isfinite(level)], areas.values[np.isfinite(level)]
    if (count := len(np.unique(level))) < arguments.degree + 2:
        cause = f"has {count} different levels with an area, too few to test the curve"
        raise InputError(arguments.first, cause, "Give more, or lower --degree")
    curve = comparisons.fit_hypsometry(level, area, arguments.degree)
    statistics = asdict(curve)
    statistics |= {f"coefficient_{i}": c for i, c in enumerate(statistics.pop("coefficients"))}
    pairs = {"level": level, "area": area, "fitted_area": curve.area(level)}
    return _Result(statistics, {"pairs.csv": pairs})


def _classes(arguments: argparse.Namespace) -> _Result:
    """a confusion matrix, such as of ice, water and cloud, with its accuracies"""
    if arguments.second is None:
        found = read_confusion(arguments.first, arguments.column, arguments.reference_column)
    else:
        pairs = _overlay(arguments)
        labels = (np.char.mod("%.9g", codes) for codes in (pairs.reference, pairs.assigned))
        found = comparisons.cross_tabulate(next(labels), next(labels), pairs.cells)
    statistics = {
        "n": int(found.counts.sum()),
        "overall_accuracy_percent": found.overall_accuracy_percent,
    }
    for i, name in enumerate(found.classes):
        statistics[f"{name}_accuracy_percent"] = found.accuracy_percent[i]
        statistics[f"{name}_reliability_percent"] = found.reliability_percent[i]
    counts = dict(zip(found.classes, found.counts.T.astype(np.int64), strict=True))
    return _Result(statistics, {"confusion.csv": {"reference class": found.classes, **counts}})


def _matchups(arguments: argparse.Namespace) -> _Result:
    """paired values, such as chlorophyll: R², RMS, normalised RMS, percentage difference, bias"""
    if arguments.second is None:
        values, reference = _two_columns(
            arguments.first,
            (arguments.column, "--column", PRODUCT_NAMES),
            (arguments.reference_column, "--reference-column", REFERENCE_NAMES),
        )
    else:
        ours, theirs = (series.medians() for series in _two_series(arguments))
        i, j = comparisons.nearest_pairs(ours.time, theirs.time, arguments.max_days)
        values, reference = ours.values[i], theirs.values[j]
    left_out = {}
    if arguments.log:
        positive = (values > 0) & (reference > 0)
        left_out = {"not_positive": int((~positive).sum())}
        values, reference = np.log10(values[positive]), np.log10(reference[positive])
    _need_pairs(arguments, len(values), "Check the columns and dates, or raise --max-days")
    found = comparisons.compare_matchups(values, reference)
    pairs = {"product": values, "reference": reference}
    return _Result(asdict(found) | left_out, {"pairs.csv": pairs})


def _sensors(arguments: argparse.Namespace) -> _Result:
    """two sensors' daily medians: the paired t-test and correlation"""
    first, second = (series.medians(DAY) for series in _two_series(arguments))
    days, i, j = np.intersect1d(first.time, second.time, return_indices=True)
    _need_pairs(arguments, len(days), "Give series that share days")
    dates = to_dates(days).astype("datetime64[D]")
    pairs = {"date": dates, "first": first.values[i], "second": second.values[j]}
    found = comparisons.paired_test(first.values[i], second.values[j])
    return _Result(asdict(found), {"pairs.csv": pairs})


def _two_series(arguments: argparse.Namespace, likely: Sequence[str] = ()) -> tuple[Dated, Dated]:
    """If both state a unit of length, the first is converted to the second's."""
    order, column = arguments.date_order, arguments.reference_column
    ours = read_dated(arguments.first, arguments.column, "--column", order, likely)
    theirs = read_dated(arguments.second, column, "--reference-column", order, likely)
    if ours.metres and theirs.metres:
        ours = Dated(ours.time, ours.values * (ours.metres / theirs.metres), theirs.metres)
    return ours, theirs


def _two_columns(path: Path, *wanted: tuple[str | None, str, Sequence[str]]) -> Floats:
    """(2, n) the rows that have both columns; each is given as for `value_column`."""
    table = read_table(path, [n for chosen, _, likely in wanted for n in (chosen, *likely) if n])
    values = np.array([read_values(table, value_column(table, *column)) for column in wanted])
    return values[:, np.isfinite(values).all(axis=0)]


def _overlay(arguments: argparse.Namespace) -> "Overlay":
    from arclake_core.validation.class_maps import overlay, read_class_map

    ours = read_class_map(arguments.first, arguments.variable)
    return overlay(ours, read_class_map(arguments.second, arguments.reference_variable))


def _is_water(path: Path, classes: Floats, water: Sequence[float] | None, whose: str) -> np.ndarray:
    if water is None and not np.isin(classes, (0, 1)).all():
        held = ", ".join(f"{value:g}" for value in np.unique(classes)[:10])
        fix = f"Say which mean water with --{whose}water"
        raise InputError(path, f"holds the values {held}, not only 0 and 1", fix)
    return np.isin(classes, np.array(water or [1], np.float32)).astype(int)


def _need_pairs(arguments: argparse.Namespace, count: int, fix: str) -> None:
    if count < _MIN_PAIRS:
        cause = f"gives {count} pairs of values, and at least {_MIN_PAIRS} are needed"
        raise InputError(arguments.first, cause, fix)
