import numpy as np
import pytest

from arclake_core.lakes.counts import Look
from arclake_core.lakes.detection import coloured_water, ice_test, judge_looks, water_test
from arclake_core.lakes.settings import IceSettings, WaterSettings

CLEAR_WATER = (0.06, 0.035, 0.018, 0.006)


def pixels(*spectra):
    return np.array(spectra, np.float32).T


def test_the_tests_equal_the_published_formulas():
    random = np.random.default_rng(0)
    reflectance = (random.random((4, 50_000)) * [[0.2], [0.2], [0.12], [0.12]]).astype(np.float32)
    reflectance[random.random(reflectance.shape) < 0.02] = np.nan
    bt11 = random.uniform(255, 300, 50_000)
    green, red, near, short = 100 * reflectance.astype(float)
    mndwi, ndvi = (green - short) / (green + short), (near - red) / (near + red)
    table_3 = np.array(
        [mndwi > 0.1, ndvi < 0, green < 15, near < 10, short < 10, bt11 > 260, mndwi - ndvi > 0.4]
    )
    np.testing.assert_array_equal(water_test(reflectance, bt11, WaterSettings()), table_3.all(0))
    ice = ((near - short) / (near + short) > 0.5) & (2 * near - red - short > 0.3)
    np.testing.assert_array_equal(ice_test(reflectance, IceSettings()), ice)


@pytest.mark.parametrize(
    ("spectrum", "bt11", "sun", "glint", "look"),
    [
        pytest.param(CLEAR_WATER, 288, 40, np.nan, Look.WATER, id="water"),
        pytest.param((0.08, 0.06, 0.25, 0.15), 286, 40, 0, Look.DRY, id="forest"),
        pytest.param((0.18, 0.25, 0.29, 0.4), 286, 40, 0, Look.DRY, id="sand"),
        pytest.param((0.6, 0.62, 0.62, 0.15), 300, 40, 0, Look.DRY, id="salt crust"),
        pytest.param((0.065, 0.04, 0.08, 0.045), 289, 40, 0, Look.SHORE, id="a quarter forest"),
        pytest.param((0.6, 0.6, 0.62, 0.45), 280, 40, 0, Look.UNUSABLE, id="cloud"),
        pytest.param((0.5, 0.5, 0.52, 0.4), 293, 40, 0, Look.UNUSABLE, id="warm fog"),
        pytest.param((0.12, 0.1, 0.09, 0.07), 286, 40, 0, Look.UNUSABLE, id="haze"),
        pytest.param((0.5, 0.5, 0.45, 0.04), 268, 40, 0, Look.UNUSABLE, id="ice"),
        pytest.param((0.19, 0.21, 0.13, 0.04), 292, 40, 0, Look.UNUSABLE, id="warm turbid bay"),
        pytest.param((0.09, 0.06, 0.14, 0.035), 291, 40, 0, Look.UNUSABLE, id="algal scum"),
        pytest.param((0.3, 0.32, 0.35, 0.38), 288, 20, 0.2, Look.UNUSABLE, id="glint"),
        pytest.param(CLEAR_WATER, 288, 20, 0.06, Look.WATER, id="glint that fails to show"),
        pytest.param((0.06, 0.03, 0.4, 0.12), 290, 40, 0, Look.DRY, id="forest with ice's NDSI"),
        pytest.param((0.06, 0.03, 0.025, 0.005), 288, 40, 0, Look.WATER, id="water with its NDSI"),
        pytest.param(CLEAR_WATER, 288, 85, 0, Look.UNUSABLE, id="low sun"),
        pytest.param((np.nan,) * 4, 310, 40, 0, Look.UNUSABLE, id="no reflectances"),
    ],
)
def test_only_ground_is_judged_dry(spectrum, bt11, sun, glint, look):
    reflectance = pixels(spectrum, *[CLEAR_WATER] * 9, *[(0.08, 0.06, 0.28, 0.16)] * 9)
    others = [np.array([own] + [usual] * 18) for own, usual in ((bt11, 288), (sun, 40), (glint, 0))]
    assert judge_looks(reflectance, *others, WaterSettings(), IceSettings())[0] == look


def test_where_glint_hides_the_water_its_shore_is_not_counted_either():
    reflectance = pixels(
        *[(0.13, 0.11, 0.11, 0.1)] * 9, *[(0.08, 0.06, 0.28, 0.16)] * 9, CLEAR_WATER
    )
    others = (np.full(19, value) for value in (288, 20, 0.1))
    assert not judge_looks(reflectance, *others, WaterSettings(), IceSettings()).any()


@pytest.mark.parametrize(
    ("spectrum", "bt11", "expected"),
    [
        pytest.param((0.2, 0.22, 0.15, 0.01), 290, True, id="mud"),
        pytest.param((0.19, 0.12, 0.04, 0.006), 274, True, id="cold glacial flour"),
        pytest.param((0.1, 0.05, 0.06, 0.01), 295, True, id="algae"),
        pytest.param((0.25, 0.24, 0.13, 0.01), 272, False, id="wet ice"),
        pytest.param((0.5, 0.5, 0.45, 0.02), 300, False, id="wet salt"),
        pytest.param((0.16, 0.13, 0.12, 0.045), 285, False, id="thin cloud"),
        pytest.param((0.05, 0.025, 0.06, 0.02), 288, False, id="forest in shadow"),
    ],
)
def test_coloured_water_is_black_at_1_6_um_and_neither_ice_nor_salt(spectrum, bt11, expected):
    given = pixels(spectrum), np.array([bt11])
    assert not water_test(*given, WaterSettings())
    assert coloured_water(*given, np.array([0.012]), WaterSettings(), IceSettings()) == expected


def test_no_pixels_give_no_looks():
    none = np.empty(0)
    assert judge_looks(np.empty((4, 0)), none, none, none, WaterSettings(), IceSettings()).size == 0
