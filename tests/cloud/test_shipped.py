import subprocess
import sys

import numpy as np
import pytest

from arclake_core.cloud.density import Feature
from arclake_core.cloud.tables import ROLES, load_cloud_tables
from tools.check_cloud_tables import real_checks

TABLES = load_cloud_tables()


@pytest.mark.parametrize("role", ROLES)
def test_every_condition_has_a_whole_density_with_no_zero(role):
    table = getattr(TABLES, role)
    np.testing.assert_allclose(table.totals(), 1, atol=0.01)
    assert table.density.min() > 0


@pytest.mark.parametrize(
    ("prior", "deficit", "split", "short_wave"),
    [
        pytest.param(274, 6, 0.2, -2, id="fog warmer than the lake"),
        pytest.param(273.2, -20, 0.5, 0, id="cold ice"),
        pytest.param(285, -3, 0.8, -4, id="stratus"),
        pytest.param(300, -25, 6, 15, id="thin cirrus"),
        pytest.param(302, -105, 0.5, 20, id="a tropical storm"),
        pytest.param(295, 4, 1.5, 0, id="low cloud and a prior far too cold"),
        pytest.param(315, -12, 3, 4, id="a hot shallow lake"),
    ],
)
@pytest.mark.parametrize("zenith", [0, 55])
def test_plausible_cloud_is_far_above_the_floor(prior, deficit, split, short_wave, zenith):
    pixel = {
        Feature.PRIOR_LSWT: prior,
        Feature.SATELLITE_ZENITH: zenith,
        Feature.BT11_MINUS_PRIOR: deficit,
        Feature.BT11_MINUS_BT12: split,
        Feature.BT37_MINUS_BT11: short_wave,
    }
    assert TABLES.thermal_day.at(pixel) > 1e-4
    assert TABLES.thermal_night.at(pixel) > 1e-6


@pytest.mark.parametrize("time", ["day", "night"])
def test_smooth_water_speaks_for_clear_sky_and_rough_for_cloud(time):
    def odds(texture):
        clear, cloudy = (getattr(TABLES, f"texture_{sky}_{time}") for sky in ("clear", "cloudy"))
        return clear.at({Feature.TEXTURE: texture}) / cloudy.at({Feature.TEXTURE: texture})

    assert (odds(np.arange(0, 0.15, 0.01)) > 1).all()
    assert odds(0.5) > 0.1, "a front must not rule clear sky out"
    assert (odds(np.arange(1.5, 39, 0.5)) < 0.1).all()


def test_loading_imports_nothing_heavy():
    code = (
        "import sys; from arclake_core.cloud.tables import load_cloud_tables as load;"
        "load(); print(*{'scipy', 'numba', 'pandas', 'netCDF4'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_real_pixels_fall_where_the_tables_have_weight(shared):
    checks = list(real_checks(shared / "data"))
    assert {check.role for check in checks} >= {"thermal_day", "reflectance", "texture_clear_day"}
    for check in checks:
        assert np.mean(check.ranks() <= 0.99) > 0.95, (check.scene, check.role)
