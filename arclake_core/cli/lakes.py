"""`arclake lakes`: search the catalogue."""

import argparse
import sys
from pathlib import Path

from arclake_core.lakes.catalogue import Entry, load_catalogue
from arclake_core.lakes.locations import location_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "text", nargs="*", metavar="TEXT", help="part of a name, an id, v2 or v3 (default: all)"
    )
    parser.add_argument(
        "--lake-table",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="search this table of lakes too",
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the lakes found. With none, suggest near names and return 1."""
    text = " ".join(arguments.text)
    catalogue = load_catalogue(arguments.lake_table)
    lakes = catalogue.search(text)
    if not lakes:
        near = ", ".join(lake.label for lake in catalogue.similar(text))
        hint = f"Did you mean {near}?" if near else "Add your own lakes with `lake_table`."
        print(f"No lake fits {text!r}. {hint}", file=sys.stderr)
        return 1
    lines = [f"{'lake_id':>9} {'lat':>7} {'lon':>8}  {'lists':<6} {'gshhg':<6} name"]
    lines += [_line(catalogue.entries[lake.lake_id]) for lake in lakes]
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print("\n".join(lines).encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:
        # A reader such as `head` has had enough. Python must not try to flush again on exit.
        sys.stdout = None
    return 0


def _line(entry: Entry) -> str:
    lake, location = entry.lake, location_of(entry.lake)
    place = f"{'':>16}" if lake.lat is None else f"{lake.lat:7.2f} {lake.lon:8.2f}"
    in_gshhg = "?" if location is None else "yes" if location.gshhg else "no"
    others = [name for name in entry.other_names.split("/") if name and name not in lake.name]
    name = lake.name + (f" ({', '.join(dict.fromkeys(others))})" if others else "")
    name += f", {entry.country}" if entry.country else ""
    shown = "".join(letter if letter.isprintable() else " " for letter in name)
    return f"{lake.lake_id:>9} {place}  {' '.join(entry.lists):<6} {in_gshhg:<6} {shown}".rstrip()
