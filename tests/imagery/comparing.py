import numpy as np
from numpy.testing import assert_allclose

from arclake_core.geometry import great_circle_km
from arclake_core.imagery.formats import open_granule

ALL = slice(None)


def read(path, rows=ALL, columns=ALL, drift_table=None):
    with open_granule(path, drift_table) as granule:
        return granule.read(rows, columns)


def assert_same_scene(found, truth, metres=15, degrees=0.03):
    assert found.sensor == truth.sensor
    assert_allclose(found.time, truth.time, rtol=0, atol=1e-3)
    assert great_circle_km(found.lat, found.lon, truth.lat, truth.lon).max() < metres / 1000
    assert np.abs(found.lon).max() <= 180
    for view, true in ((found.nadir, truth.nadir), (found.oblique, truth.oblique)):
        assert view.brightness_temperature.dtype == view.reflectance.dtype == np.float32
        assert view.satellite_zenith.dtype == np.float32
        assert_allclose(view.brightness_temperature, true.brightness_temperature, 0, 0.0051)
        assert_allclose(view.reflectance, true.reflectance, 0, 1e-4)
        assert_allclose(view.satellite_zenith, true.satellite_zenith, 0, degrees)
        assert_allclose(view.solar_zenith, true.solar_zenith, 0, degrees)
        assert_allclose(view.relative_azimuth, true.relative_azimuth, 0, 0.5)
        assert (view.cosmetic == true.cosmetic).all()


def assert_window_is_part_of_whole(path, rows, columns):
    whole, part = read(path), read(path, rows, columns)
    assert (part.time == whole.time[rows]).all()
    pairs = [(part, whole), (part.nadir, whole.nadir), (part.oblique, whole.oblique)]
    images = 0
    for cut, full in pairs:
        for name, image in vars(cut).items() if cut else ():
            if isinstance(image, np.ndarray) and image.shape[-2:] == part.lat.shape:
                np.testing.assert_array_equal(image, getattr(full, name)[..., rows, columns], name)
                images += 1
    assert images >= 6
