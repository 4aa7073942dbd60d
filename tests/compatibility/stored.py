"""The simulated files that tools/store_formats.py stored, laid out as `make run` lays them."""

import tarfile
from pathlib import Path


def archive(version):
    return Path(__file__).with_name(f"format_{version}.tar.xz")


def unpack(version, folder):
    with tarfile.open(archive(version)) as tar:
        for member in tar:
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(tar.extractfile(member).read())
    return folder
