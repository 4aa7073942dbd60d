import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

from arclake_core.geometry import wrap_longitude
from arclake_core.imagery.ties import Axis, Ties

positions = st.lists(st.floats(-10, 110), min_size=1, max_size=9).map(np.array)
TIES = np.array([0.0, 20, 32, 64, 100])


@given(positions, positions, st.integers(0, 99))
def test_interpolation_and_extrapolation_match_scipy(rows, columns, seed):
    values = np.random.default_rng(seed).normal(size=(5, 5))
    ties = Ties(Axis.among(rows, TIES), Axis.among(columns, TIES))
    scipy = RegularGridInterpolator((TIES, TIES), values, bounds_error=False, fill_value=None)
    expected = scipy(tuple(np.meshgrid(rows, columns, indexing="ij")))
    assert_allclose(ties.field(values[ties.window]), expected, 0, 1e-5)


@given(positions, positions, st.floats(170, 190))
def test_longitude_goes_the_short_way_round(rows, columns, centre):
    def lon(rows, columns):
        return wrap_longitude(centre + 0.1 * columns - 0.05 * rows[:, None])

    ties = Ties(Axis.among(rows, TIES), Axis.among(columns, TIES))
    found = ties.longitude(lon(TIES, TIES)[ties.window])
    assert np.abs(found).max() <= 180
    assert np.abs(wrap_longitude(found - lon(rows, columns))).max() < 2e-4
