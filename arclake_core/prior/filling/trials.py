"""Cross-validation of fillers, on holes shaped like the real ones.

Single values hidden at random flatter every method, since their neighbours stay in view.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.prior.filling.layout import blocks
from arclake_core.prior.filling.series import Estimate, Series

CLOUDED_SHARE = 0.4
"""Of the rows, those that get another row's gaps."""
DROPPED_SHARE = 0.12
MAX_TRIAL_VALUES = 25_000_000
"""A larger (rows, cells) record is tried on its latest rows."""
ONE_SIGMA = 0.6827
MAX_SIGMAS = 3.0
"""Larger errors count as this large: they are more likely faults in the hidden values."""
_MIN_ROWS = 3
_KEPT_RATIOS = 1_000_000


@dataclass(frozen=True)
class Trial:
    """A series with values hidden; `clouded` and `dropped` are rows of the whole series."""

    shown: Series
    clouded: Ints
    hidden: Bools
    """(clouded, cells)."""
    dropped: Ints


@dataclass
class Errors:
    """A filler's errors on one kind of hole."""

    scored: Bools | None = None
    """(rows, cells): the values that count, if not all. Ice would flatter the filler."""
    squares: float = 0.0
    count: int = 0
    rows: int = 0
    ratios: list[Floats] = field(default_factory=list)
    """A sample of error² / variance."""

    @property
    def rmse(self) -> float:
        """K; NaN if nothing could be hidden."""
        return float(np.sqrt(self.squares / self.count)) if self.count else float("nan")

    @property
    def variance_factor(self) -> float:
        """Scales the filler's variance to these errors.

        One sigma is read both as covering 68 % and as the RMS. The tails are heavier than normal,
        so the two differ, and this is their geometric mean. A few rows are a poor sample, so they
        may widen the variance but not narrow it.
        """
        if not self.count:
            return 1.0
        ratios = np.concatenate(self.ratios)
        covering = float(np.quantile(ratios, ONE_SIGMA))
        factor = float(np.sqrt(covering * np.minimum(ratios, MAX_SIGMAS**2 * covering).mean()))
        return factor if self.rows >= _MIN_ROWS else max(factor, 1.0)

    def add(
        self,
        series: Series,
        rows: Ints,
        estimate_at: Callable[[Ints], Estimate],
        hidden: Bools | None = None,
    ) -> None:
        """Compare estimates with the values of these rows: all, or the `hidden` ones."""
        self.rows += len(rows)
        for part in blocks(len(rows), max(len(series.layout), 1000)):
            mean, variance = estimate_at(rows[part])
            squares = np.square(series.values[rows[part]] - mean)
            chosen = np.isfinite(squares) if hidden is None else hidden[part]
            if self.scored is not None:
                chosen = chosen & self.scored[rows[part]]
            scored = np.flatnonzero(chosen)
            self.squares += float(squares.take(scored).sum(dtype=float))
            self.count += len(scored)
            kept = scored[:: max(len(series.layout) * len(rows) // _KEPT_RATIOS, 1)]
            self.ratios.append(squares.take(kept) / variance.take(kept))


def make_trials(series: Series, count: int, *, drop_rows: bool) -> Iterator[Trial]:
    """Seeded trials on a series with a value in every row. Each shown row keeps a value."""
    random = np.random.default_rng(0)
    first = max(len(series) - max(MAX_TRIAL_VALUES // len(series.layout), 8), 0)
    rows = np.arange(first, len(series))
    # The first and last rows stay: a filler is never asked to extrapolate.
    inner = random.permutation(rows[1:-1])
    size = int(np.ceil(DROPPED_SHARE * len(inner))) * drop_rows
    for trial in range(count):
        dropped = np.sort(inner[trial * size : (trial + 1) * size])
        kept = np.setdiff1d(rows, dropped)
        shown = series.take(kept)
        chosen = np.sort(random.permutation(len(kept))[: int(np.ceil(CLOUDED_SHARE * len(kept)))])
        seen = np.isfinite(shown.values[chosen])
        hidden = np.zeros_like(seen)
        for _ in range(3):
            again = np.flatnonzero(~hidden.any(axis=1))
            cloud = seen[again] & np.isnan(series.values[random.choice(rows, len(again))])
            hidden[again] = cloud & (seen[again] & ~cloud).any(axis=1, keepdims=True)
        useful = hidden.any(axis=1)
        chosen, hidden = chosen[useful], hidden[useful]
        shown.values[chosen] = np.where(hidden, np.nan, shown.values[chosen])
        yield Trial(shown, kept[chosen], hidden, dropped)
