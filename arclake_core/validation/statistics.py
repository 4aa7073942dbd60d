"""Statistics of satellite less in situ temperature (PVIR 2.1, 4.2.2 and 4.2.3), and their files."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import year_of
from arclake_core.tables.write import write_csv
from arclake_core.validation.matchups import PIXEL, Matchups, write_matchups
from arclake_core.validation.series import group_rows

MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Statistics:
    """NaN where there are too few values: one for a centre, two for a spread."""

    n: int
    median: float
    rsd: float
    """Robust standard deviation, 1.4826 median(|x - median(x)|)."""
    mean: float
    sd: float


_COLUMNS = tuple(field.name for field in fields(Statistics))


def summarise(values: Floats) -> Statistics:
    """Robust and conventional statistics of the finite values."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        only = float(values[0]) if len(values) else np.nan
        return Statistics(len(values), only, np.nan, only, np.nan)
    median = float(np.median(values))
    rsd = MAD_TO_SIGMA * float(np.median(abs(values - median)))
    return Statistics(len(values), median, rsd, float(values.mean()), float(values.std(ddof=1)))


def by_quality(matchups: Matchups) -> dict[str, Statistics]:
    """For each quality level, and for 4-5 together, in K."""
    return {level: summarise(matchups.at(level).difference) for level in matchups.levels}


def normalised_differences(matchups: Matchups, insitu_uncertainty: float) -> Floats:
    """Δ = (T - T_insitu) / sqrt(σ² + σ_insitu²), which is N(0, 1) if the uncertainties are right.

    PVIR 2.1, 4.4.2, with its representativity term at zero as there.
    """
    return matchups.difference / np.hypot(matchups.uncertainty, insitu_uncertainty)


def write_statistics(
    folder: Path,
    matchups: Matchups,
    insitu_uncertainties: Sequence[float],
    lake_names: Mapping[int, str] | None = None,
) -> None:
    """Write the match-ups and each table made from them; with `lake_names`, one by lake too."""
    write_matchups(folder / "matchups.csv", matchups)
    for name, part in (("statistics", matchups.on_grid), ("statistics_pixel", matchups.on_pixels)):
        rows = [(level, *astuple(found)) for level, found in by_quality(part).items()]
        _write_rows(folder / f"{name}.csv", ("quality_level", *_COLUMNS), rows)
    groupings = {
        "year": {"year": year_of(matchups.time)},
        "site": {"lake_id": matchups.lake_id, "site": matchups.site},
    }
    if lake_names is not None:
        names = np.array([lake_names[lake_id] for lake_id in matchups.lake_id.tolist()], str)
        groupings["lake"] = {"lake_id": matchups.lake_id, "name": names}
    for name, keys in groupings.items():
        _write_grouped(folder / f"statistics_by_{name}.csv", matchups, keys)
    _write_uncertainty_test(folder / "uncertainty.csv", matchups, insitu_uncertainties)


def _write_grouped(path: Path, matchups: Matchups, keys: Mapping[str, np.ndarray]) -> None:
    scale = np.where(matchups.kind == PIXEL, "pixel", "grid")
    columns = (scale, *keys.values())
    rows = [
        (*(column[group[0]] for column in columns), level, *astuple(found))
        for group in group_rows(*columns)
        for level, found in by_quality(matchups.take(group)).items()
        if found.n
    ]
    _write_rows(path, ("scale", *keys, "quality_level", *_COLUMNS), rows)


def _write_uncertainty_test(path: Path, matchups: Matchups, sigmas: Sequence[float]) -> None:
    rows = []
    for scale, part in (("grid", matchups.on_grid), ("pixel", matchups.on_pixels)):
        for sigma in sigmas:
            for level in part.levels:
                delta = normalised_differences(part.at(level), sigma)
                if len(delta := delta[np.isfinite(delta)]):
                    within = ((abs(delta) <= 1).mean(), (abs(delta) <= 2).mean())
                    rows.append((scale, sigma, level, *astuple(summarise(delta)), *within))
    keys = ("scale", "insitu_uncertainty", "quality_level")
    _write_rows(path, (*keys, *_COLUMNS, "within_1_sigma", "within_2_sigma"), rows)


def _write_rows(path: Path, header: Sequence[str], rows: Sequence[tuple[object, ...]]) -> None:
    write_csv(path, {name: [row[i] for row in rows] for i, name in enumerate(header)})
