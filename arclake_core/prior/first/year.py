"""The mean year on which every first prior is given."""

import numpy as np

from arclake_core.arrays import Floats

STEPS = 84
"""Seven to a month, so that the middle of each month is a step."""
PHASES = (np.arange(STEPS) + 0.5) / STEPS
MONTH_PHASES = (np.arange(12) + 0.5) / 12


def harmonics(phases: Floats) -> Floats:
    """(phases, 5): one, then the cosine and sine of the year and of the half year."""
    angle = 2 * np.pi * phases
    waves = [wave(k * angle) for k in (1, 2) for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones_like(angle), *waves])


def round_the_year(known: Floats, wanted: Floats) -> Floats:
    """(wanted, known) weights that interpolate linearly between phases, over the new year too."""
    return np.column_stack(
        [np.interp(wanted, known, unit, period=1) for unit in np.eye(len(known))]
    )
