"""`arclake fill` on real records, and on awkward ones."""

import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arclake_core.cli import main
from arclake_core.records import read_record
from tests.conventions import cf_errors
from tools.score_filling import fortran_scores, score

METHODS = ["auto", "dineof"]


def write_cube(path, values, days=None, units="K", **layers):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, axis, unit in (
            ("time", np.arange(len(values)) if days is None else days, "days since 2010-01-01"),
            ("lat", 45 + 0.05 * np.arange(values.shape[1]), "degrees_north"),
            ("lon", 10 + 0.05 * np.arange(values.shape[2]), "degrees_east"),
        ):
            dataset.createDimension(name, len(axis))
            dataset.createVariable(name, "f8", (name,))[:] = axis
            dataset[name].units = unit
        for name, layer in {"lswt": values, **layers}.items():
            dataset.createVariable(name, "f4", ("time", "lat", "lon"))[:] = layer
        dataset["lswt"].units = units
    return path


def filled(folder, values, *options, **keywords):
    path = write_cube(folder / "in.nc", values, **keywords)
    assert main(["fill", str(path), "-o", str(folder / "out.nc"), *options]) == 0
    record = read_record(folder / "out.nc")
    assert np.isfinite(record.lswt).all()
    assert (record.uncertainty > 0).all()
    return record


def gappy(days=30, shape=(4, 5), mean=290.0, seed=0):
    random = np.random.default_rng(seed)
    values = mean + np.sin(np.arange(days) / 5)[:, None, None] + 0.2 * random.random((days, *shape))
    return np.where(random.random(values.shape) < 0.4, np.nan, values)


def test_beats_fortran_dineof_on_eight_real_lakes(shared):
    folder, ratios = shared / "data/gap-filling", []
    for lake, fortran in fortran_scores(folder).items():
        scores = score(folder / f"lake_{lake}.nc")
        ratios.append([s.rmse / float(fortran[f"best_{kind}_rmse"]) for kind, s in scores.items()])
        assert all(0.62 <= s.coverage <= 0.76 for s in scores.values()), lake
    assert np.shape(ratios) == (8, 2)
    assert (np.mean(ratios, axis=0) <= [0.83, 0.91]).all()
    assert np.max(ratios) <= 1


def test_ten_days_of_the_alboran_sea(shared):
    cloud = score(shared / "data/gap-filling/alboran_avhrr_2017.nc")["cloud"]
    assert cloud.rmse <= 0.30
    assert 0.62 <= cloud.coverage <= 0.76


@pytest.mark.parametrize("lake", ["310", "66"])
def test_dineof_is_as_good_as_the_fortran(shared, lake):
    folder = shared / "data/gap-filling"
    fortran = fortran_scores(folder)[lake]
    for kind, ours in score(folder / f"lake_{lake}.nc", "dineof").items():
        assert ours.rmse <= 1.1 * float(fortran[f"default_{kind}_rmse"])


@pytest.mark.parametrize("lake", [236, 905], ids=["Simcoe", "Oneida"])
def test_unobserved_winters_stay_near_freezing(shared, tmp_path, lake):
    path = next((shared / "data/globolakes").glob(f"LAKE{lake:08d}-*"))
    assert main(["fill", str(path), "-o", str(tmp_path / "out.nc")]) == 0
    source, record = read_record(path), read_record(tmp_path / "out.nc")
    np.testing.assert_array_equal(record.lat, source.lat)
    np.testing.assert_array_equal(
        record.time, np.arange(source.time[0], source.time[-1] + 1, 86400)
    )
    assert record.lswt.min() >= 273.15
    assert record.lswt.max() <= np.nanmax(source.lswt) + 1
    february = record.time.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 == 1
    assert record.lswt[february].mean(axis=1).max() < 277.15


def test_output_keeps_observations_passes_cf_and_repeats(tmp_path, capsys):
    values = gappy(mean=17.0)
    record = filled(tmp_path, values, units="degC", lswt_uncertainty=0 * values + 0.3)
    seen = np.isfinite(values).reshape(30, -1)
    np.testing.assert_allclose(record.lswt[seen], values.reshape(30, -1)[seen] + 273.15, atol=1e-4)
    np.testing.assert_allclose(record.uncertainty[seen], 0.3, atol=1e-6)
    assert "cross-validated error" in capsys.readouterr().out

    assert main(["fill", str(tmp_path / "in.nc"), "-o", str(tmp_path / "again.nc")]) == 0
    assert (tmp_path / "again.nc").read_bytes() == (tmp_path / "out.nc").read_bytes()
    assert not cf_errors(tmp_path / "out.nc", level=2)


def test_daily_files_give_the_same_as_one_cube(tmp_path):
    values = gappy(days=8)
    whole = filled(tmp_path, values)
    (tmp_path / "days").mkdir()
    for day in range(8):
        write_cube(tmp_path / f"days/{9 - day}.nc", values[[day]], [day])
    assert main(["fill", str(tmp_path / "days"), "-o", str(tmp_path / "joined.nc")]) == 0
    np.testing.assert_array_equal(read_record(tmp_path / "joined.nc").lswt, whole.lswt)


@pytest.mark.parametrize("method", METHODS)
def test_unsorted_and_repeated_times_are_averaged_by_day(tmp_path, method):
    values = np.array([284.0, 280, 282, 281]).reshape(4, 1, 1)
    record = filled(tmp_path, values, "--method", method, days=[4, 0, 4.5, 1])
    np.testing.assert_array_equal(record.lswt[[0, 1, 4], 0], [280, 281, 283])
    assert ((record.lswt[2:4] > 280) & (record.lswt[2:4] < 283.5)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("days", [1, 30, 700])
def test_a_constant_stays_constant(tmp_path, method, days):
    record = filled(tmp_path, 0 * gappy(days) + 285, "--method", method)
    np.testing.assert_allclose(record.lswt, 285, atol=1e-3)


@settings(max_examples=20)
@given(
    st.sampled_from(METHODS),
    st.sampled_from([1, 2, 3, 5, 12, 270]),
    st.sampled_from([(1, 1), (1, 2), (3, 1), (3, 4)]),
    st.sampled_from([0.0, 0.5, 0.9]),
    st.sampled_from([1, 40]),
)
def test_any_small_cube_is_filled_near_its_values(
    tmp_path_factory, method, days, shape, missing, step
):
    random = np.random.default_rng(days)
    values = 290 + random.uniform(-2, 2, (days, *shape))
    values.flat[1:] = np.where(random.random(values.size - 1) < missing, np.nan, values.flat[1:])
    folder = tmp_path_factory.mktemp("cube")
    record = filled(folder, values, "--method", method, days=step * np.arange(days))
    assert len(record.time) == step * (days - 1) + 1
    assert np.abs(record.lswt - 290).max() < 4


def test_ice_counts_as_freezing_and_salt_water_may_be_colder(tmp_path, caplog):
    values, ice = gappy(mean=276.0), np.zeros((30, 4, 5))
    values[10:20], ice[10:20] = np.nan, 1
    record = filled(tmp_path, values, lake_ice_concentration=ice)
    np.testing.assert_allclose(record.lswt[10:20], 273.15, atol=1e-4)
    assert not caplog.text

    salty = filled(tmp_path, gappy(mean=271.5))
    assert salty.lswt.max() < 273
    assert "below freezing" in caplog.text


@pytest.mark.parametrize(
    ("values", "days", "options", "cause"),
    [
        (np.nan * gappy(), None, [], "no valid temperature"),
        (gappy(2), [0, 120_000], [], "the limits are"),
        (gappy(), None, ["--variable", "sst"], "no variable 'sst'"),
        (gappy(), None, ["--box", "0", "1", "0", "1"], "inside --box"),
        (gappy(), None, ["--box", "46", "45", "10", "11"], "not an area"),
        (gappy(), None, ["-o", "in.nc"], "one of the inputs"),
        (gappy(), None, ["-o", "."], "is a folder"),
    ],
)
def test_refusals_name_their_cause(tmp_path, monkeypatch, capsys, values, days, options, cause):
    monkeypatch.chdir(tmp_path)
    before = write_cube(tmp_path / "in.nc", values, days).read_bytes()
    assert main(["fill", "in.nc", "-o", "out.nc", *options]) == 2
    assert cause in capsys.readouterr().err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
