"""A run's inputs and outputs are kept apart."""

from collections import defaultdict

import pytest

from arclake_core import layout
from arclake_core.config.load import load_config
from arclake_core.errors import InputError
from arclake_core.imagery.archive import find_granules
from arclake_core.running.inputs import refuse_overlap

GRANULE = "swath_20070701T071514.nc"


@pytest.fixture
def directory(tmp_path):
    """A finished run, with the user's imagery in a folder that is also called `work`."""
    patterns = [value for name, value in vars(layout).items() if name.isupper()]
    names = [p.format_map(defaultdict(lambda: "2007")) for p in patterns if isinstance(p, str)]
    for name in [f"work/level1/{GRANULE}", ".snakemake/log", *names]:
        path = tmp_path / "run" / (name if "." in name else f"{name}/inside.nc")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("text")
    return tmp_path / "run"


@pytest.mark.parametrize("pattern", ["", "run", "run/*", "**/*.nc"])
def test_no_output_is_taken_for_a_granule(directory, pattern):
    assert [entry.name for entry in find_granules([str(directory.parent / pattern)])] == [GRANULE]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"prior": {"record": "results/lakes"}}, "`prior.record`.*would write over it"),
        ({"prior": {"record": "results/lakes/*/lswt.nc"}}, "would write over it"),
        ({"outlines": "../link/mask.nc"}, "would write over it"),
        ({"insitu": "."}, "`insitu`.*this run's own results"),
    ],
)
def test_an_input_that_the_run_would_change_is_refused(directory, settings, words):
    (directory.parent / "link").symlink_to(directory / "results")
    config = load_config([], {"imagery": ".", "lakes": [380], **settings}, directory)
    with pytest.raises(InputError, match=words):
        refuse_overlap(config, directory)
    refuse_overlap(config, directory.parent / "another")
