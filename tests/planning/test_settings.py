"""Each key of the config reruns the stages that use it, those after them, and no others."""

from collections import defaultdict
from functools import reduce

import pytest
from pydantic import TypeAdapter, ValidationError

from arclake_core.config.model import Config
from arclake_core.planning.sources import config_keys
from tests.planning.cases import MILLE_LACS, TAHOE, Case

DEFAULT = Config(("archive",), (str(TAHOE),), iterations=2)
KEYS = {key: (value, is_path) for key, value, is_path in config_keys(DEFAULT)}

# The first stages to use a key, or the keys of a section. The longest match counts.
USERS = {
    "water": "detect_water classify",
    "water.mask": "outline",
    "water.margin_km": "outline",
    "water.id_field": "outline",
    "water.gshhg_islands": "outline",
    "water.land_water": "outline",
    "outlines": "outline",
    "nwp": "extract",
    "instruments": "extract",
    "cloud": "classify",
    "cloud.ice.min_ndsi": "detect_water",
    "cloud.ice.min_pretest": "detect_water",
    "retrieval": "retrieve",
    "retrieval.errors": "classify",
    "grid": "grid",
    "grid.resolution": "initial_prior",
    "prior": "reconstruct products",
    "prior.offset": "initial_prior",
    "prior.record": "initial_prior",
    "prior.modis": "initial_prior",
    "prior.forcing": "initial_prior",
    "prior.record_min_quality": "initial_prior",
    "prior.climatology_uncertainty": "initial_prior",
    "prior.land_temperature_uncertainty": "initial_prior",
    "prior.flake_uncertainty": "initial_prior",
    "products": "products",
    "insitu": "insitu",
    "validation": "insitu",
}
# These add jobs or are read into settings. Each has a test of its own here or in test_sources.py.
EXTRAS = {
    "products.pixels": True,
    "products.channel_sets": ["N2"],
    "products.daily_grids": True,
    "products.means": True,
}
SHAPING = {"imagery", "lakes", "lake_table", "years", "iterations", *EXTRAS}
# Where no valid value follows from the default.
VALUES = {
    "grid.resolution": 1 / 120,
    "prior.source_by_lake": {"Tahoe": "flake"},
    "validation.sites": [{"file": "buoy.csv", "lake": "380"}],
}
WORDS = ("static", "dineof", "mix", "K", "dmy", "AATSR")


def other_value(key):
    default, _ = KEYS[key]
    if key in VALUES:
        return VALUES[key]
    if isinstance(default, bool):
        return not default
    if isinstance(default, tuple):
        return list(default[::-1])
    candidates = WORDS
    if isinstance(default, int | float):
        step = 2 if isinstance(default, int) else abs(default) / 64 or 0.01
        candidates = default + step, default - step
    return next(value for value in candidates if is_valid(key, value))


def is_valid(key, value):
    *sections, name = key.split(".")
    try:
        TypeAdapter(type(reduce(getattr, sections, DEFAULT))).validate_python({name: value})
    except ValidationError:
        return False
    return True


def first_users(key):
    return USERS[max((k for k in USERS if f"{key}.".startswith(f"{k}.")), key=len)]


SETTINGS = defaultdict(list)
for name, (_, names_files) in KEYS.items():
    if name not in SHAPING and not names_files:
        SETTINGS[first_users(name)].append(name)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return Case(tmp_path_factory.mktemp("settings"), {"iterations": 2}).finish()


def test_a_finished_run_has_nothing_to_do(case):
    assert case.dry_run().running == []
    assert case.dry_run({"cloud.threshold": DEFAULT.cloud.threshold}).running == []


@pytest.mark.parametrize("users", SETTINGS)
def test_each_setting_reruns_its_stages_and_those_after(case, users):
    """The keys with the same users change together, and each must be a reason by itself."""
    run = case.dry_run({key: other_value(key) for key in SETTINGS[users]})
    assert run.running == run.from_stages(users.split())
    stages = defaultdict(set)
    for reason, jobs in run.reasons.items():
        stages[reason.key] |= {job.stage for job in jobs}
    for key in set(SETTINGS[users]) - {"prior.source_by_lake"}:
        assert stages[key] >= set(users.split()), f"{key} does not rerun {users}"


def test_each_key_of_files_reruns_its_stages_and_those_after(case):
    files = defaultdict(dict)
    for key, (_, is_path) in KEYS.items():
        if is_path and key not in SHAPING:
            files[first_users(key)][key] = str(case.write(f"{key}.wkt", "POLYGON ((-120 39,"))
    case.write(
        "instruments.atsr1.detector_sensors.wkt", "detector_temperature,sensor\n85,a\n99,b\n"
    )
    for users, changes in files.items():
        run = case.dry_run(changes)
        assert run.running == run.from_stages([users])
        noticed = {r.key for r, jobs in run.reasons.items() if users in {j.stage for j in jobs}}
        assert noticed >= changes.keys()


def test_an_extra_product_reruns_no_retrieval(case):
    run = case.dry_run(EXTRAS)
    new = {job.stage for job in run.running if job.missing}
    assert new == {"pixels", "channel_set", "daily_grids", "means"}
    assert run.running == run.from_stages(new)


def test_a_lakes_own_settings_rerun_only_that_lake(tmp_path):
    config = {"lakes": [TAHOE, MILLE_LACS], "iterations": 2, "lake_table": "lakes.csv"}
    case = Case(tmp_path, config)
    case.write("lakes.csv", "lake_id,depth_m\n380,300\n366,6\n")
    case.finish()

    run = case.dry_run({"prior.source_by_lake": {"Tahoe": "flake"}})
    assert run.which("reconstruct", "lake") == run.which("products", "lake") == {"380"}
    assert run.which("classify", "lake", "iteration") == {"380 2"}

    case.write("lakes.csv", "lake_id,depth_m\n380,300\n366,9\n")
    run = case.dry_run()
    assert run.which("initial_prior", "lake") == run.which("products", "lake") == {"366"}
    assert "extract" not in run.stages
    assert "`lake_table: depth_m` changed from 6.0 to 9.0." in run.sentences


def test_one_more_iteration_reuses_the_earlier_ones(case):
    run = case.dry_run({"iterations": 3})
    for stage in ("classify", "retrieve", "grid"):
        assert run.which(stage, "iteration") == {"3"}
    assert run.which("reconstruct", "iteration") == {"2"}
    assert run.stages.isdisjoint({"index", "outline", "extract", "detect_water", "initial_prior"})
    assert "`iterations` changed from 2 to 3." in run.sentences


def test_a_new_lake_leaves_the_others_alone(case):
    run = case.dry_run({"lakes": [MILLE_LACS, TAHOE]})
    assert {job.wildcards.get("lake") for job in run.running} == {"366", None}
    assert "index" not in run.stages


def test_years_add_only_their_own_index_and_stacks(case):
    run = case.dry_run({"years": "2008-2009"})
    assert run.which("index", "year") == run.which("extract", "year") == {"2009"}
    assert case.dry_run({"years": 2008}).running == []
