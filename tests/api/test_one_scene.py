"""Classification and retrieval through the public API, on simulated scenes with a known truth."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import arclake
from arclake_core.imagery.swath_writer import write_swath
from arclake_core.lakes.lake import Lake
from arclake_core.retrieval.results import ChannelSet, SurfaceClass
from arclake_core.simulation.overpass import simulate_scene
from arclake_core.simulation.sites import Site
from tests.writers.envisat import write_envisat
from tests.writers.sen3 import write_sen3

LSWT = "lake_surface_water_temperature"
OUTLINE = shapely.affinity.scale(shapely.Point(20, 45).buffer(1), 0.25, 0.18)
SITE = Site(Lake(900001, "Simulated", 45.0, 20.0, 0.0))
DAY, NIGHT = "2008-09-20T09:00", "2008-09-20T20:30"


@pytest.fixture(scope="module")
def retrieve(tmp_path_factory):
    path = tmp_path_factory.mktemp("outlines") / "900001.wkt"
    path.write_text(OUTLINE.wkt)

    def retrieve(scene, truth, **options):
        prior = {"prior_lswt": float(truth.lswt[truth.open_water].mean()), "prior_uncertainty": 1.5}
        return arclake.retrieve(scene, 900001, outlines=path, elevation_m=0, **prior | options)

    return retrieve


def clear(time, **options):
    return simulate_scene(SITE, OUTLINE, time, cloud_cover=0, **options)


def with_bt(view, change):
    return replace(view, brightness_temperature=change(view.brightness_temperature.copy()))


@pytest.mark.parametrize(
    ("time", "dual", "expected"),
    [(DAY, False, "N2"), (NIGHT, False, "N3"), (DAY, True, "D2"), (NIGHT, True, "D3")],
)
def test_each_channel_set_finds_the_truth_within_its_uncertainty(retrieve, time, dual, expected):
    scene, truth = clear(time)
    found = retrieve(scene if dual else replace(scene, oblique=None), truth)
    offshore = truth.offshore_km > 3
    assert (found.channel_set.values[offshore] == ChannelSet[expected]).mean() > 0.97
    error = ((found[LSWT] - truth.lswt) / found.lswt_uncertainty).values[offshore]
    assert np.nanpercentile(np.abs(error), 99) < 3
    assert np.nanmax(found.lswt_uncertainty) < 0.6
    assert not np.isfinite(found[LSWT].values[truth.water_fraction < 0.5]).any()


def test_cloud_in_the_oblique_view_alone_falls_back_to_nadir(retrieve):
    scene, truth = clear(NIGHT)
    found = retrieve(replace(scene, oblique=with_bt(scene.oblique, lambda bt: bt - 3)), truth)
    assert (found.channel_set.values[truth.offshore_km > 3] == ChannelSet.N3).all()


def test_an_island_that_the_outline_lacks_gets_no_good_temperature(retrieve):
    scene, truth = clear(DAY)
    row, column = np.unravel_index(truth.offshore_km.argmax(), truth.lswt.shape)
    island = np.s_[..., row - 3 : row + 4, column - 3 : column + 4]

    def heat(bt):
        bt[island] += 8
        return bt

    thermal_only = replace(with_bt(scene.nadir, heat), reflectance=None)
    found = retrieve(replace(scene, nadir=thermal_only, oblique=None), truth)
    assert found.quality_level.values[island].max() < 4
    away = truth.offshore_km > 3
    away[row - 5 : row + 6, column - 5 : column + 6] = False
    assert (found.quality_level.values[away] >= 4).mean() > 0.8


@pytest.mark.parametrize(
    ("prior", "expected"), [(274, SurfaceClass.ICE), (279, SurfaceClass.CLOUD)]
)
def test_bright_ice_is_found_before_the_water_tests_but_only_on_a_cold_lake(
    retrieve, prior, expected
):
    scene, truth = clear("2008-03-01T09:00")
    snow = np.broadcast_to(np.float32([0.8, 0.78, 0.7, 0.08])[:, None, None], (4, *scene.lat.shape))
    view = replace(with_bt(scene.nadir, lambda bt: np.full_like(bt, 271)), reflectance=snow.copy())
    found = retrieve(replace(scene, nadir=view), truth, prior_lswt=prior)
    assert (found.surface_class.values[truth.offshore_km > 3] == expected).all()


def test_snow_on_the_shore_of_open_water_is_not_ice(retrieve):
    scene, truth = clear("2008-03-01T09:00")
    shore, nadir = truth.water_fraction < 1, scene.nadir
    snow = np.where(shore, np.float32([0.8, 0.78, 0.7, 0.08])[:, None, None], nadir.reflectance)
    view = replace(with_bt(nadir, lambda bt: np.where(shore, 271, bt)), reflectance=snow)
    found = retrieve(replace(scene, nadir=view), truth, prior_lswt=277.0)
    assert not (found.surface_class == SurfaceClass.ICE).any()


def test_linearising_again_recovers_the_truth_under_a_poor_atmosphere(retrieve):
    scene, truth = clear(NIGHT)
    scene, place = replace(scene, weather=None, oblique=None), {"lat": 45.0, "time": NIGHT}
    usual = arclake.simulate("AATSR", 295, **place).water_vapour.item()
    zenith = scene.nadir.satellite_zenith
    humid = arclake.simulate(
        "AATSR", 295, satellite_zenith=zenith, water_vapour=1.9 * usual, **place
    )
    bt = np.float32(humid.brightness_temperature.values.T.reshape(3, *zenith.shape))
    scene = replace(scene, nadir=replace(scene.nadir, brightness_temperature=bt))

    def vapour(passes):
        settings = {"retrieval": {"max_linearisations": passes}, "cloud": {"threshold": 0.01}}
        found = retrieve(scene, truth, prior_lswt=295.0, **settings)
        assert found[LSWT].median() == pytest.approx(295, abs=0.5)
        return abs(found.water_vapour.median() / (1.9 * usual) - 1)

    assert vapour(4) < 0.5 * vapour(1)


def test_one_scene_as_n1_sen3_and_plain_netcdf_gives_the_same_lswt(retrieve, tmp_path):
    scene, truth = simulate_scene(SITE, OUTLINE, DAY, cloud_cover=0.3, seed=2)
    views = {name: replace(getattr(scene, name), noise=None) for name in ("nadir", "oblique")}
    scene = replace(scene, weather=None, land=None, elevation=None, **views)
    write_swath(tmp_path / "plain.nc", scene, 1.0, simulated=True)
    paths = tmp_path / "plain.nc", write_envisat(tmp_path, scene), write_sen3(tmp_path, scene)
    plain, *others = (arclake.grid(retrieve(arclake.read_scene(path), truth)) for path in paths)
    good = plain.quality_level.values >= 4
    assert good.sum() > 20
    for other in others:
        assert np.abs(other[LSWT] - plain[LSWT]).values[good].max() < 0.02


def test_mistakes_are_explained(retrieve):
    scene, truth = clear(DAY)
    for options, message in (
        ({"prior_lswt": 15.0}, "Give it in kelvin"),
        ({"prior_lswt": [290.0] * 2}, r"has shape \(2,\)"),
        ({"clouds": {}}, "The nearest is `cloud`"),
    ):
        with pytest.raises(arclake.InputError, match=message):
            retrieve(scene, truth, **options)
    with pytest.raises(arclake.InputError, match=r"Balaton \(310\): is not in this scene"):
        arclake.classify(scene, "Balaton")
