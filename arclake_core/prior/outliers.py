"""The second filter of ATBD 4.2: values far from a first reconstruction give way to it."""

from collections.abc import Callable

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.prior.filling.layout import blocks
from arclake_core.prior.screening import Status


def replace_outliers(
    values: Floats, status: Ints, reconstruction: Callable[[slice], Floats], sigmas: float
) -> None:
    """Edit the retrievals among `values` (overpasses, cells) in place; ice is left alone.

    The standard deviation is that of all the differences from the reconstruction.
    """
    parts = list(blocks(*values.shape))
    # Half precision is ample for a difference, and saves evaluating the reconstruction twice.
    difference = np.empty(values.shape, np.float16)
    count, total, squares = 0, 0.0, 0.0
    for part in parts:
        retrieved = status[part] == Status.RETRIEVED.value
        exact = np.where(retrieved, values[part] - reconstruction(part), 0)
        difference[part] = exact
        count += int(np.count_nonzero(retrieved))
        total += float(exact.sum(dtype=float))
        squares += float(np.vdot(exact, exact))
    limit = sigmas * np.sqrt(max(squares / count - (total / count) ** 2, 0)) if count else np.inf
    for part in parts:
        exact = difference[part].astype(np.float32)
        values[part] -= exact * (np.abs(exact) > limit)
