import pytest

from arclake_core.lakes.lake import Lake
from arclake_core.running.events import Failure
from arclake_core.running.outcome import MAX_LISTED, WARNINGS, failures, standing_warnings

GROUP = tuple(f"logs/lakes/7/{name}.log" for name in ("classify_1", "retrieve_1", "grid_1"))


def write_logs(directory, logs):
    for name, text in logs.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_text(text)


def test_warnings_are_distinct_and_of_this_config_only(tmp_path):
    logs = {
        "logs/index/2007.log": "WARNING: Skipped a\x1b[2J: cut short.\n",
        "logs/lakes/7/extract_2007.log": "WARNING: Simulated.\nnoise\n",
        "logs/lakes/7/grid_2.log": "WARNING: Simulated.\n",
        "logs/lakes/7/grid_3.log": "WARNING: Of an iteration since dropped.\n",
        "logs/index/2008.log": "WARNING: Of a year since dropped.\n",
        "logs/lakes/8/outline.log": "WARNING: Of a lake since dropped.\n",
    }
    write_logs(tmp_path, logs)
    expected = ["warning: Skipped a?[2J: cut short.", "warning: Simulated."]
    assert standing_warnings(tmp_path, [7], [2007], 2) == expected


def test_a_flood_of_warnings_hides_no_skipped_granule(tmp_path):
    flood = "".join(f"WARNING: Lake {n} is dry.\n" for n in range(500))
    write_logs(tmp_path, {"logs/index/2007.log": f"{flood}WARNING: Skipped a: empty.\n"})
    lines = standing_warnings(tmp_path, [], [2007], 1)
    assert lines[0] == "warning: Skipped a: empty."
    assert lines[MAX_LISTED + 1 :] == [f"... 490 more warnings: {tmp_path / WARNINGS}"]
    assert len((tmp_path / WARNINGS).read_text().splitlines()) == 501


@pytest.mark.parametrize(
    ("text", "state", "cause"),
    [
        ("WARNING: Hm.\nERROR: Bad file.\n", "FAILED", "Bad file."),
        ("", "OUT_OF_MEMORY", "Slurm stopped it for using too much memory."),
        ("", "", "It ended without a reason"),
    ],
)
def test_the_job_at_fault_in_a_group_is_named(tmp_path, text, state, cause):
    write_logs(tmp_path, {GROUP[0]: "", GROUP[1]: text})
    (message,) = failures(tmp_path, [Failure(GROUP, 1.0, state)], {7: Lake(7, "Ness")})
    assert message.startswith(f"error: retrieve_1 failed for Ness (7): {cause}")
    assert message.endswith(f"\n  log: {tmp_path / GROUP[1]}")
