"""Average pixels into cells (ATBD section 9)."""

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints, compiled
from arclake_core.gridded import Gridded, as_count
from arclake_core.products.settings import GridSettings
from arclake_core.retrieval.results import Classes, Retrievals, SurfaceClass

_LSWT, _SQUARES, _RANDOM, _CORRELATED, _CHI_SQUARE, _VAPOUR, _FIRST_SET = range(7)
_SUMS = _FIRST_SET + 4
_CENTRE = 290.0


def grid_pixels(
    place: Ints,
    shape: tuple[int, int],
    classes: Classes,
    retrievals: Retrievals,
    cosmetic: Bools,
    settings: GridSettings,
) -> Gridded:
    """Cell means of the pixels at each cell's best quality level.

    `place` is (n,): each pixel's flat index into `shape`, (overpasses, cells), and anything for
    land. For n such pixels of the N on the lake, with sample variance V, the mean's variance is

        Σ random² / n² + Σ correlated² / n + V (N - n) / (N - 1),

    where V is at least `min_sampling_sd`² if n = 1 or n < `sparse_fraction` N.
    """
    size = shape[0] * shape[1]
    counts = _count(place, classes.surface_class, classes.ice_tested, size)
    ice, cloud, water = (
        counts[:, c] for c in (SurfaceClass.ICE, SurfaceClass.CLOUD, SurfaceClass.WATER)
    )
    clear = np.flatnonzero(classes.surface_class == SurfaceClass.WATER)
    best, sums = _accumulate(
        place[clear],
        retrievals.quality_level,
        retrievals.channel_set,
        retrievals.lswt,
        retrievals.random_uncertainty,
        retrievals.correlated_uncertainty,
        retrievals.chi_square,
        retrievals.water_vapour,
        cosmetic[clear],
        size,
    )
    seen = np.flatnonzero(best)
    sums = sums[seen].T
    n, lake = sums[_FIRST_SET:].sum(axis=0), (ice + cloud + water)[seen]
    mean = sums[_LSWT] / n
    variance = np.maximum(sums[_SQUARES] - n * mean**2, 0) / np.maximum(n - 1, 1)
    sparse = (n == 1) | (n < settings.sparse_fraction * lake)
    variance = np.maximum(variance, sparse * settings.min_sampling_sd**2)
    correlated = sums[_CORRELATED] / n
    total = sums[_RANDOM] / n**2 + correlated + variance * (lake - n) / np.maximum(lake - 1, 1)

    def spread(values: np.ndarray, dtype: type = np.float32) -> np.ndarray:
        full: np.ndarray = np.full(size, np.nan if dtype is np.float32 else 0, dtype)
        full[seen] = values
        return full.reshape(shape)

    tested = counts[:, 0]
    concentration = np.divide(ice, tested, out=np.full(size, np.nan, np.float32), where=tested > 0)
    return Gridded(
        lswt=spread(mean + _CENTRE),
        uncertainty=spread(np.sqrt(total)),
        correlated_uncertainty=spread(np.sqrt(correlated)),
        quality_level=best.reshape(shape),
        chi_square=spread(sums[_CHI_SQUARE] / n),
        channel_set=spread(sums[_FIRST_SET:].argmax(axis=0) + 1, np.uint8),
        water_vapour=spread(sums[_VAPOUR] / n),
        n_lswt=spread(as_count(n), np.int16),
        n_water=as_count(water).reshape(shape),
        n_ice=as_count(ice).reshape(shape),
        n_cloud=as_count(cloud).reshape(shape),
        ice_concentration=concentration.reshape(shape),
    )


@compiled
def _count(place: Ints, surface_class: Ints, ice_tested: Bools, size: int) -> Ints:
    """(size, 5) by class. Column 0 counts the ice and water pixels that had the ice test."""
    counts = np.zeros((size, 5), np.int32)
    for i, kind in enumerate(surface_class):
        if kind != SurfaceClass.LAND.value:
            counts[place[i], kind] += 1
            counts[place[i], 0] += ice_tested[i] and kind != SurfaceClass.CLOUD.value
    return counts


@compiled
def _accumulate(
    place: Ints,
    quality: Ints,
    channel_set: Ints,
    lswt: Floats,
    random: Floats,
    correlated: Floats,
    chi_square: Floats,
    vapour: Floats,
    cosmetic: Bools,
    size: int,
) -> tuple[Ints, Floats]:
    best, sums = np.zeros(size, np.uint8), np.zeros((size, _SUMS))
    for i, at in enumerate(place):
        best[at] = max(best[at], quality[i])
    for i, at in enumerate(place):
        if quality[i] == best[at] > 0:
            value = np.float64(lswt[i]) - _CENTRE
            sums[at, _LSWT] += value
            sums[at, _SQUARES] += value * value
            # A copy and its original have a summed variance of 4, where two pixels have 2.
            sums[at, _RANDOM] += random[i] ** 2 * (3 if cosmetic[i] else 1)
            sums[at, _CORRELATED] += correlated[i] ** 2
            sums[at, _CHI_SQUARE] += chi_square[i]
            sums[at, _VAPOUR] += vapour[i]
            sums[at, _FIRST_SET + channel_set[i] - 1] += 1
    return best, sums
