import numpy as np
import pytest
from numpy.testing import assert_allclose

from arclake_core.errors import InputError
from arclake_core.imagery.drift import read_drift_table
from tests.imagery.comparing import read
from tests.writers.envisat import write_envisat
from tests.writers.scenes import simulated_scene

TABLE = """AATSR Drift Corrections
File Generated : 23-SEP-2010 14:10:01
     #         Date            0.56um    0.66um    0.87um     1.6um
     0  28-FEB-2008 00:00:00   1.00000   1.00000   1.00000   1.00000
     1  01-MAR-2008 00:00:00   1.20000   1.10000   1.06000   1.02000
"""
DRIFT = np.array([1.10, 1.05, 1.03, 1.01])
DAYS = 2191
EXPONENTIAL = np.exp(np.array([0.034, 0.021, 0.013, 0.002]) * DAYS / 365)
THIN_FILM = [1.0091, 1.0097, 1.0304, EXPONENTIAL[3]]


def calibration(made):
    return {"VISIBLE_CALIBRATION_FILE": f"ATS_VC1_AXVIEC{made}_120000_20080228_082500"}


@pytest.mark.parametrize(
    ("start", "references", "factors", "note"),
    [
        ("2008-02-29", calibration("20050101"), 1 / DRIFT, "were corrected"),
        ("2008-02-29", calibration("20060101"), EXPONENTIAL / DRIFT, "were corrected"),
        ("2008-02-29", calibration("20080228"), THIN_FILM / DRIFT, "were corrected"),
        ("2008-02-29", calibration("20130101") | {"VISCAL_DRIFT_TABLE": "V03"}, 1, "already"),
        ("2008-03-02", calibration("20050101"), 1, "does not reach"),
    ],
)
def test_the_products_own_correction_is_replaced(tmp_path, start, references, factors, note):
    (table := tmp_path / "drift.dat").write_text(TABLE)
    path = write_envisat(tmp_path, simulated_scene(4, start=start), references=references)
    corrected = read(path, drift_table=table)
    ratio = corrected.oblique.reflectance / read(path).oblique.reflectance
    assert_allclose(ratio.mean(axis=(1, 2)), factors, 2e-4)
    assert note in corrected.notes[0]


def test_real_table_on_the_real_export(level1):
    table, path = level1 / "AATSR_VIS_DRIFT_V00-17.DAT", next(level1.glob("ATS_TOA_1C*.nc"))
    line = next(line for line in table.read_text().splitlines() if "04-MAY-2003" in line)
    ratio = read(path, drift_table=table).nadir.reflectance / read(path).nadir.reflectance
    assert_allclose(1 / ratio[:3, 0, 0], [float(word) for word in line.split()[3:6]], 1e-3)
    # This product also lacks the 1.6 µm non-linearity, which adds a few per cent.
    assert 0.93 < ratio[3].min() < ratio[3].max() < 1.1 and ratio[3].std() > 0.005
    assert len(read_drift_table(table).time) == 3075


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (TABLE.replace("1.10000", "abc"), "line 5"),
        (TABLE.replace("   1.02000", ""), "line 5"),
        (TABLE.replace("01-MAR", "01-JAN"), "not later"),
        (TABLE.replace("AATSR", "ATSR-2"), "only AATSR"),
        ("lake,depth\n", "fewer than two"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, reason):
    (tmp_path / "drift.dat").write_text(text)
    with pytest.raises(InputError, match=reason):
        read_drift_table(tmp_path / "drift.dat")
