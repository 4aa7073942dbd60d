"""`arclake init`: write a commented config to edit."""

import argparse
from pathlib import Path

from arclake_core.config.reference import template
from arclake_core.errors import InputError
from arclake_core.files import write_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, metavar="DIR", help="where config.yaml goes")


def run(arguments: argparse.Namespace) -> None:
    path = arguments.directory / "config.yaml"
    if path.exists():
        raise InputError(path, "exists already", "Edit it, or give another folder")
    write_text(path, template())
    print(f"Wrote {path}. Set `imagery` and `lakes` in it, then: arclake run {path}")
