"""Use an installed arclake as a new user would. `run` starts this, in an empty folder."""

import importlib
import json
import pkgutil
import shlex
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd

import arclake
import arclake_core
from arclake_core.cli import COMMANDS
from arclake_core.planning.code import PACKAGE, Code, code_parts
from arclake_core.simulation.demo import write_demo

CHECKOUT = Path(__file__).resolve().parents[2]
LAKE = "results/lakes/380"
USES = (
    ("init mine", "config.yaml"),
    ("lakes Tahoe", "380"),
    ("run demo/config.yaml", "results/report.html"),
    ("run demo/config.yaml -- --report snakemake.html", ""),
    ("provenance demo/config.yaml --verify", ""),
    (f"fill {LAKE}/lswt.nc -o filled.nc", "filled.nc"),
    ("flake weather.csv --depth 10 --latitude 39 -o flake.csv", "30 steps"),
    (f"distance {LAKE}/mask.nc --variable maximum -o distance", "1 lake"),
    (f"validate {LAKE}/lswt.nc demo/simulated_buoys.csv -o validation", "plots beside it"),
    (f"cloud-tables {LAKE}/pixels -o cloud", "thermal_night.nc"),
    ("compare matchups pairs.csv --column ours --reference-column theirs", "bias"),
)


def check_contents():
    assert Path(sys.prefix) in PACKAGE.parents, PACKAGE
    installed = {file.parts[0] for file in metadata.files("arclake") if file.parts[0] != ".."}
    assert installed == {"arclake", "arclake_core", f"arclake-{arclake.__version__}.dist-info"}
    for source, copy in (
        (CHECKOUT / "arclake_core", PACKAGE),
        *((CHECKOUT / n, PACKAGE / "workflow_files" / n) for n in ("config", "rules", "workflow")),
    ):
        for path in source.rglob("*.*"):
            if "__pycache__" not in path.parts:
                assert (copy / path.relative_to(source)).exists(), f"the wheel lacks {path}"


def check_imports():
    """No module needs a package that only developers have."""
    for module in pkgutil.walk_packages(arclake_core.__path__, "arclake_core."):
        importlib.import_module(module.name)
    assert all(getattr(arclake, name) for name in arclake.__all__)


def check_code_digests():
    """They are the checkout's, so results made from either are up to date for the other."""
    checkout = Code(CHECKOUT / "arclake_core")
    for stage in ("outline", "classify", "report"):
        assert code_parts(stage) == checkout.parts(stage), stage
    assert "data/cloud/tables.npz" in code_parts("classify")


def write_inputs():
    config = write_demo("demo", lakes=[380], start="2007-07-01", days=10)
    more = "iterations: 2\nproducts: {pixels: true}"
    config.write_text(config.read_text().replace("iterations: 3", more))
    weather = {"sw_down_W_m2": 250, "air_temperature_C": 18, "wind_m_s": 3}
    weather |= {"relative_humidity": 60, "cloud_fraction": 0.3}
    days = pd.date_range("2007-07-01", periods=30, name="time")
    pd.DataFrame(weather, days).to_csv("weather.csv")
    pd.DataFrame({"ours": np.arange(30) + 0.5, "theirs": range(30)}, days).to_csv("pairs.csv")


def check_commands():
    assert {words.split()[0] for words, _ in USES} == set(COMMANDS)
    write_inputs()
    for words, expected in USES:
        print(f"arclake {words}", flush=True)
        command = [Path(sys.executable).with_name("arclake"), *shlex.split(words)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0 and expected in done.stdout, done.stdout + done.stderr
    assert json.loads(Path("results/provenance.json").read_text())
    assert Path("snakemake.html").stat().st_size
    found = arclake.validate(f"{LAKE}/lswt.nc", "demo/simulated_buoys.csv").statistics.loc["4-5"]
    assert found["n"] >= 2 and abs(found["median"]) < 0.7, found


if __name__ == "__main__":
    for check in (check_contents, check_imports, check_code_digests, check_commands):
        check()
    print("The wheel works.")
