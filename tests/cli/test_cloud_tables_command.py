"""The command, on a simulated scene: land, then clear water, then cloud of one known kind."""

import netCDF4
import numpy as np
import pytest
import rasterio

from arclake_core.cli import main
from arclake_core.cloud import pixel_files
from arclake_core.cloud.density import Feature
from arclake_core.cloud.imagery import (
    MaskCodes,
    read_classified_granule,
    texture,
)
from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.imagery.scene import Scene, View
from arclake_core.imagery.swath_writer import write_swath
from arclake_core.netcdf import create_netcdf
from tests.conventions import cf_errors

SHAPE = (40, 60)
LABELS = np.broadcast_to(np.repeat([255, 0, 1], 20), SHAPE).astype("u1")
CLOUD = {
    Feature.PRIOR_LSWT: 291.7,
    Feature.SATELLITE_ZENITH: 10,
    Feature.BT11_MINUS_PRIOR: -31.5,
    Feature.BT11_MINUS_BT12: 0.5,
}


def write_granule(path):
    row, column = np.indices(SHAPE)
    bt11 = np.select([LABELS == 0, LABELS == 1], [290.0, 260.2], 310.0)
    thermal = np.array([bt11 + 3, bt11, bt11 - np.where(LABELS == 1, 0.5, 1.0)], "f4")
    angles = [np.full(SHAPE, angle, "f4") for angle in (10, 40, 90)]
    view = View(thermal, *angles, reflectance=np.full((4, *SHAPE), 0.4, "f4"))
    time = 1.2e9 + 0.15 * np.arange(SHAPE[0])
    scene = Scene("AATSR", time, 45.995 - 0.01 * row, 6.005 + 0.01 * column, view)
    write_swath(path, scene, 1.0, simulated=True)
    return path


def write_mask(path, labels=LABELS, name="cloud", prior=None):
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.createDimension("y", labels.shape[0])
        dataset.createDimension("x", labels.shape[1])
        dataset.createVariable(name, "u1", ("y", "x"))[:] = labels
        if prior is not None:
            dataset.createVariable("prior_lswt", "f4")[...] = prior
    return path


def write_pixels(path, overpasses, size=700):
    surface = np.tile(np.repeat([3, 4, 2], [size - 100, 60, 40]), overpasses)
    columns = {
        "time": np.repeat(1.2e9 + 86400.0 * np.arange(overpasses), size),
        "surface_class": surface,
        "prior_lswt": 291.7,
        "solar_zenith": 120,
        "satellite_zenith_nadir": 10,
        "bt11_nadir": 260.2,
        "bt12_nadir": 259.7,
        "texture_nadir": np.where(surface == 4, 0.055, 2.0),
    }
    with create_netcdf(path) as dataset:
        dataset.createDimension("pixel", len(surface))
        for name, values in columns.items():
            dataset.createVariable(name, "f8", ("pixel",))[:] = values
    return path


def command(*words):
    return main(["cloud-tables", *map(str, words)])


def weight_near_cloud(table):
    """The probability within 4 K and 0.8 K of the scene's cloud."""
    steps = np.arange(-4, 5)
    box = {
        Feature.BT11_MINUS_PRIOR: -31.5 + steps[:, None],
        Feature.BT11_MINUS_BT12: 0.5 + 0.2 * steps,
    }
    return table.at(CLOUD | box).sum() * table.bin_volume


@pytest.fixture
def granule(tmp_path):
    return write_granule(tmp_path / "scene_1.nc")


def test_one_scene_moves_the_tables_by_its_share_and_leaves_no_hole(granule, tmp_path, capsys):
    out = tmp_path / "tables"
    assert command(granule, "--masks", write_mask(tmp_path / "m.nc"), "-o", out) == 0
    assert "800  9%" in capsys.readouterr().out
    own, shipped = load_cloud_tables(sorted(out.iterdir())), load_cloud_tables()
    expected = (1 + 10 * weight_near_cloud(shipped.thermal_day)) / 11
    assert weight_near_cloud(own.thermal_day) == pytest.approx(expected, rel=1e-3)
    assert (own.thermal_day.density >= 0.9 * shipped.thermal_day.density).all()
    np.testing.assert_array_equal(own.thermal_night.density, shipped.thermal_night.density)

    for role in ("thermal_day", "reflectance"):
        assert not cf_errors(out / f"{role}.nc")


def test_the_prior_is_the_masks_or_else_that_of_the_clear_water(granule, tmp_path):
    (nearby,) = read_classified_granule(granule, write_mask(tmp_path / "a.nc"), MaskCodes())
    mask = write_mask(tmp_path / "b.nc", prior=285)
    (given,) = read_classified_granule(granule, mask, MaskCodes())
    np.testing.assert_allclose(nearby.prior_lswt, 291.7, atol=0.02)
    np.testing.assert_array_equal(given.prior_lswt, 285)


def test_a_finer_geotiff_with_its_own_codes_gives_the_same_pixels(granule, tmp_path):
    fine = np.kron(np.select([LABELS == 0, LABELS == 1], [5, 4], 0), np.ones((3, 3))).astype("u1")
    grid = rasterio.Affine(0.01 / 3, 0, 6, 0, -0.01 / 3, 46)
    layout = {"width": 180, "height": 120, "count": 1, "dtype": "uint8"}
    with rasterio.open(tmp_path / "m.tif", "w", crs="EPSG:4326", transform=grid, **layout) as file:
        file.write(fine, 1)
    codes = MaskCodes(cloudy=[4], clear=[5])
    (samples,) = read_classified_granule(granule, tmp_path / "m.tif", codes)
    assert samples.cloudy.sum() == samples.clear.sum() == 800
    np.testing.assert_allclose(samples.bt11, np.where(samples.cloudy, 260.2, 290), atol=0.01)


def test_texture_leaves_out_land():
    bt11 = np.random.default_rng(0).normal(290, 0.1, (3, 3))
    water = np.array([[0, 1, 1], [0, 1, 1], [0, 0, 1]], bool)
    assert texture(bt11 + 20 * ~water, water)[1, 1] == pytest.approx(bt11[water].std())


def test_masks_find_their_granules_by_name(granule, tmp_path, capsys, caplog):
    write_granule(tmp_path / "scene_10.nc")
    write_granule(tmp_path / "scene_2.nc")
    masks = [write_mask(tmp_path / f"scene_{n}_cloud.nc") for n in (1, 10)]
    assert command(tmp_path, "--masks", *masks, "-o", tmp_path / "out") == 0
    assert "1,600  17%" in capsys.readouterr().out
    assert "1 of the 3 granules" in caplog.text


def test_pixel_files_count_each_overpass_once(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(pixel_files, "BLOCK_PIXELS", 1000)
    path = write_pixels(tmp_path / "results/lakes/9/pixels/2008.nc", overpasses=30)
    assert command(tmp_path / "results", path, "-o", tmp_path / "out") == 0
    assert "18,000  75%" in capsys.readouterr().out
    own = load_cloud_tables(sorted((tmp_path / "out").iterdir()))
    assert weight_near_cloud(own.thermal_day) == pytest.approx(0.75, abs=0.02)
    shipped = load_cloud_tables().texture_clear_night
    ice_and_cloud = {Feature.TEXTURE: 2.0}
    assert own.texture_clear_night.at(ice_and_cloud) < shipped.at(ice_and_cloud)
    assert own.texture_clear_night.at({Feature.TEXTURE: 0.055}) > shipped.density.max()


@pytest.mark.parametrize(
    ("mask", "flags", "message"),
    [
        ({"labels": LABELS.T}, [], "has the shape (60, 40), and its granule (40, 60)"),
        ({"name": "flags"}, [], "has no variable 'cloud', only flags"),
        ({"prior": 18.0}, [], "Give it in K"),
        ({}, ["--cloudy", 7, "--clear", 8], "no cloudy or clear water pixels"),
        ({}, ["--cloudy", 0], "shares the value 0"),
        ({}, ["--shipped-weight", "nan"], "above 0"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(granule, tmp_path, capsys, mask, flags, message):
    path = write_mask(tmp_path / "m.nc", **mask)
    assert command(granule, "--masks", path, "-o", tmp_path / "out", *flags) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_imagery_without_a_mask_says_what_is_missing(granule, tmp_path, capsys):
    assert command(granule, "-o", tmp_path / "out") == 2
    assert "--masks" in capsys.readouterr().err
