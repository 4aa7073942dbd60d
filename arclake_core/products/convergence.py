"""How a lake's retrievals and priors changed from one iteration to the next."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.storage.cell_series import GriddedFile, Origin, open_gridded, open_prior, runs


@dataclass(frozen=True)
class Iteration:
    """Differences are RMS in K, over the cells above quality level 1; None if there are none."""

    prior_source: str
    prior_notes: tuple[str, ...]
    prior_scores: Mapping[str, float]
    """The cross-validated RMSE of each source that was tried, K."""
    clear_pixels: int
    from_prior: float | None
    prior_uncertainty: float | None
    uncertainty: float | None
    from_previous: float | None


def follow_iterations(gridded: Sequence[Path], priors: Sequence[Path]) -> tuple[Iteration, ...]:
    """priors[i] is the prior with which gridded[i] was retrieved."""
    with ExitStack() as stack:
        results: list[GriddedFile] = [stack.enter_context(open_gridded(p)) for p in gridded]
        starts = [stack.enter_context(open_prior(p)) for p in priors]
        sums, clear = np.zeros((len(results), 4, 2)), np.zeros(len(results), int)
        for rows in runs(len(results[0]), len(results[0].cells)):
            before: Floats | float = np.nan
            for i, (result, start) in enumerate(zip(results, starts, strict=True)):
                part, prior = result.read(rows), start.read(rows)
                good = part.quality_level > 1
                lswt = np.where(good, part.lswt, np.nan)
                terms = (lswt - prior.lswt, prior.uncertainty, part.uncertainty, lswt - before)
                sums[i] += [_squares(term[good]) for term in terms]
                clear[i] += part.n_water.sum()
                before = lswt
        return tuple(map(_iteration, (start.origin for start in starts), clear.tolist(), sums))


def _squares(values: Floats) -> tuple[float, int]:
    finite = values[np.isfinite(values)]
    return float(np.square(finite, dtype=float).sum()), len(finite)


def _iteration(origin: Origin, clear: int, sums: Floats) -> Iteration:
    scores = {name: round(rmse, 3) for name, rmse in origin.scores.items() if np.isfinite(rmse)}
    rms = [round((total / n) ** 0.5, 3) if n else None for total, n in sums.tolist()]
    return Iteration(origin.source, origin.notes, scores, clear, *rms)
