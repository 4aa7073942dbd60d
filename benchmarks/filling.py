"""Gap filling beside pydineof, and how its cost grows, on a simulated cube with 70 % missing."""

import contextlib
import io
import subprocess
import sys

import numpy as np

from arclake_core.prior.filling.fill import fill
from arclake_core.prior.filling.layout import Layout, blocks
from arclake_core.prior.filling.series import Series
from arclake_core.prior.settings import Method, ReconstructionSettings
from benchmarks.harness import Ratio, cpu_seconds

SHAPE = (50, 60)
MISSING = 0.7
_PEAK_MEMORY = """
from benchmarks.filling import fill_all, simulate
from benchmarks.harness import own_peak_megabytes
fill_all(simulate(3000))
print(own_peak_megabytes())
"""


def simulate(days: int) -> Series:
    """An annual cycle, twelve smooth patterns that each last some days, noise and cloud."""
    random = np.random.default_rng(0)
    layout = Layout(*np.indices(SHAPE).reshape(2, -1))
    patterns = layout.blur(random.standard_normal((12, len(layout))), 6.0)
    patterns *= (0.75 ** np.arange(12) / patterns.std(axis=1))[:, None]
    amplitudes = random.standard_normal((days, 12))
    for day in range(1, days):
        amplitudes[day] = 0.9 * amplitudes[day - 1] + np.sqrt(1 - 0.9**2) * amplitudes[day]
    day = np.arange(days) + 0.5
    values = np.empty((days, len(layout)), np.float32)
    for part in blocks(*values.shape):
        noise, cloud = random.standard_normal((2, *values[part].shape), np.float32)
        cloud = layout.blur(cloud, 5.0)
        cycle = 288 - 8 * np.cos(2 * np.pi * day[part, None] / 365.25)
        field = cycle + amplitudes[part] @ patterns + 0.2 * noise
        values[part] = np.where(cloud < np.quantile(cloud, MISSING), np.nan, field)
    series = Series(day, values, layout, np.zeros(days))
    return series.take(series.counts() > 0)


def fill_all(series: Series, method: Method = "auto") -> None:
    """All that `arclake fill` computes: cross-validation, the fit, every value and its sigma."""
    filled = fill(series, ReconstructionSettings(method=method))
    for part in blocks(*series.values.shape):
        filled.at(series.day[part])


def _pydineof_seconds(series: Series) -> float:
    import pydineof
    import xarray as xr

    cube = xr.DataArray(
        series.values.reshape(-1, *SHAPE),
        {"time": series.day - 0.5, "lat": np.arange(SHAPE[0]), "lon": np.arange(SHAPE[1])},
        ("time", "lat", "lon"),
    )
    with contextlib.redirect_stdout(io.StringIO()):
        return cpu_seconds(lambda: pydineof.run_2D(cube, nev=20, ncv=26, seed=0), repeats=1)


def measure() -> list[Ratio]:
    year, short, long = simulate(365), simulate(300), simulate(3000)
    baseline = _pydineof_seconds(year)
    auto = cpu_seconds(lambda: fill_all(year))
    dineof = cpu_seconds(lambda: fill_all(year, "dineof"), repeats=1)
    peak = subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY], text=True)
    return [
        Ratio("fill, 3,000 cells by 365 days", auto, baseline, "pydineof, 20 modes", at_most=0.1),
        Ratio("fill --method dineof, the same cube", dineof, baseline, "pydineof, 20 modes"),
        Ratio(
            "fill, 3,000 cells by 3,000 days",
            cpu_seconds(lambda: fill_all(long), repeats=2),
            cpu_seconds(lambda: fill_all(short)),
            "300 days",
            at_most=12.0,
        ),
        Ratio("fill's peak memory, 3,000 by 3,000", float(peak), 1000, "1 GB", "MB", 1.0),
    ]
