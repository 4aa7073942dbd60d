import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.gridded import as_count
from arclake_core.products.gridding import grid_pixels
from arclake_core.products.settings import GridSettings
from arclake_core.retrieval.results import Classes, Retrievals, SurfaceClass

LAND, ICE, CLOUD, WATER = SurfaceClass


def one_cell(kinds, lswt=(), quality=5, random=0.06, correlated=0.2, tested=True, cosmetic=False):
    n, m = len(kinds), len(lswt)

    def each(value, dtype=np.float32):
        return np.broadcast_to(value, m).astype(dtype)

    unused = np.zeros(n, np.uint8)
    classes = Classes(np.uint8(kinds), np.zeros(n), unused, np.full(n, tested), unused)
    errors, diagnostics = (each(random), each(correlated)), (each(20), each(2), each(1))
    found = Retrievals(each(lswt), *errors, *diagnostics, each(quality, "u1"), each(3, "u1"))
    copies = np.broadcast_to(cosmetic, n).copy()
    gridded = grid_pixels(np.zeros(n, np.int32), (1, 1), classes, found, copies, GridSettings())
    return {name: values.item() for name, values in vars(gridded).items()}


@given(st.integers(0, 2**32 - 1), st.integers(1, 12), st.integers(0, 25))
def test_mean_and_uncertainty_follow_the_equation(seed, n, cloudy):
    rng = np.random.default_rng(seed)
    lswt = np.float32(rng.normal(285, rng.choice([0.02, 0.5]), n)).astype(float)
    random, correlated = rng.uniform(0.02, 0.5, (2, n))
    cell = one_cell([WATER] * n + [CLOUD] * cloudy + [LAND] * 3, lswt, 4, random, correlated)
    N, V = n + cloudy, lswt.var(ddof=1) if n > 1 else 0
    V = max(V, 0.01) if n == 1 or n < 0.2 * N else V
    sampling = V * (N - n) / (N - 1) if N > 1 else 0
    variance = (random**2).sum() / n**2 + (correlated**2).sum() / n + sampling
    assert cell["lswt"] == pytest.approx(lswt.mean(), abs=1e-4)
    assert cell["uncertainty"] == pytest.approx(np.sqrt(variance), rel=1e-4)
    assert (cell["n_water"], cell["n_cloud"], cell["channel_set"]) == (n, cloudy, 3)


def test_only_the_best_quality_in_a_cell_is_averaged():
    cell = one_cell([WATER] * 3, [280, 290, 291], quality=[3, 4, 4])
    assert (cell["lswt"], cell["quality_level"], cell["n_lswt"]) == (290.5, 4, 2)


def test_a_copied_pixel_does_not_lessen_the_noise():
    cell = one_cell([WATER] * 2, [290, 290], correlated=0, cosmetic=[False, True])
    assert cell["uncertainty"] == pytest.approx(0.06)


def test_ice_concentration_is_of_the_clear_pixels_and_unknown_without_the_test():
    assert one_cell([ICE, ICE, ICE, WATER, CLOUD], [274])["ice_concentration"] == 0.75
    assert np.isnan(one_cell([WATER], [274], tested=False)["ice_concentration"])


def test_an_overcast_cell_is_missing_not_zero():
    cell = one_cell([CLOUD] * 4)
    assert np.isnan([cell["lswt"], cell["uncertainty"], cell["ice_concentration"]]).all()
    assert (cell["quality_level"], cell["n_cloud"]) == (0, 4)


def test_counts_stop_at_their_limit_and_do_not_wrap():
    assert as_count(np.array([0, 25, 34_000])).tolist() == [0, 25, 32_767]
