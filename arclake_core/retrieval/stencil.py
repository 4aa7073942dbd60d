"""Tie points in image space, and the bilinear weights that join them to pixels (ATBD 4.4)."""

from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats, Ints, compiled


@dataclass(frozen=True)
class Stencil:
    """Where each of n pixels lies among the tie points. A quad is the space between four."""

    corners: Ints
    """(quads, 4) int32 tie indices: first row left and right, then second row left and right."""
    quad: Ints
    """(n,) int32."""
    along: Floats
    """(n,) float32, 0 on the quad's first row and 1 on its second."""
    across: Floats
    """(n,) float32, 0 at its left and 1 at its right."""

    def to_pixels(self, values: Floats, pixels: Ints) -> Floats:
        """Interpolate (ties,) values to the (m,) `pixels`, as float32."""
        values = np.ascontiguousarray(values, np.float32)
        return _interpolate(values, self.corners, self.quad, self.along, self.across, pixels)

    def to_ties(self, values: Floats, pixels: Ints, ties: int) -> Floats:
        """Mean of (m,) values at `pixels` over each tie's four quads; (ties,), NaN where none."""
        by_quad = _sum_by_quad(values, self.quad, pixels, len(self.corners))
        total, count = (np.bincount(self.corners.ravel(), np.repeat(s, 4), ties) for s in by_quad)
        return np.divide(total, count, out=np.full(ties, np.nan), where=count > 0)


@compiled
def _interpolate(
    values: Floats, corners: Ints, quad: Ints, along: Floats, across: Floats, pixels: Ints
) -> Floats:
    out = np.empty(len(pixels), np.float32)
    current = -1
    base = by_across = by_along = by_both = np.float32(0)
    for i in range(len(pixels)):
        p = np.uint32(pixels[i])
        if quad[p] != current:
            current = quad[p]
            base, right = values[corners[current, 0]], values[corners[current, 1]]
            below, far = values[corners[current, 2]], values[corners[current, 3]]
            by_across, by_along, by_both = right - base, below - base, far - below - right + base
        out[i] = base + by_across * across[p] + along[p] * (by_along + by_both * across[p])
    return out


@compiled
def _sum_by_quad(values: Floats, quad: Ints, pixels: Ints, quads: int) -> tuple[Floats, Floats]:
    total, count = np.zeros(quads), np.zeros(quads)
    for i, p in enumerate(pixels):
        total[quad[p]] += values[i]
        count[quad[p]] += 1
    return total, count
