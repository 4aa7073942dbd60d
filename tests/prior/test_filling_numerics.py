"""The fillers' parts against dense linear algebra and scipy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter, median_filter

from arclake_core.prior.filling import dineof
from arclake_core.prior.filling.eof import Analysis, _on_states, analyse
from arclake_core.prior.filling.layout import Layout
from arclake_core.prior.filling.matrices import invert, solve_chain
from arclake_core.prior.filling.medians import median_in_space, median_in_time, nearest_cells
from arclake_core.prior.filling.memory import fit_memory, smooth
from arclake_core.prior.filling.series import Series, mean_by_group
from arclake_core.prior.settings import DineofSettings
from tests.prior.simulated_lake import simulate_lake

seeds = st.integers(0, 10_000)


def positive_definite(random, count, size):
    root = random.standard_normal((count, size, size))
    return root @ root.mT + 0.1 * np.eye(size)


def full_layout(*shape):
    return Layout(*np.indices(shape).reshape(2, -1))


@given(seeds, st.integers(1, 27))
def test_inverse_by_halves_is_the_inverse(seed, size):
    matrices = positive_definite(np.random.default_rng(seed), 3, size)
    np.testing.assert_allclose(invert(matrices), np.linalg.inv(matrices), atol=1e-8)


@given(seeds, st.integers(1, 21), st.integers(1, 4))
def test_chain_matches_a_dense_inverse(seed, count, size):
    random = np.random.default_rng(seed)
    diagonal = positive_definite(random, count, size) + 2 * size * np.eye(size)
    upper, right = random.uniform(-1, 1, (count - 1, size, size)), random.random((count, size))
    dense, i = np.zeros((count, size, count, size)), np.arange(count)
    dense[i, :, i], dense[i[:-1], :, i[1:]], dense[i[1:], :, i[:-1]] = diagonal, upper, upper.mT
    inverse = np.linalg.inv(dense.reshape(count * size, -1))

    solution, variance, cross = solve_chain(diagonal, upper, right)

    np.testing.assert_allclose(solution.ravel(), inverse @ right.ravel(), atol=1e-10)
    np.testing.assert_allclose(variance, inverse.reshape(dense.shape)[i, :, i], atol=1e-10)
    np.testing.assert_allclose(cross, inverse.reshape(dense.shape)[i[:-1], :, i[1:]], atol=1e-10)


@given(seeds, st.integers(1, 12))
def test_smoother_is_kriging_with_an_exponential_covariance(seed, count):
    random = np.random.default_rng(seed)
    day, asked = np.cumsum(random.uniform(0.5, 6, count)), random.uniform(-10, 60, 9)
    value, noise = random.standard_normal(count), random.uniform(0.05, 1, count)
    track = smooth(day, np.array([4.0]), 1 / noise[:, None, None], (value / noise)[:, None])

    mean, covariance = track.at(asked)

    link = np.exp(-np.abs(asked[:, None] - day) / 4)
    weights = link @ np.linalg.inv(np.exp(-np.abs(day[:, None] - day) / 4) + np.diag(noise))
    np.testing.assert_allclose(mean[:, 0], weights @ value, atol=1e-9)
    np.testing.assert_allclose(covariance[:, 0, 0], 1 - np.vecdot(weights, link), atol=1e-9)


def test_leaving_a_row_out_equals_smoothing_without_it():
    lake = simulate_lake(overpasses=60, days=60)
    day = lake.overpasses.time / 86400
    whole = analyse(Series(day, lake.observed.astype("f4"), full_layout(5, 6), 0 * day))
    row, memory = np.argmax(np.isfinite(lake.observed).sum(axis=1)), whole.model.memory
    others = np.arange(60) != row
    track = smooth(day[others], memory.days, *_on_states(memory, whole.rows, others))

    direct = Analysis(whole.model, whole.rows, track).between(day[[row]])

    shortcut = whole.left_out(np.array([row]))
    np.testing.assert_allclose(shortcut.mean, direct.mean, atol=1e-7)
    np.testing.assert_allclose(shortcut.covariance, direct.covariance, atol=1e-7)


def test_memory_recovers_a_known_correlation():
    random = np.random.default_rng(0)
    state, phi = random.standard_normal((20_000, 3)), np.exp(-1 / 6)
    for row in range(1, len(state)):
        state[row] = phi * state[row - 1] + np.sqrt(1 - phi**2) * state[row]
    amplitude = np.sqrt(0.7) * state + np.sqrt(0.3) * random.standard_normal(state.shape)
    day = np.flatnonzero(random.random(len(state)) < 0.4)

    memory = fit_memory(day.astype(float), amplitude[day], np.ones((len(day), 3)))

    for lag in (1, 3, 10):
        fitted = memory.mixing**2 @ np.exp(-lag / memory.days)
        np.testing.assert_allclose(fitted, 0.7 * np.exp(-lag / 6), atol=0.05)


@pytest.mark.parametrize("shape", [(9, 11), (20, 300), (300, 7)])
def test_blur_is_a_gaussian_filter(shape):
    maps = np.random.default_rng(0).random((2, *shape))
    expected = gaussian_filter(maps, (0, 2, 2), mode="constant") * 2 * np.pi * 2**2
    blurred = full_layout(*shape).blur(maps.reshape(2, -1), 2.0)
    np.testing.assert_allclose(blurred, expected.reshape(2, -1), rtol=2e-3)


def test_medians_match_scipy_and_remove_a_spike():
    values = np.random.default_rng(0).random((40, 49)).astype("f4")
    in_time = median_in_time(values, 15, np.arange(26))
    np.testing.assert_array_equal(in_time, median_filter(values, (15, 1))[7:-7])

    values[:, 24] = 99
    neighbours = nearest_cells(full_layout(7, 7), np.ones(49, bool), 5)
    in_space = median_in_space(values, neighbours).reshape(40, 7, 7)
    cross = np.array([[[0, 1, 0], [1, 1, 1], [0, 1, 0]]])
    expected = median_filter(values.reshape(40, 7, 7), footprint=cross)
    np.testing.assert_array_equal(in_space[:, 1:-1, 1:-1], expected[:, 1:-1, 1:-1])
    assert in_space.max() < 1


def test_group_means_skip_gaps_and_unwanted_rows():
    values = np.array([[1, np.nan], [9, 9], [3, np.nan], [np.nan, 4]], "f4")
    means = mean_by_group(values, np.array([2, -1, 2, 0]), 3, shift=np.array([0, 0, 1, 0.0]))
    np.testing.assert_array_equal(means, [[np.nan, 4], [np.nan, np.nan], [1.5, np.nan]])


def test_time_filter_diffuses_by_the_published_law():
    """A spike spreads to a variance of 2 alpha numit days², and the adjoint is the transpose."""
    day = np.arange(41.0)
    spread = dineof.TimeFilter.on(day, 0.3, 5).apply(np.eye(41))[:, 20]
    assert spread @ (day - 20) ** 2 == pytest.approx(2 * 0.3 * 5)
    uneven = dineof.TimeFilter.on(np.array([0, 1, 4, 5, 11.0]), 0.3, 3)
    np.testing.assert_allclose(uneven.transposed(np.eye(5)), uneven.apply(np.eye(5)).T, atol=1e-12)


def test_dineof_completes_a_low_rank_matrix_and_fills_unseen_cells_by_the_median():
    random = np.random.default_rng(0)
    truth = 285 + random.standard_normal((80, 2)) @ random.standard_normal((2, 49))
    values = np.where(random.random(truth.shape) < 0.3, np.nan, truth).astype("f4")
    values[:, 0] = np.nan
    day = np.arange(80.0)

    filler = dineof.fit_dineof(
        Series(day, values, full_layout(7, 7), 0 * day), DineofSettings(alpha=0)
    )

    filled = filler.at(day).mean
    assert np.sqrt(np.mean((filled - truth)[:, 1:] ** 2)) < 0.05
    np.testing.assert_allclose(filled[:, 0], np.median(filled[:, [1, 2, 7, 8, 14]], axis=1))
    np.testing.assert_allclose(filler.at(day[:1] + 0.5).mean[0, 1:], filled[:2, 1:].mean(0), 1e-6)
