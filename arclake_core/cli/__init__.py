"""The `arclake` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import io
import logging
import sys
from collections.abc import Sequence

from arclake_core import __version__
from arclake_core.errors import InputError

COMMANDS = {
    "init": "write a commented config to edit",
    "run": "run the workflow; with no config, the simulated demo",
    "provenance": "say what would run and why, and what each product was made from",
    "lakes": "search the catalogue of lakes",
    "fill": "fill the gaps in a (time, lat, lon) temperature record",
    "flake": "run the FLake lake model",
    "distance": "map distance to land and water, lake ids and centres",
    "validate": "compare a product with in situ temperatures",
    "cloud-tables": "build cloud tables from classified imagery",
    "compare": "compare series, maps and match-ups of other lake variables",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status: 2 for a fault in the input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for a lake's name in an ASCII locale
    words = list(sys.argv[1:] if argv is None else argv)
    passed_on: list[str] = []
    if words[:1] in (["run"], ["provenance"]) and "--" in words:
        words, passed_on = words[: words.index("--")], words[words.index("--") + 1 :]
    parser = argparse.ArgumentParser(
        prog="arclake", description="Lake temperature and ice from satellite imagery."
    )
    parser.add_argument("--version", action="version", version=f"arclake {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        # Only the chosen command pays for its imports.
        if words[:1] == [name]:
            module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run, passed_on=passed_on)
    arguments = parser.parse_args(words)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    try:
        return arguments.run(arguments) or 0
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
