"""The binary records of ATS_TOA_1P, AT2_TOA_1P and AT1_TOA_1P, and where their ties lie."""

import numpy as np

from arclake_core.arrays import Floats

COLUMNS = 512
ROWS_PER_TIE = 32
EPOCH_DAYS = 10_957
"""From 1970 to 2000."""
THERMAL_BANDS = ("03505_03895", "10400_11300", "11500_12500")
REFLECTIVE_BANDS = ("00545_00565", "00649_00669", "00855_00875", "01580_01640")
VIEWS = ("NADIR", "FWARD")
COSMETIC = 1 << 1
BLANK = -1
"""The flag of an image record with no data."""

POSITION_COLUMNS = 25 * np.arange(23) - 19.5
ANGLE_COLUMNS = 50 * np.arange(11) + 5.5
"""The stored columns, counted at pixel centres, on which ties lie."""
TIE_ROW_OFFSET = -0.5
"""A tie lies on the leading edge of its row."""

_STAMP = [("day", ">i4"), ("second", ">u4"), ("microsecond", ">u4"), ("flag", "i1")]
_START = [*_STAMP, ("spare", "V3"), ("y", ">i4")]
IMAGE = np.dtype([*_START, ("values", ">i2", COLUMNS)])
GEOLOCATION = np.dtype(
    [
        *_START,
        ("lat", ">i4", 23),
        ("lon", ">i4", 23),
        ("corrections", ">i4", (2, 2, 23)),  # by view, then latitude and longitude
        ("altitude", ">i2", 23),
        ("end", "V8"),
    ]
)
ANGLES = np.dtype(
    [
        *_START,
        ("sun_elevation", ">i4", 11),
        ("elevation", ">i4", 11),
        ("sun_azimuth", ">i4", 11),
        ("azimuth", ">i4", 11),
        ("end", "V20"),
    ]
)


def record_times(records: np.ndarray) -> Floats:
    """Seconds since 1970."""
    days = records["day"].astype(float) + EPOCH_DAYS
    return days * 86400 + records["second"] + records["microsecond"] * 1e-6
