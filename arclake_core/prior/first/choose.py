"""The prior for the first pass: the best source that covers the lake (ATBD 4.1, 4.2).

Each source is imported only if it has files, because most runs have none.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.geometry import Cells
from arclake_core.gridded import Field, Overpasses
from arclake_core.lakes.lake import Lake, freezing_depression
from arclake_core.prior.climatology import Climatology, ModelCycle
from arclake_core.prior.first.coverage import NotCoveredError
from arclake_core.prior.first.last_resort import last_resort
from arclake_core.prior.first.settings import FirstPriorSettings
from arclake_core.units import FREEZING_POINT

if TYPE_CHECKING:
    from arclake_core.prior.first.record_prior import RecordPrior

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FirstPrior:
    source: str
    """One of "record", "MODIS", "FLake" and "last resort"."""
    notes: tuple[str, ...]
    """Why better sources were passed over, and what was assumed."""
    climatology: Climatology
    flake: ModelCycle | None = None
    """Present whenever there is forcing, whichever source was chosen. It has no offset."""
    record: "RecordPrior | None" = None
    offset: float = 0.0
    """K, already in `climatology`."""

    def at(self, time: Floats, is_day: Bools) -> Field:
        """(times, cells). An earlier record's values of the same day are left out."""
        if self.record is None:
            return self.climatology.at(time)
        field = self.record.at(np.asarray(time, float), np.asarray(is_day, bool))
        return Field(field.lswt + np.float32(self.offset), field.uncertainty)


def first_prior(
    lake: Lake,
    cells: Cells,
    overpasses: Overpasses,
    *,
    record: Sequence[Path] = (),
    modis: Sequence[Path] = (),
    forcing: Sequence[Path] = (),
    nwp: Sequence[Path] = (),
    settings: FirstPriorSettings,
) -> FirstPrior:
    """Each source that covers the lake replaces the one below it, which still fills its gaps.

    A source that does not cover the lake leaves a note; a faulty file is an InputError.
    """
    prior = FirstPrior("last resort", (), last_resort(cells.lat, cells.lon, lake.elevation_m))
    notes: list[str] = []
    if len(cells) and (forcing or nwp):
        # Weather files are given for the atmosphere, and need not hold what FLake wants.
        with _falling_through("FLake", lake, notes, logging.WARNING if forcing else logging.INFO):
            prior = _with_flake(lake, cells, forcing, nwp, settings)
    if len(cells) and modis:
        with _falling_through("MODIS", lake, notes):
            prior = _with_modis(prior, cells, modis, settings)
    if len(cells) and record:
        with _falling_through("The earlier record", lake, notes):
            prior = _with_record(prior, lake, cells, overpasses, record, settings)
    if prior.source == "last resort" and lake.elevation_m is None:
        notes.append("The lake's height is unknown, so the prior is wider.")
    if settings.offset:
        notes.append(f"An offset of {settings.offset:+g} K was added.")
    cycle = replace(prior.climatology, lswt=prior.climatology.lswt + np.float32(settings.offset))
    return replace(prior, notes=(*prior.notes, *notes), climatology=cycle, offset=settings.offset)


@contextmanager
def _falling_through(
    source: str, lake: Lake, notes: list[str], level: int = logging.WARNING
) -> Iterator[None]:
    try:
        yield
    except NotCoveredError as reason:
        notes.append(f"{source} was not used: {reason}.")
        _log.log(level, "%s: %s", lake.label, notes[-1])


def _with_flake(
    lake: Lake,
    cells: Cells,
    forcing: Sequence[Path],
    nwp: Sequence[Path],
    settings: FirstPriorSettings,
) -> FirstPrior:
    from arclake_core.prior.first.lake_forcing import find_forcing

    weather, origin = find_forcing(lake, cells.lat.mean(), cells.lon.mean(), forcing, nwp)

    from arclake_core.prior.first.flake_cycle import flake_cycle

    cycle, notes = flake_cycle(lake, cells, weather, settings.flake_uncertainty)
    lswt, sigma = (
        np.repeat(values.astype(np.float32)[:, None], len(cells), axis=1)
        for values in (cycle.lswt, cycle.uncertainty)
    )
    return FirstPrior("FLake", (f"FLake ran on {origin}.", *notes), Climatology(lswt, sigma), cycle)


def _with_modis(
    below: FirstPrior, cells: Cells, paths: Sequence[Path], settings: FirstPriorSettings
) -> FirstPrior:
    from arclake_core.prior.first.modis import modis_climatology

    climatology, notes = modis_climatology(paths, cells, below.climatology, settings)
    return FirstPrior("MODIS", (*notes, *below.notes), climatology, below.flake)


def _with_record(
    below: FirstPrior,
    lake: Lake,
    cells: Cells,
    overpasses: Overpasses,
    paths: Sequence[Path],
    settings: FirstPriorSettings,
) -> FirstPrior:
    from arclake_core.prior.first.earlier_record import read_earlier_record
    from arclake_core.prior.first.record_prior import RecordPrior

    freezing = FREEZING_POINT - freezing_depression(lake.salinity_or_default)
    earlier = read_earlier_record(paths, lake.lake_id, cells, settings.record_min_quality, freezing)
    prior = RecordPrior(earlier, below.climatology, freezing)
    informed = prior.informs(overpasses.time)
    if len(overpasses) and not informed.any():
        raise NotCoveredError("it has no value in the overpasses' season, but on their own days")
    note = f"The earlier record has {len(earlier.time):,} steps on this lake."
    if not informed.all():
        note += (
            f" {(~informed).sum():,} overpasses fall outside its seasons and use {below.source}."
        )
    cycle = prior.climatology(overpasses.time)
    return FirstPrior("record", (note, *below.notes), cycle, below.flake, prior)
