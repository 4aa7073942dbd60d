"""Make the prior that one lake's first iteration starts from."""

from dataclasses import replace
from pathlib import Path
from statistics import median

from arclake_core.extraction.height import SEA_LEVEL
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.mask import read_mask
from arclake_core.paths import expand
from arclake_core.prior.first.choose import first_prior
from arclake_core.prior.first.settings import FirstPriorSettings
from arclake_core.storage.cell_series import Origin, runs, write_prior
from arclake_core.storage.contents import read_contents
from arclake_core.storage.lake_files import read_overpasses, write_cycles


def run(
    *,
    lake: Lake,
    stacks: list[Path],
    mask: Path,
    overpasses: Path,
    cells_per_degree: int,
    settings: FirstPriorSettings,
    record: list[str],
    modis: list[str],
    forcing: list[str],
    nwp: list[str],
    prior: Path,
    cycles: Path,
) -> None:
    cells, passes = read_mask(mask).cells(cells_per_degree), read_overpasses(overpasses)
    first = first_prior(
        replace(lake, elevation_m=_height(stacks)) if lake.elevation_m is None else lake,
        cells,
        passes,
        record=expand(record),
        modis=expand(modis),
        forcing=expand(forcing),
        nwp=expand(nwp),
        settings=settings,
    )
    parts = (first.at(passes.time[at], passes.is_day[at]) for at in runs(len(passes), len(cells)))
    write_prior(prior, cells, parts, Origin(first.source, notes=tuple(first.notes)))
    write_cycles(cycles, first.climatology, first.flake)


def _height(stacks: list[Path]) -> float | None:
    segments = (segment for stack in stacks for segment in read_contents(stack).segments)
    known = [segment.elevation_m for segment in segments if segment.elevation_source != SEA_LEVEL]
    return median(known) if known else None
