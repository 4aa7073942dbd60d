"""The shipped profile on a real Slurm. `make test-slurm` runs this, and `make test` does not."""

import os
import signal

import pytest

from arclake_core.running.lock import HELD
from tests.running import runs
from tests.running.runs import arclake, digests, finish, started, succeed, wait_for
from tests.slurm.cluster import one_node_slurm

# The profile as shipped, but quicker to look at the queue.
SLURM = ("--profile", "slurm", "--", "--slurm-init-seconds-before-status-checks", "1")


@pytest.fixture(scope="module")
def cluster():
    with one_node_slurm() as running:
        yield running


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return runs.tiny_case(tmp_path_factory.mktemp("case") / "case", [380, 527], iterations=2)


@pytest.fixture(scope="module")
def local(config, tmp_path_factory):
    directory = tmp_path_factory.mktemp("local")
    succeed(arclake(config, directory))
    return directory


def test_the_same_bytes_as_a_local_run_with_awkward_paths_and_a_retry(
    cluster, config, local, tmp_path
):
    directory = tmp_path / "runs" / runs.AWKWARD
    command = arclake(runs.awkward_copy(config, tmp_path), directory, *SLURM)
    with started(command, cluster.environment) as run:
        wait_for(lambda: run.poll() is not None or grouped(cluster.jobs()))
        assert run.poll() is None, run.stdout.read()
        first = grouped(cluster.jobs())[0]
        cluster.ask("scancel", first[0])
        output = run.communicate(timeout=runs.TIMEOUT_S)[0]
    assert run.returncode == 0, output
    assert "error" not in output

    assert "results/lakes/527/lswt.nc" in digests(local)
    assert digests(directory) == digests(local)
    assert not [*tmp_path.rglob("hacked")]

    jobs = cluster.jobs("--states=all")
    print(output, *map(" ".join, jobs), sep="\n")
    assert {job[4] for job in jobs} == {"1"}
    # Two groups for each lake, and the retry, ran all of the lakes' jobs.
    assert len(grouped(jobs)) == 5
    assert len(jobs) - 5 == len([*directory.glob("logs/**/*.log")]) - len(lake_logs(directory))
    attempts = [(megabytes(job[2]), job[1]) for job in grouped(jobs) if "extract" in job[5]]
    assert len(attempts) == 3
    assert (2 * megabytes(first[2]), "COMPLETED") in attempts


def test_a_failing_lake_is_named_and_the_other_goes_on(cluster, config, local):
    expected = digests(local, ["results/lakes/380"])
    (local / "work/lakes/527/iteration_1/prior.nc").write_text("damaged")
    (local / "results/lakes/380/lswt.nc").unlink()
    command = arclake(config, local, "--lake", "380", "--lake", "527", *SLURM, "--retries", "0")
    status, output = finish(command, environment=cluster.environment)
    assert status == 1
    assert "error: classify_2 failed for Abbe (527): work/lakes/527/iteration_1/prior.nc" in output
    assert output.endswith(f"  log: {local}/logs/lakes/527/classify_2.log\n")
    assert digests(local, ["results/lakes/380"]) == expected


def test_a_stopped_run_leaves_no_jobs_and_a_killed_one_keeps_others_out(cluster, config, tmp_path):
    command, environment = arclake(config, tmp_path, *SLURM), cluster.environment
    cluster.ask("scontrol", "update", "PartitionName=main", "State=DOWN")  # jobs stay queued
    try:
        for stop in ("ctrl-c", "kill arclake alone"):
            with started(command, environment) as run:
                wait_for(cluster.jobs, 120)
                runs.FAULTS[stop](run)
                wait_for(lambda: not cluster.jobs(), 60)
                run.wait(60)

        with started(command, environment) as run:
            job = wait_for(cluster.jobs, 120)[0][0]
            os.killpg(run.pid, signal.SIGKILL)
        status, output = finish(command, environment=environment)
        assert (status, HELD in output, f"scancel {job}" in output) == (2, True, True)
    finally:
        for job, *_ in cluster.jobs():
            cluster.ask("scancel", job)
        cluster.ask("scontrol", "update", "PartitionName=main", "State=UP")


def test_a_job_that_slurm_refuses_is_explained(cluster, config, tmp_path):
    too_much = ("--set-resources", "index:mem_mb=999999", "--retries", "0")
    command = arclake(config, tmp_path, *SLURM, *too_much)
    status, output = finish(command, environment=cluster.environment)
    assert status == 1
    assert "error: index 2007 failed: Slurm did not take the job (sbatch: error: Memory" in output


def grouped(jobs):
    return [job for job in jobs if job[5].startswith(("rule_stacks_", "rule_lake_"))]


def lake_logs(directory):
    return [*directory.glob("logs/lakes/*/*.log")]


def megabytes(text):
    return float(text[:-1]) * {"M": 1, "G": 1024}[text[-1]]
