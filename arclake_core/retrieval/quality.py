"""Quality levels: 0 no data, 1 bad, 2 worst, 3 low, 4 acceptable, 5 best."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.lakes.lake import freezing_depression
from arclake_core.retrieval.estimation import Estimate
from arclake_core.retrieval.settings import Limits, QualitySettings


@dataclass(frozen=True)
class Evidence:
    """Each array is (m,), in the units of QualitySettings."""

    estimate: Estimate
    channel_count: Ints
    distance_to_land: Floats
    satellite_zenith: Floats
    clear_probability: Floats
    cloudy_neighbours: Ints


def quality_level(evidence: Evidence, salinity_psu: float, settings: QualitySettings) -> Ints:
    """The highest level whose limits a pixel meets on every count, (m,) uint8."""
    found = evidence.estimate
    uncertainty = np.sqrt(found.random_uncertainty**2 + found.correlated_uncertainty**2)
    misfit = found.chi_square / np.maximum(evidence.channel_count, 1)
    levels = (
        _met(misfit, np.less_equal, settings.max_chi_square),
        _met(uncertainty, np.less_equal, settings.max_uncertainty),
        _met(found.sensitivity, np.greater_equal, settings.min_sensitivity),
        _met(evidence.distance_to_land, np.greater_equal, settings.min_distance_to_land),
        _met(evidence.satellite_zenith, np.less_equal, settings.max_satellite_zenith),
        _met(evidence.clear_probability, np.greater_equal, settings.min_clear_probability),
        _met(evidence.cloudy_neighbours, np.less_equal, settings.max_cloudy_neighbours),
    )
    coldest = settings.min_lswt - freezing_depression(salinity_psu)
    liquid = (found.lswt >= coldest) & (found.lswt <= settings.max_lswt)
    solved = np.isfinite(found.lswt) & (evidence.channel_count > 0)
    return (1 + np.minimum.reduce(levels) * liquid) * solved


def _met(values: np.ndarray, within: np.ufunc, limits: Limits) -> Ints:
    """How many of the limits, from the first on, each value meets."""
    count, so_far = np.zeros(len(values), np.uint8), np.ones(len(values), bool)
    for limit in limits:
        so_far &= within(values, limit)
        count += so_far
    return count
