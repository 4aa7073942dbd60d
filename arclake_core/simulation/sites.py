"""The lakes of the demo and the instruments that fly over them.

Ids, positions and heights are real. Every figure of climate, colour and water level is our choice,
made to resemble the place; none is a measurement.
"""

from dataclasses import dataclass

from arclake_core.errors import InputError
from arclake_core.lakes.lake import Lake

Spectrum = tuple[float, float, float, float]
"""Reflectance at 0.55, 0.67, 0.87 and 1.6 µm."""


@dataclass(frozen=True)
class Cycle:
    """mean + amplitude cos φ + overtone cos 2φ, where φ is 0 on `peak_day` of the year."""

    mean: float
    amplitude: float = 0.0
    peak_day: float = 200.0
    overtone: float = 0.0


@dataclass(frozen=True)
class Buoy:
    name: str
    lat: float
    lon: float


@dataclass(frozen=True)
class Site:
    """A lake and its climate. The defaults are those of a mild place in the north."""

    lake: Lake
    """With its position and elevation."""
    water: Cycle = Cycle(288.0, 8.0, 205.0)
    """K, towards which the water relaxes. Ice grows while this is below freezing."""
    memory_days: float = 8.0
    """Time constant of that relaxation."""
    surface_anomaly: float = 0.7
    """K, SD of the quick changes of a stratified lake's surface."""
    air: Cycle = Cycle(286.0, 9.0)
    """K, daily mean."""
    air_anomaly: float = 3.0
    """K, SD of the daily mean about its cycle."""
    humidity: Cycle = Cycle(0.65)
    """Relative, near the ground."""
    cloud: Cycle = Cycle(0.5)
    """About the mean cover."""
    wind_speed: float = 4.5
    """m s-1, median."""
    aerosol: float = 0.1
    """Median optical depth at 0.55 µm."""
    diurnal: float = 1.0
    """K, amplitude of the water's daily cycle under a high sun in a light wind."""
    water_colour: Spectrum = (0.015, 0.008, 0.002, 0.0)
    land_colour: Spectrum = (0.07, 0.06, 0.28, 0.18)
    land_heating: float = 12.0
    """K by which an overhead sun warms the land."""
    relief_m: float = 30.0
    """Height of the weather model's ground above the lake."""
    retreat_km_per_year: float = 0.0
    seasonal_retreat: Cycle = Cycle(0.0)
    """km of shore laid bare, on top of the trend."""
    buoys: tuple[Buoy, ...] = ()

    @property
    def position(self) -> tuple[float, float]:
        if self.lake.lat is None or self.lake.lon is None:
            raise ValueError(f"{self.lake.label} needs a lat and lon to be simulated")
        return self.lake.lat, self.lake.lon

    @property
    def elevation_m(self) -> float:
        return self.lake.elevation_m or 0.0


TAHOE = Site(
    Lake(380, "Tahoe", 39.09, -120.04, 1897.0, 300.0, 0.0),
    water=Cycle(284.5, 7.3, 209.0, 1.1),
    memory_days=12.0,
    air=Cycle(280.0, 9.5, 205.0, 1.0),
    humidity=Cycle(0.5, 0.12, 20.0),
    cloud=Cycle(0.38, 0.2, 25.0),
    wind_speed=3.5,
    aerosol=0.06,
    water_colour=(0.004, 0.001, 0.0, 0.0),
    land_colour=(0.06, 0.055, 0.2, 0.15),
    land_heating=16.0,
    relief_m=220.0,
    buoys=(Buoy("simulated-mid-lake", 39.11, -120.03), Buoy("simulated-south", 38.99, -120.0)),
)
MILLE_LACS = Site(
    Lake(366, "Mille Lacs", 46.24, -93.65, 381.0, 9.0, 0.0),
    water=Cycle(280.5, 15.5, 206.0),
    memory_days=6.0,
    air=Cycle(278.5, 16.0, 200.0),
    air_anomaly=4.0,
    humidity=Cycle(0.7, 0.05, 350.0),
    cloud=Cycle(0.57, 0.1, 345.0),
    wind_speed=5.0,
    buoys=(Buoy("simulated-centre", 46.24, -93.65),),
)
ABBE = Site(
    Lake(527, "Abbe", 11.17, 41.79, 243.0, 8.0, 70.0),
    water=Cycle(300.5, 2.8, 190.0, -0.6),
    memory_days=4.0,
    surface_anomaly=0.35,
    air=Cycle(302.5, 4.0, 185.0),
    air_anomaly=1.3,
    humidity=Cycle(0.46, 0.06, 235.0),
    cloud=Cycle(0.35, 0.12, 220.0),
    aerosol=0.25,
    diurnal=1.6,
    water_colour=(0.05, 0.04, 0.012, 0.001),
    land_colour=(0.13, 0.17, 0.21, 0.26),
    land_heating=20.0,
    relief_m=200.0,
    retreat_km_per_year=1.05,
    seasonal_retreat=Cycle(0.35, 0.35, 170.0),
    buoys=(Buoy("simulated-deepest", 11.19, 41.79),),
)
DEMO_SITES = (TAHOE, MILLE_LACS, ABBE)


def demo_site(lake_id: int) -> Site:
    for site in DEMO_SITES:
        if site.lake.lake_id == lake_id:
            return site
    known = ", ".join(site.lake.label for site in DEMO_SITES)
    raise InputError(f"lake {lake_id}", "is not a lake of the demo", f"Choose from {known}")


@dataclass(frozen=True)
class Instrument:
    """What the simulation needs beyond the forward model's description of a sensor."""

    node_hour: float
    """Local mean time of the southward equator crossing."""
    start: str
    """Default first day of an archive."""
    has_visible: bool = True
    """Without the visible channels, 1.6 µm takes the place of 3.7 µm by day, as on ATSR-1."""
    last_day_of_37: str = "2100-01-01"


INSTRUMENTS = {
    "AATSR": Instrument(10.0, "2007-01-01"),
    "ATSR-2": Instrument(10.5, "1999-01-01"),
    "ATSR-1": Instrument(10.5, "1994-01-01", has_visible=False, last_day_of_37="1992-05-27"),
}


def instrument_of(sensor: str) -> Instrument:
    if sensor not in INSTRUMENTS:
        raise InputError(sensor, "cannot be simulated", f"Choose from {', '.join(INSTRUMENTS)}")
    return INSTRUMENTS[sensor]
