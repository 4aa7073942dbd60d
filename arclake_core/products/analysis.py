"""A lake's series, and what limnologists ask of them, from its lswt.nc and filled.nc."""

from dataclasses import dataclass, fields

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, to_dates
from arclake_core.gridded import Overpasses
from arclake_core.prior.climatology import Climatology
from arclake_core.products.cubes import Cube
from arclake_core.products.daily_files import filled_parts
from arclake_core.products.ice_dates import IceSeasons, ice_seasons
from arclake_core.products.lake_means import OverpassMeans, area_mean, mean_year, overpass_means
from arclake_core.products.overpass_file import read_gridded, read_overpasses
from arclake_core.products.settings import AnalysisSettings
from arclake_core.products.summary import Findings
from arclake_core.products.trend import Seasons, WarmSeason, fit_trend, season_means, warm_season
from arclake_core.storage.cell_series import runs


@dataclass(frozen=True)
class DailyMeans:
    """Lake means of the filled record; each array is (days,)."""

    time: Floats
    lswt: Floats
    uncertainty: Floats
    """K: the mean of the cells', as if they all shared one error."""
    climatology: Floats


@dataclass(frozen=True)
class Analysis:
    overpasses: Overpasses
    observed: OverpassMeans
    daily: DailyMeans
    warm_season: WarmSeason | None
    seasons: Seasons
    ice: IceSeasons


def analyse(lswt: Cube, filled: Cube, settings: AnalysisSettings) -> Analysis:
    frame, overpasses = lswt.frame, read_overpasses(lswt)
    usual = mean_year(filled.time, filled_parts(filled), len(frame.cells))
    lake_usual = area_mean(usual.lswt, frame.water_area)[:, None]
    cycle = Climatology(lake_usual, np.zeros_like(lake_usual))
    observed = _observed(lswt, usual, settings.min_quality)

    season, none = None, np.empty(0, int)
    seasons = Seasons(none, none, np.empty(0), np.empty(0))
    if np.isfinite(lake_usual).all():
        year = cycle.at((np.arange(365) + 0.5) * DAY).lswt[:, 0]
        season = warm_season(year, settings.warm_season_days)
        good = np.where(observed.quality_level >= settings.min_quality, observed.anomaly, np.nan)
        looks = overpasses.time, good, overpasses.is_day
        seasons = season_means(*looks, season, settings.min_season_days)

    seen = np.isfinite(observed.ice_fraction) & (observed.ice_coverage >= settings.min_ice_coverage)
    ice = ice_seasons(
        overpasses.time[seen],
        observed.ice_fraction[seen],
        observed.ice_coverage[seen],
        settings.frozen_fraction,
        north=bool(frame.cells.grid.lat.mean() >= 0),
    )
    return Analysis(overpasses, observed, _daily(filled, cycle), season, seasons, ice)


def findings(analysis: Analysis, settings: AnalysisSettings) -> Findings:
    seasons, time = analysis.seasons, analysis.overpasses.time
    days = to_dates(time).astype("datetime64[D]")
    clear = int(np.isfinite(analysis.observed.lswt).sum())
    enough = len(seasons.year) >= settings.min_trend_years
    too_few = (
        f"A trend needs {settings.min_trend_years} warm seasons with observations of quality "
        f"{settings.min_quality} or better, and the record has {len(seasons.year)}."
    )
    if analysis.warm_season is None:
        too_few = f"A trend needs a record of {settings.min_trend_years} years or more."
    return Findings(
        overpasses=len(time),
        clear_overpasses=clear,
        first_day=str(days[0]) if len(days) else "",
        last_day=str(days[-1]) if len(days) else "",
        mean_lswt=round(float(analysis.daily.lswt.mean()), 3) if clear else None,
        winters_with_ice=len(analysis.ice.winter) if analysis.observed.ice_coverage.any() else None,
        warm_season=analysis.warm_season,
        trend=fit_trend(seasons.year, seasons.anomaly) if enough else None,
        no_trend="" if enough else too_few,
    )


def _observed(lswt: Cube, usual: Climatology, min_quality: int) -> OverpassMeans:
    grid, area = lswt.frame.cells.grid, lswt.frame.water_area
    parts = [
        overpass_means(read_gridded(lswt, rows), area, usual.at(lswt.time[rows]).lswt, min_quality)
        for rows in runs(len(lswt.time), grid.rows * grid.columns) or [slice(0, 0)]
    ]
    names = (each.name for each in fields(OverpassMeans))
    return OverpassMeans(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


def _daily(filled: Cube, cycle: Climatology) -> DailyMeans:
    means = np.empty((2, len(filled.time)))
    for rows, part in filled_parts(filled):
        means[:, rows] = area_mean(np.array([part.lswt, part.uncertainty]), filled.frame.water_area)
    return DailyMeans(filled.time, means[0], means[1], cycle.at(filled.time).lswt[:, 0])
