import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from arclake_core.cloud.density import Feature, Table
from arclake_core.cloud.histogram import Histogram, smooth


@pytest.fixture
def histogram():
    features = (Feature.SOLAR_ZENITH, Feature.R16)
    uniform = np.ones((2, 200), np.float32)
    return Histogram(Table(features, np.zeros(2), np.array([45, 0.005]), uniform))


def test_a_known_density_is_recovered_and_the_unsampled_condition_is_kept(histogram):
    values = np.random.default_rng(0).beta(3, 8, 100_000)
    histogram.add({Feature.SOLAR_ZENITH: 10, Feature.R16: values})
    table = histogram.table(1.0)
    truth = stats.beta.pdf(table.centres(1), 3, 8)
    assert np.abs(table.density[0] - truth).sum() * 0.005 < 0.03
    np.testing.assert_array_equal(table.density[1], 1)
    np.testing.assert_allclose(table.totals(), 1, rtol=1e-5)


def test_few_pixels_leave_no_holes(histogram):
    histogram.add({Feature.SOLAR_ZENITH: 10, Feature.R16: [0.2, 0.21, np.nan, 7.0]})
    assert histogram.pixels == 2
    assert histogram.table(8.0).density[0].min() == pytest.approx(0.8)


def test_a_large_scene_weighs_no_more_than_its_cap(histogram):
    scene = np.repeat([0, 1, 1], [5000, 30, 400])
    zenith = np.repeat([10, 10, 60], [5000, 30, 400])
    histogram.add({Feature.SOLAR_ZENITH: zenith, Feature.R16: 0.3}, scene, most=100)
    np.testing.assert_allclose(histogram.weights(), [130, 100])


@given(arrays(float, array_shapes(max_dims=3, max_side=20), elements=st.integers(0, 1000)))
def test_smoothing_keeps_every_count(counts):
    smoothed = smooth(counts)
    assert smoothed.min() >= 0
    assert smoothed.sum() == pytest.approx(counts.sum())
