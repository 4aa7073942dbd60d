"""Settings of the prior that the first pass starts from."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt, Le


@dataclass(frozen=True)
class FirstPriorSettings:
    """The first prior: an earlier record, else MODIS, else FLake, else position and height."""

    offset: Annotated[float, Ge(-30), Le(30)] = 0.0
    """K added to the first prior, for sensitivity runs."""
    record_min_quality: Annotated[int, Ge(0), Le(5)] = 4
    """Lowest quality level taken from an earlier record."""
    climatology_uncertainty: Annotated[float, Gt(0), Le(20)] = 2.0
    """K, one sigma, of the MODIS climatology (ATBD 4.2 gives 2 K for a climatology)."""
    land_temperature_uncertainty: Annotated[float, Gt(0), Le(20)] = 3.0
    """K, one sigma, of a lake mean of MODIS land surface temperature."""
    flake_uncertainty: Annotated[float, Gt(0), Le(20)] = 2.0
    """K, one sigma, of FLake's mean year (ATBD 4.2). An unknown depth widens it."""
