"""Settings of the grid and of the products."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Le


@dataclass(frozen=True)
class GridSettings:
    """Gridding (ATBD section 9)."""

    resolution: float = 0.05
    """Degrees: 0.05, or 1/120 for small lakes."""
    min_sampling_sd: Annotated[float, Ge(0)] = 0.1
    """K: the least spread assumed within a cell that has few clear pixels."""
    sparse_fraction: Annotated[float, Ge(0), Le(1)] = 0.2
    """A cell has few clear pixels if it has one, or less than this share."""

    def __post_init__(self) -> None:
        if not any(abs(self.resolution * cells - 1) < 0.005 for cells in (20, 120)):
            raise ValueError("given a `resolution` of 0.05 or 1/120")

    @property
    def cells_per_degree(self) -> int:
        return 20 if self.resolution > 0.01 else 120


@dataclass(frozen=True)
class ProductSettings:
    """What is written besides the usual files."""

    pixels: bool = False
    """Write results/lakes/ID/pixels/YEAR.nc, with every pixel on the lake."""
