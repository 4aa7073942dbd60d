"""Settings of the grid and of the products."""

from dataclasses import dataclass, field
from typing import Annotated

from annotated_types import Ge, Gt, Le, Lt

from arclake_core.retrieval.settings import ChannelSetName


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
class OffsetSettings:
    """Offsets between sensors, by lake (PVIR 2.1, section 4.1). The limits are our choice."""

    apply: bool = True
    """Remove the offsets from the gridded products. They are recorded either way."""
    reference_sensor: str | None = None
    """The sensor that the others are brought to. By default the one with most clear overpasses of
    each lake."""
    max_hours: Annotated[float, Gt(0), Le(240)] = 26.0
    """The longest time between two overpasses that are compared. ERS-2 ran a day behind ERS-1."""
    min_pairs: Annotated[int, Ge(3)] = 10
    """The fewest pairs of overpasses that tie two sensors together."""


@dataclass(frozen=True)
class AnalysisSettings:
    """Lake means, the trend and the ice dates. The limits are our choice."""

    min_quality: Annotated[int, Ge(2), Le(5)] = 4
    """The lowest quality level used for offsets, trends and, where any cell has it, lake means."""
    warm_season_days: Annotated[int, Ge(10), Le(365)] = 92
    """The warm season is the warmest run of this many days in the lake's mean year."""
    min_season_days: Annotated[int, Ge(2)] = 3
    """A warm season needs observations on this many days to have a mean."""
    min_trend_years: Annotated[int, Ge(5)] = 10
    """A trend needs this many warm seasons."""
    frozen_fraction: Annotated[float, Gt(0), Lt(1)] = 0.5
    """A lake is frozen when ice covers more than this share of what is seen of it."""
    min_ice_coverage: Annotated[float, Ge(0), Le(1)] = 0.2
    """An overpass bears on the ice dates if it shows ice or water on this share of the lake."""


@dataclass(frozen=True)
class ProductSettings:
    """How sensors are merged and lakes analysed, and what is written besides the usual files."""

    pixels: bool = False
    """Write results/lakes/ID/pixels/YEAR.nc, with every pixel on the lake."""
    channel_sets: tuple[ChannelSetName, ...] = ()
    """Write results/lakes/ID/channel_sets/NAME.nc from each of these sets alone."""
    daily_grids: bool = False
    """Write a global grid for each day and night, in results/years/YEAR/daily."""
    means: bool = False
    """Write twice-monthly, monthly, seasonal, annual and climatological means, in
    results/lakes/ID/means."""
    offsets: OffsetSettings = field(default_factory=OffsetSettings)
    """Offsets between sensors, by lake."""
    analysis: AnalysisSettings = field(default_factory=AnalysisSettings)
    """Lake means, the trend and the ice dates."""
