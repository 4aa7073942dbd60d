import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.retrieval import estimation as oe
from arclake_core.retrieval.stencil import Stencil

PRIOR = 290.0


def solve(jacobian, noise, model_error, sigma, departure, channels):
    """One pixel; `jacobian` is (6, 4), scaled by the prior sigmas after the first."""
    model = np.zeros((1, oe.TERMS, oe.CHANNELS))
    model[0, oe.D_LSWT : oe.D_SHARED + 1] = jacobian.T
    model[0, oe.NOISE_VARIANCE], model[0, oe.MODEL_VARIANCE] = noise**2, model_error**2
    zero, first = np.zeros(1, np.float32), np.zeros(1, np.int32)
    stencil = Stencil(np.zeros((1, 4), np.int32), first, zero, zero)
    observed = oe.Observations(departure[:, None], np.array([PRIOR]), np.array([sigma]), stencil)
    mask = np.array([sum(1 << c for c in channels)], np.uint8)
    return oe.estimate(model, observed, first, mask), oe.clear_density(model, observed, first, mask)


def test_worked_example_to_six_digits():
    jacobian = np.zeros((6, 4))
    jacobian[1:3, :2] = np.array([[0.80, -0.075], [0.70, -0.11]]) * [1, 3]
    noise = np.array([0, 0.04, 0.05, 0, 0, 0])
    departure = np.array([np.nan, 0.9, 0.6, np.nan, np.nan, np.nan])
    found, density = solve(jacobian, noise, np.full(6, 0.12), 1.0, departure, [1, 2])
    six = {"abs": 5e-7}
    assert found.lswt[0] - PRIOR == pytest.approx(1.099627, **six)
    assert 3 * found.vapour[0] == pytest.approx(0.856622, **six)
    assert found.random_uncertainty[0] == pytest.approx(0.062328, **six)
    assert found.correlated_uncertainty[0] == pytest.approx(0.288770, **six)
    total = np.hypot(found.random_uncertainty[0], found.correlated_uncertainty[0])
    assert total == pytest.approx(0.295420, **six)
    assert found.chi_square[0] == pytest.approx(2.074841, **six)
    assert found.sensitivity[0] == pytest.approx(0.912727, **six)
    assert density[0] == pytest.approx(0.311098, **six)


@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([[1], [1, 2], [0, 1, 2], [1, 2, 4, 5], [0, 1, 2, 3, 4, 5]]),
    st.floats(0.1, 10),
)
def test_closed_form_equals_the_matrix_equations(seed, channels, sigma):
    from scipy.stats import multivariate_normal

    rng = np.random.default_rng(seed)
    jacobian = rng.uniform([0.2, -2, 0, 0], [1, 0.5, 1, 0.3], (6, 4))
    noise, model_error = rng.uniform(0.02, 0.3, (2, 6))
    departure = rng.normal(0, 0.5, 6)
    found, density = solve(jacobian, noise, model_error, sigma, departure, channels)

    K, dy = jacobian[channels], departure[channels]
    So, Sr = np.diag(noise[channels] ** 2), np.diag(model_error[channels] ** 2)
    Sa = np.diag([sigma**2, 1, 1, 1])
    innovation = K @ Sa @ K.T + So + Sr
    G = Sa @ K.T @ np.linalg.inv(innovation)
    S = Sa - G @ K @ Sa
    correlated = G @ Sr @ G.T + S @ np.linalg.inv(Sa) @ S
    assert [found.lswt[0] - PRIOR, found.vapour[0], found.warming[0]] == pytest.approx((G @ dy)[:3])
    assert found.random_uncertainty[0] ** 2 == pytest.approx((G @ So @ G.T)[0, 0])
    assert found.correlated_uncertainty[0] ** 2 == pytest.approx(correlated[0, 0])
    assert found.chi_square[0] == pytest.approx(dy @ np.linalg.solve(innovation, dy))
    assert found.sensitivity[0] == pytest.approx((G @ K)[0, 0])
    assert density[0] == pytest.approx(multivariate_normal(cov=innovation).pdf(dy))
