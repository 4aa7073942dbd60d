import sys

from arclake_core import layout
from arclake_core.errors import InputError
from arclake_core.planning.jobs import Jobs
from arclake_core.planning.resources import Demands
from arclake_core.planning.startup import start
from arclake_core.running.hooks import Hooks

try:
    plan = start(
        workflow.overwrite_configfiles,
        workflow.config_settings.config,
        workflow.remote_exec,
    )
except InputError as error:
    sys.exit(f"error: {error}")
jobs = Jobs(plan, workflow.remote_exec)
cluster = Demands(plan, workflow)
hooks = Hooks(workflow, plan)

ENVIRONMENT = "../envs/conda.yaml"
STACKS = expand(layout.STACK, year=plan.years, allow_missing=True)
FIRST_PRIOR = expand(layout.PRIOR, iteration=0, allow_missing=True)[0]


onstart:
    hooks.start()


onerror:
    hooks.fail()


wildcard_constraints:
    lake=r"0|[1-9]\d*",
    year=r"\d{4}",
    iteration=r"[1-9]\d*",


def previous_prior(wildcards):
    iteration = int(wildcards.iteration) - 1
    return layout.PRIOR.format(lake=wildcards.lake, iteration=iteration)


def of_iterations(pattern, iterations):
    return expand(pattern, iteration=iterations, allow_missing=True)


def stage(name, flags):
    """The shell command that runs arclake_core.stages.NAME."""
    python = 'exec >{log:q} 2>&1; "$ARCLAKE_PYTHON" -P -m arclake_core.stages'
    return " ".join([python, name, "--given {params.given:q} {params.paths:q}", flags])


def of_lakes(patterns, **others):
    """An input of every lake's files, which are listed only if the rule is needed."""
    return lambda wildcards: expand(patterns, lake=plan.lakes, **others)


def targets(wildcards):
    """What a whole run makes, but for its provenance."""
    wanted, years = plan.config.products, plan.years
    of_run = [
        layout.REPORT,
        layout.PRIOR_SOURCES,
        layout.POOLED_VALIDATION,
        layout.GLOBAL_MASK,
    ]
    of_lake = [*layout.LAKE_TARGETS, layout.VALIDATION, layout.LAKE_PAGE]
    of_lake += [layout.MEANS] * wanted.means
    of_year = [layout.YEAR] + [layout.DAILY_GRIDS] * wanted.daily_grids
    return [
        *of_run,
        *expand(of_lake, lake=plan.lakes),
        *expand(of_year, year=years),
        *expand(layout.CHANNEL_SET, lake=plan.lakes, channel_set=wanted.channel_sets),
        *expand([layout.PIXELS] * wanted.pixels, lake=plan.lakes, year=years),
    ]


def all_products(wildcards):
    by_products = expand([layout.MASK, *rules.products.output], lake=plan.lakes)
    return list(dict.fromkeys([*targets(wildcards), *by_products]))
