import numpy as np

from tools.compare_aatsr import compare


def test_the_sea_off_senegal_agrees_with_arc_s_split_window(shared):
    found = compare(shared / "data")
    assert len(found.differences["N2"]) > 20
    assert abs(np.mean(found.differences["N2"])) < 0.5
