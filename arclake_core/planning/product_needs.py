"""What the stages after the last iteration use, and what the products record of the rest."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from arclake_core.lakes.lake import Lake
from arclake_core.lakes.names import name_key
from arclake_core.planning.code import code_digest
from arclake_core.planning.needs import Needs, lake_with, needs, pick
from arclake_core.planning.plan import Plan


def all_needs(plan: Plan) -> dict[str, Needs]:
    """By stage, from the index to the report."""
    config, earlier, lakes = plan.config, needs(plan), {"lakes": sorted(plan.lakes)}
    merging = pick(config.products, "offsets", "analysis")

    def products(lake: Lake) -> dict[str, Any]:
        return {
            "lake": pick(lake, "lake_id", "name", "salinity_psu"),
            "filling": earlier["reconstruct"].of_lake(lake)["settings"],
            "lineage": _lineage(plan, earlier, {"products": merging}, lake),
        }

    return {
        **earlier,
        "products": Needs(merging, of_lake=products),
        "lake_year": Needs(),
        "year": Needs(lakes),
        "global_mask": Needs(lakes),
        "pixels": Needs(pick(config.cloud, "shore_pixels")),
        "channel_set": Needs(
            pick(config, "retrieval", "grid"),
            earlier["retrieve"].paths,
            lambda lake: {"salinity_psu": lake.salinity_or_default},
        ),
        "daily_grids": Needs(),
        "means": Needs(),
        **_validation_needs(plan),
        "lake_page": Needs(),
        "report": Needs(lakes),
    }


def _validation_needs(plan: Plan) -> dict[str, Needs]:
    config = plan.config
    # The sites describe other lakes too, and only the reader needs them.
    matching = {"settings": replace(config.validation, sites=())}
    names = Counter(name_key(lake.name) for lake in plan.lakes.values())

    def among_the_others(lake: Lake) -> dict[str, Any]:
        """These place a series that names no lake, so they matter only if there are some."""
        return {
            **lake_with("lat", "lon")(lake),
            "only_lake": bool(config.insitu) and len(plan.lakes) == 1,
            "shared_name": bool(config.insitu and lake.name) and names[name_key(lake.name)] > 1,
        }

    return {
        "insitu": Needs({"settings": config.validation}, {"insitu": config.insitu}),
        "validate": Needs(matching, of_lake=among_the_others),
        "pool_validation": Needs(matching | {"lakes": sorted(plan.lakes)}),
    }


def _lineage(
    plan: Plan, earlier: Mapping[str, Needs], last: Mapping[str, Any], lake: Lake
) -> dict[str, Any]:
    """Of the user's own tables, only whether each was given: a path would differ by machine."""
    config, instruments = plan.config, plan.config.instruments
    tables = {
        "cloud.tables": config.cloud.tables,
        "water.land_water": config.water.land_water,
        "instruments.sensors": instruments.sensors,
        "instruments.drift_table": instruments.drift_table,
        **{f"instruments.atsr1.{name}": path for name, path in vars(instruments.atsr1).items()},
    }
    run = {
        "iterations": config.iterations,
        "years": plan.years,
        "own_tables": [key for key, value in tables.items() if value],
    }
    settings = {"run": run, **{stage: need.settings for stage, need in earlier.items()}, **last}
    of_lake = {stage: need.of_lake(lake) for stage, need in earlier.items()}
    return {
        "settings": {stage: values for stage, values in settings.items() if values},
        "lake_settings": {stage: values for stage, values in of_lake.items() if values},
        "code_digests": {stage: _digest(stage) for stage in (*earlier, *last)},
    }


_digest = cache(code_digest)
