"""Correct the drift of AATSR's reflectances, from a table like AATSR_VIS_DRIFT_V00-17.DAT.

The procedure and its constants are D. Smith's (RAL), as BEAM's aatsr-recalibration has them.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.channels import R16
from arclake_core.clock import DAY, to_seconds
from arclake_core.errors import InputError
from arclake_core.imagery.envisat_header import parse_time
from arclake_core.tables.text import read_text

MAX_TABLE_BYTES = 8 << 20
LAUNCH = float(to_seconds("2002-03-01"))
EXPONENTIAL_FROM, THIN_FILM_FROM = "20051129_132026", "20061218_201415"
"""Visible calibration files made from these times on hold that model of the drift."""
YEARLY_RATES = np.array([0.034, 0.021, 0.013, 0.002])
FILM_AMPLITUDES = np.array([0.083, 0.056, 0.041])
FILM_RATES = np.array([1.5868e-3, 1.2374e-3, 9.6111e-4])
"""Radians a day."""
LINEAR_CALIBRATION_FILE = "ATS_GC1_AXVIEC20020123_073430"
"""Products made with it lack the 1.6 µm detector's non-linearity."""

_ROW = re.compile(r"(\d{1,2}-[A-Za-z]{3}-\d{4}\s+\d\d:\d\d:\d\d)(.*)")
_LIKE = "Give a table like AATSR_VIS_DRIFT_V00-17.DAT"


@dataclass(frozen=True)
class DriftTable:
    time: Floats
    """(n,) seconds since 1970, ascending."""
    drift: Floats
    """(n, 4): the response at 0.55, 0.67, 0.87 and 1.6 µm over that at launch."""


@dataclass(frozen=True)
class Recalibration:
    """What to do to one product's reflectances."""

    factors: Floats | None = None
    """(4,)"""
    nonlinear: bool = False
    notes: tuple[str, ...] = ()

    def apply(self, reflectance: Floats) -> None:
        """In place, on (4, rows, columns) fractions not yet divided by cos(solar zenith)."""
        if self.nonlinear:
            volts = reflectance[R16] * (-0.816 / 0.192)
            radiance = -0.000027 + volts * (-0.1093 + volts * (0.009393 + volts * 0.001013))
            reflectance[R16] = radiance * (np.pi / 1.553)
        if self.factors is not None:
            reflectance *= self.factors.astype(np.float32)[:, None, None]


def read_drift_table(path: Path) -> DriftTable:
    """Rows of a date and four drifts, each of which may be followed by its uncertainty."""
    return _parse_table(path, read_text(path, max_bytes=MAX_TABLE_BYTES))


@lru_cache(maxsize=1)
def _parse_table(path: Path, text: str) -> DriftTable:
    if re.match(r"\s*ATSR-?[12]", text):
        raise InputError(path, "is for ATSR-1 or ATSR-2; only AATSR can be corrected", _LIKE)
    times: list[float] = []
    drifts = []
    for number, line in enumerate(text.splitlines(), 1):
        row = _ROW.search(line)
        if (not times and not (row and row[2].strip())) or not line.strip(" \t,;"):
            continue
        try:
            time = parse_time(" ".join(row[1].split())) if row else np.nan
            values = [float(word) for word in re.findall(r"[^\s,;]+", row[2] if row else "")]
        except ValueError:
            time, values = np.nan, []
        values = values[::2] if len(values) == 8 else values
        if len(values) != 4 or not all(0.5 < value < 2 for value in values):
            raise InputError(path, f"line {number} is not a date and four drifts near 1", _LIKE)
        if times and time <= times[-1]:
            raise InputError(path, f"line {number} is not later than the one before", "Sort it")
        times.append(time)
        drifts.append(values)
    if len(times) < 2:
        raise InputError(path, "has fewer than two rows of a date and four drifts", _LIKE)
    return DriftTable(np.array(times), np.array(drifts))


def recalibration(
    table: DriftTable | None, sensor: str, time: float, auxiliary: list[str]
) -> Recalibration:
    """Take out the drift model that a product already has, and divide by the table's drift.

    `auxiliary` holds the names of the product's data sets, and of the files that it was made with.
    """
    if table is None or sensor != "AATSR":
        return Recalibration()
    if any("DRIFT" in name.upper() for name in auxiliary):
        return Recalibration(notes=("The product was corrected for drift already.",))
    made = next((name[14:29] for name in auxiliary if name.startswith("ATS_VC1_")), None)
    if made is None:
        return Recalibration(notes=("Drift not corrected: the product names no VC1 file.",))
    if not table.time[0] <= time <= table.time[-1]:
        return Recalibration(notes=("Drift not corrected: the table does not reach this date.",))
    days, applied = (time - LAUNCH) / DAY, np.ones(4)
    if made >= EXPONENTIAL_FROM:
        applied = np.exp(YEARLY_RATES * days / 365)
    if made >= THIN_FILM_FROM:
        applied[:R16] = 1 + FILM_AMPLITUDES * np.sin(FILM_RATES * days) ** 2
    return Recalibration(
        applied / [np.interp(time, table.time, drift) for drift in table.drift.T],
        any(name.startswith(LINEAR_CALIBRATION_FILE) for name in auxiliary),
        ("Reflectances were corrected for drift from a table.",),
    )
