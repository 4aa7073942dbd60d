import gzip
import io
import os
import shutil
import tarfile
import tempfile
import zipfile

import pytest
from numpy.testing import assert_array_equal

from arclake_core.clock import to_seconds
from arclake_core.errors import InputError
from arclake_core.imagery import containers
from arclake_core.imagery.archive import find_granules
from arclake_core.imagery.swath_writer import write_swath
from tests.imagery.comparing import read
from tests.writers.scenes import simulated_scene


def orbit(folder, stage="N", time="100000", seconds=6000, counter=1, prefix="ATS", size=2000):
    """Enough of an N1 file for its name to be trusted. It is whole at 2,000 bytes."""
    name = (
        f"{prefix}_TOA_1P{stage}PDK20080701_{time}_{seconds:08d}2016_00080_06146_{counter:04d}.N1"
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(b'PRODUCT="\nTOT_SIZE=+2000<bytes>'.ljust(size))
    return str(folder / name)


def paths(*patterns):
    return [entry.path for entry in find_granules([str(pattern) for pattern in patterns])]


def test_files_folders_and_globs_find_each_granule_once_in_order(tmp_path):
    late, early = orbit(tmp_path / "a" / "b", time="113900"), orbit(tmp_path / "z [1]")
    for clutter in ("README.txt", ".DS_Store", "notes", "x.N1.part"):
        (tmp_path / clutter).write_text("clutter")
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    assert paths(tmp_path, late, tmp_path / "*") == [early, late]
    assert paths(tmp_path / "z [1]") == [early] and paths(tmp_path / "absent") == []
    entry = find_granules([early])[0]
    assert (entry.start, entry.size, entry.problem) == (to_seconds("2008-07-01T10:00"), 2000, None)
    assert entry.stop == entry.start + 6000


def test_newest_whole_processing_of_an_orbit_is_kept(tmp_path):
    orbit(tmp_path, "N", counter=9)
    orbit(tmp_path, "P", time="101000", seconds=60)
    orbit(tmp_path, "U", time="100004", counter=1)
    newest = orbit(tmp_path, "U", time="100004", counter=2)
    orbit(tmp_path / "second copy", "U", time="100004", counter=2)
    other_sensor = orbit(tmp_path, prefix="AT2")
    assert paths(tmp_path) == [other_sensor, newest]


def test_a_newer_part_or_broken_download_displaces_nothing(tmp_path):
    old = orbit(tmp_path, "N")
    orbit(tmp_path, "P", seconds=600)
    orbit(tmp_path, "U", size=1500)
    assert old in paths(tmp_path)


def test_what_cannot_be_dated_comes_last_with_its_reason(tmp_path):
    (tmp_path / "empty.N1").touch()
    (tmp_path / "page.nc").write_text("<html>")
    (tmp_path / "gone.N1").symlink_to(tmp_path / "nowhere")
    write_swath(tmp_path / "undated.nc", scene := simulated_scene(4, 4), 1.0)
    good, *bad = find_granules([str(tmp_path)])
    assert (good.name, good.start) == ("undated.nc", scene.time[0])
    for entry, reason in zip(bad, ("is empty", "cannot be read", "not level-1"), strict=True):
        assert entry.start is None and reason in entry.problem


def test_a_products_files_stand_for_it_and_any_change_shows(slstr, copy):
    path = copy(slstr)
    assert paths(path.parent) == paths(path / "*.nc") == paths(f"{path}/") == [str(path)]
    before = find_granules([str(path)])
    os.utime(path / "geodetic_in.nc", (0, 0))
    assert find_granules([str(path)]) != before


def test_real_folder(level1):
    entries = find_granules([str(level1)])
    assert [entry.name[:4] for entry in entries] == ["ATS_", "LC08", "S3A_", "S3A_", "LC09", "met_"]
    assert [bool(entry.problem) for entry in entries] == 5 * [False] + [True]
    assert paths(level1 / "landsat8-flathead" / "*.TIF") == [entries[1].path]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "deep" / "scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def same_images(path, original):
    found, expected = read(path), read(original)
    assert_array_equal(found.nadir.brightness_temperature, expected.nadir.brightness_temperature)
    assert_array_equal(found.nadir.reflectance, expected.nadir.reflectance)


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_packed_sen3_reads_the_same_and_leaves_nothing(slstr, tmp_path, scratch, kind):
    packed = shutil.make_archive(tmp_path / "download", kind, slstr.parent, slstr.name)
    same_images(packed, slstr)
    assert not list(scratch.iterdir())
    assert find_granules([packed])[0].start == to_seconds("2022-07-01T10:00")
    assert paths(packed, slstr) == [str(slstr)]


def test_real_landsat_in_a_tar(level1, tmp_path):
    folder = level1 / "landsat9-collection2"
    same_images(shutil.make_archive(tmp_path / "scene", "tar", folder), folder)


def test_gzipped_orbit(n1, tmp_path):
    (path := tmp_path / f"{n1.name}.gz").write_bytes(gzip.compress(n1.read_bytes(), 1))
    same_images(path, n1)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(path)


def test_an_order_of_several_products(n1, slstr, tmp_path):
    inner = shutil.make_archive(tmp_path / slstr.name, "zip", slstr.parent, slstr.name)
    with tarfile.open(order := tmp_path / "order.tar", "w") as archive:
        archive.add(n1, f"2008/{n1.name}")
        archive.add(inner, f"{slstr.name}.zip")
    first, second = find_granules([str(order)])
    assert first.file == second.file == str(order)
    same_images(first.path, n1)
    same_images(second.path, slstr)


def test_no_member_lands_outside_the_scratch_folder(n1, tmp_path, scratch):
    for name in ("../../escaped.N1", str(tmp_path / "escaped.N1"), "..\\..\\escaped.N1"):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            archive.writestr(name, n1.read_bytes())
        assert read(tmp_path / "a.zip").sensor == "AATSR"
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        link, member = tarfile.TarInfo("link"), tarfile.TarInfo("link/escaped.N1")
        link.type, link.linkname, member.size = tarfile.SYMTYPE, str(tmp_path), n1.stat().st_size
        archive.addfile(link)
        archive.addfile(member, io.BytesIO(n1.read_bytes()))
    assert read(tmp_path / "a.tar").sensor == "AATSR"
    assert sorted(path.name for path in tmp_path.rglob("*")) == [
        "a.tar",
        "a.zip",
        "deep",
        "scratch",
    ]


def test_unpacking_stops_at_the_limit(n1, tmp_path, scratch, monkeypatch):
    monkeypatch.setattr(containers, "MAX_MEMBER_BYTES", 100_000)
    (tmp_path / "a.N1.gz").write_bytes(gzip.compress(n1.read_bytes(), 1))
    for path in (tmp_path / "a.N1.gz", shutil.make_archive(tmp_path / "a", "zip", n1.parent)):
        with pytest.raises(InputError, match="unpack it and give its contents"):
            read(path)
    assert not list(scratch.iterdir())
