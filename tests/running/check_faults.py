"""Every fault in every stage. It takes minutes, so `make test-faults` runs it, and not `make test`.

It mounts file systems, and needs the private mount namespace that the Makefile gives it.
"""

import os
import re
import signal
import subprocess
from collections import defaultdict
from contextlib import contextmanager

import psutil
import pytest

from arclake_core.running.lock import HELD
from tests.running import runs
from tests.running.runs import FAULTS, arclake, digests, finish, halted, snakemake, stamps, succeed

MADE = ("work/lakes", "results")
ONE_CORE = ("--cores", "1")


@contextmanager
def mounted(folder, *how):
    folder.mkdir(exist_ok=True)
    subprocess.run(["mount", *how, folder], check=True)
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """On a file system that even root cannot write to."""
    made = runs.tiny_case(tmp_path_factory.mktemp("case") / "case", [380], iterations=2)
    with mounted(made.parent, "-o", "bind,ro", made.parent):
        assert not os.access(made, os.W_OK)
        yield made


@pytest.fixture(scope="module")
def calm(config, tmp_path_factory):
    directory = tmp_path_factory.mktemp("calm")
    succeed(arclake(config, directory))
    return directory


def test_each_kind_of_kill_in_each_stage(config, calm, tmp_path):
    directory, expected = tmp_path / "run", digests(calm, MADE)
    to_come, finished = defaultdict(lambda: list(FAULTS.values())), {}
    while True:
        passing = [stage for stage, faults in to_come.items() if not faults]
        with halted(arclake(config, directory, *ONE_CORE), tmp_path, passing) as (run, stage, job):
            if stage is None:
                break
            own = {directory / word for word in job.cmdline() if word.startswith(MADE)}
            to_come[stage].pop()(run)
            runs.wait_for(lambda job=job: runs.has_ended(job), 60)
            assert "Traceback" not in run.communicate(timeout=60)[0]
        assert digests(directory, MADE).items() <= expected.items(), stage
        now = stamps(directory, MADE)
        assert finished.items() <= now.items(), stage
        for name in digests(directory, MADE):
            if not own & {directory / name, *(directory / name).parents}:
                finished[name] = now[name]

    assert digests(directory, MADE) == expected
    assert finished.items() <= stamps(directory, MADE).items()
    assert not [*directory.rglob("*.partial")]
    assert not any(to_come.values())
    rules = re.findall(r"^localrule (\w+):", next(calm.glob(".snakemake/log/*")).read_text(), re.M)
    assert set(to_come) == set(rules) - {"all"}
    print(f"{len(to_come) * len(FAULTS)} kills, in: {' '.join(to_come)}")


def test_a_disk_that_fills_again_and_again(config, calm, tmp_path):
    expected, refusals = digests(calm, MADE), 0
    with mounted(tmp_path / "small", "-t", "tmpfs", "-o", "size=4k", "tmpfs") as directory:
        for kilobytes in range(200, 100_000, 700):
            status, output = finish(arclake(config, directory))
            assert digests(directory, MADE).items() <= expected.items()
            if status == 0:
                break
            refusals += 1
            assert "No space left on device" in output or "disk may have been full" in output
            assert "Traceback" not in output
            assert "Skipped" not in output
            subprocess.run(["mount", "-o", f"remount,size={kilobytes}k", directory], check=True)
        assert digests(directory, MADE) == expected
    assert refusals >= 3
    print(f"{refusals} runs met a full disk")


@pytest.mark.parametrize("first", [arclake, snakemake])
def test_a_second_run_is_refused(first, config, tmp_path):
    directory = tmp_path / "run"
    with halted(first(config, directory, *ONE_CORE), tmp_path, ["index"]) as (_, _, job):
        before = stamps(directory, ["work/lakes", "work/index", "logs"])
        for second in (arclake, snakemake):
            status, output = finish(second(config, directory, *ONE_CORE))
            assert status != 0
            assert HELD in output or (first is second is snakemake and "cannot be locked" in output)
            assert "Traceback" not in output
        assert stamps(directory, ["work/lakes", "work/index", "logs"]) == before

        # As when the system kills Snakemake for its memory: its job goes on.
        next(p for p in job.parents() if "--snakefile" in p.cmdline()).send_signal(signal.SIGKILL)
        status, output = finish(arclake(config, directory))
        assert (status, "some of its jobs still run" in output) == (2, True)
        assert job.status() != psutil.STATUS_ZOMBIE
    with halted(arclake(config, directory, *ONE_CORE), tmp_path, ["index"]) as (_, again, _):
        assert again is not None


def test_one_failing_lake_does_not_stop_the_other(calm, tmp_path):
    config = runs.tiny_case(tmp_path / "case", [380, 527], iterations=2)
    directory, stack = tmp_path / "run", "work/lakes/527/stacks/2007.nc"
    succeed(snakemake(config, directory, stack, *ONE_CORE))
    (directory / stack).write_text("damaged")

    for command in (arclake(config, directory), snakemake(config, directory, *ONE_CORE)):
        status, output = finish(command)
        assert status == 1
        assert "error: detect_water failed for Abbe (527): " in output
        assert f"  log: {directory}/logs/lakes/527/detect_water.log" in output
        assert digests(directory, ["work/lakes/380"]) == digests(calm, ["work/lakes/380"])
        assert (directory / "results/lakes/380/lswt.nc").exists()

    (directory / stack).unlink()
    assert "error" not in succeed(arclake(config, directory))


def test_a_read_only_installation_and_another_cpu_give_the_same_bytes(config, calm, tmp_path):
    """Two jobs at a time fill an empty cache, with code for a CPU that has no AVX."""
    environment = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CPU_NAME": "generic"}
    package = runs.ROOT / "arclake_core"
    with mounted(package, "-o", "bind,ro", package):
        succeed(arclake(config, tmp_path / "run", "--cores", "2"), environment=environment)
    assert [*(tmp_path / "cache").rglob("*.nbc")]
    assert digests(tmp_path / "run", MADE) == digests(calm, MADE)
