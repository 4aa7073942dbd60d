"""ATSR-1, ATSR-2 and AATSR in one run, on a simulated archive."""

import csv

import numpy as np
import xarray as xr

from arclake_core import layout
from arclake_core.clock import to_seconds
from arclake_core.simulation.demo import write_demo
from arclake_core.simulation.truth import read_truth, truth_path

STARTS = {"ATSR-1": "1995-07-01", "ATSR-2": "1995-07-01", "AATSR": "2002-08-01"}


def test_one_record_from_all_three(arclake_run, tmp_path):
    for sensor, start in STARTS.items():
        write_demo(tmp_path / sensor, lakes=[380], start=start, days=20, sensor=sensor)
    (tmp_path / "config.yaml").write_text(
        "imagery: '*/simulated_imagery'\nlakes: Tahoe\nlake_table: AATSR/lakes.csv\niterations: 2\n"
    )
    done = arclake_run(tmp_path / "config.yaml", "--directory", tmp_path, "--lake", 380)
    assert "ATSR-1's 12 µm calibration is not corrected" in done.stderr

    with (tmp_path / layout.TIMESERIES.format(lake=380)).open() as file:
        sensors = np.array([row["sensor"] for row in csv.DictReader(file)])
    record = xr.load_dataset(tmp_path / layout.LSWT.format(lake=380))
    good = record.lake_surface_water_temperature.where(record.quality_level >= 4)
    means, times = good.mean(["lat", "lon"]).values, to_seconds(record.time)
    for sensor in STARTS:
        truth = read_truth(truth_path(tmp_path / sensor, 380))
        overpass = np.repeat(truth.overpass_time, truth.overpass_pixels)
        errors = [
            mean - truth.pixels.lswt[(abs(overpass - time) < 300) & truth.pixels.open_water].mean()
            for mean, time in zip(means[sensors == sensor], times[sensors == sensor], strict=True)
            if np.isfinite(mean)
        ]
        assert len(errors) >= 3
        assert np.sqrt(np.mean(np.square(errors))) < 0.6
