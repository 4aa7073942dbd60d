import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.writers.envisat import write_envisat
from tests.writers.scenes import simulated_scene, with_weather
from tests.writers.sen3 import write_sen3


@pytest.fixture(scope="session")
def level1(shared):
    return shared / "data" / "level1"


@pytest.fixture(scope="session")
def scene():
    return simulated_scene()


@pytest.fixture(scope="session")
def n1(scene, tmp_path_factory):
    return write_envisat(tmp_path_factory.mktemp("n1"), scene)


@pytest.fixture(scope="session")
def slstr_scene():
    scene = with_weather(simulated_scene(40, 120, sensor="SLSTR-B", start="2022-07-01T10:00"))
    nadir = replace(scene.nadir, noise=np.array([0.02, 0.012, 0.018]))
    return replace(scene, nadir=nadir, land=scene.lat > 46.05)


@pytest.fixture(scope="session")
def slstr(slstr_scene, tmp_path_factory):
    return write_sen3(tmp_path_factory.mktemp("slstr"), slstr_scene, oblique=slice(30, 100))


@pytest.fixture
def copy(tmp_path):
    """A writable copy of a product's folder."""

    def copied(folder, name=None):
        target = tmp_path / (name or folder.name)
        target.mkdir(parents=True)
        for file in folder.iterdir():
            shutil.copyfile(file, target / file.name)
        return target

    return copied
