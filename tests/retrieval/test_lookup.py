import numpy as np
import pytest

from arclake_core.cloud.tables import ROLES, load_cloud_tables
from arclake_core.retrieval.lookup import look_up


@pytest.mark.parametrize("role", ROLES)
def test_the_compiled_lookup_equals_the_plain_one_inside_and_beyond_a_table(role):
    table, rng, values = getattr(load_cloud_tables(), role), np.random.default_rng(0), {}
    for axis, feature in enumerate(table.features):
        bins = rng.integers(-2, table.density.shape[axis] + 2, 2000) + rng.uniform(0.05, 0.95, 2000)
        values[feature] = np.float32(table.lower[axis] + table.width[axis] * bins)
        values[feature][rng.integers(0, 2000, 30)] = [np.nan, np.inf, -1e30] * 10
    found = look_up(table, values.get, 2000)
    assert 0 < np.count_nonzero(found) < 2000
    with np.errstate(invalid="ignore"):
        np.testing.assert_equal(found, np.nan_to_num(table.at(values)))
