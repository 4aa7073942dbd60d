"""What is known of a lake before any imagery is read."""

from dataclasses import dataclass

DEFAULT_DEPTH_M = 10.0
DEFAULT_SALINITY_PSU = 0.0
MAX_LAKE_ID = 2**31 - 1


@dataclass(frozen=True)
class Lake:
    """One row of the catalogue, with the user's overrides. None stands for unknown."""

    lake_id: int
    name: str = ""
    lat: float | None = None
    lon: float | None = None
    elevation_m: float | None = None
    depth_m: float | None = None
    salinity_psu: float | None = None

    @property
    def label(self) -> str:
        return f"{self.name} ({self.lake_id})" if self.name else f"lake {self.lake_id}"

    @property
    def depth_or_default(self) -> float:
        return DEFAULT_DEPTH_M if self.depth_m is None else self.depth_m

    @property
    def salinity_or_default(self) -> float:
        return DEFAULT_SALINITY_PSU if self.salinity_psu is None else self.salinity_psu


def freezing_depression(salinity_psu: float) -> float:
    """K by which salt lowers the freezing point: UNESCO's formula for sea water, at the surface.

    It was fitted to 40 psu, so brines are taken as 100 psu at most, and are only roughly right.
    """
    s = min(salinity_psu, 100.0)
    return 0.0575 * s - 1.710523e-3 * s**1.5 + 2.154996e-4 * s**2
