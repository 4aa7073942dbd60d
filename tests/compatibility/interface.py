"""List all that users may rely on, a fact a line.

`python -m tests.compatibility.interface` adds the new lines to interface.txt.
"""

import argparse
import importlib
import inspect
import json
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path

import arclake
from arclake_core import layout
from arclake_core.cli import COMMANDS
from arclake_core.config.reference import all_keys

LISTING = Path(__file__).with_name("interface.txt")
INTERNAL_FIELDS = {
    *("weather", "detector_temperature", "oblique_parallax", "nadir_parallax", "land_fraction")
}


def api():
    for name in arclake.__all__:
        item = getattr(arclake, name)
        yield f"api {name}"
        if is_dataclass(item):
            for field in fields(item):
                if field.name not in INTERNAL_FIELDS:
                    need = "required" if field.default is MISSING else "optional"
                    yield f"api {name}.{field.name}: {need}"
        elif inspect.isfunction(item):
            for place, each in enumerate(inspect.signature(item).parameters.values(), 1):
                yield f"api {name}({each.name}): {_parameter(place, each)}"


def _parameter(place, parameter):
    if parameter.kind is parameter.VAR_KEYWORD:
        return "any keyword"
    how = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
    is_required = parameter.default is parameter.empty
    return f"{how}, {'required' if is_required else f'default {parameter.default!r}'}"


def commands():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"arclake_core.cli.{name.replace('-', '_')}").add_arguments(parser)
        yield from _arguments(f"command {name}", parser)


def _arguments(command, parser):
    yield command
    positional = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _arguments(f"{command} {name}", subparser)
            continue
        values = {None: 1, "?": "0 or 1", "*": "any", "+": "1 or more"}.get(
            action.nargs, action.nargs
        )
        need = "required" if action.required and action.nargs != "*" else "optional"
        for flag in action.option_strings or [f"argument {positional.index(action) + 1}"]:
            if flag not in ("-h", "--help"):
                yield f"{command} {flag}: takes {values}, {need}"
                yield from (f"{command} {flag}: may be {choice}" for choice in action.choices or ())


def config():
    for key in all_keys():
        name = ".".join(key.path)
        if key.is_section or key.default is None:
            yield f"config {name}: {'section' if key.is_section else 'required'}"
        else:
            yield f"config {name}: default of type {_type(key.default)}"
        if key.item_type:
            yield from (f"config {name}[].{field.name}" for field in fields(key.item_type))


def _type(default):
    try:
        return type(json.loads(default)).__name__
    except ValueError:
        return "list" if default.startswith("[") else "str"


def targets():
    paths = (value for name, value in vars(layout).items() if name.isupper())
    return (f"target {path}" for path in paths if isinstance(path, str) and path[:8] == "results/")


def present():
    return {*api(), *commands(), *config(), *targets()}


def promised():
    return set(LISTING.read_text().splitlines())


if __name__ == "__main__":
    LISTING.write_text("".join(f"{line}\n" for line in sorted(promised() | present())))
