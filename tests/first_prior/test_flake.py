from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.cli import main
from arclake_core.prior.flake.model import run_flake
from arclake_core.prior.flake.parameters import FlakeParameters
from arclake_core.weather.humidity import saturation_pressure
from benchmarks.flake import simulated_forcing

FLAGS = {
    "depth": "depth_m",
    "latitude": "latitude",
    "fetch": "fetch_m",
    "extinction": "extinction_per_m",
    "wind-height": "z_wind_m",
    "air-height": "z_air_m",
    "sediment-depth": "sediment_depth_m",
    "sediment-temperature": "sediment_T_K",
    "initial-temperature": "T_wML0_K",
    "initial-bottom-temperature": "T_bot0_K",
    "initial-mixed-layer": "h_ML0_m",
}


@pytest.fixture
def flake(tmp_path):
    """Run the command on a file or a data frame; None if it refuses."""

    def run(forcing, *flags, **csv):
        if isinstance(forcing, pd.DataFrame):
            forcing.to_csv(tmp_path / "forcing.csv", index=False, **csv)
            forcing = tmp_path / "forcing.csv"
        output = tmp_path / "out.csv"
        usual = ["--depth", "10", "--latitude", "55", "-o", str(output)]
        status = main(["flake", str(forcing), *usual, *flags])
        return pd.read_csv(output) if status == 0 else None

    return run


@pytest.mark.parametrize("lake", ["mueggelsee", "stechlin", "feeagh", "langtjern"])
def test_matches_the_fortran_library(shared, flake, lake):
    folder = shared / "data/flake"
    case = pd.read_csv(folder / "parameters.csv", index_col="lake").loc[lake]
    flags = [f"--{flag}={case[column]}" for flag, column in FLAGS.items()]
    ours = flake(folder / case.forcing, *flags, *["--sediments"] * case.sediments)
    reference = pd.read_csv(next(folder.glob(f"{lake}_reference*")))
    assert list(ours) == ["time", "water_temperature", "ice_thickness", "mixed_layer_depth"]
    assert (pd.to_datetime(ours.time) == pd.to_datetime(reference.time)).all()
    np.testing.assert_allclose(ours.iloc[:, 1:], reference[["T_wML", "h_ice", "h_ML"]], atol=1e-4)


def test_dat_and_csv_of_the_same_weather_agree(shared, flake):
    dat = flake(shared / "data/flake/Stechlin94-98.dat", "--start", "1994-01-01")
    pd.testing.assert_frame_equal(dat, flake(shared / "data/flake/stechlin_forcing.csv"), atol=2e-3)


def test_lakeensemblr_forcing_follows_feeagh(shared, flake):
    folder = shared / "data/flake"
    ours = flake(folder / "LakeEnsemblR_meteo_standard.csv", "--depth=16", "--latitude=53.9")
    observed = pd.read_csv(folder / "feeagh_observed.csv", index_col="date")["T_0.9m_K"]
    errors = (ours.set_index("time").water_temperature - observed).dropna()
    assert len(errors) > 4000
    assert np.sqrt((errors**2).mean()) < 2


def test_glm_forcing_gives_kinnerets_months_of_other_years(shared, flake):
    ours = flake(shared / "data/flake/kinneret_glm_met_hourly.csv", "--depth=25", "--latitude=32.8")
    observed = pd.read_csv(shared / "data/insitu/Kinneret_temp_daily.csv").query("DEPTH <= 1")
    errors = ours.water_temperature.groupby(pd.to_datetime(ours.time).dt.month).mean() - 273.15
    errors -= observed.WTEMP.groupby(observed.TIMESTAMP // 100 % 100).mean()
    assert np.sqrt(np.mean(errors.to_numpy() ** 2)) < 2


def test_other_units_and_spellings_give_the_same_lake(flake, weather_table):
    air = weather_table.air_temperature_K
    typed = pd.DataFrame(
        {
            "Date": weather_table.time.dt.strftime("%d.%m.%Y"),
            "Shortwave (W/m²)": weather_table.sw_down_W_m2,
            "Air temperature [°C]": air - 273.15,
            "RH (%)": 100 * weather_table.vapour_pressure_Pa / saturation_pressure(air),
            "Wind direction": 270,
            "Wind speed (km/h)": weather_table.wind_m_s * 3.6,
            "Longwave": weather_table.lw_down_W_m2,
            "Pressure": weather_table.pressure_Pa / 100,
        }
    )[::-1]
    ours = flake(typed, sep=";", decimal=",", encoding="utf-16")
    pd.testing.assert_frame_equal(ours, flake(weather_table), atol=2e-4)


def change(column, rows, function):
    def changed(table):
        table.loc[rows, column] = function(table.loc[rows, column])
        return table

    return changed


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.drop(range(100, 110)), "gap of 10 steps between line 101 (2003-04-10"),
        (
            change("wind_m_s", slice(20, 29), lambda v: np.nan),
            "'wind_m_s' has a gap on lines 22-31",
        ),
        (change("wind_m_s", slice(20, 29), lambda v: -999), "'wind_m_s' has a gap on lines 22-31"),
        (change("air_temperature_K", slice(8, 9), lambda v: v - 273.15), "on lines 10-11"),
        (change("pressure_Pa", slice(None), lambda v: v / 100), "pressure in Pa"),
        (change("vapour_pressure_Pa", slice(None), lambda v: v / 100), "of saturation"),
        (change("sw_down_W_m2", slice(None), lambda v: v * 0.0864), "cannot be W/m2"),
        (lambda t: t.iloc[[0, 1, 2, 2, 3]], "repeats a time on lines 4-5"),
        (lambda t: t[::30], "step of 30 days"),
        (lambda t: t[:1], "fewer than two rows"),
        (lambda t: t.drop(columns="lw_down_W_m2"), "cloud_fraction or lw_down_W_m2"),
        (lambda t: t.rename(columns={"wind_m_s": "wind (Bft)"}), "unit that is not known"),
    ],
)
def test_faults_in_forcing_are_named(flake, weather_table, capsys, spoil, message):
    assert flake(spoil(weather_table)) is None
    assert message in capsys.readouterr().err


def test_a_short_gap_is_bridged_with_its_line(flake, weather_table, caplog):
    assert len(flake(weather_table.drop([200, 201]))) == 730
    assert "after line 201" in caplog.text


def test_a_deep_lake_is_capped_with_a_message(flake, weather_table, caplog):
    deep = flake(weather_table, "--depth", "570")
    assert "570 m is capped at 60 m" in caplog.text
    pd.testing.assert_frame_equal(deep, flake(weather_table, "--depth", "60"))


@pytest.mark.parametrize(
    "flag", ["--depth=-3", "--depth=nan", "--initial-temperature=4", "--start=x"]
)
def test_bad_flags_are_named(flake, weather_table, capsys, flag):
    assert flake(weather_table, flag) is None
    assert flag[2:].split("=")[0] in capsys.readouterr().err


def test_spin_up_forgets_the_start():
    forcing = simulated_forcing(365)
    lakes = [FlakeParameters(50, 55, initial_temperature=start) for start in (277.15, 300)]
    cold, warm = (run_flake(forcing, lake, spin_up=True).water_temperature for lake in lakes)
    assert np.abs(cold - warm).max() < 0.1
    assert np.abs(cold - run_flake(forcing, lakes[1]).water_temperature).max() > 10


@given(
    depth=st.floats(0.1, 60),
    latitude=st.floats(-90, 90),
    extinction=st.floats(0.05, 20),
    warming=st.floats(-25, 20),
    windiness=st.floats(0, 3),
    steps_a_day=st.sampled_from([1, 4]),
    sediments=st.booleans(),
)
def test_any_lake_stays_physical(
    depth, latitude, extinction, warming, windiness, steps_a_day, sediments
):
    forcing = simulated_forcing(730, steps_a_day).raised(-warming / 0.0065)
    forcing = replace(
        forcing, wind_speed=forcing.wind_speed * windiness, pressure=np.full(len(forcing), 1e5)
    )
    run = run_flake(
        forcing, FlakeParameters(depth, latitude, extinction=extinction, sediments=sediments)
    )
    assert ((run.water_temperature >= 273.15) & (run.water_temperature < 335)).all()
    assert ((run.ice_thickness >= 0) & (run.ice_thickness <= 3)).all()
    assert ((run.mixed_layer_depth >= 0) & (run.mixed_layer_depth <= depth)).all()
