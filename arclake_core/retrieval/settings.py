"""Settings of the cloud screen and of the retrieval."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt, MinLen

from arclake_core.lakes.settings import IceSettings

ChannelSetName = Literal["N2", "N3", "D2", "D3"]
Positive = Annotated[float, Gt(0)]
Angle = Annotated[float, Ge(0), Le(180)]
Limits = tuple[float, float, float, float]


@dataclass(frozen=True)
class CloudSettings:
    """Cloud and ice (ATBD sections 6 and 7)."""

    prior_clear_probability: Annotated[float, Gt(0), Lt(1)] = 0.3
    """The chance of a clear sky before the pixel is seen. The ATBD's 0.1 loses much clear water
    while the prior LSWT is still wide."""
    threshold: Annotated[float, Gt(0), Lt(1)] = 0.9
    """A view is clear if its probability of being so is above this."""
    clear_density_floor: Positive = 1e-15
    """The least density under a clear sky (section 6.2.2)."""
    cloudy_density_floor: Positive = 1e-10
    """The least density under cloud (section 6.3.2)."""
    day_solar_zenith: Annotated[float, Ge(0), Le(90)] = 85.0
    """Under a higher sun, in degrees, the ice test and the 1.6 µm term are used."""
    night_solar_zenith: Angle = 92.5
    """Under a lower sun, in degrees, 3.7 µm is used."""
    shore_pixels: Annotated[float, Ge(0)] = 1.5
    """A pixel this near to land, in pixel widths, adds nothing to the texture further out."""
    max_land_fraction: Annotated[float, Ge(0), Le(1)] = 0.03
    """Where fine pixels are averaged, as Landsat's are, the share that may be other than water."""
    max_ice_chill: Positive = 10.0
    """K. What is colder at 11 µm than both the air and the melting point, by this and three of
    the air's sigmas, is ice cloud."""
    max_ice_split_window: Positive = 2.0
    """K. What is warmer at 11 than at 12 µm by more than this is under thin cirrus."""
    ice: IceSettings = field(default_factory=IceSettings)
    """The day-time ice test."""


@dataclass(frozen=True)
class QualitySettings:
    """Each list holds the limits that a pixel must meet for levels 2, 3, 4 and 5. Our choices."""

    max_chi_square: Limits = (12.0, 7.0, 4.0, 2.5)
    """Chi-square over the number of channels."""
    max_uncertainty: Limits = (3.0, 2.0, 1.5, 0.6)
    """K, one sigma."""
    min_sensitivity: Limits = (0.1, 0.2, 0.3, 0.5)
    """The retrieval's change for each kelvin of true change."""
    min_distance_to_land: Limits = (0.0, 0.5, 1.5, 2.5)
    """In pixel widths."""
    max_satellite_zenith: Limits = (75.0, 65.0, 55.0, 50.0)
    """Degrees, of the nadir view."""
    min_clear_probability: Limits = (0.0, 0.93, 0.97, 0.995)
    """Of the nadir view. 0.97 takes the same evidence as the ATBD's screen."""
    max_cloudy_neighbours: Limits = (8.0, 7.0, 3.0, 0.0)
    """Of the pixel's eight."""
    min_lswt: Annotated[float, Ge(230), Le(300)] = 273.15
    """K. A colder pixel is level 1. A salt lake's lower freezing point is allowed for."""
    max_lswt: Annotated[float, Ge(290), Le(350)] = 320.0
    """K. A warmer pixel is level 1."""


@dataclass(frozen=True)
class PriorErrors:
    """Errors that both the cloud screen and the retrieval assume."""

    sub_cell_lswt: Annotated[float, Ge(0), Le(10)] = 0.2
    """K: the spread of true LSWT within a product cell, added to the prior's uncertainty."""
    model_error_factor: Annotated[float, Gt(0), Le(100)] = 1.0
    """Multiplies the forward model's error, which each sensor's file states."""
    model_error_correlation: Annotated[float, Ge(0), Le(0.99)] = 0.5
    """The correlation of that error between any two channels and views. The ATBD takes 0."""


@dataclass(frozen=True)
class RetrievalSettings:
    """Optimal estimation (ATBD section 8) and quality levels."""

    channel_sets: Annotated[tuple[ChannelSetName, ...], MinLen(1)] = ("D3", "N3", "D2", "N2")
    """Each pixel takes the first of these whose channels all see clear water."""
    max_linearisations: Annotated[int, Ge(1), Le(20)] = 4
    """The most times that the forward model is run at a tie point. 1 is the ATBD's linear step."""
    errors: PriorErrors = field(default_factory=PriorErrors)
    """Errors that both the cloud screen and the retrieval assume."""
    quality: QualitySettings = field(default_factory=QualitySettings)
    """The limits of the quality levels."""
