"""Settings of the forward model."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Atsr1Settings:
    """Tables for ATSR-1 (ATBD 10). None is public: what is left out is not corrected."""

    detector_temperature: Path | None = None
    """Table of `time, detector_temperature` (K), for products that do not carry it."""
    calibration: Path | None = None
    """Table of `detector_temperature, a0, a1, a2`: a0 + a1 T + a2 T² is added to the 12 µm
    brightness temperature T, in K."""
    detector_sensors: Path | None = None
    """Table of `detector_temperature, sensor`: sensor files fitted to ATSR-1's responses at two or
    more detector temperatures (the ATBD has 85, 97.5 and 110 K)."""
    aerosol_index: Path | None = None
    """Table of `time, lat, aerosol_index`, with every latitude at every time."""
    aerosol_mode: Path | None = None
    """Table of `satellite_zenith, bt37, bt11, bt12`: K of simulated change for an index of 1."""
