"""One simulated scene, written in each format, reads back as itself."""

from dataclasses import replace

import numpy as np
import pytest

from arclake_core.errors import InputError
from arclake_core.geometry import great_circle_km
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.swath_writer import write_swath
from tests.imagery.comparing import assert_same_scene, assert_window_is_part_of_whole, read
from tests.writers.envisat import first_column, write_envisat
from tests.writers.scenes import simulated_scene
from tests.writers.sen3 import write_sen3


def write_plain(folder, scene):
    write_swath(folder / "swath.nc", scene, 1.0, simulated=True)
    return folder / "swath.nc"


WRITERS = {"n1": write_envisat, "sen3": write_sen3, "plain": write_plain}


@pytest.fixture(scope="module", params=[*WRITERS, "slstr"])
def written(request, tmp_path_factory):
    """Over the antimeridian, the ground track and midnight."""
    scene = simulated_scene(70, 512, lat=64, lon=179.9, start="2008-12-31T23:59:55")
    if request.param == "slstr":
        scene = replace(scene, sensor="SLSTR-A")
    return scene, WRITERS.get(request.param, write_sen3)(tmp_path_factory.mktemp("one"), scene)


def test_scene_survives(written):
    scene, path = written
    found = read(path)
    assert_same_scene(found, scene, metres=100 if path.suffix == ".N1" else 2)
    assert (found.elevation == 372).all()
    assert found.oblique_parallax is None and found.nadir_parallax is None


@pytest.mark.parametrize("window", [(slice(31, 66), slice(250, 263)), (slice(69, 70), slice(0, 1))])
def test_any_window_gives_the_same_bits(written, window):
    assert_window_is_part_of_whole(written[1], *window)


def test_header_and_locate(written):
    scene, path = written
    rows, columns = np.array([0, 33, 69]), np.array([0, 100, 256, 511])
    with open_granule(path) as granule:
        header, located = granule.header, granule.locate(rows, columns)
    assert (header.rows, header.columns, header.pixel_km, header.simulated) == (70, 512, 1, True)
    assert [header.start, header.stop] == pytest.approx(scene.time[[0, -1]], abs=1e-3, rel=0)
    pixels = np.ix_(rows, columns)
    assert great_circle_km(*located, scene.lat[pixels], scene.lon[pixels]).max() < 0.1


@pytest.mark.parametrize("write", WRITERS.values())
def test_atsr1_at_night_in_a_narrow_scene(write, tmp_path):
    scene = simulated_scene(12, 40, sensor="ATSR-1", start="1992-03-01T21:30")
    night = replace(scene.nadir, solar_zenith=scene.nadir.solar_zenith + 90, reflectance=None)
    scene = replace(scene, nadir=night, detector_temperature=97.5)
    left = first_column(scene) if write is write_envisat else 0
    found = read(write(tmp_path, scene), columns=slice(left, left + 40))
    assert (found.sensor, found.detector_temperature) == ("ATSR-1", 97.5)
    assert found.time[0] == pytest.approx(scene.time[0], abs=1e-3, rel=0)
    assert found.nadir.reflectance is None
    assert great_circle_km(found.lat, found.lon, scene.lat, scene.lon).max() < 0.05
    assert np.abs(found.nadir.satellite_zenith - night.satellite_zenith).max() < 0.02


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "is empty"),
        (b"<html>Please log in</html>", "not level-1 imagery"),
        (b"\x89HDF\r\n\x1a\n" + bytes(600), "cannot be read"),
        (b"PK\x03\x04" + bytes(600), "cannot be unpacked"),
        (b"\x1f\x8b" + bytes(600), "cannot be unpacked"),
        (b'PRODUCT="MER_RR__1P' + b" " * 2000, "MER_RR__1P"),
    ],
)
def test_foreign_files_are_named_with_a_reason(tmp_path, content, reason):
    (path := tmp_path / "granule.N1").write_bytes(content)
    with pytest.raises(InputError, match=reason) as error:
        open_granule(path)
    assert error.value.source == str(path)


def test_format_comes_from_content_not_name(n1, tmp_path):
    (tmp_path / "misleading.nc").write_bytes(n1.read_bytes())
    assert read(tmp_path / "misleading.nc").sensor == "AATSR"
