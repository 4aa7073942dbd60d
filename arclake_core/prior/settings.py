"""Settings of the reconstruction that turns one pass's retrievals into the next pass's prior."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le

Method = Literal["auto", "dineof"]
Source = Literal["auto", "series", "climatology", "mix", "flake", "first"]


@dataclass(frozen=True)
class DineofSettings:
    """Used only by `method: dineof`."""

    max_modes: Annotated[int, Ge(1), Le(100)] = 20
    """The most EOFs that DINEOF's cross-validation may choose."""
    alpha: Annotated[float, Ge(0), Le(0.5)] = 0.01
    """Strength of one diffusion step of the time filter, in days squared. 0 turns it off."""
    numit: Annotated[int, Ge(0), Le(100)] = 3
    """Diffusion steps of the time filter."""
    median_cells: Annotated[int, Ge(1), Le(49)] = 5
    """Least number of cells in the median that fills and filters in space (ATBD 4.2)."""
    median_days: Annotated[int, Ge(1), Le(91)] = 15
    """Width of the median filter in time (ATBD 4.2). 1 turns it off."""


@dataclass(frozen=True)
class ReconstructionSettings:
    """The steps of ATBD 4.2."""

    method: Method = "auto"
    """The gap filler: `auto` (probabilistic EOFs with memory in time) or the ATBD's `dineof`."""
    source: Source = "auto"
    """Where the prior comes from. `auto` takes the source with the least cross-validated error."""
    max_chi_square: Annotated[float, Gt(0)] = 100.0
    """Retrievals with a larger chi-square are left out."""
    min_quality: Annotated[int, Ge(1), Le(5)] = 2
    """Retrievals of a lower quality level are left out."""
    frozen_fraction: Annotated[float, Ge(0), Le(1)] = 0.6
    """The central part of FLake's frozen period in which cloudy cells count as frozen."""
    frozen_margin: Annotated[float, Ge(0), Le(5)] = 0.25
    """K. For a sensor with no ice test (ATSR-1), cloudy cells count as frozen where the
    climatology is less than this above freezing."""
    min_coverage: Annotated[float, Ge(0), Le(1)] = 0.05
    """An overpass with values in a smaller fraction of the lake's cells is left out."""
    min_observed_days: Annotated[float, Ge(0), Le(1)] = 0.15
    """With values on no more than this fraction of the overpass days, the climatology year takes
    the place of the full series."""
    outlier_sigmas: Annotated[float, Ge(1)] = 2.5
    """Values this many standard deviations from a first reconstruction are replaced by it."""
    min_uncertainty: Annotated[float, Gt(0), Le(10)] = 0.2
    """K. A reconstructed prior is never narrower, so that a real change is not taken for cloud."""
    dineof: DineofSettings = field(default_factory=DineofSettings)
    """DINEOF's own settings, and the median filters that follow it."""
