"""The steps of ATBD 4.2 that come before a reconstruction: what it may learn from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import day_number
from arclake_core.geometry import Cells
from arclake_core.gridded import Field, Gridded, Overpasses
from arclake_core.prior.filling.layout import blocks
from arclake_core.prior.settings import ReconstructionSettings
from arclake_core.prior.stray_ice import without_stray_ice

MIN_SENSITIVITY = 0.3
"""Undoing the prior's pull magnifies noise by 1 / sensitivity, so it stops here."""


class Status(IntEnum):
    """What one overpass tells of one cell."""

    UNSEEN = 0
    HIDDEN = 1
    """In the swath, with no usable temperature."""
    RETRIEVED = 2
    ICE = 3
    ASSUMED_FROZEN = 4


@dataclass(frozen=True)
class Observations:
    """A lake's whole record, (overpasses, cells). The later steps edit the arrays in place."""

    overpasses: Overpasses
    lswt: Floats
    """float32 K; NaN unless retrieved or frozen."""
    uncertainty: Floats
    """float16 K; NaN unless retrieved."""
    status: Ints
    ice_tested: Bools
    """(overpasses,): the sensor made an ice test at some time, which ATSR-1 cannot."""

    def count(self, *statuses: Status) -> Ints:
        """Cells of any of these statuses in each overpass."""
        counts = np.zeros(len(self.status), int)
        for part in blocks(*self.status.shape):
            for status in statuses:
                counts[part] += np.count_nonzero(self.status[part] == status.value, axis=1)
        return counts

    def freeze(self, row: int, cells: Bools, status: Status, freezing_point: float) -> None:
        """Put the hidden ones among these cells at the freezing point."""
        cells = cells & (self.status[row] == Status.HIDDEN.value)
        self.status[row, cells], self.lswt[row, cells] = status, freezing_point


def gather(
    parts: Iterable[Gridded],
    overpasses: Overpasses,
    cells: int,
    settings: ReconstructionSettings,
    freezing_point: float,
    previous: Callable[[slice], Field] | None = None,
) -> Observations:
    """Apply the chi-square filter, and put cells with ice and no temperature at freezing."""
    shape = len(overpasses), cells
    lswt, uncertainty = np.empty(shape, np.float32), np.empty(shape, np.float16)
    status, tested = np.empty(shape, np.uint8), np.zeros(len(overpasses), bool)
    rows, codes = slice(0, 0), np.array([Status.RETRIEVED, Status.ICE], np.uint8)
    for part in parts:
        rows = slice(rows.stop, rows.stop + len(part.lswt))
        value, sigma = part.lswt, part.uncertainty
        if previous is not None and part.lswt.size:
            value, sigma = without_prior(part, previous(rows))
        good = np.isfinite(value) & (part.quality_level >= settings.min_quality)
        good &= ~(part.chi_square > settings.max_chi_square)
        ice = ~good & (part.n_ice > 0)
        hidden = (part.n_cloud > 0) | (part.n_water > 0)
        status[rows] = np.select([good, ice], codes, hidden)
        lswt[rows] = np.select([good, ice], [value, np.float32(freezing_point)], np.nan)
        uncertainty[rows] = np.where(good, np.minimum(sigma, 100), np.nan)
        tested[rows] = np.isfinite(part.ice_concentration).any(axis=1) | ice.any(axis=1)
    if rows.stop != len(overpasses):
        raise ValueError(f"the parts hold {rows.stop} of {len(overpasses)} overpasses")
    sensor = np.array(overpasses.sensor, str)
    return Observations(overpasses, lswt, uncertainty, status, np.isin(sensor, sensor[tested]))


def without_prior(part: Gridded, prior: Field) -> tuple[Floats, Floats]:
    """Temperature and uncertainty, K, as they would be with no prior on the temperature.

    A retrieval is prior + A (truth - prior) + error, with the sensitivity A = 1 - Ŝ / Sa. Left so,
    it would agree with the next prior better than the truth does, and that prior would narrow at
    every iteration. Ŝ is taken as the correlated variance, which is nearly all of one pixel's.
    """
    shrinkage = np.nan_to_num(np.square(part.correlated_uncertainty / prior.uncertainty))
    sensitivity = np.maximum(1 - shrinkage, MIN_SENSITIVITY)
    lswt = prior.lswt + (part.lswt - prior.lswt) / sensitivity
    return lswt, part.uncertainty / np.sqrt(sensitivity)


def drop_stray_ice(observations: Observations, cells: Cells, freezing_point: float) -> None:
    """A cell of ice amid warm water counts as hidden."""
    for part in blocks(*observations.status.shape):
        status, lswt = observations.status[part], observations.lswt[part]
        ice = status == Status.ICE.value
        stray = ice & ~without_stray_ice(ice, lswt, cells.row, cells.column, freezing_point)
        status[stray], lswt[stray] = Status.HIDDEN.value, np.nan


def drop_sparse_overpasses(observations: Observations, min_coverage: float) -> None:
    """The 5 % rule. It spares overpasses with assumed ice, and never empties a whole record."""
    values = observations.count(Status.RETRIEVED, Status.ICE)
    sparse = (values > 0) & (values < min_coverage * observations.status.shape[1])
    sparse &= observations.count(Status.ASSUMED_FROZEN) == 0
    if (sparse == (values > 0)).all():
        return
    for row in np.flatnonzero(sparse):
        observations.lswt[row] = observations.uncertainty[row] = np.nan
        np.minimum(observations.status[row], Status.HIDDEN.value, out=observations.status[row])


def is_well_observed(observations: Observations, rows: Bools, min_share: float) -> bool:
    """The 15 % rule, over the days of these overpasses. Days of assumed ice alone do not count."""
    day = day_number(observations.overpasses.time)
    observed = np.unique(day[rows & (observations.count(Status.RETRIEVED, Status.ICE) > 0)])
    assumed = day[observations.count(Status.ASSUMED_FROZEN) > 0]
    potential = np.union1d(np.setdiff1d(day[rows], assumed), observed)
    return len(observed) > min_share * len(potential)
