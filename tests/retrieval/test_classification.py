"""The real Landsat scene of Flathead Lake, changed as other lakes and days would change it."""

from dataclasses import replace

import numpy as np
import pytest

import arclake
from arclake_core.retrieval.background import Background
from arclake_core.retrieval.rejections import Rejections
from arclake_core.retrieval.results import Classes, SurfaceClass

LSWT = "lake_surface_water_temperature"


@pytest.fixture
def scene(shared):
    return arclake.read_scene(shared / "data/level1/landsat8-flathead")


@pytest.fixture
def retrieve(shared):
    lake = {"outlines": shared / "data/lakes/outlines", "elevation_m": 882}
    return lambda scene, **options: arclake.retrieve(scene, 375, **lake | options)


def with_view(scene, **changes):
    return replace(scene, nadir=replace(scene.nadir, **changes))


def coloured(scene, extra):
    water = (1 - scene.land_fraction) * (scene.nadir.reflectance[3] < 0.15)
    added = np.float32(extra)[:, None, None] * water
    return with_view(scene, reflectance=scene.nadir.reflectance + added)


@pytest.mark.parametrize(
    "extra",
    [(0.14, 0.19, 0.13, 0.002), (0.04, 0.015, 0.04, 0.002), (0, 0, 0.02, 0.005)],
    ids=["mud", "algae", "light from the shore"],
)
def test_water_that_fails_table_3_keeps_its_temperature(scene, retrieve, extra):
    plain, found = retrieve(scene), retrieve(coloured(scene, extra))
    assert (found.quality_level >= 4).sum() > 0.8 * (plain.quality_level >= 4).sum()
    assert np.abs(found[LSWT] - plain[LSWT]).max() < 0.1
    assert scene.land_fraction[np.isfinite(found[LSWT])].max() <= 0.03


def test_warm_mud_is_not_ice_though_the_prior_is_cold(scene, retrieve):
    muddy = coloured(scene, (0.14, 0.19, 0.13, 0.002))
    found = retrieve(muddy, prior_lswt=277.5, prior_uncertainty=8)
    assert not (found.surface_class == SurfaceClass.ICE).any()


def test_a_channel_that_the_sensor_s_model_lacks_is_left_out(scene, retrieve):
    night = with_view(scene, reflectance=None, solar_zenith=scene.nadir.solar_zenith + 90)
    bt = night.nadir.brightness_temperature.copy()
    bt[0] = 290
    found = retrieve(with_view(night, brightness_temperature=bt))[LSWT]
    assert np.isfinite(found).sum() > 100
    np.testing.assert_array_equal(found, retrieve(night)[LSWT])


@pytest.mark.parametrize(
    ("others", "probability", "expected"),
    [
        (SurfaceClass.LAND, 0.1, "water of about 301 K"),
        (SurfaceClass.LAND, np.nan, "limits under `water`"),
        (SurfaceClass.WATER, 0.1, None),
        (SurfaceClass.ICE, 0.1, None),
    ],
)
def test_a_lake_that_is_all_cloud_is_explained(others, probability, expected):
    kind, unused = np.repeat([SurfaceClass.CLOUD, others], [90, 10]), np.empty(0)
    rejections = Rejections()
    assert rejections.explanation() is None
    rejections.add(
        Classes(kind, np.full(100, probability), unused, unused, unused),
        Background(unused, unused, unused, np.full(100, 301.0), unused),
    )
    found = rejections.explanation()
    assert found is None if expected is None else expected in found
