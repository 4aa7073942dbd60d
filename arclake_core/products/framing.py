"""Gather what every file of a lake says about itself."""

import json
from collections.abc import Sequence

import numpy as np

from arclake_core.geometry import Cells
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.mask import LakeMask
from arclake_core.products.attributes import Inputs, Lineage
from arclake_core.products.convergence import Iteration
from arclake_core.products.cubes import Frame
from arclake_core.products.lake_means import water_areas
from arclake_core.products.offsets import Offset


def lake_frame(
    lake: Lake,
    mask: LakeMask,
    cells: Cells,
    inputs: Inputs,
    iterations: Sequence[Iteration],
    offsets: Sequence[Offset],
    lineage: Lineage,
) -> Frame:
    notes = dict.fromkeys(note for each in iterations for note in each.prior_notes)
    empty = why_empty(mask, inputs, iterations[-1])
    attributes = {
        "lake_id": np.int32(lake.lake_id),
        "lake_name": lake.name or lake.label,
        "lake_label": lake.label,
        **({"comment": empty} if empty else {}),
        **inputs.attributes(),
        "mask_version": np.int32(mask.version),
        "mask_note": mask.note or "none",
        "prior_sources": ", ".join(each.prior_source for each in iterations),
        "prior_notes": " ".join(notes) or "none",
        "sensor_offsets": json.dumps([vars(offset) for offset in offsets]),
        **lineage.attributes(),
    }
    area = water_areas(mask, cells)
    return Frame(lake.lake_id, lake.label, cells, area, inputs.simulated, attributes)


def why_empty(mask: LakeMask, inputs: Inputs, last: Iteration) -> str:
    if not mask.maximum.any():
        return f"Empty: the lake has no cell of water. {mask.note}".strip()
    if not inputs.sensors:
        return "Empty: no imagery covers the lake."
    return (
        "" if last.clear_pixels else "No temperature: no pixel of the lake was clear, open water."
    )
