import numpy as np

from arclake_core.prior.stray_ice import without_stray_ice

ROW, COLUMN = np.divmod(np.arange(60), 20)


def kept(ice, water):
    lswt = np.where(ice, np.nan, water)
    return without_stray_ice(ice[None], lswt[None], ROW, COLUMN, 273.15)[0]


def test_snow_on_the_shore_of_a_warm_lake_is_not_ice():
    shore = np.isin(np.arange(60), [0, 1, 59])
    assert not kept(shore, 278.0).any()
    assert (kept(shore, 274.0) == shore).all()
    assert (kept(shore, np.nan) == shore).all()


def test_a_lake_may_be_frozen_at_one_end_and_warm_at_the_other():
    north = COLUMN < 4
    assert (kept(north, 285.0) == north).all()
