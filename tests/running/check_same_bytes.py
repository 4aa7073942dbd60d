"""Products do not depend on how they were asked for. `make test-faults` runs this."""

import os
import shutil

import netCDF4
import pytest

from tests.running import runs
from tests.running.runs import arclake, digests, succeed

TAHOE, ABBE = "results/lakes/380", "results/lakes/527"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return runs.tiny_case(tmp_path_factory.mktemp("case") / "case", [380, 527], iterations=2)


@pytest.fixture(scope="module")
def whole(config, tmp_path_factory):
    directory = tmp_path_factory.mktemp("whole")
    succeed(arclake(config, directory, "--cores", "2"))
    return digests(directory, ["results"])


def test_one_core_one_target_and_a_replaced_granule(config, whole, tmp_path):
    shutil.copytree(config.parent, tmp_path / "case")
    config, directory = tmp_path / "case" / config.name, tmp_path / "run"

    def run(*more):
        succeed(arclake(config, directory, "--cores", "1", *more))
        return digests(directory, ["results"])

    one_lake = run("--lake", "380")
    assert len(one_lake) > 5
    assert one_lake.items() < whole.items()
    assert one_lake.items() < run("--year", "2007").items() < whole.items()
    assert run() == whole

    before = {lake: digests(directory, [lake]) for lake in (TAHOE, ABBE)}
    for granule in config.parent.glob("simulated_imagery/*lake527.nc"):
        with netCDF4.Dataset(granule, "a") as dataset:
            dataset["bt_11"][:] += 0.1
        os.utime(granule, (1e9, 1e9))
    run()
    assert digests(directory, [TAHOE]) == before[TAHOE]
    assert digests(directory, [ABBE]) != before[ABBE]
