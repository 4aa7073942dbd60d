import json
import re
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from arclake_core.errors import InputError
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.mtl import parse_mtl
from tests.imagery.comparing import assert_window_is_part_of_whole, read

PRODUCT = "LC08_L1TP_196028_20200701_20200913_02_T1"
FIELDS = {
    "LANDSAT_PRODUCT_ID": f'"{PRODUCT}"',
    "SPACECRAFT_ID": '"LANDSAT_8"',
    "WRS_ROW": "28",
    "DATE_ACQUIRED": "2020-07-01",
    "SCENE_CENTER_TIME": '"10:22:30.1234560Z"',
    "SUN_AZIMUTH": "138.0",
    "SUN_ELEVATION": "60.0",
    **{f"CORNER_{v}{h}_LAT_PRODUCT": lat for v, lat in (("U", 47), ("L", 45)) for h in "LR"},
    **{f"CORNER_{v}{h}_LON_PRODUCT": lon for h, lon in (("L", 1.5), ("R", 4.5)) for v in "UL"},
    **{f"REFLECTANCE_MULT_BAND_{band}": "2.0000E-05" for band in (3, 4, 5, 6)},
    **{f"REFLECTANCE_ADD_BAND_{band}": "-0.100000" for band in (3, 4, 5, 6)},
    **{f"RADIANCE_MULT_BAND_{band}": "3.3420E-04" for band in (10, 11)},
    **{f"RADIANCE_ADD_BAND_{band}": "0.10000" for band in (10, 11)},
    "K1_CONSTANT_BAND_10": "774.8853",
    "K2_CONSTANT_BAND_10": "1321.0789",
    "K1_CONSTANT_BAND_11": "480.8883",
    "K2_CONSTANT_BAND_11": "1201.1442",
}


def mtl_text(**changes):
    body = "".join(f"    {key} = {value}\n" for key, value in (FIELDS | changes).items())
    return f"GROUP = LANDSAT_METADATA_FILE\n{body}END_GROUP = LANDSAT_METADATA_FILE\nEND\n"


def write_band(folder, band, counts, west=500_000):
    transform = rasterio.Affine(30, 0, west, 0, -30, 5_094_000)
    height, width = counts.shape
    # GDAL would delete the MTL too, as part of the image that it overwrites.
    (folder / f"{PRODUCT}_{band}.TIF").unlink(missing_ok=True)
    with rasterio.open(
        folder / f"{PRODUCT}_{band}.TIF",
        "w",
        "GTiff",
        width,
        height,
        1,
        "EPSG:32631",
        transform,
        "uint16",
    ) as image:
        image.write(counts.astype("u2"), 1)


@pytest.fixture
def product(tmp_path):
    """Three by four blocks of water. Forest is in block (0, 1), ice in (0, 2), cloud in (0, 3)."""
    (tmp_path / f"{PRODUCT}_MTL.txt").write_text(mtl_text())
    reflectance = np.tile([0.06, 0.04, 0.02, 0.005], (35, 43, 1))
    reflectance[0, 10:15] = 0.05, 0.03, 0.25, 0.04
    reflectance[:10, 20:30] = 0.70, 0.72, 0.71, 0.05
    reflectance[:10, 30:40] = 0.50, 0.50, 0.55, 0.40
    for channel, band in enumerate(("B3", "B4", "B5", "B6")):
        write_band(
            tmp_path, band, (reflectance[..., channel] * np.cos(np.radians(30)) + 0.1) / 2e-5
        )
    thermal = np.full((35, 43), 25_000)
    thermal[10:15, :10], thermal[29, 39] = 10_000, 0
    for band in ("B10", "B11"):
        write_band(tmp_path, band, thermal)
    return tmp_path


def test_blocks_average_radiance_and_fill_spoils_its_block(product):
    scene = read(product)
    kelvin = scene.nadir.brightness_temperature
    assert kelvin.shape == (3, 3, 4) and np.isnan(kelvin[0]).all()
    assert kelvin[1, 1, 0] == pytest.approx(1321.0789 / np.log(774.8853 / (5.8485 + 0.1) + 1))
    assert np.argwhere(np.isnan(kelvin[1])).tolist() == [[2, 3]]
    assert_allclose(scene.nadir.reflectance[:, 1, 1], [0.06, 0.04, 0.02, 0.005], 0, 5e-5)
    # 150 m east of the zone's meridian, and 197 m south of 46° N.
    assert (scene.lat[0, 0], scene.lon[0, 0]) == pytest.approx((45.99822, 3.00194), abs=2e-5)


def test_a_little_land_marks_its_block_but_ice_and_cloud_do_not(product):
    scene = read(product)
    assert_allclose(scene.land_fraction[0], [0, 0.05, 0, 0])
    assert np.argwhere(scene.land).tolist() == [[0, 1]]


def test_missing_bands_degrade_with_notes(product):
    for band in ("B3", "B11"):
        (product / f"{PRODUCT}_{band}.TIF").unlink()
    scene = read(product)
    assert np.isnan(scene.nadir.reflectance).all(axis=(1, 2)).tolist() == [True] + 3 * [False]
    assert scene.land is None and np.isnan(scene.nadir.brightness_temperature[2]).all()
    assert "band 11" in " ".join(scene.notes) and "band 3" in " ".join(scene.notes)


def test_night_scene_has_no_reflectance(product):
    (product / f"{PRODUCT}_MTL.txt").write_text(mtl_text(SUN_ELEVATION=-20, WRS_ROW=216))
    scene = read(product)
    assert scene.nadir.reflectance is None and scene.land is None
    assert_allclose(scene.nadir.solar_zenith, 110, 0, 0.05)


def test_bad_bands_are_refused(product):
    band = product / f"{PRODUCT}_B11.TIF"
    band.write_bytes(band.read_bytes()[:1500])
    with pytest.raises(InputError, match="B11"):
        read(product)
    write_band(product, "B11", np.full((35, 43), 290))
    with pytest.raises(InputError, match="holds temperatures"):
        read(product)
    write_band(product, "B11", np.full((35, 43), 25_000), west=500_060)
    with pytest.raises(InputError, match="another grid"):
        read(product)
    (product / f"{PRODUCT}_B10.TIF").unlink()
    with pytest.raises(InputError, match="no band 10"):
        read(product)


def test_real_collection_1_subset(level1):
    scene = read(level1 / "landsat8-flathead")
    bay = (scene.land_fraction == 0) & (scene.nadir.reflectance[3] < 0.02)
    assert scene.sensor == "Landsat-8" and 200 < bay.sum() < 350
    medians = np.nanmedian(scene.nadir.brightness_temperature[1:, bay], axis=1)
    assert_allclose(medians, [288.38, 286.73], 0, 0.1)
    assert_window_is_part_of_whole(level1 / "landsat8-flathead", slice(7, 30), slice(3, 17))


def test_estimated_angles_match_the_real_angle_bands(level1, copy):
    folder = copy(level1 / "landsat9-collection2")
    with open_granule(folder) as granule:
        assert (granule.header.sensor, granule.header.pixel_km) == ("Landsat-9", 3.9)
        measured = granule.read(slice(12, 48), slice(12, 48)).nadir
    next(folder.glob("*VZA.TIF")).unlink()
    estimated = read(folder, slice(12, 48), slice(12, 48)).nadir
    assert_allclose(estimated.solar_zenith, measured.solar_zenith, 0, 0.1)
    assert_allclose(estimated.satellite_zenith, measured.satellite_zenith, 0, 0.7)
    assert np.median(np.abs(estimated.relative_azimuth - measured.relative_azimuth)) < 12


def test_text_xml_and_json_metadata_agree():
    plain = {key: str(value).strip('"') for key, value in FIELDS.items()}
    xml = "".join(f"<{key}>{value}</{key}>" for key, value in plain.items())
    texts = (
        f"<LANDSAT_METADATA_FILE>{xml}</LANDSAT_METADATA_FILE>",
        json.dumps({"LANDSAT_METADATA_FILE": {"GROUP": plain}}),
    )
    for text in texts:
        assert parse_mtl(text, Path("a")) == parse_mtl(mtl_text(), Path("a"))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"SPACECRAFT_ID": "LANDSAT_7"}, "LANDSAT_7"),
        ({"PROCESSING_LEVEL": "L2SP"}, "level-2"),
        ({"RADIANCE_MULT_BAND_10": "0.0"}, "RADIANCE_MULT_BAND_10"),
        ({"SUN_ELEVATION": "nan"}, "SUN_ELEVATION"),
        ({"DATE_ACQUIRED": "2020-13-01"}, "as its time"),
    ],
)
def test_unusable_metadata_is_refused(change, reason):
    with pytest.raises(InputError, match=reason):
        parse_mtl(mtl_text(**change), Path("a"))


@given(st.integers(0, len(mtl_text()) - 7))
def test_metadata_cut_anywhere_is_refused(end):
    with pytest.raises(InputError):
        parse_mtl(mtl_text()[:end], Path("a"))


@settings(max_examples=200)
@given(st.sampled_from(list(FIELDS)), st.text() | st.floats() | st.integers())
def test_any_value_in_the_metadata_is_refused_or_finite(key, value):
    try:
        metadata = parse_mtl(mtl_text(**{key: value}), Path("a"))
    except InputError as error:
        assert re.search("[A-Za-z]", error.cause)
    else:
        thermal = [astuple(metadata.bands[band])[1:] for band in (10, 11)]
        assert np.isfinite([*np.ravel(thermal), *np.ravel(metadata.corners), metadata.time]).all()
