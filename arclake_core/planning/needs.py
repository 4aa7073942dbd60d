"""Which settings and which of the user's files each stage uses, and nothing more."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from arclake_core.lakes.lake import Lake
from arclake_core.lakes.settings import WaterSettings
from arclake_core.planning.plan import Plan
from arclake_core.prior.first.settings import FirstPriorSettings
from arclake_core.prior.settings import ReconstructionSettings
from arclake_core.retrieval.settings import CloudSettings

_OUTLINE_KEYS = ("mask", "margin_km", "id_field", "gshhg_islands")


@dataclass(frozen=True)
class Needs:
    """Keyword arguments of a stage's `run`."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    """The same for every lake. A change reruns the job."""
    paths: Mapping[str, Any] = field(default_factory=dict)
    """Where the user's files are. A change to the files reruns the job, but a move does not."""
    of_lake: Callable[[Lake], Mapping[str, Any]] = lambda lake: {}
    """As `settings`, for one lake."""
    of_run: Callable[[], Mapping[str, Any]] = dict
    """As `settings`, for what is too costly to find unless the stage is wanted."""
    watched: tuple[str, ...] = ()
    """Keys whose files the job finds through an input, which need not change when they do."""


def needs(plan: Plan) -> dict[str, Needs]:
    """By stage."""
    config = plan.config
    water, cloud, prior, instruments = config.water, config.cloud, config.prior, config.instruments
    water_tests = pick(
        water, *(f.name for f in fields(WaterSettings) if f.name not in _OUTLINE_KEYS)
    )
    return {
        "index": Needs(paths={"imagery": config.imagery}),
        "outline": Needs(
            {"water": pick(water, *_OUTLINE_KEYS)},
            {"outlines": config.outlines, "land_water": water.land_water},
            lake_with("lat", "lon"),
        ),
        "extract": Needs(
            paths={"nwp": config.nwp, **vars(instruments)},
            of_lake=lake_with("elevation_m"),
            watched=("imagery",),
        ),
        "detect_water": Needs(
            {
                "water": water_tests | pick(water, "mask"),
                "ice": pick(cloud.ice, "min_ndsi", "min_pretest"),
            },
            of_lake=lake_with(),
        ),
        "initial_prior": Needs(
            {
                "cells_per_degree": config.grid.cells_per_degree,
                "settings": part(prior, FirstPriorSettings),
            },
            pick(prior, "record", "modis", "forcing") | {"nwp": config.nwp},
            lambda lake: {"lake": lake},
        ),
        "classify": Needs(
            {
                "water": water_tests,
                "cloud": part(cloud, CloudSettings),
                "errors": config.retrieval.errors,
            },
            {"tables": cloud.tables, "sensors": instruments.sensors},
            _salinity,
        ),
        "retrieve": Needs(
            {"retrieval": config.retrieval}, {"sensors": instruments.sensors}, _salinity
        ),
        "grid": Needs({"grid": config.grid}),
        "reconstruct": Needs(
            of_lake=lambda lake: _salinity(lake) | {"settings": _filling(plan, lake)}
        ),
    }


def pick(section: object, *names: str) -> dict[str, Any]:
    """Some fields of a dataclass. The stage gets defaults for the rest, and must not use them."""
    return {name: getattr(section, name) for name in names}


def part(section: object, base: type) -> dict[str, Any]:
    """The fields that a section of the config inherits from one class of settings."""
    return pick(section, *(each.name for each in fields(base)))


def lake_with(*names: str) -> Callable[[Lake], Mapping[str, Any]]:
    """The lake's id and name, and these of its fields."""
    return lambda lake: {"lake": pick(lake, "lake_id", "name", *names)}


def _salinity(lake: Lake) -> dict[str, Any]:
    return {"salinity_psu": lake.salinity_or_default}


def _filling(plan: Plan, lake: Lake) -> dict[str, Any]:
    source = plan.prior_sources.get(lake.lake_id, plan.config.prior.source)
    return part(replace(plan.config.prior, source=source), ReconstructionSettings)
