"""Figures of one lake's series, its trend and its iterations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arclake_core.products.convergence import Iteration
from arclake_core.products.trend import Trend
from arclake_core.report import style
from arclake_core.report.series import Columns, LakeSeries
from arclake_core.units import ZERO_CELSIUS

_NOON = np.timedelta64(12, "h")
_LEAST_ICE_COVERAGE = 0.2
_LONGEST_WINTER = np.timedelta64(180, "D")
_LEGEND: dict[str, Any] = {
    "loc": "lower right",
    "bbox_to_anchor": (1, 1),
    "borderaxespad": 0.1,
    "ncols": 4,
}


def series_figure(series: LakeSeries) -> Figure:
    """Temperature, then whichever of anomaly, ice and area the record has."""
    passes = series.overpasses
    optional = (
        (_anomaly, np.isfinite(series.days.numbers("anomaly")).any()),
        (_ice, (passes.numbers("ice_fraction") > 0).any()),
        (_area, np.isfinite(passes.numbers("water_area_km2")).any()),
    )
    drawers = [_temperature, *(draw for draw, wanted in optional if wanted)]
    heights = [2.0] + [1.0] * (len(drawers) - 1)
    figure = style.new_figure(height=0.5 + 1.15 * sum(heights))
    panels = figure.subplots(len(drawers), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, draw, letter in zip(panels, drawers, "abcd", strict=False):
        draw(axes, series)
        axes.set_title(f"({letter})")
        axes.margins(x=0.01)
    figure.align_ylabels()
    return figure


def trend_figure(years: Columns, trend: Trend | None) -> Figure:
    year, lswt = years.numbers("year"), years.numbers("warm_season_lswt")
    figure = style.new_figure(height=2.4)
    axes = figure.subplots()
    axes.errorbar(year, lswt, years.numbers("warm_season_uncertainty"), fmt="o", markersize=3.5)
    if trend is not None:
        known = year[np.isfinite(lswt)]
        x = np.array([known[0], known.mean(), known[-1]])
        low, line, high = (
            np.nanmean(lswt) + slope * (x - x[1]) / 10
            for slope in (trend.low, trend.slope, trend.high)
        )
        axes.fill_between(x, low, high, color="0.9", linewidth=0, zorder=0)
        axes.plot(x, line, color=style.INK, label=trend_in_words(trend))
        axes.legend(**_LEGEND)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_ylabel("Warm-season LSWT (K)")
    return figure


def trend_in_words(trend: Trend) -> str:
    text = f"{trend.slope:+.2f} K a decade (95 %: {trend.low:+.2f} to {trend.high:+.2f})"
    return text.replace("-", "−")


def convergence_figure(iterations: Sequence[Iteration]) -> Figure:
    figure = style.new_figure(height=2.3)
    left, right = figure.subplots(1, 2)
    number = np.arange(1, len(iterations) + 1)
    for label, line, values in (
        ("Retrieval − prior", "o-", [each.from_prior for each in iterations]),
        ("Prior's uncertainty", "s--", [each.prior_uncertainty for each in iterations]),
        ("Change in retrieval", "^-", [each.from_previous for each in iterations]),
    ):
        left.plot(number, np.array(values, float), line, markersize=3.5, label=label)
    right.plot(number, [each.clear_pixels for each in iterations], "o-", markersize=3.5)
    right.yaxis.set_major_formatter("{x:,.0f}")
    for axes, title, label in ((left, "(a)", "RMS (K)"), (right, "(b)", "Clear pixels")):
        axes.set(xlabel="Iteration", ylabel=label, title=title, xticks=number)
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    left.legend()
    return figure


def _temperature(axes: Axes, series: LakeSeries) -> None:
    day, lswt = series.days.dates("date") + _NOON, series.days.numbers("lswt")
    sigma = series.days.numbers("lswt_uncertainty")
    axes.fill_between(day, lswt - sigma, lswt + sigma, color="0.82", linewidth=0, label="± 1σ")
    axes.plot(day, lswt, color=style.INK, linewidth=0.6, label="Filled", zorder=3)
    _day_and_night(axes, series.overpasses, "lswt")
    axes.set_ylabel("Lake mean LSWT (K)")
    celsius = (lambda k: np.subtract(k, ZERO_CELSIUS), lambda c: np.add(c, ZERO_CELSIUS))
    axes.secondary_yaxis("right", celsius, ylabel="°C")
    axes.legend(markerscale=2, **_LEGEND)


def _anomaly(axes: Axes, series: LakeSeries) -> None:
    day, anomaly = series.days.dates("date") + _NOON, series.days.numbers("anomaly")
    axes.fill_between(day, np.maximum(anomaly, 0), color=style.RED, linewidth=0)
    axes.fill_between(day, np.minimum(anomaly, 0), color=style.BLUE, linewidth=0)
    axes.set_ylabel("Anomaly (K)")


def _ice(axes: Axes, series: LakeSeries) -> None:
    passes, winters = series.overpasses, series.ice
    time, seen = passes.dates("time"), passes.numbers("ice_coverage") >= _LEAST_ICE_COVERAGE
    axes.scatter(time[seen], passes.numbers("ice_fraction")[seen], 5, style.INK, linewidths=0)
    # A date that was not seen is drawn at the farthest overpass with ice on that side.
    frozen = time[seen & (passes.numbers("ice_fraction") > 0)]
    whole = []
    for on, off in zip(winters.dates("ice_on"), winters.dates("ice_off"), strict=True):
        known = off if np.isnat(on) else on
        if len(near := frozen[abs(frozen - known) < _LONGEST_WINTER]):
            whole.append((near[0] if np.isnat(on) else on, near[-1] if np.isnat(off) else off))
    for number, span in enumerate(whole):
        label = None if number else "Ice season"
        axes.axvspan(*span, color=style.SKY, alpha=0.35, linewidth=0, zorder=0, label=label)
    if whole:
        axes.legend(**_LEGEND)
    axes.set(ylabel="Ice fraction", ylim=(-0.08, 1.08))


def _area(axes: Axes, series: LakeSeries) -> None:
    time, area = series.overpasses.dates("time"), series.overpasses.numbers("water_area_km2")
    axes.scatter(time, area, 5, style.GREEN, linewidths=0, label="Overpass")
    year = (series.years.numbers("year").astype(int) - 1970).astype("datetime64[Y]")
    start, stop = (np.clip(y.astype(time.dtype), time[0], time[-1]) for y in (year, year + 1))
    means = series.years.numbers("water_area_km2")
    axes.hlines(means, start, stop, style.INK, linewidth=0.8, label="Year's mean")
    # A steady lake should look steady.
    low, high = axes.get_ylim()
    middle = (low + high) / 2
    axes.set(ylabel="Water area (km²)", ylim=(min(low, 0.9 * middle), max(high, 1.1 * middle)))
    axes.legend(markerscale=2, **_LEGEND)


def _day_and_night(axes: Axes, passes: Columns, name: str) -> None:
    time, values, is_day = passes.dates("time"), passes.numbers(name), passes.numbers("is_day") > 0
    size = np.clip(2000 / max(np.isfinite(values).sum(), 1), 1.5, 8)
    for chosen, colour, label in ((is_day, style.ORANGE, "Day"), (~is_day, style.BLUE, "Night")):
        if np.isfinite(values[chosen]).any():
            axes.scatter(time[chosen], values[chosen], size, colour, linewidths=0, label=label)
