"""What `arclake run` and `arclake provenance` are asked for, as arguments to Snakemake."""

import argparse
import hashlib
import json
from dataclasses import asdict, dataclass
from itertools import takewhile
from pathlib import Path

import yaml

from arclake_core import layout
from arclake_core.config.load import load_config
from arclake_core.errors import InputError
from arclake_core.files import write_text
from arclake_core.planning.code import PACKAGE
from arclake_core.planning.plan import Plan
from arclake_core.planning.startup import DEMO, demo_config

# A wheel carries the workflow inside the package; a checkout has it beside.
_INSTALLED = PACKAGE / "workflow_files"
WORKFLOW = (_INSTALLED if _INSTALLED.is_dir() else PACKAGE.parent) / "workflow"


@dataclass(frozen=True)
class Request:
    directory: Path
    plan: Plan
    targets: list[str]
    """Under the directory; none for the whole run."""
    options: list[str]
    """For Snakemake, as they were typed."""

    def store_config(self) -> Path:
        """The checked config as plain JSON. It is named by its content, so it is never changed
        under a run that is using it."""
        text = json.dumps(asdict(self.plan.config), indent=1, ensure_ascii=False, default=str)
        name = hashlib.sha256(text.encode()).hexdigest()[:16]
        path = self.directory / "work" / "configs" / f"{name}.json"
        if not path.exists():
            write_text(path, text)
        return path


def add_request_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config", nargs="?", type=Path, metavar="CONFIG", help="by default the simulated demo"
    )
    parser.add_argument(
        "--directory", type=Path, default=Path(), metavar="DIR", help="where results go"
    )
    parser.add_argument(
        "--lake", action="append", default=[], metavar="ID|NAME", help="only this lake; repeatable"
    )
    parser.add_argument(
        "--year", action="append", default=[], type=int, metavar="Y", help="only this year's file"
    )


def read_request(arguments: argparse.Namespace) -> Request:
    """Check the config and what is asked of it, the words after `--` included."""
    overrides, words = _split_overrides(arguments.passed_on)
    named = list(takewhile(lambda word: not word.startswith("-"), words))
    directory, file = arguments.directory.absolute(), arguments.config
    if file is None:
        file = demo_config(directory / DEMO)
    elif (file / "config.yaml").is_file():
        file = file / "config.yaml"
    plan = Plan(load_config([file], overrides))
    lakes = [_one_of_the_run(plan, entry) for entry in arguments.lake]
    years = [plan.year(year) for year in arguments.year]
    if lakes and years:
        targets = [layout.LAKE_YEAR.format(lake=lake, year=y) for lake in lakes for y in years]
    else:
        targets = [target.format(lake=lake) for lake in lakes for target in layout.LAKE_TARGETS]
        targets += [layout.YEAR.format(year=year) for year in years]
    return Request(directory, plan, targets + named, words[len(named) :])


def _one_of_the_run(plan: Plan, entry: str) -> int:
    lake, *others = plan.meant_by(entry)
    if others or lake.lake_id not in plan.lakes:
        raise InputError(f"--lake {entry}", "is not one lake of the config", "Add it to `lakes`")
    return lake.lake_id


def _split_overrides(words: list[str]) -> tuple[dict[str, str], list[str]]:
    """Take `--config KEY=VALUE...` out, so that it is checked with the rest of the config."""
    place = next((i for i, word in enumerate(words) if word in ("--config", "-C")), None)
    if place is None:
        return {}, words
    pairs = list(takewhile(lambda word: "=" in word and word[0] != "-", words[place + 1 :]))
    overrides, rest = _split_overrides(words[place + 1 + len(pairs) :])
    for key, _, value in (pair.partition("=") for pair in pairs):
        try:
            overrides.setdefault(
                key, yaml.load(value, yaml.BaseLoader) if value[:1] in "[{" else value
            )
        except yaml.YAMLError:
            raise InputError("--config", f"`{key}` is not YAML", "Close its brackets") from None
    return overrides, words[:place] + rest
