"""Average one lake's retrievals into the product's cells."""

from pathlib import Path

from arclake_core.lakes.mask import read_mask
from arclake_core.products.gridding import grid_pixels
from arclake_core.products.settings import GridSettings
from arclake_core.retrieval.lake_background import LakeGrid
from arclake_core.storage.cell_series import write_gridded
from arclake_core.storage.pixel_results import with_classes, with_retrievals
from arclake_core.storage.stacks import TIE_POINTS, all_but, read_parts


def run(
    *,
    stacks: list[Path],
    mask: Path,
    classes: Path,
    retrievals: Path,
    grid: GridSettings,
    output: Path,
) -> None:
    lake_mask = read_mask(mask)
    lake = LakeGrid(lake_mask, lake_mask.cells(grid.cells_per_degree))
    parts = read_parts(stacks, len(lake.cells), (*all_but("cell", "cosmetic"), *TIE_POINTS))
    gridded = (
        grid_pixels(
            lake.places(each.part.batch),
            (each.part.overpasses.stop - each.part.overpasses.start, len(lake.cells)),
            each.classes,
            retrieved,
            each.part.batch.pixels.cosmetic,
            grid,
        )
        for each, retrieved in with_retrievals(with_classes(parts, classes), retrievals)
    )
    write_gridded(output, lake.cells, gridded)
