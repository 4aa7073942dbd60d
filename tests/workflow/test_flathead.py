"""A real Landsat 8 subset over one bay of Flathead Lake."""

import numpy as np
import rasterio
import xarray as xr
from rasterio.warp import transform

from arclake_core import layout
from tests.conventions import cf_errors


def test_the_bay_has_the_expected_temperature_and_the_land_has_none(shared, arclake_run, tmp_path):
    config = shared / "cases/flathead/config.yaml"
    pixel_file = layout.PIXELS.format(lake=375, year=2015)
    targets = layout.LSWT.format(lake=375), pixel_file
    arclake_run(config, "--directory", tmp_path, "--", *targets, "--config", "iterations=1")
    cells = xr.load_dataset(tmp_path / layout.LSWT.format(lake=375)).lake_surface_water_temperature
    assert 289.3 < cells.median() < 291.3
    work = sorted((tmp_path / "work").rglob("*.nc"))
    assert len(work) == 9
    assert not [error for path in work for error in cf_errors(path)]

    pixels = xr.load_dataset(tmp_path / pixel_file)
    found = pixels.isel(pixel=np.isfinite(pixels.lake_surface_water_temperature.values))
    assert found.sizes["pixel"] > 200
    assert 289.3 < found.lake_surface_water_temperature.median() < 291.3
    (infrared,) = (shared / "data/level1/landsat8-flathead").glob("*_B5.TIF")
    with rasterio.open(infrared) as band:
        x, y = transform("EPSG:4326", band.crs, found.lon.values, found.lat.values)
        counts = np.array(list(band.sample(zip(x, y, strict=True))))
    # Reflectance at 0.87 µm: the land round the bay is above 0.15.
    assert (2e-5 * counts - 0.1).max() < 0.05
