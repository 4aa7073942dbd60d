"""Settings of the water masks and of the ice test. Reflectances are fractions, 0 to 1."""

from dataclasses import dataclass
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le

Index = Annotated[float, Ge(-2), Le(2)]
Reflectance = Annotated[float, Ge(0), Le(2)]


@dataclass(frozen=True)
class WaterSettings:
    """How a lake's cells are found (ATBD section 3)."""

    mask: Literal["detected", "static"] = "detected"
    """`detected`: from the day imagery, starting at the outline (version 3). `static`: the cells
    wholly inside the outline (version 2), which is also what thermal-only imagery gets."""
    margin_km: Annotated[float, Ge(0), Le(200)] = 4.0
    """How far beyond its outline a lake's water is looked for. A circle or box gets more."""
    id_field: str | None = None
    """The field of the `outlines` that holds lake ids. By default lake_id, GLWD_ID, Hylak_id or
    id."""
    gshhg_islands: bool = True
    """Cut GSHHG's islands out of an outline that lacks them."""
    min_mndwi: Index = 0.1
    """Water has (R0.55 - R1.6) / (R0.55 + R1.6) above this (table 3)."""
    max_ndvi: Index = 0.0
    """Water has (R0.87 - R0.67) / (R0.87 + R0.67) below this (table 3)."""
    min_mndwi_minus_ndvi: Index = 0.4
    """Water has MNDWI - NDVI above this (table 3)."""
    max_reflectance_055: Reflectance = 0.15
    """Water is darker than this at 0.55 µm (table 3)."""
    max_reflectance_087: Reflectance = 0.10
    """Water is darker than this at 0.87 µm (table 3)."""
    max_reflectance_16: Reflectance = 0.10
    """Water is darker than this at 1.6 µm (table 3)."""
    min_bt11: Annotated[float, Ge(150), Le(350)] = 260.0
    """Water is warmer than this at 11 µm, in K (table 3)."""
    max_solar_zenith: Annotated[float, Ge(0), Le(90)] = 80.0
    """Under a lower sun, in degrees, a pixel does not count towards the masks."""
    max_glint: Reflectance = 0.05
    """Where water is predicted to be brighter at 1.6 µm, the water tests are waived, and a pixel
    counts towards the masks only if the glint fails to show."""
    count_sigmas: Annotated[float, Gt(0)] = 3.0
    """A year's minimum extent drops cells whose rate of water detection is this many standard
    deviations under that of open water (section 3.3.1.1)."""


@dataclass(frozen=True)
class IceSettings:
    """The day-time ice test (ATBD section 7)."""

    min_ndsi: Index = 0.5
    """Ice has (R0.87 - R1.6) / (R0.87 + R1.6) above this."""
    min_pretest: Index = 0.003
    """Ice has 2 R0.87 - R0.67 - R1.6 above this."""
    max_prior_lswt: Annotated[float, Ge(250), Le(350)] = 278.0
    """Ice is flagged only where the prior LSWT is below this, in K."""
