import json
from contextlib import chdir
from pathlib import Path

import pytest

from arclake_core import layout
from arclake_core.config.load import load_config
from arclake_core.planning.jobs import to_json
from arclake_core.planning.plan import Plan
from arclake_core.planning.product_needs import all_needs
from arclake_core.simulation.demo import write_demo
from tests.products.made_lake import MadeLake, run_stage

TWO_SENSORS = {"ATSR-2": (0.3, 0.0, 0.55), "AATSR": (0.0, 0.3, 1.0)}
LAKES = {
    "long": MadeLake(1, years=range(1996, 2012), sensors=TWO_SENSORS, trend=0.6),
    "on_antimeridian": MadeLake(2, "Côte", corner=(-40.0, 179.9), sensors={"Own": (0, 0, 1)}),
    "unseen": MadeLake(3, sensors={}),
    "dry": MadeLake(4, wet=False),
}


@pytest.fixture(scope="package")
def made_run(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("made")):
        for lake in LAKES.values():
            lake.write().products()
        for year in (2003, 2020):
            run_stage("year", lakes=[1, 2, 3, 4], year=year, output=layout.YEAR.format(year=year))
    return folder


@pytest.fixture
def made(made_run, monkeypatch):
    """The made lakes by name, with their run as the current directory."""
    monkeypatch.chdir(made_run)
    return LAKES


@pytest.fixture(scope="package")
def imaged_run(tmp_path_factory):
    """Simulated imagery of Tahoe in 2007, taken through every stage. 2008 has none."""
    folder = tmp_path_factory.mktemp("imaged")
    config = write_demo(folder / "demo", lakes=[380], start="2007-07-01", days=14)
    plan = Plan(load_config([config], {"years": "2007-2008"}))
    needs, lake = all_needs(plan), plan.lakes[380]

    def at(pattern, **wildcards):
        return Path(pattern.format(**{"lake": 380, "iteration": 1} | wildcards))

    def go(stage, *names, **files):
        need = needs[stage]
        given = json.loads(to_json({**need.settings, **need.paths, **need.of_lake(lake)}))
        run_stage(stage, **given, **{n: at(getattr(layout, n.upper())) for n in names}, **files)

    stacks, prior = [at(layout.STACK, year=y) for y in plan.years], at(layout.PRIOR, iteration=0)
    both = {"stacks": stacks, "prior": prior}
    with chdir(folder):
        go("outline", output=at(layout.REGION))
        for year, stack in zip(plan.years, stacks, strict=True):
            go("index", year=year, output=(index := at(layout.INDEX, year=year)))
            go("extract", "region", granules=index, output=stack)
        go("detect_water", "region", "mask", "overpasses", stacks=stacks)
        go("initial_prior", "mask", "overpasses", "cycles", **both)
        go("classify", "mask", **both, output=at(layout.CLASSES))
        go("retrieve", "mask", "classes", **both, output=at(layout.RETRIEVALS))
        go("grid", "mask", "classes", "retrievals", stacks=stacks, output=at(layout.GRIDDED))
        files = ("lswt", "daily", "filled", "timeseries", "filled_series", "yearly", "ice_dates")
        last = {"stacks": stacks, "priors": [prior], "gridded": [at(layout.GRIDDED)]}
        go("products", "mask", "overpasses", "cycles", "summary", *files, **last)
        outputs = [at(layout.PIXELS, year=year) for year in plan.years]
        go("pixels", "mask", "classes", "retrievals", "lswt", **both, outputs=outputs)
        for name in ("N2", "D3"):
            output = at(layout.CHANNEL_SET, channel_set=name)
            go("channel_set", "mask", "classes", "lswt", **both, name=name, output=output)
        go("insitu", output=layout.INSITU)
        results = {"stacks": stacks, "pixel_results": [at(layout.CLASSES), at(layout.RETRIEVALS)]}
        go("validate", "lswt", "insitu", **results, output=at(layout.VALIDATION))
        go("means", "filled", "daily", output=at(layout.MEANS))
        go("year", year=2007, output=at(layout.YEAR, year=2007))
        go("daily_grids", year=at(layout.YEAR, year=2007), output=at(layout.DAILY_GRIDS, year=2007))
        go("global_mask", output=layout.GLOBAL_MASK)
    return folder


@pytest.fixture
def tahoe(imaged_run):
    return imaged_run / "results/lakes/380"
