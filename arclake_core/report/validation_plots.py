"""Figures of a validation, drawn from the files in its folder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, to_dates, year_of
from arclake_core.report import style
from arclake_core.tables.read import read_table
from arclake_core.validation.matchups import LAKE_MEAN, RECOMMENDED, Matchups, read_matchups
from arclake_core.validation.series import group_rows
from arclake_core.validation.statistics import normalised_differences, summarise
from arclake_core.validation.summary import read_lake_summary, read_pool_summary

MAX_SITE_FIGURES = 6
MAX_GROUPS = 40
MIN_FOR_DISTRIBUTION = 10

_DIFFERENCE = "Satellite − in situ (K)"


@dataclass(frozen=True)
class NamedFigure:
    name: str
    """Safe as a file name: it holds no user's text."""
    caption: str
    figure: Figure


def lake_figures(folder: Path) -> Iterator[NamedFigure]:
    """The figures for a folder that `validate_lake` wrote; none if it has no match-ups."""
    summary = read_lake_summary(folder)
    if not (summary.matchups or summary.pixel_matchups):
        return
    matchups = read_matchups(folder / "matchups.csv")
    grid = matchups.on_grid
    insitu = read_table(folder / "insitu.csv", ("date", "site", "temperature_k"))
    names, days, kelvin = (
        np.array(insitu.text("site")),
        insitu.times("date"),
        insitu.numbers("temperature_k"),
    )
    sites = sorted(group_rows(grid.site), key=len, reverse=True)
    for number, rows in enumerate(sites[:MAX_SITE_FIGURES], 1):
        site = str(grid.site[rows[0]])
        figure = time_series(grid.take(rows), days[names == site], kelvin[names == site])
        figure.axes[0].set_title(_clipped(" · ".join(filter(None, (summary.name, site))), 70))
        caption = (
            f"Daily mean in situ temperature at {site}, and the LSWT matched with it. "
            "Outliers may be off the lower panel's scale."
        )
        yield NamedFigure("time_series" + f"_{number}" * (number > 1), caption, figure)
    yield from _shared_figures(matchups, summary.insitu_uncertainties_k)
    if len(sites) > 1:
        yield _grouped("site", grid, grid.site)


def pool_figures(folder: Path) -> Iterator[NamedFigure]:
    """The figures for a folder that `pool_lakes` wrote; none if it has no match-ups."""
    matchups = read_matchups(folder / "matchups.csv")
    yield from _shared_figures(matchups, read_pool_summary(folder).insitu_uncertainties_k)
    grid = matchups.on_grid
    if len(np.unique(grid.lake_id)) > 1:
        lakes = read_table(folder / "statistics_by_lake.csv", ("lake_id", "name"))
        names = dict(zip(lakes.numbers("lake_id"), lakes.text("name"), strict=True))
        labels = [f"{_clipped(names[i], 22)} ({i})".strip() for i in grid.lake_id.tolist()]
        yield _grouped("lake", grid, np.array(labels))


def time_series(matchups: Matchups, days: Floats, temperature: Floats) -> Figure:
    """One site's daily means (seconds, K) with its match-ups, over their difference."""
    figure = style.new_figure(height=3.9)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(2.2, 1))
    shown = (days >= matchups.time.min() - 45 * DAY) & (days <= matchups.time.max() + 45 * DAY)
    days, temperature = days[shown] + DAY / 2, temperature[shown]
    # Break the line at gaps, and mark the days that it then leaves alone.
    is_gap = np.diff(days, prepend=-np.inf, append=np.inf) > 20 * DAY
    gaps, alone = np.flatnonzero(is_gap[1:-1]) + 1, is_gap[:-1] & is_gap[1:]
    line = to_dates(np.insert(days, gaps, days[gaps])), np.insert(temperature, gaps, np.nan)
    upper.plot(*line, color=style.INK, linewidth=0.7, label="In situ", zorder=3)
    upper.plot(to_dates(days[alone]), temperature[alone], "+", color=style.INK, markersize=3.5)
    for level, part in _one_a_step(matchups):
        dots = {"s": 7, "color": _colour(level), "linewidths": 0}
        upper.scatter(to_dates(part.time), part.lswt, label=_label(level), **dots)
        lower.scatter(to_dates(part.time), part.difference, **dots)
    is_mean = (matchups.kind == LAKE_MEAN).all()
    upper.set_ylabel("Lake mean LSWT (K)" if is_mean else "LSWT (K)")
    lower.set_ylabel("Satellite −\nin situ (K)")
    # Scale to the best level: cloud in the worst would flatten it to a line.
    best = abs(matchups.at(matchups.headline_level).difference)
    reach = max(1.0, 1.5 * float(np.percentile(best, 99)))
    lower.set_ylim(-reach, reach)
    _zero_line(lower)
    figure.align_ylabels()
    figure.legend(loc="outside lower center", ncols=7, markerscale=2, handletextpad=0.3)
    return figure


def violins(matchups: Matchups) -> Figure:
    """The distribution of differences at each quality level, beside a scatter plot of the best."""
    figure = style.new_figure(height=3.1)
    left, right = figure.subplots(1, 2, width_ratios=(1.5, 1))
    parts = {level: matchups.at(level).difference for level in _single_levels(matchups)}
    low = min(-1.0, *(float(np.percentile(values, 2)) for values in parts.values()))
    high = max(1.0, *(float(np.percentile(values, 98)) for values in parts.values()))
    low, high = low - 0.12 * (high - low), high + 0.12 * (high - low)
    for x, (level, values) in enumerate(parts.items()):
        _violin(left, x, values, (low, high), _colour(level))
    left.set_xticks(range(len(parts)), [f"{level}\nn = {len(v):,}" for level, v in parts.items()])
    left.set(xlabel="Quality level", ylabel=_DIFFERENCE, ylim=(low, high), title="(a)")
    left.set_xlim(-0.6, len(parts) - 0.4)
    _zero_line(left)
    _scatter(right, matchups)
    return figure


def uncertainty_test(matchups: Matchups, insitu_uncertainties: Sequence[float]) -> Figure:
    """Histograms of the normalised difference against the unit Gaussian (PVIR 2.1, 4.4.2)."""
    figure = style.new_figure(height=2.7)
    panels = figure.subplots(1, len(insitu_uncertainties), sharey=True, squeeze=False)[0]
    x, edges = np.linspace(-6, 6, 241), np.arange(-6.25, 6.5, 0.5)
    for axes, sigma in zip(panels, insitu_uncertainties, strict=True):
        gaussian = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
        axes.fill_between(x, gaussian, color="0.88", linewidth=0, label="Unit Gaussian")
        for level in _single_levels(matchups)[::-1]:
            delta = normalised_differences(matchups.at(level), sigma)
            if (found := summarise(delta)).n >= MIN_FOR_DISTRIBUTION and level != "1":
                density = np.histogram(delta[np.isfinite(delta)], edges)[0] / (0.5 * found.n)
                label = f"{_label(level)}: {found.rsd:.2f}"
                axes.stairs(density, edges, color=_colour(level), linewidth=1.1, label=label)
        axes.set(xlabel="Difference / combined uncertainty", xlim=(-6, 6))
        axes.set_title(f"In situ uncertainty {sigma:g} K")
        axes.legend(fontsize=7, handlelength=1.2, loc="upper right", borderaxespad=0)
    panels[0].set_ylabel("Probability density")
    return figure


def by_year(matchups: Matchups) -> Figure:
    """Median, robust SD and count for each year and quality level."""
    figure = style.new_figure(height=4.2)
    panels = figure.subplots(3, sharex=True)
    years = np.arange(year_of(matchups.time).min(), year_of(matchups.time).max() + 1)
    levels = _single_levels(matchups)
    for level in [level for level in levels if level != "1"] or levels:
        part = matchups.at(level)
        found = [summarise(part.difference[year_of(part.time) == year]) for year in years]
        rows = np.array([(s.median, s.rsd, s.n) for s in found]).T
        for axes, values in zip(panels, rows, strict=True):
            axes.plot(years, values, "o-", color=_colour(level), markersize=3, label=_label(level))
    for axes, label in zip(panels, ("Median (K)", "Robust SD (K)", "Match-ups"), strict=True):
        axes.set_ylabel(label)
    _zero_line(panels[0])
    panels[1].set_ylim(bottom=0)
    panels[2].set_ylim(bottom=0)
    panels[2].xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.align_ylabels()
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=5)
    return figure


def _shared_figures(matchups: Matchups, sigmas: Sequence[float]) -> Iterator[NamedFigure]:
    for suffix, part in (("", matchups.on_grid), ("_pixel", matchups.on_pixels)):
        if len(part) == 0:
            continue
        scale = "Pixels" if suffix else "The gridded product"
        caption = (
            f"{scale} against in situ temperature. (a) Differences by quality level, with median "
            "and quartiles; outliers may be off the scale. (b) The match-ups themselves."
        )
        yield NamedFigure(f"violin{suffix}", caption, violins(part))
        tested = [part.at(level).uncertainty for level in _single_levels(part) if level != "1"]
        if sigmas and any(np.isfinite(sigma).sum() >= MIN_FOR_DISTRIBUTION for sigma in tested):
            caption = (
                f"{scale}: differences in units of their combined uncertainty. The legend gives "
                "each robust SD, which is 1 if the uncertainties are right."
            )
            yield NamedFigure(f"uncertainty{suffix}", caption, uncertainty_test(part, sigmas))
    if len(np.unique(year_of(matchups.on_grid.time))) > 1:
        caption = "Satellite less in situ temperature by year and quality level."
        yield NamedFigure("by_year", caption, by_year(matchups.on_grid))


def _grouped(what: str, matchups: Matchups, labels: np.ndarray) -> NamedFigure:
    """Median and robust SD for the sites or lakes with most match-ups."""
    level = matchups.headline_level
    found = [
        (str(labels[rows[0]]), summarise(matchups.take(rows).at(level).difference))
        for rows in group_rows(labels)
    ]
    found = sorted((pair for pair in found if pair[1].n), key=lambda pair: -pair[1].n)[:MAX_GROUPS]
    figure = style.new_figure(height=0.9 + 0.19 * len(found))
    axes = figure.subplots()
    medians, spreads = np.array([(s.median, s.rsd) for _, s in found]).T
    axes.errorbar(medians, range(len(found)), xerr=spreads, fmt="o", markersize=4, capsize=2)
    axes.set_yticks(range(len(found)), [f"{_clipped(name, 36)}, n = {s.n:,}" for name, s in found])
    axes.set(xlabel=_DIFFERENCE, ylim=(len(found) - 0.4, -0.6))
    axes.axvline(0, color=style.GREY, linewidth=0.6, zorder=0)
    caption = f"Median and robust SD for each {what}, at quality level {level}."
    return NamedFigure(f"by_{what}", caption, figure)


def _violin(axes: Axes, x: int, values: Floats, limits: tuple[float, float], colour: str) -> None:
    found = summarise(values)
    if found.n >= MIN_FOR_DISTRIBUTION and found.rsd > 0:
        # Silverman's bandwidth from the robust SD, which cloud outliers do not inflate.
        y = np.linspace(max(values.min(), limits[0]), min(values.max(), limits[1]), 300)
        counts, edges = np.histogram(values, 600, limits)
        offset = (y[:, None] - (edges[:-1] + edges[1:]) / 2) / (1.06 * found.rsd * found.n**-0.2)
        density = (np.exp(-(offset**2) / 2) * counts).sum(axis=1)
        half = 0.42 * density / density.max()
        axes.fill_betweenx(y, x - half, x + half, color=colour, alpha=0.85, linewidth=0)
        axes.vlines(x, *np.percentile(values, [25, 75]), color=style.INK, linewidth=2)
    else:
        axes.scatter(x + np.linspace(-0.12, 0.12, found.n), values, s=9, color=colour, linewidths=0)
    axes.plot(x, found.median, "o", color="white", markeredgecolor=style.INK, markersize=4)


def _scatter(axes: Axes, matchups: Matchups) -> None:
    level = matchups.headline_level
    best = matchups.at(level)
    both = np.concatenate([best.insitu, best.lswt])
    limits = (both.min() - 1, both.max() + 1)
    axes.plot(limits, limits, color=style.GREY, linewidth=0.6, zorder=0)
    axes.scatter(best.insitu, best.lswt, s=7, color=_colour(level), alpha=0.6, linewidths=0)
    axes.set(xlabel="In situ (K)", ylabel="Satellite (K)", xlim=limits, ylim=limits, title="(b)")
    axes.set_yticks(axes.get_xticks()[1:-1])
    axes.set_xticks(axes.get_yticks())
    axes.set_aspect("equal", anchor="N")
    found = summarise(best.difference)
    lines = [_label(level), f"n = {found.n:,}", f"Median {found.median:+.2f} K".replace("-", "−")]
    lines += [f"Robust SD {found.rsd:.2f} K"] * (found.n > 1)
    axes.text(0.04, 0.98, "\n".join(lines), transform=axes.transAxes, va="top")


def _one_a_step(matchups: Matchups) -> Iterator[tuple[str, Matchups]]:
    """Worst level first. A lake mean has several levels at one time: only the best is drawn."""
    if not (matchups.kind == LAKE_MEAN).all():
        yield from ((level, matchups.at(level)) for level in _single_levels(matchups))
        return
    levels = [level for level in _single_levels(matchups) if level not in ("4", "5")]
    parts = [(level, matchups.at(level)) for level in (*levels, RECOMMENDED)]
    for i, (level, part) in enumerate(parts):
        better = Matchups.join(other for _, other in parts[i + 1 :])
        if len(part := part.take(~np.isin(part.time, better.time))):
            yield level, part


def _single_levels(matchups: Matchups) -> list[str]:
    """Those that have match-ups, worst first."""
    return sorted(set(matchups.quality_level.tolist()) - {RECOMMENDED})


def _colour(level: str) -> str:
    return style.QUALITY_COLOURS.get(int(level), style.GREY) if level.isdigit() else style.BLUE


def _label(level: str) -> str:
    return f"Quality {level.replace('-', '–')}" if level[0].isdigit() else "Satellite"


def _clipped(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _zero_line(axes: Axes) -> None:
    axes.axhline(0, color=style.GREY, linewidth=0.6, zorder=0)
