import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.geometry import Cells, Grid
from arclake_core.gridded import Field
from arclake_core.storage.cell_series import Origin, open_prior, write_prior
from arclake_core.storage.columns import Column


@given(st.lists(st.floats(width=32), max_size=30))
def test_packing_keeps_values_to_half_a_step_and_never_wraps(values):
    column, values = Column("t", "i2", "K", 0.005, 290.0), np.float32([*values, 273.15, np.nan])
    with np.errstate(over="ignore"):
        back = column.unpack(column.pack(values))
    np.testing.assert_allclose(back, values.clip(126.165, 453.835), atol=0.0026)


@pytest.mark.parametrize(("overpasses", "cells"), [(5, 3), (0, 3), (5, 0), (0, 0)])
def test_a_prior_comes_back_whatever_its_size(tmp_path, overpasses, cells):
    lake = Cells(Grid(20, 2000, 7199, 2, 2), np.arange(cells))
    lswt = np.random.default_rng(0).uniform(273, 305, (overpasses, cells)).astype("f4")
    parts = [Field(part, part / 100) for part in np.split(lswt, [2])]
    origin = Origin("séries", {"mix": 0.5}, ("A note.",))
    write_prior(tmp_path / "prior.nc", lake, parts, origin)
    with open_prior(tmp_path / "prior.nc") as stored:
        assert (len(stored), stored.origin, stored.cells.grid) == (overpasses, origin, lake.grid)
        np.testing.assert_allclose(
            stored.read(slice(1, 4)).lswt, lswt[1:4], atol=0.0011, strict=True
        )
