from dataclasses import replace

import numpy as np
import pytest
import shapely

from arclake_core.channels import R055, R16, T11, T12, T37
from arclake_core.forward.atmosphere import build_atmosphere
from arclake_core.forward.model import simulate
from arclake_core.lakes.detection import ice_test, water_test
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.settings import IceSettings, WaterSettings
from arclake_core.sensors import load_sensor
from arclake_core.simulation import thermal
from arclake_core.simulation.air import draw_air
from arclake_core.simulation.clouds import ICE, Layer
from arclake_core.simulation.history import simulate_history
from arclake_core.simulation.orbit import Sight
from arclake_core.simulation.overpass import simulate_scene
from arclake_core.simulation.randomness import Fractal, stream
from arclake_core.simulation.sites import ABBE, MILLE_LACS, Site
from arclake_core.simulation.surface import Cover

SITE = Site(Lake(1, "Round", 45.0, 0.0, 200.0))
DAY, NIGHT = "2007-07-10T10:20", "2007-07-10T21:40"


def round_lake(site, degrees=0.12):
    return shapely.Point(site.position[::-1]).buffer(degrees)


def scene_of(time, site=SITE, **options):
    return simulate_scene(site, round_lake(site), time, **options)


@pytest.fixture(scope="module")
def air():
    return draw_air(ABBE, simulate_history(ABBE, 0.0, 1, 0).at(0.0), stream(0))


def test_radiance_carried_from_the_ties_equals_the_forward_model_at_each_pixel(air):
    sensor, lswt = load_sensor("AATSR"), np.linspace(296, 304, 100)
    zenith = np.array([np.linspace(5, 14, 100), np.linspace(55, 54, 100)])
    sights = [Sight(np.radians(angles), angles * 0) for angles in zenith]
    direct = simulate(sensor, air.atmosphere(100), lswt, zenith.T).brightness_temperature
    water = Cover(lswt[None], np.zeros(4), np.zeros(3))
    for view, gases in enumerate(thermal.trace_gases(sensor, air, 300.0, 0.0, sights, [])):
        radiance = gases.over(water, thermal.to_radiance(sensor, water.temperature))
        carried = thermal.to_temperature(sensor, radiance)[:, 0].T
        np.testing.assert_allclose(carried, direct[:, view], atol=0.02)


def test_cirrus_splits_the_window_when_thin_and_shows_its_own_temperature_when_thick(air):
    sensor, sight = load_sensor("AATSR"), Sight(np.zeros(3), np.zeros(3))
    layer = Layer(12.0, 1.0, 1.0, 0.1, ICE[0], Fractal.draw(stream(0), 16, 8.0), (0, 0))
    patch = replace(layer.seen((1, 3), (0, 0), 0.3), optical_depth=np.array([[0, 1, 100.0]]))
    (gases,) = thermal.trace_gases(sensor, air, 300.0, 0.0, [sight], [layer])
    water = Cover(np.full((1, 3), 300.0), np.zeros(4), np.zeros(3))
    below = gases.over(water, thermal.to_radiance(sensor, water.temperature))
    radiance = thermal.through_cloud(below, patch, gases.cloud_tops[0], sight.zenith)
    clear, thin, thick = thermal.to_temperature(sensor, radiance)[:, 0].T
    assert thin[T11] - thin[T12] > clear[T11] - clear[T12] + 1
    assert thin[T37] - thin[T11] > clear[T37] - clear[T11] + 5
    assert thick[T11] == pytest.approx(air.temperature[28], abs=3)


def test_a_clear_night_fits_the_forward_model_only_to_within_its_errors():
    sensor, differences = load_sensor("AATSR"), []
    for seed in range(12):
        scene, truth = scene_of(NIGHT, cloud_cover=0, seed=seed)
        water = truth.offshore_km > 3
        atmosphere = build_atmosphere(scene.weather, scene.time[0], SITE.elevation_m)
        views = scene.nadir, scene.oblique
        zenith = np.stack([view.satellite_zenith[water] for view in views], axis=1)
        model = simulate(
            sensor, atmosphere.take(np.zeros(len(zenith), int)), truth.lswt[water], zenith
        )
        seen = np.stack([view.brightness_temperature[:, water].T for view in views], axis=1)
        differences.append((seen - model.brightness_temperature).mean(axis=0))
    assert np.abs(np.mean(differences, axis=0)).max() < 0.4
    assert np.all((np.std(differences, axis=0) > 0.1) & (np.std(differences, axis=0) < 1.0))


def test_land_is_warmer_by_day_and_only_the_day_has_reflectances():
    (day, by_day), (night, by_night) = (scene_of(time, cloud_cover=0) for time in (DAY, NIGHT))
    land = [
        scene.nadir.brightness_temperature[T11, truth.water_fraction == 0].mean()
        for scene, truth in ((day, by_day), (night, by_night))
    ]
    assert land[0] > land[1] + 5
    assert by_day.lswt[by_day.open_water].mean() > by_night.lswt[by_night.open_water].mean()
    assert night.nadir.reflectance is None and np.isfinite(day.oblique.reflectance).all()
    assert np.any((by_day.water_fraction > 0.2) & (by_day.water_fraction < 0.8))


def test_the_published_water_and_ice_tests_recognise_the_surfaces():
    scene, truth = scene_of(DAY, cloud_cover=0)
    reflectance, bt11 = scene.nadir.reflectance, scene.nadir.brightness_temperature[T11]
    wet = water_test(reflectance.reshape(4, -1), bt11.ravel(), WaterSettings()).reshape(bt11.shape)
    assert wet[truth.open_water].all() and not wet[truth.water_fraction == 0].any()
    scene, truth = scene_of("2007-02-10T16:50", MILLE_LACS, cloud_cover=0)
    on_lake = truth.water_fraction == 1
    assert (truth.ice_fraction[on_lake] == 1).all()
    assert ice_test(scene.nadir.reflectance[:, on_lake].copy(), IceSettings()).all()


def test_glint_is_on_the_side_of_the_swath_that_faces_the_morning_sun():
    east, west = (
        scene_of("2007-04-20T07:20", ABBE, cloud_cover=0, across_km=x) for x in (-220, 220)
    )
    bright, dark = (s.nadir.reflectance[R16, t.open_water].mean() for s, t in (east, west))
    assert bright > 0.05 and dark < 0.025
    assert east[0].nadir.relative_azimuth.min() > 120


def test_the_oblique_view_sees_the_same_cloud_further_along_the_track():
    offsets = []
    for seed in range(14):
        _, truth = scene_of(NIGHT, cloud_cover=0.5, across_km=0.0, seed=seed)
        nadir, oblique = truth.cloud_cooling, truth.oblique_cloud_cooling
        if nadir.std() > 2:
            first, second = (
                np.fft.fft2(image - image.mean(), (96, 96)) for image in (nadir, oblique)
            )
            row = np.fft.ifft2(second * first.conj()).real.max(axis=1).argmax()
            offsets.append((row + 48) % 96 - 48)
    assert len(offsets) >= 3 and 1 <= np.median(offsets) <= 18


def test_atsr1_has_only_its_infrared_channels():
    day, _ = scene_of("1992-01-10T10:50", sensor="ATSR-1")
    assert np.isnan(day.nadir.reflectance[R055]).all()
    assert np.isfinite(day.nadir.reflectance[R16]).all()
    has_37 = [
        np.isfinite(scene_of(time, sensor="ATSR-1")[0].nadir.brightness_temperature[T37]).any()
        for time in ("1992-01-10T10:50", "1992-01-10T22:10", "1993-01-10T22:10")
    ]
    assert has_37 == [False, True, False]


def test_a_large_lake_over_the_antimeridian_is_cut_at_the_swath_edge():
    site = Site(Lake(2, "Wide", -10.0, 180.0))
    outline = shapely.box(179.5, -10.3, 180.5, -9.7)
    scene, truth = simulate_scene(site, outline, "2007-07-10T22:00", across_km=256.0)
    assert np.abs(scene.lon).max() <= 180
    assert truth.water_fraction.sum() == pytest.approx(109.5 * 66.7 / 2, rel=0.01)
