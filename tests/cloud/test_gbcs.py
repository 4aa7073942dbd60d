"""Files are written here to the GBCS layout by hand, with densities known in closed form."""

from contextlib import suppress

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from arclake_core.cloud.density import Feature
from arclake_core.cloud.gbcs import read_gbcs, write_gbcs
from arclake_core.cloud.tables import ROLES, load_cloud_tables
from arclake_core.errors import InputError

F = Feature
PRIOR = ("sst", 270, 2.5, 14, {"nwp_var": 1})
ZENITH = ("satza", 0, 30, 2, {"gbcs_state": 5})
DEFICIT = ("t11_sst", -20, 2, 15, {"gbcs_chan": 8, "diff_chan": -1})
SPLIT = ("t11_t12", -1, 0.2, 50, {"gbcs_chan": 8, "diff_chan": 9})
SHORT_WAVE = ("t37_t11", -6, 0.2, 80, {"gbcs_chan": 6, "diff_chan": 8})
TEXTURE = ("lsd", 0, 0.01, 500, {"text_chan": 8})
R16 = ("r16", 0, 0.01, 100, {"gbcs_chan": 5})
normal = stats.norm.pdf


def write(path, axes, density, variable="data", **attributes):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as dataset:
        dataset.setncatts(attributes)
        for name, lower, width, size, meaning in axes:
            dataset.createDimension(name, size)
            bins = {"lower_bound": lower, "upper_bound": lower + size * width, "bin_width": width}
            dataset.createVariable(name, "f4", (name,)).setncatts(
                {**{k: np.float32(v) for k, v in bins.items()}, "num_bins": size, **meaning}
            )
        centres = [lower + width * (np.arange(size) + 0.5) for _, lower, width, size, _ in axes]
        data = dataset.createVariable(variable, "f4", [axis[0] for axis in axes])
        data[...] = np.broadcast_to(density(*np.ix_(*centres)), data.shape)
    return path


def day_density(deficit, split):
    return normal(deficit, -5, 4) * normal(split, 2, 0.8)


def test_the_night_table_of_the_atbd_replaces_only_its_own_role(tmp_path):
    def density(zenith, prior, short_wave, split, deficit):
        return normal(short_wave, prior / 10 - 27, 1 + zenith / 45) * day_density(deficit, split)

    path = write(tmp_path / "pdf.nc", [ZENITH, PRIOR, SHORT_WAVE, SPLIT, DEFICIT], density)
    tables, shipped = load_cloud_tables([path]), load_cloud_tables()
    pixel = {
        F.SATELLITE_ZENITH: [55, 80, 55, 55],
        F.PRIOR_LSWT: [281, 250, 281, 281],
        F.BT37_MINUS_BT11: [2.05, 2.05, 2.05, np.nan],
        F.BT11_MINUS_BT12: 1.65,
        F.BT11_MINUS_PRIOR: [-4.2, -4.2, -20.1, -4.2],
    }
    expected = [density(45, 281.25, 2.1, 1.7, -5), density(45, 271.25, 2.1, 1.7, -5), 0, np.nan]
    np.testing.assert_allclose(tables.thermal_night.at(pixel), expected, rtol=1e-5)
    np.testing.assert_array_equal(tables.thermal_day.density, shipped.thermal_day.density)


def test_a_reversed_difference_is_turned_round(tmp_path):
    axes = [("t12_t11", -9, 0.2, 50, {"gbcs_chan": 9, "diff_chan": 8}), DEFICIT]
    path = write(tmp_path / "a.nc", axes, lambda reverse, deficit: day_density(deficit, -reverse))
    found = read_gbcs(path)["thermal_day"].at({F.BT11_MINUS_PRIOR: -7, F.BT11_MINUS_BT12: 1.1})
    assert found == pytest.approx(day_density(-7, 1.1), rel=1e-5)


def test_percent_becomes_a_density_per_unit_reflectance(tmp_path):
    axes = [("sun", 0, 30, 3, {"gbcs_chan": 0}), ("r", 0, 1, 100, {"gbcs_chan": 5})]
    path = write(tmp_path / "a.nc", axes, lambda sun, percent: normal(percent, sun / 3 + 20, 5))
    found = read_gbcs(path)["reflectance"].at({F.SOLAR_ZENITH: 40, F.R16: 0.305})
    assert found == pytest.approx(normal(0.305, 0.35, 0.05), rel=1e-5)


def test_an_exponential_variance_becomes_a_rayleigh_deviation(tmp_path):
    axes = [ZENITH, ("variance", 0, 0.002, 4000, {"text_vchan": 8})]
    path = write(tmp_path / "cloudy_day.nc", axes, lambda _, variance: np.exp(-variance))
    deviation = np.array([0.305, 0.705, 1.505])
    table = read_gbcs(path)["texture_cloudy_day"]
    found = table.at({F.SATELLITE_ZENITH: 0, F.TEXTURE: deviation})
    np.testing.assert_allclose(found, stats.rayleigh.pdf(deviation, scale=0.5**0.5), rtol=1e-3)


def test_a_land_sea_axis_gives_its_water(tmp_path):
    axes = [R16, ("surface", 0, 1, 3, {"gbcs_state": 3})]
    path = write(tmp_path / "a.nc", axes, lambda r, kind: normal(r, kind / 3, 0.05))
    table = read_gbcs(path)["reflectance"]
    assert table.features == (F.R16,)
    assert table.at({F.R16: 0.505}) == pytest.approx(normal(0.505, 0.5, 0.05), rel=1e-5)


def test_longitudes_from_0_to_360_are_moved(tmp_path):
    axes = [("lon", 0, 60, 6, {"gbcs_state": 2}), R16]
    path = write(tmp_path / "a.nc", axes, lambda lon, r: normal(r, 0.2 + lon / 600, 0.05))
    found = read_gbcs(path)["reflectance"].at({F.LONGITUDE: [-80, 20], F.R16: [0.655, 0.255]})
    np.testing.assert_allclose(found, normal(0.005, 0, 0.05), rtol=1e-4)


def test_another_channel_is_integrated_out_with_a_warning(tmp_path, caplog):
    axes = [("red", 0, 0.02, 50, {"gbcs_chan": 3}), R16]
    path = write(tmp_path / "a.nc", axes, lambda x, r: normal(x, 0.5, 0.1) * normal(r, 0.3, 0.05))
    found = read_gbcs(path)["reflectance"].at({F.R16: 0.305})
    assert found == pytest.approx(normal(0.305, 0.3, 0.05), rel=1e-4)
    assert "'red'" in caplog.text


@pytest.mark.parametrize("scale", [0.4, 1e6])
def test_fractions_and_counts_become_densities(tmp_path, caplog, scale):
    path = write(tmp_path / "a.nc", [DEFICIT, SPLIT], lambda *x: scale * day_density(*x))
    found = read_gbcs(path)["thermal_day"].at({F.BT11_MINUS_PRIOR: -7, F.BT11_MINUS_BT12: 1.1})
    assert found == pytest.approx(day_density(-7, 1.1), rel=1e-3)
    assert "rescaled" in caplog.text


def test_a_prior_that_the_table_never_saw_takes_the_nearest_that_it_did(tmp_path, caplog):
    def density(prior, r):
        return np.where(prior > 300, 1e-10, normal(r, prior / 100 - 2.5, 0.05))

    table = read_gbcs(write(tmp_path / "a.nc", [PRIOR, R16], density))["reflectance"]
    np.testing.assert_array_equal(table.density[13], table.density[11])
    assert not np.array_equal(table.density[10], table.density[11])
    assert "empty in 2 of the 14" in caplog.text


@pytest.mark.parametrize(
    ("name", "keywords", "roles"),
    [
        ("AATSR_Text_Cloud_Night.nc", {}, ["texture_cloudy_night"]),
        ("cloud_lsd_clear.nc", {}, ["texture_clear_day", "texture_clear_night"]),
        ("lsd_day.nc", {"variable": "clear"}, ["texture_clear_day"]),
        ("clear.nc", {"role": "texture_cloudy_day"}, ["texture_cloudy_day"]),
        ("clear_twilight.nc", {}, []),
    ],
)
def test_a_texture_table_finds_its_role(tmp_path, name, keywords, roles):
    assert list(read_gbcs(write(tmp_path / name, [TEXTURE], stats.expon.pdf, **keywords))) == roles


def changed(axis, **attributes):
    return (*axis[:4], axis[4] | attributes)


@pytest.mark.parametrize(
    ("name", "axes", "value", "message"),
    [
        ("lsd.nc", [TEXTURE], 0.2, "clear or cloudy"),
        ("thermal_night.nc", [DEFICIT, SPLIT], 1, "given as the thermal_night"),
        ("pdf_night.nc", [DEFICIT, SPLIT], 1, "named as a night table"),
        ("pdf_clear.nc", [R16], 1, "named as a clear table"),
        ("a.nc", [PRIOR, SPLIT], 1, "fits none"),
        ("a.nc", [PRIOR], 1, "fits none"),
        ("a.nc", [SHORT_WAVE, SPLIT], 1, "fits none"),
        ("a.nc", [DEFICIT, ("t11", 200, 1, 9, {"gbcs_chan": 8})], 1, "fits none"),
        ("a.nc", [SPLIT, ("again", *SPLIT[1:])], 1, "the same thing"),
        ("a.nc", [("sst", 0, 5, 7, {"nwp_var": 1}), R16], 1, "not kelvin"),
        ("a.nc", [changed(ZENITH, gbcs_state=4), R16], 1, "gbcs_state = 4"),
        ("a.nc", [changed(R16, num_bins=99)], 1, "claims 99 bins"),
        ("a.nc", [changed(R16, bin_width=0.0)], 1, "claims 100 bins of 0"),
        ("a.nc", [changed(R16, lower_bound="none")], 1, "lower_bound"),
        ("a.nc", [R16], -3, "logarithms"),
        ("a.nc", [R16], 0, "runs from 0 to 0"),
    ],
)
def test_a_wrong_table_is_refused_by_name(tmp_path, name, axes, value, message):
    path = write(tmp_path / name, axes, lambda *_: value)
    with pytest.raises(InputError, match=message) as refusal:
        load_cloud_tables([path])
    assert name in str(refusal.value)


def test_two_tables_for_one_role_are_refused(tmp_path):
    paths = [write(tmp_path / name, [R16], np.ones_like) for name in ("a.nc", "b.nc")]
    with pytest.raises(InputError, match=r"b\.nc: holds a reflectance table, and so does .*a\.nc"):
        load_cloud_tables(paths)


def test_a_huge_table_is_refused_before_it_is_read(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.createDimension("x", 10**5)
        dataset.createVariable("data", "f4", ("x", "x"), chunksizes=(10, 10))
    with pytest.raises(InputError, match="at most 50,000,000"):
        read_gbcs(tmp_path / "a.nc")


@pytest.mark.parametrize("kept", [0.0, 0.1, 0.9])
def test_a_file_cut_short_is_refused(tmp_path, kept):
    path = write(tmp_path / "a.nc", [PRIOR, DEFICIT, SPLIT], lambda _, *x: day_density(*x))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=r"a\.nc"):
        read_gbcs(path)


@given(
    key=st.sampled_from(["lower_bound", "upper_bound", "bin_width", "num_bins", "diff_chan"]),
    value=st.floats() | st.text("1.e-x", min_size=1) | st.lists(st.floats(), min_size=2),
)
def test_no_attribute_gives_a_traceback_or_a_broken_table(tmp_path_factory, key, value):
    path = tmp_path_factory.mktemp("table") / "a.nc"
    write(path, [DEFICIT, changed(SPLIT, **{key: value})], day_density)
    with suppress(InputError):
        assert 0.5 <= read_gbcs(path)["thermal_day"].totals() <= 1.1


@pytest.mark.parametrize("role", ROLES)
def test_a_written_table_reads_back_exactly(tmp_path, role):
    table = getattr(load_cloud_tables(), role)
    write_gbcs(tmp_path / "a.nc", table, role, "a test")
    again = read_gbcs(tmp_path / "a.nc")[role]
    assert again.features == table.features
    for name in ("lower", "width", "density"):
        np.testing.assert_array_equal(getattr(again, name), getattr(table, name))
