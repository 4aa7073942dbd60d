from arclake_core.config.load import load_config
from arclake_core.planning.jobs import to_json
from arclake_core.planning.plan import Plan
from arclake_core.planning.product_needs import all_needs

OF_ONE_LAKE = ("products", "validate", "lake_page", "pixels", "channel_set", "means")


def given(folder, **changes):
    """What each of Tahoe's jobs is told. Snakemake reruns a job when this changes."""
    config = {"imagery": str(folder), "lakes": [380], "years": [2008]} | changes
    plan = Plan(load_config([], config))
    needs, lake = all_needs(plan), plan.lakes[380]
    return {s: to_json([needs[s].settings, needs[s].of_lake(lake)]) for s in OF_ONE_LAKE}


def changed(folder, **changes):
    before, after = given(folder), given(folder, **changes)
    return {stage for stage in before if before[stage] != after[stage]}


def test_another_lake_and_its_overrides_rerun_nothing(tmp_path):
    other = {
        "lakes": [380, 366],
        "prior": {"source_by_lake": {"366": "climatology"}},
        "validation": {"sites": [{"site": "pier", "lake": 366}]},
    }
    assert changed(tmp_path, **other) == set()


def test_asking_for_more_files_reruns_nothing(tmp_path):
    assert changed(tmp_path, products={"pixels": True, "channel_sets": ["N2"]}) == set()


def test_a_setting_reruns_the_jobs_that_use_or_record_it(tmp_path):
    assert changed(tmp_path, validation={"max_hours": 1}) == {"validate"}
    assert changed(tmp_path, cloud={"threshold": 0.8}) == {"products"}
