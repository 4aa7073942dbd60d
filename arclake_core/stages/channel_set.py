"""Retrieve and grid one lake again, with one channel set alone (ATBD section 9)."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from arclake_core.files import scratch_folder
from arclake_core.planning.code import code_digest
from arclake_core.products.attributes import with_stage
from arclake_core.products.cubes import open_cube
from arclake_core.products.overpass_file import read_overpasses, write_overpass_file
from arclake_core.products.settings import GridSettings
from arclake_core.retrieval.settings import ChannelSetName, RetrievalSettings
from arclake_core.stages.grid import run as run_grid
from arclake_core.stages.retrieve import run as run_retrieve
from arclake_core.storage.cell_series import open_gridded


def run(
    *,
    name: ChannelSetName,
    stacks: list[Path],
    mask: Path,
    prior: Path,
    classes: Path,
    lswt: Path,
    salinity_psu: float,
    retrieval: RetrievalSettings,
    grid: GridSettings,
    sensors: list[str],
    output: Path,
) -> None:
    """The offsets between sensors were found for the mix of sets, so none is removed."""
    with open_cube(lswt) as cube:
        frame, overpasses = cube.frame, read_overpasses(cube)
    attributes = {**frame.attributes, "sensor_offsets": "[]"}
    settings = {"channel_sets": [name]}
    attributes = with_stage(attributes, "channel_set", code_digest("channel_set"), settings)

    with scratch_folder(classes.parent, name) as folder:
        retrievals, gridded = Path(folder, "retrievals.nc"), Path(folder, "gridded.nc")
        run_retrieve(
            stacks=stacks,
            mask=mask,
            prior=prior,
            classes=classes,
            salinity_psu=salinity_psu,
            retrieval=replace(retrieval, channel_sets=(name,)),
            sensors=sensors,
            output=retrievals,
        )
        run_grid(
            stacks=stacks,
            mask=mask,
            classes=classes,
            retrievals=retrievals,
            grid=grid,
            output=gridded,
        )
        with open_gridded(gridded) as source:
            if not any(part.quality_level.any() for part in source.parts()):
                why = f"No temperature: no pixel had all the channels of {name} clear."
                attributes.setdefault("comment", why)
            title = f"Lake surface water temperature from channel set {name}"
            own, offsets = replace(frame, attributes=attributes), np.zeros(len(overpasses))
            write_overpass_file(output, own, overpasses, offsets, source.parts(), title)
