"""`arclake validate`: compare a product with in situ temperatures."""

import argparse
import re
from dataclasses import fields
from pathlib import Path

import numpy as np

from arclake_core.errors import InputError
from arclake_core.tables.dates import DATE_ORDERS
from arclake_core.validation.matchups import read_matchups
from arclake_core.validation.one_product import ValidateOptions, find_tables, validate_product
from arclake_core.validation.settings import ValidationSettings
from arclake_core.validation.statistics import by_quality
from arclake_core.validation.summary import LakeSummary

_FIGURES = re.compile(r"(time_series(_\d)?|violin|uncertainty|by_year|by_site)\.(png|pdf|svg)")
_TABLES = re.compile(r"(matchups|insitu|uncertainty|statistics\w*)\.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, defaults = parser.add_argument, ValidationSettings()
    add("product", metavar="PRODUCT.nc", type=Path, help="a file, or a folder of daily files")
    add("insitu", metavar="INSITU", type=Path, nargs="+", help="tables, or a folder of them")
    add("-o", "--output", metavar="DIR", type=Path, required=True, help="for statistics and plots")
    add("--lat", metavar="DEG", type=float, help="the site's; default: the file's")
    add("--lon", metavar="DEG", type=float, help="with neither, use the lake mean")
    add("--lake", metavar="ID|NAME", help="the lake, where the files hold several")
    add("--site", metavar="NAME", help="use only this site of the in situ files")
    add(
        "--box",
        metavar=("S", "N", "W", "E"),
        type=float,
        nargs=4,
        help="read only this part of the product",
    )
    add("--variable", metavar="NAME", help="the product's temperature")
    add("--column", metavar="NAME", help="the in situ column of water temperature")
    add("--unit", type=str.upper, choices=("K", "C", "F"), help="of the in situ temperatures")
    add("--time-zone", metavar="ZONE", help="of the in situ times, such as Europe/Zurich or UTC+2")
    add("--date-order", choices=DATE_ORDERS, help="for dates like 01/02/2008")
    for flag, default, text in (
        ("--max-distance-km", defaults.max_distance_km, "from site to cell centre"),
        ("--max-hours", defaults.max_hours, "from measurement to overpass"),
        ("--max-depth-m", defaults.max_depth_m, "of the measurements used"),
    ):
        add(flag, metavar="N", type=float, default=default, help=f"{text} ({default:g})")
    add("--format", choices=("png", "pdf", "svg"), default="png", help="of the plots (png)")


def run(arguments: argparse.Namespace) -> None:
    options = ValidateOptions(
        **{f.name: getattr(arguments, f.name) for f in fields(ValidateOptions)}
    )
    tables = find_tables(arguments.insitu)
    for path in tables:
        if _TABLES.fullmatch(path.name) and path.resolve().parent == arguments.output.resolve():
            raise InputError(path, "would be overwritten", "Choose another folder with -o")
    summary = validate_product([arguments.product], tables, arguments.output, options)
    _draw(arguments.output, arguments.format, summary)
    _print(summary, arguments.output)


def _draw(output: Path, suffix: str, summary: LakeSummary) -> None:
    # Plots left by an earlier run would be taken for this one's.
    for path in output.iterdir():
        if _FIGURES.fullmatch(path.name) and path.suffix == f".{suffix}":
            path.unlink()
    if summary.matchups:
        from arclake_core.report.style import mark_simulated, save_figure
        from arclake_core.report.validation_plots import lake_figures

        for named in lake_figures(output):
            if summary.simulated:
                mark_simulated(named.figure)
            save_figure(named.figure, output / f"{named.name}.{suffix}")


def _print(summary: LakeSummary, output: Path) -> None:
    for site in summary.sites:
        where = "the lake mean" if site.lat is None else f"the cells at {site.lat:g}, {site.lon:g}"
        count = f"{site.measurements:,} measurement{'s' * (site.measurements != 1)}"
        print(f"{site.site}: {count}, compared with {where}")
        for note in (f"dropped: {site.dropped}", *site.notes, *filter(None, [site.reason])):
            print(f"  {note}")
    if others := summary.unclaimed:
        print(f"Left out, as not of this lake: {others[0]}" + " and others" * (len(others) > 1))
        print("  --lake chooses the lake, and --site takes a site whatever lake it names")
    if summary.matchups:
        print("\nSatellite less in situ, K\n quality       n  median     rsd    mean      sd")
        found = by_quality(read_matchups(output / "matchups.csv"))
        for level, s in ((level, s) for level, s in found.items() if s.n):
            cells = (
                f"{v:8.2f}" if np.isfinite(v) else f"{'-':>8}"
                for v in (s.median, s.rsd, s.mean, s.sd)
            )
            print(f"{level:>8}{s.n:8d}{''.join(cells)}")
    else:
        print(f"No match-ups: {summary.reason}.")
    print(f"\nWrote {output / 'statistics.csv'}" + " and plots beside it" * (summary.matchups > 0))
