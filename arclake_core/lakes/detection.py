"""Tell water, ice and dry ground apart in day-time pixels (ATBD sections 3.3.1 and 7).

`reflectance` is (4, n), as fractions, at 0.55, 0.67, 0.87 and 1.6 µm; `bt11` is (n,) K.
A pixel with a NaN in a channel that a test needs fails that test.
"""

import numpy as np
from numpy.typing import NDArray

from arclake_core.arrays import Bools, Floats, compiled
from arclake_core.channels import R055, R067, R087, R16
from arclake_core.lakes.counts import Look
from arclake_core.lakes.settings import IceSettings, WaterSettings

# Our choices. Cloud is white and, by day, seldom much warmer than the lake; ground is neither.
GROUND_INDEX = 0.1
GROUND_MIN_R16 = 0.03
SCUM_MAX_R16 = 0.06
"""Floating algae and dense forest both pass the ice test, but forest is brighter than this."""
BRIGHT_R055 = 0.2
SALT_MIN_R055 = 0.35
MUD_MIN_R16_OVER_R055 = 0.5
DARK_GROUND_WARMER_K = 2.0
BRIGHT_GROUND_WARMER_K = 10.0
WARMEST_CLOUD_K = 303.0
MIN_REFERENCE_PIXELS = 5
DAMP_GROUND = 0.6
"""Bare ground at the water's edge is wet, and about this much as bright as that inland."""
WARMEST_ICE_K = 277.0
"""At 11 µm: melting ice, and what warm, moist air above it adds."""
COLOURED_MIN_MNDWI = 0.5
COLOURED_EXTRA_R16 = 0.02
"""Above the brightest that is predicted for clear water."""


def water_test(reflectance: Floats, bt11: Floats, settings: WaterSettings) -> Bools:
    """The seven tests of ATBD table 3, (n,)."""
    limits = (
        settings.min_mndwi,
        settings.max_ndvi,
        settings.min_mndwi_minus_ndvi,
        settings.max_reflectance_055,
        settings.max_reflectance_087,
        settings.max_reflectance_16,
        settings.min_bt11,
    )
    return _water(_single(reflectance), _single(bt11), _single(limits))


def ice_test(reflectance: Floats, settings: IceSettings) -> Bools:
    """The pre-test and the NDSI test (ATBD eq. 7.1), (n,). The caller tests the prior LSWT."""
    return _ice(_single(reflectance), float(settings.min_pretest), float(settings.min_ndsi))


def looks_like_ice(reflectance: Floats, bt11: Floats, settings: IceSettings) -> Bools:
    """The ice test, (n,), less what is too warm: muddy or green water and forest pass it too."""
    return ice_test(reflectance, settings) & (bt11 < WARMEST_ICE_K)


def coloured_water(
    reflectance: Floats,
    bt11: Floats,
    glint: Floats,
    settings: WaterSettings,
    ice_settings: IceSettings,
) -> Bools:
    """Pixels that may be clear-sky water, whatever table 3 says, where water is expected; (n,).

    Sediment, algae and light from the shore brighten water at 0.55 to 0.87 µm, but it stays black
    at 1.6 µm, as cloud and ground do not. Ice and salt do, so what may be either is left out.
    `glint` is as for `judge_looks`.
    """
    green, short = reflectance[R055], reflectance[R16]
    black = short < np.minimum(glint + COLOURED_EXTRA_R16, settings.max_reflectance_16)
    black &= green - short > COLOURED_MIN_MNDWI * (green + short)
    icy = ice_test(reflectance, ice_settings) | (reflectance[R087] >= settings.max_reflectance_087)
    liquid = bt11 > np.where(icy, WARMEST_ICE_K, settings.min_bt11)
    return black & liquid & (green < SALT_MIN_R055)


def judge_looks(
    reflectance: Floats,
    bt11: Floats,
    solar_zenith: Floats,
    glint: Floats,
    settings: WaterSettings,
    ice_settings: IceSettings,
) -> NDArray[np.uint8]:
    """The Look of each pixel of one overpass, (n,).

    Failing the water tests does not make a pixel dry: cloud, haze, glint and turbid water fail
    too. A dry pixel must look like ground. `solar_zenith` is (n,) degrees, and `glint` is the
    (n,) reflectance predicted for clear water at 1.6 µm. Where that is high, pixels count only if
    the glint fails to show: most of what is neither ground nor bright passes the water tests.
    """
    reflectance, bt11 = _single(reflectance), _single(bt11)
    usable = (solar_zenith <= settings.max_solar_zenith) & (bt11 > settings.min_bt11)
    ice = looks_like_ice(reflectance, bt11, ice_settings)
    water = usable & ~ice & water_test(reflectance, bt11, settings)
    water_bt = float(np.median(bt11[water])) if _is_enough(water) else np.nan
    scum = ice_test(reflectance, ice_settings) & (reflectance[R16] < SCUM_MAX_R16)
    dry = usable & ~water & _ground(reflectance, bt11, water_bt, ice | scum)
    if (in_glint := glint > settings.max_glint).any():
        # Glint can look like soil, and it hides the water beside a shore but not the shore itself.
        hidden = in_glint & ~water & ~dry & (reflectance[R055] < BRIGHT_R055)
        is_calm = np.count_nonzero(water & in_glint) > np.count_nonzero(hidden)
        water &= ~in_glint | is_calm
        dry &= ~in_glint | (is_calm & _has_plants(reflectance))

    looks = np.full(len(bt11), Look.UNUSABLE, np.uint8)
    looks[water] = Look.WATER
    looks[dry] = Look.DRY
    if _is_enough(water) and dry.any():
        looks[dry & _mostly_water(reflectance, water, dry)] = Look.SHORE
    return looks


def _is_enough(water: Bools) -> bool:
    return bool(np.count_nonzero(water) >= MIN_REFERENCE_PIXELS)


def _has_plants(reflectance: Floats) -> Bools:
    red, near = reflectance[R067], reflectance[R087]
    return near - red > GROUND_INDEX * (near + red)


def _mostly_water(reflectance: Floats, water: Bools, dry: Bools) -> Bools:
    """Darker at 0.87 and 1.6 µm than halfway from this overpass's water to its land."""
    brightness = reflectance[R087] + reflectance[R16]
    land = np.median(brightness[dry]) * np.where(_has_plants(reflectance), 1.0, DAMP_GROUND)
    return brightness < (np.median(brightness[water]) + land) / 2


def _single(values: Floats | tuple[float, ...]) -> Floats:
    """One array type, so that each loop is compiled once."""
    return np.require(values, np.float32, ["C", "W"])


@compiled
def _water(reflectance: Floats, bt11: Floats, limits: Floats) -> Bools:
    min_mndwi, max_ndvi, min_difference, max_green, max_near, max_short, min_bt11 = limits
    water = np.empty(len(bt11), np.bool_)
    for i in range(len(bt11)):
        green, red = reflectance[0, i], reflectance[1, i]
        near, short = reflectance[2, i], reflectance[3, i]
        mndwi = (green - short) / (green + short)
        ndvi = (near - red) / (near + red)
        water[i] = (
            (mndwi > min_mndwi)
            & (ndvi < max_ndvi)
            & (mndwi - ndvi > min_difference)
            & (green < max_green)
            & (near < max_near)
            & (short < max_short)
            & (bt11[i] > min_bt11)
        )
    return water


@compiled
def _ice(reflectance: Floats, min_pretest: float, min_ndsi: float) -> Bools:
    ice = np.empty(reflectance.shape[1], np.bool_)
    for i in range(len(ice)):
        red, near, short = reflectance[1, i], reflectance[2, i], reflectance[3, i]
        ndsi = (near - short) / (near + short)
        ice[i] = (2 * near - red - short > min_pretest) & (ndsi > min_ndsi)
    return ice


@compiled
def _ground(reflectance: Floats, bt11: Floats, water_bt: float, afloat: Bools) -> Bools:
    """Coloured like plants or soil, or too warm for cloud and unlike turbid water."""
    ground = np.empty(len(bt11), np.bool_)
    for i in range(len(bt11)):
        green, red = reflectance[0, i], reflectance[1, i]
        near, short = reflectance[2, i], reflectance[3, i]
        plants = (near - red) / (near + red) > GROUND_INDEX
        soil = (short - green) / (short + green) > GROUND_INDEX
        warmer = BRIGHT_GROUND_WARMER_K if green > BRIGHT_R055 else DARK_GROUND_WARMER_K
        warm = (bt11[i] > water_bt + warmer) | (bt11[i] > WARMEST_CLOUD_K)
        mud = warm & (short > MUD_MIN_R16_OVER_R055 * green)
        # A salt crust can pass the ice test.
        salt = warm & (green > SALT_MIN_R055)
        ground[i] = salt | (short > GROUND_MIN_R16) & (plants | soil | mud) & (not afloat[i])
    return ground
