"""The examples in docs/api.md run as written, on ten stored days of the demo."""

import re
from pathlib import Path

import pytest

import arclake
from tests.compatibility.stored import unpack

PAGE = (Path(__file__).resolve().parents[2] / "docs/api.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(unpack(1, tmp_path_factory.mktemp("demo")))
        for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
            exec(example, names)
    return names


def test_the_examples_give_sensible_answers(made):
    buoy = made["found"].matchups.insitu.mean()
    assert made["good"].count() > 10
    assert made["good"].mean() == pytest.approx(buoy, abs=2)
    assert made["filled"].lake_surface_water_temperature.mean(["lat", "lon"]).notnull().all()
    assert 100 < (made["lake"].ice_thickness > 0).sum() < 200
    assert made["centres"].loc[380, "name"] == "Tahoe"
    assert abs(made["found"].statistics.loc["4-5", "median"]) < 0.7


def test_the_results_have_the_promised_variables(made):
    row = dict(re.findall(r"^\| `(classify|retrieve|grid)` \| (.*)", PAGE, re.MULTILINE))
    for function, result in (
        ("classify", arclake.classify(made["scene"], 380)),
        ("retrieve", made["pixels"]),
        ("grid", made["cells"]),
    ):
        assert set(re.findall(r"`(\w+)`", row[function])) <= set(result.data_vars)


def test_every_name_is_documented():
    assert [name for name in arclake.__all__ if not re.search(f"[`.]{name}[`(]", PAGE)] == []
