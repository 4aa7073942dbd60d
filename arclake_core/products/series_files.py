"""A lake's CSV files. Temperatures are in K, and times are UTC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, day_number, to_dates, year_of
from arclake_core.lakes.mask import LakeMask
from arclake_core.products.analysis import Analysis
from arclake_core.tables.write import write_csv

_ROUNDING_DAYS = 0.5
_DECIMALS = dict.fromkeys(
    ("ice_on_uncertainty_days", "ice_off_uncertainty_days", "duration_days"), 1
) | dict.fromkeys(("water_area_km2", "minimum_area_km2"), 2)


@dataclass(frozen=True)
class SeriesFiles:
    analysis: Analysis
    simulated: bool

    def write_overpasses(self, path: Path, area_km2: Floats, offsets: Floats) -> None:
        overpasses, observed = self.analysis.overpasses, self.analysis.observed
        columns = {
            "time": to_dates(overpasses.time),
            "sensor": overpasses.sensor,
            "is_day": overpasses.is_day,
            "lswt": observed.lswt,
            "lswt_uncertainty": observed.uncertainty,
            "quality_level": observed.quality_level,
            "coverage": observed.coverage,
            "anomaly": observed.anomaly,
            "ice_fraction": observed.ice_fraction,
            "ice_coverage": observed.ice_coverage,
            "water_area_km2": area_km2,
            "sensor_offset": offsets,
        }
        self._write(path, columns)

    def write_days(self, path: Path) -> None:
        daily = self.analysis.daily
        columns = {
            "date": _dates(daily.time),
            "lswt": daily.lswt,
            "lswt_uncertainty": daily.uncertainty,
            "climatology": daily.climatology,
            "anomaly": daily.lswt - daily.climatology,
        }
        self._write(path, columns)

    def write_years(self, path: Path, years: Sequence[int], mask: LakeMask) -> None:
        """A year's area is given only if the mask was detected in that year's imagery."""
        analysis, seasons = self.analysis, self.analysis.seasons
        clear = analysis.overpasses.time[np.isfinite(analysis.observed.lswt)]
        days = year_of(np.unique(day_number(clear)) * DAY)
        detected = mask.years.tolist() if mask.version == 3 else []
        usual = analysis.warm_season.lswt if analysis.warm_season else np.nan

        def by_year(values: np.ndarray) -> list[Any]:
            return list(map(dict(zip(seasons.year.tolist(), values, strict=True)).get, years))

        columns = {
            "year": years,
            "days_observed": [np.count_nonzero(days == year) for year in years],
            "warm_season_days": by_year(seasons.days),
            "warm_season_lswt": by_year(usual + seasons.anomaly),
            "warm_season_anomaly": by_year(seasons.anomaly),
            "warm_season_uncertainty": by_year(seasons.uncertainty),
            "water_area_km2": [mask.area_km2(y) if y in detected else None for y in years],
            "minimum_area_km2": [
                mask.minimum_area_km2(y) if y in detected else None for y in years
            ],
        }
        self._write(path, columns)

    def write_ice_dates(self, path: Path) -> None:
        ice = self.analysis.ice
        columns = {
            "winter": ice.winter,
            "ice_on": _dates(ice.ice_on),
            "ice_on_uncertainty_days": ice.ice_on_uncertainty + _ROUNDING_DAYS,
            "ice_off": _dates(ice.ice_off),
            "ice_off_uncertainty_days": ice.ice_off_uncertainty + _ROUNDING_DAYS,
            "duration_days": (ice.ice_off - ice.ice_on) / DAY,
            "frozen_overpasses": ice.frozen_looks,
        }
        self._write(path, columns)

    def _write(self, path: Path, columns: Mapping[str, Any]) -> None:
        rows = len(next(iter(columns.values())))
        write_csv(path, {**columns, "simulated": [self.simulated] * rows}, _DECIMALS)


def _dates(time: Floats) -> np.ndarray:
    dates = day_number(np.nan_to_num(time)).astype("datetime64[D]")
    return np.where(np.isnan(time), np.datetime64("NaT", "D"), dates)
