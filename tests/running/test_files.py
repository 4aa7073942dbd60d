"""Writing under a limit on file size, which fails as a full disk does."""

import resource
import zipfile
from contextlib import contextmanager

import numpy as np
import pytest

from arclake_core.files import WriteError, replacing, scratch_folder, write_text
from arclake_core.netcdf import create_netcdf
from arclake_core.stages.__main__ import main


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def write_noise(path):
    with create_netcdf(path) as dataset:
        dataset.createDimension("x", 500_000)
        dataset.createVariable("x", "f8", "x")[:] = np.random.default_rng(0).random(500_000)


@pytest.mark.parametrize("write", [write_noise, lambda path: write_text(path, "x" * 4_000_000)])
def test_no_room_is_said_plainly_and_the_old_file_stays(write, tmp_path):
    path = tmp_path / "product"
    path.write_text("old")
    with files_limited_to(2_000_000), pytest.raises(WriteError) as caught:
        write(path)
    assert str(caught.value).startswith(f"{path}: cannot be written (File too large). Make room")
    assert [*tmp_path.iterdir()] == [path]
    assert path.read_text() == "old"


def test_another_fault_is_not_called_a_full_disk(tmp_path):
    with pytest.raises(RuntimeError, match="mine"), replacing(tmp_path / "product"):
        raise RuntimeError("mine")
    assert not [*tmp_path.iterdir()]


def test_no_room_to_unpack_a_granule_fails_the_job_and_skips_nothing(tmp_path, caplog):
    write_noise(tmp_path / "big.nc")
    name = "ATS_TOA_1PUUPA20070701_071514_000065272059_00235_27880_0000.N1"
    with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
        archive.write(tmp_path / "big.nc", name)
    places = ["--imagery", str(tmp_path / f"{name}.zip"), "--output", str(tmp_path / "index.nc")]
    with files_limited_to(2_000_000):
        assert main(["index", "--year", "2007", *places]) == 2
    assert "File too large" in caplog.text
    assert "Skipped" not in caplog.text
    assert not (tmp_path / "index.nc").exists()


def test_a_scratch_folder_that_a_killed_job_left_is_removed(tmp_path):
    for name in (".N2.abc.partial", ".N3.abc.partial"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "big.nc").touch()
    with scratch_folder(tmp_path, "N2"):
        pass
    assert [path.name for path in tmp_path.iterdir()] == [".N3.abc.partial"]
