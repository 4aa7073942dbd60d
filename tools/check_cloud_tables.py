"""Show where real cloudy and clear pixels fall in the shipped cloud tables. Nothing is fitted.

Run from the top of the checkout: python -m tools.check_cloud_tables ../shared/data [-o PLOT.png]
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import netCDF4
import numpy as np
from scipy.ndimage import binary_erosion

from arclake_core.arrays import Floats
from arclake_core.channels import T11
from arclake_core.cloud.density import Feature, Table
from arclake_core.cloud.imagery import nearby_lswt, view_samples
from arclake_core.cloud.samples import Samples
from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.imagery.formats import open_granule
from arclake_core.imagery.scene import Scene
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.region import find_region
from arclake_core.lakes.settings import WaterSettings

TANGANYIKA, MALAWI = Lake(7, "Tanganyika", -6.07, 29.46), Lake(10, "Malawi", -11.96, 34.59)
LATE_AUGUST = {TANGANYIKA: 298.35, MALAWI: 297.23}
"""K: ARC-Lake's mean LSWT."""
SURELY_CLOUD = 291.0
"""K at 11 µm over Tanganyika, whose clear water is at 294 to 296.5 K."""
SHORE_PIXELS = 3
LAND, CLOUD = 1, 2
"""Bits of AATSR's cloud flags."""


@dataclass(frozen=True)
class Check:
    """The pixels of one scene that belong in one table."""

    scene: str
    role: str
    table: Table
    values: dict[Feature, Floats]

    def ranks(self) -> Floats:
        """For each pixel, the probability of the bins that are at least as dense as its own.

        It is uniform from 0 to 1 for pixels drawn from the table, and 1 beyond the table.
        """
        table, bins = self.table, self.table.bins(self.values)
        bins = bins[np.isfinite(bins)].astype(int)
        flat = table.density.reshape(table.totals().size, -1)
        order, denser = np.argsort(-flat, axis=1), np.empty(flat.shape)
        mass = np.take_along_axis(flat, order, 1).cumsum(1, dtype=float) * table.bin_volume
        np.put_along_axis(denser, order, mass, 1)
        return np.where(bins >= 0, denser.ravel()[bins], 1.0)


def _read(path: Path) -> Scene:
    with open_granule(path) as granule:
        return granule.read(slice(0, granule.header.rows), slice(0, granule.header.columns))


def slstr_samples(data: Path) -> Iterator[tuple[str, Samples]]:
    """Cloud over Tanganyika, by a plain threshold, and all of Malawi, which is almost clear."""
    scene = _read(next(data.glob("level1/S3A_SL_1_RBT____20210827*.SEN3")))
    bt11 = scene.nadir.brightness_temperature[T11]
    for lake, prior in LATE_AUGUST.items():
        region = find_region(lake, [data / "lakes/outlines"], WaterSettings())
        cell = region.grid.index(scene.lat, scene.lon)
        inner = binary_erosion((cell >= 0) & region.static.ravel()[cell], iterations=SHORE_PIXELS)
        cloudy = inner & (bt11 < SURELY_CLOUD) & (lake == TANGANYIKA)
        samples = view_samples(scene.nadir, cloudy, inner & ~cloudy, np.full(bt11.shape, prior))
        yield f"SLSTR, {lake.name}", replace(samples, clear=samples.clear & (lake == MALAWI))


def aatsr_samples(data: Path) -> Iterator[tuple[str, Samples]]:
    """Both views of the sea, as the product's own flags class it."""
    path = next(data.glob("level1/ATS_TOA_1CNPDK20030504*.nc"))
    scene, prior = _read(path), None
    for name, suffix, view in (
        ("nadir", "nadir", scene.nadir),
        ("forward", "fward", scene.oblique),
    ):
        with netCDF4.Dataset(path) as dataset:
            flags = dataset[f"cloud_flags_{suffix}"][:].filled(LAND)
        sea, cloudy = binary_erosion(flags & LAND == 0, iterations=SHORE_PIXELS), flags & CLOUD > 0
        prior = nearby_lswt(view, sea & ~cloudy, 1.0) if prior is None else prior
        yield f"AATSR, {name}", view_samples(view, sea & cloudy, sea & ~cloudy, prior)


def real_checks(data: Path) -> Iterator[Check]:
    """Each scene against each table for which it has pixels."""
    tables = load_cloud_tables()
    for scene, samples in (*slstr_samples(data), *aatsr_samples(data)):
        for role, chosen in samples.members().items():
            check = Check(scene, role, getattr(tables, role), samples.features(chosen))
            if len(check.ranks()):
                yield check


def plot(checks: list[Check], path: Path) -> None:
    """Each table, at its pixels' median conditions, with those pixels."""
    from arclake_core.report import style

    figure = style.new_figure(12, 9)
    panels = figure.subplots(3, -(-len(checks) // 3)).ravel()
    for axes, check in zip(panels, checks, strict=False):
        table, first = check.table, check.table.conditions
        middle = {feature: np.nanmedian(check.values[feature]) for feature in table.features}
        density = table.density[
            np.unravel_index(int(table.bins(middle)), table.density.shape)[:first]
        ]
        values = [check.values[feature] for feature in table.features[first:]]
        if density.ndim == 1:
            axes.hist(values[0], np.geomspace(0.01, 10, 40), density=True, color=style.SKY)
            axes.plot(table.centres(first), density, color=style.INK)
            axes.set(xscale="log", xlim=(0.005, 10))
            axes.xaxis.set_major_formatter("{x:g}")
        else:
            grid = table.centres(first), table.centres(first + 1)
            axes.contourf(*grid, np.log10(density.T), np.arange(-5, -1, 0.5), cmap="Greys")
            axes.plot(*values, ".", color=style.RED, markersize=1)
            axes.set(xlim=(-60, 10), ylim=(-2, 8), ylabel=table.features[-1].name.lower())
        axes.set(title=f"{check.scene}: {check.role}", xlabel=table.features[first].name.lower())
    for axes in panels[len(checks) :]:
        axes.remove()
    style.save_figure(figure, path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds level1 and lakes")
    parser.add_argument("-o", "--output", type=Path, help="for a plot")
    arguments = parser.parse_args()
    checks = list(real_checks(arguments.data))
    print(f"{'scene':<20}{'table':<20}{'pixels':>7}   in the densest 90 and 99 %")
    for check in checks:
        ranks = check.ranks()
        shares = "".join(f"{np.mean(ranks <= share):8.1%}" for share in (0.9, 0.99))
        print(f"{check.scene:<20}{check.role:<20}{len(ranks):>7}{shares}")
    if arguments.output:
        plot(checks, arguments.output)


if __name__ == "__main__":
    main()
