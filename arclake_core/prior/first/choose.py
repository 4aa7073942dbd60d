"""The prior for the first pass: the best source that covers the lake (ATBD 4.1, 4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.geometry import Cells
from arclake_core.lakes.lake import Lake
from arclake_core.prior.climatology import Climatology, ModelCycle
from arclake_core.prior.first.last_resort import last_resort
from arclake_core.prior.first.settings import FirstPriorSettings
from arclake_core.products.record import Field, Overpasses


@dataclass(frozen=True)
class FirstPrior:
    source: str
    notes: tuple[str, ...]
    climatology: Climatology
    flake: ModelCycle | None

    def at(self, time: Floats, is_day: Bools) -> Field:
        return self.climatology.at(time)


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
    """The cycle for the lake's position and height."""
    cycle = last_resort(cells.lat, cells.lon, lake.elevation_m)
    cycle = Climatology(cycle.lswt + np.float32(settings.offset), cycle.uncertainty)
    return FirstPrior("last resort", (), cycle, None)
