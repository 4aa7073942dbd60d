"""A mean annual cycle of LSWT on a lake's cells."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.clock import year_fraction
from arclake_core.gridded import Field


@dataclass(frozen=True)
class Climatology:
    """Step k of n stands at phase (k + 0.5) / n of the mean year."""

    lswt: Floats
    """(steps, cells) K."""
    uncertainty: Floats
    """(steps, cells) K: one sigma of a single day's true value about the cycle."""

    def at(self, time: Floats) -> Field:
        """Linear in time, round the year; `time` is (times,) seconds since 1970."""
        steps = len(self.lswt)
        position = year_fraction(time) * steps - 0.5
        before = np.floor(position).astype(int)
        weight = (position - before).astype(np.float32)[:, None]
        lswt, uncertainty = (
            ((1 - weight) * values[before % steps] + weight * values[(before + 1) % steps])
            for values in (self.lswt, self.uncertainty)
        )
        return Field(lswt.astype(np.float32), uncertainty.astype(np.float32))


@dataclass(frozen=True)
class ModelCycle:
    """FLake's mean year for the whole lake, on the steps of a Climatology."""

    lswt: Floats
    """(steps,) K, at freezing under ice."""
    uncertainty: Floats
    """(steps,) K."""
    frozen: Bools
    """(steps,)."""
