"""The API, the commands, the config keys and the targets only ever grow."""

import re
import subprocess
import sys

from arclake_core.provenance.graph import planned
from arclake_core.running.request import WORKFLOW
from tests.compatibility.interface import present, promised


def test_nothing_that_was_promised_is_removed_or_changed():
    assert sorted(promised() - present()) == []


def test_all_that_is_new_is_listed():
    assert sorted(present() - promised()) == [], "run `python -m tests.compatibility.interface`"


def test_the_workflow_can_make_every_promised_target(stored, tmp_path):
    patterns = [line.split()[1] for line in promised() if line.startswith("target ")]
    wanted = [pattern.format(lake=380, year=2007, channel_set="D3") for pattern in patterns]
    with planned(WORKFLOW / "Snakefile", stored / "demo/config.yaml", tmp_path, wanted) as workflow:
        made = {str(file) for job in workflow.dag.jobs for file in job.output}
    assert set(wanted) <= made


def test_importing_arclake_imports_no_library():
    command = [sys.executable, "-c", "import arclake, sys; print(*sys.modules)"]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "arclake" in modules
    assert not re.search(r"\b(numpy|pandas|xarray|numba|pydantic)\b", modules)
