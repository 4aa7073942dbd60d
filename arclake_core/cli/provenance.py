"""`arclake provenance`: what would run and why, and what each product was made from."""

import argparse
import json
import sys
from dataclasses import asdict

from arclake_core import layout
from arclake_core.errors import InputError
from arclake_core.provenance.phrases import counted
from arclake_core.running.request import WORKFLOW, Request, add_request_arguments, read_request

MAX_MISMATCHES = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_arguments(parser)
    parser.add_argument("--json", action="store_true", help="every job and file, as JSON")
    parser.add_argument(
        "--verify",
        action="store_true",
        help=f"read the products and sources again, and compare them with {layout.PROVENANCE}",
    )
    parser.epilog = "Targets and `--config KEY=VALUE` may follow `--`, as for `arclake run`."


def run(arguments: argparse.Namespace) -> int:
    request = read_request(arguments)
    if request.options:
        fix = "After `--`, give only targets and `--config KEY=VALUE`"
        raise InputError(request.options[0], "is not an option of `arclake provenance`", fix)
    if arguments.verify:
        return _verify(request, arguments)
    from arclake_core.provenance.graph import build_graph
    from arclake_core.provenance.lineage import as_json
    from arclake_core.provenance.reasons import find_reasons
    from arclake_core.provenance.text import account

    config = request.store_config()
    graph = build_graph(WORKFLOW / "Snakefile", config, request.directory, request.targets)
    reasons = find_reasons(graph)
    if arguments.json:
        json.dump(as_json(graph, reasons), sys.stdout, indent=1)
        print()
    else:
        print("\n".join(account(graph, reasons)))
    return 0


def _verify(request: Request, arguments: argparse.Namespace) -> int:
    from arclake_core.provenance.verify import verify

    lakes = {
        int(path.split("/")[2]) for path in request.targets if path.startswith("results/lakes/")
    }
    verdict = verify(request.directory, request.plan, lakes, arguments.year)
    wrong = verdict.mismatches
    if arguments.json:
        found = {"checked": verdict.checked, "mismatches": list(map(asdict, wrong))}
        print(json.dumps({"matches": not wrong, **found}, indent=1))
        return int(bool(wrong))
    for mismatch in wrong[:MAX_MISMATCHES]:
        print(f"{mismatch.key}: {mismatch.name} {mismatch.problem}.")
    if len(wrong) > MAX_MISMATCHES:
        print(f"... and {len(wrong) - MAX_MISMATCHES:,} more; --json lists them all.")
    checked = ", ".join(counted(count, kind) for kind, count in verdict.checked.items())
    outcome = f"{len(wrong):,} did not match" if wrong else "all match"
    print(f"Checked {checked}: {outcome} {layout.PROVENANCE}.")
    return int(bool(wrong))
