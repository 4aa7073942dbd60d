"""The page of one lake."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from arclake_core.clock import to_dates
from arclake_core.lakes.mask import LakeMask
from arclake_core.products.cubes import Cube
from arclake_core.products.overpass_file import read_gridded
from arclake_core.products.summary import Summary
from arclake_core.report import lake_plots
from arclake_core.report.maps import overpass_maps
from arclake_core.report.pages import Picture, Validation, write_page
from arclake_core.report.series import LakeSeries
from arclake_core.report.validation_plots import lake_figures
from arclake_core.validation.summary import read_lake_summary

MIN_SERIES_DAYS = 3
MIN_SEASONS_DRAWN = 3
_POOLED_ONLY = ("uncertainty", "violin_pixel", "uncertainty_pixel", "by_year")
"""One lake has too few match-ups for most of these, and its tables hold the figures."""


def write_lake_page(
    path: Path, lake: Summary, series: LakeSeries, cube: Cube, mask: LakeMask, validation: Path
) -> None:
    simulated = lake.inputs.simulated
    pictures = {
        name: Picture.of(figure, caption, simulated=simulated)
        for name, caption, figure in _figures(lake, series, cube, mask)
    }
    figures = (each for each in lake_figures(validation) if each.name not in _POOLED_ONLY)
    write_page(
        path,
        "lake_page.html",
        lake=lake,
        series=series,
        pictures=pictures,
        matched=read_lake_summary(validation),
        validation=Validation.of(validation, figures, simulated=simulated),
    )


def _figures(
    lake: Summary, series: LakeSeries, cube: Cube, mask: LakeMask
) -> Iterator[tuple[str, str, Figure]]:
    if not (lake.cells and lake.findings.overpasses):
        return
    step = _best_overpass(series)
    seen, row = read_gridded(cube, slice(step, step + 1)), series.overpasses.rows[step]
    when = str(to_dates(cube.time[step]))[:16].replace("T", " ")
    title = f"{lake.label[:60]} · {row['sensor']} · {when} UTC"
    caption = (
        "The overpass that shows most of the lake. The line is its greatest extent, and a cell "
        "that was not seen may have been dry."
    )
    yield "map", caption, overpass_maps(cube.frame.cells, seen, mask, title)
    if len(series.days.rows) >= MIN_SERIES_DAYS:
        caption = (
            "Dots in (a) are means of the cells seen at each overpass, and the line is the daily "
            "filled record. Anomalies are from the record's own mean year."
        )
        yield "series", caption, lake_plots.series_figure(series)
    if np.isfinite(series.years.numbers("warm_season_lswt")).sum() >= MIN_SEASONS_DRAWN:
        caption = "Warm-season means of the observations, with their standard errors."
        caption += " The shading spans the slopes of the 95 % interval." * bool(lake.findings.trend)
        yield "trend", caption, lake_plots.trend_figure(series.years, lake.findings.trend)
    if len(lake.iterations) > 1 and lake.findings.clear_overpasses > 1:
        caption = "Each iteration's prior is made from the retrievals of the one before."
        yield "convergence", caption, lake_plots.convergence_figure(lake.iterations)


def _best_overpass(series: LakeSeries) -> int:
    """By coverage and quality; failing any temperature, by the ice or water told apart."""
    passes = series.overpasses
    score = passes.numbers("coverage") * passes.numbers("quality_level")
    return int(np.argmax(score + 0.01 * passes.numbers("ice_coverage")))
