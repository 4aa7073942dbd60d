"""One directory meets each kind of fault in turn, and must end as an undisturbed run does.

`make test-faults` does the same in every stage, and with a real full disk.
"""

import resource

import pytest

from tests.running import runs
from tests.running.runs import FAULTS, arclake, digests, finish, halted, stamps, succeed

pytestmark = pytest.mark.xdist_group("faults")
TAHOE = ("--lake", "380", "--cores", "1")
BROKEN = "simulated_AATSR_20070710T120000_broken.nc"
MADE = ("work/lakes", "results")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    config = runs.tiny_case(tmp_path_factory.mktemp("case") / "case", [380], iterations=1)
    (config.parent / "simulated_imagery" / BROKEN).write_text("<html>Not found</html>")
    return config


def limit_files():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))


def test_a_battered_run_with_awkward_paths_ends_with_the_same_bytes(plain, tmp_path):
    succeed(arclake(plain, tmp_path / "calm", *TAHOE))
    expected = digests(tmp_path / "calm", MADE)
    config = runs.awkward_copy(plain, tmp_path)
    inputs = stamps(config.parent)
    # Inside the imagery's folder, where its own files could be taken for granules.
    directory = config.parent / runs.AWKWARD / runs.AWKWARD
    command = arclake(config, directory, *TAHOE)

    status, output = finish(command, prepare=limit_files)
    assert status == 1
    assert "cannot be written (File too large). Make room" in output
    assert "Traceback" not in output

    passing = ["index", "outline", "extract"]
    for name, fault in FAULTS.items():
        with halted(command, tmp_path, passing) as (run, stage, job):
            if name == "ctrl-c":
                status, output = finish(command)
                assert (status, "another run holds this directory" in output) == (2, True)
            fault(run)
            runs.wait_for(lambda job=job: runs.has_ended(job), 60)
            output = run.communicate(timeout=60)[0]
        assert digests(directory, MADE).items() <= expected.items()
        passing.append(stage)
    assert (run.returncode, "Stopped. What was finished is kept" in output) == (130, True)

    stacks = stamps(directory, ["work/lakes/380/stacks"])
    resumed, idle = succeed(command), succeed(command)
    assert digests(directory, MADE) == expected
    assert stamps(directory, ["work/lakes/380/stacks"]) == stacks
    assert "Nothing to be done" in idle
    for output in (resumed, idle):
        assert output.count("Skipped") == 1
        assert f"warning: Skipped {BROKEN}: is not level-1 imagery" in output
        assert len(output.splitlines()) < 20
    assert inputs.items() <= stamps(config.parent).items()
    assert not [*tmp_path.rglob("hacked"), *tmp_path.rglob("*.partial")]
