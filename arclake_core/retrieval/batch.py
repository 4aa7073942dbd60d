"""Pixels near one lake from any number of overpasses, as flat lists with their tie points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints, concatenate
from arclake_core.forward.atmosphere import Atmosphere
from arclake_core.retrieval.segment import Segment, number_overpasses
from arclake_core.retrieval.stencil import Stencil


@dataclass(frozen=True)
class Pixels:
    """n pixels, in order of segment, row and column. The last axis of each array is n."""

    row: Ints
    """uint16, in the segment's window."""
    column: Ints
    cell: Ints
    """int32 flat index into the lake's 1/120° grid."""
    lat: Floats
    lon: Floats
    brightness_temperature: Floats
    """(6, n) K: 3.7, 11 and 12 µm at nadir, then in the oblique view."""
    reflectance: Floats
    """(4, n) at nadir: 0.55, 0.67, 0.87 and 1.6 µm."""
    oblique_reflectance: Floats
    """At 1.6 µm."""
    land: Bools
    """By the level-1 product's own map."""
    land_fraction: Floats
    """Of the finer pixels that were averaged into this one; NaN if there were none."""
    cosmetic: Bools
    """A copy of a neighbour, so its noise is not its own."""


@dataclass(frozen=True)
class Ties:
    """Viewing geometry at the tie points. The first axis of each array is the ties."""

    lat: Floats
    lon: Floats
    satellite_zenith: Floats
    """(ties, 2) degrees, by view; NaN where the scene lacks the view."""
    solar_zenith: Floats
    relative_azimuth: Floats
    noise: Floats
    """(ties, 2, 3) K at 300 K, from the product; NaN where the sensor's nominal value applies."""
    model_shift: Floats
    """(ties, 2, 3) K to add to the simulation, for what the forward model leaves out."""


@dataclass(frozen=True)
class Batch:
    """Whole overpasses, in order of time."""

    segments: tuple[Segment, ...]
    pixels: Pixels
    ties: Ties
    atmosphere: Atmosphere
    """At the tie points."""
    stencil: Stencil

    def __len__(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def starts(self) -> Ints:
        """(segments + 1,): segment k holds pixels starts[k] to starts[k + 1]."""
        return np.cumsum([0, *(segment.pixels for segment in self.segments)])

    def overpasses(self) -> Iterator[tuple[float, slice]]:
        """The time and the pixels of each overpass."""
        firsts = np.flatnonzero(np.diff(number_overpasses(self.segments), prepend=-1)).tolist()
        for first, stop in pairwise([*firsts, len(self.segments)]):
            yield self.segments[first].time, slice(int(self.starts[first]), int(self.starts[stop]))

    def by_pixel(self, values: Sequence[Any] | np.ndarray, dtype: type) -> np.ndarray:
        """Repeat one value a segment for each of its pixels."""
        return np.repeat(np.asarray(values, dtype), np.diff(self.starts))

    def by_tie(self, values: Sequence[Any] | np.ndarray) -> np.ndarray:
        """Repeat one value a segment for each of its tie points."""
        return np.repeat(values, [segment.ties for segment in self.segments])


def join(batches: Sequence[Batch]) -> Batch:
    """One batch from several, in their order."""
    stencils, ties, quads = [], 0, 0
    for batch in batches:
        stencil = batch.stencil
        stencils.append(replace(stencil, corners=stencil.corners + ties, quad=stencil.quad + quads))
        ties, quads = ties + len(batch.ties.lat), quads + len(stencil.corners)
    return Batch(
        tuple(segment for batch in batches for segment in batch.segments),
        concatenate([batch.pixels for batch in batches], axis=-1),
        concatenate([batch.ties for batch in batches]),
        concatenate([batch.atmosphere for batch in batches]),
        concatenate(stencils),
    )
