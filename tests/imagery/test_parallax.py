from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from arclake_core.geometry import KM_PER_DEGREE, great_circle_km
from arclake_core.imagery import parallax
from tests.imagery.comparing import read
from tests.writers.envisat import write_envisat
from tests.writers.scenes import simulated_scene
from tests.writers.sen3 import write_sen3


def test_n1_corrections_put_a_high_island_in_its_place_in_both_views(tmp_path):
    """An island at 3,800 m, which each view shows displaced away from the satellite."""
    scene = simulated_scene(96, lat=-16, lon=-69.4)
    per_km = np.array([[-0.05, 0.30], [1.40, 0.35]]) / KM_PER_DEGREE
    per_km[:, 1] /= np.cos(np.radians(16))
    for view, (north, east) in zip((scene.nadir, scene.oblique), 3.8 * per_km, strict=True):
        distance = great_circle_km(scene.lat + north, scene.lon + east, -16, -69.4)
        view.brightness_temperature[:] = 285 + 10 * np.exp(-((distance / 5) ** 2))
    scene = replace(scene, elevation=np.full_like(scene.elevation, 3800))
    raw = read(write_envisat(tmp_path, scene, corrections=per_km), slice(20, 80), slice(220, 290))

    def misplacement(scene, view):
        weight = np.nan_to_num(view.brightness_temperature[1] - 285).round(2)
        centre = (np.average(degrees, weights=weight) for degrees in (scene.lat, scene.lon))
        return great_circle_km(*centre, -16, -69.4)

    assert misplacement(raw, raw.nadir) > 1.1 and misplacement(raw, raw.oblique) > 5
    registered = parallax.at_height(raw, 3800)
    assert misplacement(registered, registered.nadir) < 0.02
    assert misplacement(registered, registered.oblique) < 0.71
    lost = np.isnan(registered.oblique.brightness_temperature[1]).all(axis=1).sum()
    assert 5 <= lost <= parallax.margin(3800, 1.0)
    assert parallax.at_height(registered, 3800).lat is registered.lat


def test_real_topographic_corrections_are_height_times_the_tangent_of_the_view(level1):
    path = next(level1.glob("ATS_TOA_1C*.nc"))
    with netCDF4.Dataset(path) as dataset:
        names = ("latitude", "altitude", "lat_corr_fward", "lon_corr_fward")
        theirs = parallax.from_corrections(*(dataset[name][:].data for name in names))
        zenith, azimuth = 90 - dataset["view_elev_fward"][1, 2], dataset["view_azimuth_fward"][1, 2]
    assert_allclose(theirs[:, 3], parallax.from_angles(zenith, azimuth), 0, 0.03)
    # The forward view looks ahead, so high ground shows in later rows.
    assert read(path).oblique_parallax == pytest.approx((np.tan(np.radians(zenith)), 0), abs=0.03)


def test_old_slstr_has_parallax_unless_its_positions_say_otherwise(slstr_scene, tmp_path):
    path = write_sen3(tmp_path, slstr_scene, baseline=3)
    assert read(path).oblique_parallax is None
    (path / "geodetic_io.nc").unlink()
    found = read(path, columns=slice(55, 65))
    assert np.hypot(*found.oblique_parallax) == pytest.approx(np.tan(np.radians(55)), abs=0.02)
    assert found.nadir_parallax is None
    (path / "geodetic_in.nc").unlink()
    found = read(path)
    tangent = np.tan(np.radians(found.nadir.satellite_zenith[20]))
    assert_allclose(np.hypot(*found.nadir_parallax), tangent, 0, 0.003)


def shore_offset(scene):
    """Rows and columns at which the oblique image best matches the nadir one, on clear shores."""
    nadir, oblique = (
        np.nan_to_num(v.brightness_temperature[1]) for v in (scene.nadir, scene.oblique)
    )
    shore = ndimage.maximum_filter(scene.land, 5) & ~ndimage.minimum_filter(scene.land, 5)
    shore &= ndimage.minimum_filter(np.minimum(nadir, oblique), 9) > 288
    match = np.array(
        [
            [
                np.corrcoef(nadir[shore], np.roll(oblique, (-r, -c), (0, 1))[shore])[0, 1]
                for c in range(-3, 4)
            ]
            for r in range(-3, 4)
        ]
    )
    row, column = np.unravel_index(match.argmax(), match.shape)
    peaks = match[row - 1 : row + 2, column], match[row, column - 1 : column + 2]
    return np.array([row, column]) - 3 + [(a - c) / (2 * (a - 2 * b + c)) for a, b, c in peaks]


@pytest.mark.parametrize(
    ("window", "height"),
    [
        (np.s_[780:1200, 1130:1350], 470),
        (np.s_[610:730, 880:1080], 800),
        (np.s_[240:800, 560:850], 770),
    ],
    ids=["Malawi", "Rukwa", "Tanganyika"],
)
def test_real_slstr_of_baseline_4_is_registered_on_lake_shores_already(level1, window, height):
    """Gridded on the ellipsoid, the backward view would be 0.7 to 1.2 rows early."""
    scene = parallax.at_height(read(next(level1.glob("S3A*20210827*.SEN3")), *window), height)
    rows, columns = shore_offset(scene)
    print(f"oblique minus nadir: {rows:+.2f} rows, {columns:+.2f} columns")
    assert abs(rows) < 0.5 and abs(columns) < 0.5
