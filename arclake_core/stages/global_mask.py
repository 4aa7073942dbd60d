"""Gather every lake's mask in one global file."""

from pathlib import Path

from arclake_core import layout
from arclake_core.lakes.global_mask import write_global_mask
from arclake_core.lakes.mask import read_mask


def run(*, lakes: list[int], output: Path) -> None:
    masks = ((lake, read_mask(Path(layout.MASK.format(lake=lake)))) for lake in lakes)
    write_global_mask(output, masks)
