import re
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.cli import main
from arclake_core.config import reference
from arclake_core.config.load import load_config
from arclake_core.errors import InputError
from tools.write_generated import generated

CLEAN = """\
imagery: données
lakes: [310, Léman]
years: 2007-2008
cloud:
  threshold: 0.8
prior:
  method: dineof
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "données").mkdir()

    def load(content, **overrides):
        path = tmp_path / "config.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config([path], overrides)

    return load


def test_values_and_paths(load, tmp_path):
    config = load(CLEAN)
    assert config.imagery == (str(tmp_path / "données"),)
    assert (config.lakes, config.years) == (("310", "Léman"), (2007, 2008))
    assert (config.cloud.threshold, config.prior.method) == (0.8, "dineof")
    assert config.insitu == config.lake_table == ()


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("  ", "\xa0\xa0"),
        CLEAN.replace("0.8", "0,8"),
        CLEAN.replace("cloud:", "Cloud :").replace("dineof", "DINEOF"),
        CLEAN.replace("2007-2008", "2008, 2007"),
        CLEAN.replace("2007-2008", "[2007, '2008']"),
        CLEAN.replace("[310, Léman]", "\n- 310\n- Léman\n-"),
        CLEAN.replace("données", ".\\données"),
        "\n# My lakes\n---\n" + CLEAN + "\n\nwater:\nnwp:\n",
    ],
)
def test_other_ways_to_save_it_give_the_same_config(load, saved):
    assert load(saved) == load(CLEAN)


def test_yaml_does_not_reinterpret_ids_or_names(load):
    assert load("imagery: données\nlakes: [010, No, 1e3]").lakes == ("010", "No", "1e3")


def test_a_fraction_gives_the_fine_grid(load):
    assert load(CLEAN + "grid: {resolution: 1/120}").grid.cells_per_degree == 120


def test_an_override_keeps_the_rest_of_its_section(load):
    config = load(CLEAN, years=2008, cloud={"shore_pixels": 2})
    assert (config.years, config.cloud.threshold, config.cloud.shore_pixels) == ((2008,), 0.8, 2)


def test_a_glob_works_in_a_folder_named_like_one(tmp_path):
    folder = tmp_path / "run [1]"
    (folder / "a.SEN3").mkdir(parents=True)
    (folder / "config.yaml").write_text("imagery: '*.SEN3'\nlakes: 3")
    from arclake_core.paths import expand

    assert expand(load_config([folder / "config.yaml"]).imagery) == [folder / "a.SEN3"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("iteration: 2", "`iteration` is not a key. The nearest is `iterations`"),
        ("threshold: 0.5", "The nearest is `cloud.threshold`"),
        ("water: {margin: 3}", "The nearest is `water.margin_km`"),
        ("iterations: 0", "`iterations` should be greater than or equal to 1, not 0"),
        ("iterations: yes", "`iterations` should be a valid integer"),
        ("iterations: 2.5", "`iterations` should be a valid integer"),
        ("water: {margin_km: '1,000'}", "`water.margin_km` should be a valid number"),
        ("water: {margin_km: nan}", "`water.margin_km` should be a finite number"),
        ("water: static", "`water` is a section"),
        ("grid: {resolution: 0.1}", "0.05 or 1/120"),
        ("retrieval: {channel_sets: [N4]}", "should be 'N2', 'N3', 'D2' or 'D3', not N4"),
        ("retrieval: {channel_sets: []}", "`retrieval.channel_sets`"),
        ("retrieval: {quality: {max_chi_square: [1, 2]}}", "needs more values"),
        ("nwp: era5/*.nc", "`nwp`: nothing is at 'era5/*.nc'"),
        ("Lakes: 3", "`Lakes` is on line 2 and again on line 8"),
        ("nwp: *.nc", "is not YAML at line 8"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(load, line, message):
    with pytest.raises(InputError, match=f"config.yaml: .*{re.escape(message)}"):
        load(CLEAN + line)


def test_a_lake_s_height_is_sent_to_the_lake_table(load):
    with pytest.raises(InputError, match="column of the table that `lake_table` names"):
        load(CLEAN + "elevation_m: 372")


@pytest.mark.parametrize("years", ["08", "2009-2007", "next year"])
def test_doubtful_years_are_refused(load, years):
    with pytest.raises(InputError, match="`years` should be a year such as 2008"):
        load(CLEAN.replace("2007-2008", years))


@pytest.mark.parametrize("content", ["", "- a\n- b", "lakes: 3", "imagery: données\nlakes: []"])
def test_an_incomplete_config_is_refused(load, content):
    with pytest.raises(InputError, match=r"holds no `key|is missing or empty"):
        load(content)


@pytest.mark.parametrize(
    "content",
    [
        "lakes: " + "[" * 100_000,
        "a: &a [*a]",
        "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 20}]\n" for i in range(9)),
        "#" * 3_000_000,
    ],
    ids=["deep", "endless", "aliases", "long"],
)
def test_a_config_past_the_limits_is_refused_with_little_memory(load, content):
    tracemalloc.start()
    with pytest.raises(InputError, match=r"more than|nesting depth"):
        load(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


KEYS = [key.path for key in reference.all_keys()]
VALUES = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@given(st.lists(st.tuples(st.sampled_from(KEYS), VALUES), min_size=3, max_size=3))
def test_any_value_for_any_key_is_taken_or_explained(tmp_path_factory, cases):
    for path, value in cases:
        for key in reversed(path):
            value = {key: value}
        try:
            load_config([], {"imagery": ".", "lakes": 3} | value, tmp_path_factory.getbasetemp())
        except InputError as error:
            assert f"`{path[0]}" in str(error)


def test_the_template_holds_the_defaults_and_is_never_overwritten(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    (tmp_path / "data/level1").mkdir(parents=True)
    path = tmp_path / "config.yaml"
    defaults = load_config([path])
    path.write_text(re.sub(r"(?m)^( *)#(?=\w)", r"\1", path.read_text()))
    assert "\niterations: 3" in path.read_text()
    assert load_config([path]) == defaults
    assert main(["init", str(tmp_path)]) == 2


def test_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert not stale, "run `make generated`"
