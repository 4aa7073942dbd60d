"""Turn one iteration's gridded retrievals into the prior of the next."""

from pathlib import Path

from arclake_core.lakes.lake import freezing_depression
from arclake_core.prior.reconstruction import Reconstruction, reconstruct
from arclake_core.prior.settings import ReconstructionSettings
from arclake_core.storage.cell_series import Origin, open_gridded, open_prior, runs, write_prior
from arclake_core.storage.lake_files import read_cycles, read_overpasses
from arclake_core.units import FREEZING_POINT


def run(
    *,
    gridded: Path,
    previous: Path,
    first: Path,
    cycles: Path,
    overpasses: Path,
    salinity_psu: float,
    settings: ReconstructionSettings,
    output: Path,
) -> None:
    found = from_files(gridded, previous, cycles, overpasses, salinity_psu, settings)
    with open_prior(first) as firsts:
        cells = firsts.cells
        parts = (found.prior(at, firsts.read(at)) for at in runs(len(firsts), len(cells)))
        write_prior(output, cells, parts, Origin(found.source, dict(found.scores)))


def from_files(
    gridded: Path,
    previous: Path,
    cycles: Path,
    overpasses: Path,
    salinity_psu: float,
    settings: ReconstructionSettings,
) -> Reconstruction:
    """`previous` is the prior with which the `gridded` retrievals were made."""
    with open_gridded(gridded) as observed, open_prior(previous) as priors:
        return reconstruct(
            observed.parts(),
            read_overpasses(overpasses),
            observed.cells,
            *read_cycles(cycles),
            settings,
            freezing_point=FREEZING_POINT - freezing_depression(salinity_psu),
            previous=priors.read,
        )
