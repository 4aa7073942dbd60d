import os
from types import SimpleNamespace

import pytest
from snakemake.resources import Resources

from arclake_core import layout
from arclake_core.config.load import load_config
from arclake_core.planning.plan import Plan
from arclake_core.planning.resources import MOST_MB, Demands

TAHOE, CASPIAN = {"lake": "380", "year": "2007"}, {"lake": "1", "year": "2007"}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "level1").mkdir()
    days = [f"2007{month:02}{day:02}" for month in range(1, 13) for day in range(1, 29)]
    for day in [*days, "20080601"]:
        (tmp_path / "level1" / f"swath_{day}T120000.nc").write_text("text")
    return Plan(load_config([], {"imagery": "level1", "lakes": [1, 380]}))


@pytest.fixture
def demands(plan):
    return Demands(plan, workflow(nodes=200))


def workflow(nodes, **limits):
    return SimpleNamespace(
        resource_settings=SimpleNamespace(nodes=nodes),
        global_resources=Resources.from_mapping(limits),
        remote_exec=False,
        dryrun=False,
    )


def ask(demands, stage, wildcards, attempt=1):
    return [function(wildcards, [], attempt) for function in demands.of(stage).values()]


def test_memory_and_time_grow_with_the_stacks_and_double_on_a_retry(demands, tmp_path):
    planned = ask(demands, "classify", CASPIAN)
    for year in (2007, 2008):
        stack = tmp_path / layout.STACK.format(lake=1, year=year)
        stack.parent.mkdir(parents=True, exist_ok=True)
        stack.touch()
        os.truncate(stack, 3 << 30)
    memory, minutes = ask(demands, "classify", CASPIAN)
    assert planned[0] < memory == MOST_MB
    assert minutes > 10 * planned[1]
    assert ask(demands, "classify", CASPIAN, attempt=3) == [4 * memory, 4 * minutes]
    assert ask(demands, "classify", TAHOE) == planned


def test_reading_the_archive_goes_by_the_granules_and_the_lake(demands):
    assert ask(demands, "index", {"year": "2007"})[1] > ask(demands, "index", {"year": "2008"})[1]
    small, large = ask(demands, "extract", TAHOE), ask(demands, "extract", CASPIAN)
    assert large[0] > small[0]
    assert large[1] > small[1]


def test_only_small_lakes_are_grouped(demands):
    assert (demands.stacks_group(TAHOE), demands.lake_group(TAHOE)) == ("stacks", "lake")
    assert (demands.stacks_group(CASPIAN), demands.lake_group(CASPIAN)) == (None, None)


def test_one_machine_is_told_of_memory_only_if_it_has_a_limit(plan):
    assert Demands(plan, workflow(nodes=None)).of("grid") == {}
    limited = Demands(plan, workflow(nodes=None, mem_mb=8000))
    assert "mem_mb" in limited.of("grid")
    assert limited.lake_group is None
