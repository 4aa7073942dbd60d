"""Rebuild the shipped cloud tables from a physical simulation.

Run from the top of the checkout, with the `tools` extra: python -m tools.build_cloud_tables
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import numpy as np

from arclake_core.cloud.density import CONDITIONS, Feature, Table
from arclake_core.cloud.samples import Samples, count_samples
from arclake_core.cloud.tables import SHIPPED, CloudTables, write_shipped
from arclake_core.sensors import load_sensor
from tools.cloud_population import draw_lakes, standard_atmospheres
from tools.cloud_simulation import clear_texture, cloudy_samples

SENSORS = ("ATSR-1", "ATSR-2", "AATSR", "SLSTR-A", "SLSTR-B", "Landsat-8", "Landsat-9")
SEED = 1991
BATCH = 10_000
TAIL_SHARE = 0.02
"""Of each table, spread broadly for what the simulation leaves out."""


@dataclass(frozen=True)
class Bins:
    """An axis, and the centre and half-width of the broad tail along it."""

    feature: Feature
    lower: float
    upper: float
    width: float
    centre: float = 0.0
    spread: float = 1.0


def broad_table(*axes: Bins) -> Table:
    """A density that is nowhere zero: Student's t with 2 degrees of freedom along each axis."""
    factors = []
    for axis in axes:
        centres = np.arange(axis.lower + axis.width / 2, axis.upper, axis.width)
        shape = (1 + ((centres - axis.centre) / axis.spread) ** 2 / 2) ** -1.5
        is_condition = axis.feature < CONDITIONS
        factors.append(np.ones_like(shape) if is_condition else shape / shape.sum() / axis.width)
    return Table(
        tuple(axis.feature for axis in axes),
        np.array([axis.lower for axis in axes], float),
        np.array([axis.width for axis in axes], float),
        reduce(np.multiply.outer, factors).astype(np.float32),
    )


def broad_tables() -> CloudTables:
    """The bins of every table, with its tail."""
    zenith = Bins(Feature.SATELLITE_ZENITH, 0, 60, 20)
    prior = Bins(Feature.PRIOR_LSWT, 270, 310, 5)
    deficit = Bins(Feature.BT11_MINUS_PRIOR, -130, 30, 1, centre=-10, spread=20)
    split = Bins(Feature.BT11_MINUS_BT12, -4, 14, 0.2, centre=1.5, spread=2)
    cloudy = broad_table(Bins(Feature.TEXTURE, 0, 40, 0.01, spread=2))
    clear = broad_table(Bins(Feature.TEXTURE, 0, 40, 0.01, spread=0.3))
    return CloudTables(
        thermal_day=broad_table(prior, zenith, deficit, split),
        thermal_night=broad_table(
            replace(prior, width=10),
            replace(zenith, width=30),
            replace(deficit, lower=-125, upper=25, width=2.5),
            replace(split, lower=-3.2, upper=12, width=0.4),
            Bins(Feature.BT37_MINUS_BT11, -18, 60, 0.6, centre=2, spread=8),
        ),
        reflectance=broad_table(
            zenith,
            Bins(Feature.SOLAR_ZENITH, 0, 90, 10),
            Bins(Feature.R16, -0.02, 2, 0.005, centre=0.2, spread=0.4),
        ),
        texture_cloudy_day=cloudy,
        texture_cloudy_night=cloudy,
        texture_clear_day=clear,
        texture_clear_night=clear,
    )


def simulate_samples(random: np.random.Generator, rounds: int, batch: int) -> Iterator[Samples]:
    """In each round, `batch` scenes for each sensor by day, and as many by night."""
    standard = standard_atmospheres(random)
    for sensor in [load_sensor(name) for name in SENSORS] * rounds:
        for by_day in (True, False):
            yield cloudy_samples(random, sensor, draw_lakes(random, standard, batch), by_day)


def build_tables(rounds: int, batch: int = BATCH) -> CloudTables:
    """The tables, the same on every call."""
    random = np.random.default_rng(SEED)
    histograms = count_samples(simulate_samples(random, rounds, batch), broad_tables())
    for role, by_day in (("texture_clear_day", True), ("texture_clear_night", False)):
        histograms[role].add({Feature.TEXTURE: clear_texture(random, 5 * rounds * batch, by_day)})
    return CloudTables(
        **{
            role: histogram.table(histogram.weights() * TAIL_SHARE / (1 - TAIL_SHARE))
            for role, histogram in histograms.items()
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED)
    parser.add_argument(
        "--rounds", type=int, default=8, help=f"of {2 * len(SENSORS) * BATCH:,} scenes each"
    )
    arguments = parser.parse_args()
    write_shipped(arguments.output, build_tables(arguments.rounds))


if __name__ == "__main__":
    main()
