"""Record what a finished run was made from."""

from pathlib import Path
from typing import Any

from arclake_core.config.model import Config
from arclake_core.planning.plan import Plan
from arclake_core.provenance.record import write_record


def run(
    *,
    config: Config,
    years: list[int],
    settings: dict[str, Any],
    code_digests: dict[str, str],
    products: Path,
    output: Path,
) -> None:
    """`products` lists their paths, which in a full run are too many for a command line."""
    files = [Path(name) for name in products.read_text().split()]
    write_record(output, Plan(config, years), settings, code_digests, files)
