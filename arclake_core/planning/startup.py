"""What the Snakefile does first: find the config, check it, and plan the run."""

import gc
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from arclake_core.config.load import load_config
from arclake_core.planning.plan import Plan

DEMO = Path("demo")
_YEARS = "ARCLAKE_YEARS"


def start(files: Sequence[Path], overrides: Mapping[str, Any], on_node: bool = False) -> Plan:
    """The plan for these config files and `--config` values. With no imagery named, the demo.

    `on_node` is for the Snakemake that a cluster starts for a job. It inherits the run's years
    through the environment, and so need not list the archive.
    """
    # The graph is millions of lasting objects, which the collector would go through many times.
    gc.set_threshold(100_000, 20, 100)
    # The jobs run in this interpreter, whether or not its environment is activated.
    os.environ["ARCLAKE_PYTHON"] = sys.executable
    if not files and "imagery" not in overrides:
        files = [demo_config(DEMO)]
    years = os.environ.get(_YEARS, "").split() if on_node else []
    plan = Plan(load_config([Path(file) for file in files], overrides), list(map(int, years)))
    os.environ[_YEARS] = " ".join(map(str, plan.years))
    return plan


def demo_config(folder: Path) -> Path:
    """The config of the simulated demo, whose archive is written if it is not there."""
    from arclake_core.simulation.demo import write_demo

    return write_demo(folder)
