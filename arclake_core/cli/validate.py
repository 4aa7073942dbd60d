"""`arclake validate`: compare a product with in situ temperatures."""

import argparse
import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.geometry import KM_PER_DEGREE, wrap_longitude
from arclake_core.grids import GridFile, list_files, open_grid
from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.lakes.lake import Lake
from arclake_core.records import Record, read_record
from arclake_core.tables.cells import normalise
from arclake_core.tables.dates import DATE_ORDERS
from arclake_core.validation.insitu import SettingNames, read_insitu_file
from arclake_core.validation.lake import validate_lake
from arclake_core.validation.matchups import read_matchups
from arclake_core.validation.series import Insitu, Series
from arclake_core.validation.settings import Site, ValidationSettings
from arclake_core.validation.statistics import by_quality
from arclake_core.validation.summary import LakeSummary
from arclake_core.validation.timestamps import parse_zone

MAX_LAKE_DEGREES = 20.0
"""A grid that spans more is not of one lake: the Caspian spans 11°."""

_FLAGS = SettingNames("--unit", "--unit", "--time-zone", "--date-order", "--column")
_ID_IN_NAME = re.compile(r"(?:LAKE|ALID)0*([1-9]\d*)[-_]")
_UNKNOWN_ID = 0
_FIGURES = re.compile(r"(time_series(_\d)?|violin|uncertainty|by_year|by_site)\.(png|pdf|svg)")

Box = tuple[float, float, float, float]
logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, defaults = parser.add_argument, ValidationSettings()
    add("product", metavar="PRODUCT.nc", type=Path, help="a file, or a folder of daily files")
    add("insitu", metavar="INSITU", type=Path, nargs="+", help="tables, or a folder of them")
    add("-o", "--output", metavar="DIR", type=Path, required=True, help="for statistics and plots")
    add("--lat", metavar="DEG", type=_between(-90, 90), help="the site's; default: the file's")
    add("--lon", metavar="DEG", type=_between(-180, 360), help="with neither, use the lake mean")
    add("--lake", metavar="ID|NAME", help="the lake, where the files hold several")
    add("--site", metavar="NAME", help="use only this site of the in situ files")
    add(
        "--box",
        metavar=("S", "N", "W", "E"),
        type=_between(-180, 360),
        nargs=4,
        help="read only this part of the product",
    )
    add("--variable", metavar="NAME", help="the product's temperature")
    add("--column", metavar="NAME", help="the in situ column of water temperature")
    add("--unit", type=str.upper, choices=("K", "C", "F"), help="of the in situ temperatures")
    add("--time-zone", metavar="ZONE", help="of the in situ times, such as Europe/Zurich or UTC+2")
    add("--date-order", choices=DATE_ORDERS, help="for dates like 01/02/2008")
    for flag, default, high, text in (
        ("--max-distance-km", defaults.max_distance_km, 1000, "from site to cell centre"),
        ("--max-hours", defaults.max_hours, 24, "from measurement to overpass"),
        ("--max-depth-m", defaults.max_depth_m, 1000, "of the measurements used"),
    ):
        add(
            flag, metavar="N", type=_between(0, high), default=default, help=f"{text} ({default:g})"
        )
    add("--format", choices=("png", "pdf", "svg"), default="png", help="of the plots (png)")


def run(arguments: argparse.Namespace) -> None:
    settings = _settings(arguments)
    series = _read_series(arguments, settings)
    lake, record = _read_product(arguments, series)
    if arguments.site and len(series) == 1:
        series = [replace(series[0], origin=replace(series[0].origin, stated_lake=""))]
    elif lake.lake_id == _UNKNOWN_ID:
        series = [_without_lake_id(one) for one in series]
    insitu = Insitu(tuple(series))
    summary = validate_lake(lake, record, insitu, arguments.output, settings, only_lake=True)
    _draw(arguments.output, arguments.format, summary)
    _print(summary, arguments.output)


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= (value := float(text)) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not between {low:g} and {high:g}")
        return value

    return number


def _settings(arguments: argparse.Namespace) -> ValidationSettings:
    if (arguments.lat is None) != (arguments.lon is None):
        raise InputError("--lat and --lon", "only one is given", "Give both, or neither")
    if arguments.time_zone:
        parse_zone(arguments.time_zone, "--time-zone")
    given = ("lat", "lon", "unit", "time_zone", "date_order", "column")
    return ValidationSettings(
        max_distance_km=arguments.max_distance_km,
        max_hours=arguments.max_hours,
        max_depth_m=arguments.max_depth_m,
        sites=(Site(**{name: getattr(arguments, name) for name in given}),),
    )


def _read_series(arguments: argparse.Namespace, settings: ValidationSettings) -> list[Series]:
    files = list_files(arguments.insitu, ".csv", ".tsv", ".txt", ".wtr", ".dat", ".xlsx", ".gz")
    if not files:
        raise InputError(arguments.insitu[0], "holds no table", "Give the in situ files")
    written = re.compile(r"(matchups|insitu|uncertainty|statistics\w*)\.csv")
    for path in files:
        if written.fullmatch(path.name) and path.resolve().parent == arguments.output.resolve():
            raise InputError(path, "would be overwritten", "Choose another folder with -o")
    series = [one for path in files for one in read_insitu_file(path, settings, _FLAGS)]
    if arguments.site:
        names = sorted({one.origin.site for one in series})
        series = [one for one in series if normalise(one.origin.site) == normalise(arguments.site)]
        if not series:
            cause = f"there is no site {arguments.site!r}"
            raise InputError("--site", cause, f"Give one of {', '.join(names[:20])}")
    sources = [(one.origin.folder, one.origin.file) for one in series]
    if arguments.lat is not None and len(set(sources)) < len(sources):
        cause = "give one position, and an in situ file holds several sites or lakes"
        raise InputError(
            "--lat and --lon", cause, "Choose one with --site, or add lat and lon columns"
        )
    return series


def _read_product(arguments: argparse.Namespace, series: Sequence[Series]) -> tuple[Lake, Record]:
    files = list_files(arguments.product)
    if not files:
        raise InputError(arguments.product, "holds no netCDF file", "Give the product's files")
    with open_grid(files[0]) as grid:
        lake = _lake(arguments.lake, grid)
        box = (
            tuple(arguments.box) if arguments.box else _box(grid, series, arguments.max_distance_km)
        )
        lake_id = lake.lake_id or None
        record = read_record(files, arguments.variable, 1, box, lake_id)
        name = grid.find("lakeid", "lake_id", "cci_lakeid", "lakeid_cci")
        if name and not grid.has_time(name) and record.lake.any():
            ids = grid.read_map(name, grid.window(box))[record.lake]
            _check_one_lake(grid.path, np.unique(ids[ids > 0]), arguments.lake and lake_id, series)
    return lake, record


def _lake(asked: str | None, grid: GridFile) -> Lake:
    """The lake asked for, else the one that the product names."""
    in_name = _ID_IN_NAME.match(grid.path.name)
    label = asked or str(getattr(grid.dataset, "lake_id", in_name[1] if in_name else _UNKNOWN_ID))
    name = str(getattr(grid.dataset, "lake_name", ""))
    is_id = label.isdecimal() and len(label) < 11
    if name and is_id and not asked:
        return Lake(int(label), name)
    try:
        return load_catalogue().select([int(label) if is_id else label])[0]
    except InputError:
        # The catalogue lacks most lakes, and a name or id is all that is needed here.
        return Lake(int(label), name) if is_id else Lake(_UNKNOWN_ID, label)


def _box(grid: GridFile, series: Sequence[Series], max_km: float) -> Box | None:
    """The surroundings of the sites, if the product covers far more than a lake."""
    if max(np.ptp(grid.lat), np.ptp(grid.lon)) <= MAX_LAKE_DEGREES:
        return None
    lat, lon = np.array([(one.origin.lat, one.origin.lon) for one in series], float).T
    if np.isnan(lat).any():
        cause = "covers far more than one lake, so it has no one lake mean"
        raise InputError(grid.path, cause, "Give --lat and --lon, or the lake's --box")
    lon = wrap_longitude(lon, lon[0])
    margin = 0.25 + max_km / KM_PER_DEGREE + np.ptp(grid.lat) / len(grid.lat)
    across = margin / max(math.cos(math.radians(abs(lat).max())), 0.05)
    return lat.min() - margin, lat.max() + margin, lon.min() - across, lon.max() + across


def _check_one_lake(
    path: Path, ids: np.ndarray, asked: int | None, series: Sequence[Series]
) -> None:
    held = ", ".join(f"{lake_id:.0f}" for lake_id in ids[:10])
    if asked and len(ids) and asked not in ids:
        raise InputError(path, f"does not hold lake {asked}", f"Give --lake one of {held}")
    if len(ids) > 1 and any(one.origin.lat is None for one in series):
        cause = f"holds several lakes ({held}), so it has no one lake mean"
        raise InputError(path, cause, "Choose one by id with --lake, or give --lat and --lon")


def _without_lake_id(series: Series) -> Series:
    """The file's lake id cannot be checked against a product that gives none."""
    origin = series.origin
    if origin.stated_lake.isdecimal() and (origin.lat is not None or not origin.several_lakes):
        return replace(series, origin=replace(origin, stated_lake=""))
    return series


def _draw(output: Path, suffix: str, summary: LakeSummary) -> None:
    # Plots left by an earlier run would be taken for this one's.
    for path in output.iterdir():
        if _FIGURES.fullmatch(path.name) and path.suffix == f".{suffix}":
            path.unlink()
    if summary.matchups:
        from arclake_core.report.style import save_figure
        from arclake_core.report.validation_plots import lake_figures

        for named in lake_figures(output):
            save_figure(named.figure, output / f"{named.name}.{suffix}")


def _print(summary: LakeSummary, output: Path) -> None:
    for site in summary.sites:
        where = "the lake mean" if site.lat is None else f"the cells at {site.lat:g}, {site.lon:g}"
        print(f"{site.site}: {site.measurements:,} measurements, compared with {where}")
        for note in (f"dropped: {site.dropped}", *site.notes, *filter(None, [site.reason])):
            print(f"  {note}")
    if others := summary.unclaimed:
        print(f"Left out, as not of this lake: {others[0]}" + " and others" * (len(others) > 1))
        print("  --lake chooses the lake, and --site takes a site whatever lake it names")
    if summary.matchups:
        print("\nSatellite less in situ, K\n quality       n  median     rsd    mean      sd")
        for level, s in by_quality(read_matchups(output / "matchups.csv")).items():
            cells = (
                f"{v:8.2f}" if np.isfinite(v) else f"{'-':>8}"
                for v in (s.median, s.rsd, s.mean, s.sd)
            )
            print(f"{level:>8}{s.n:8d}{''.join(cells)}")
    else:
        print(f"No match-ups: {summary.reason}.")
    print(f"\nWrote {output / 'statistics.csv'}" + " and plots beside it" * (summary.matchups > 0))
