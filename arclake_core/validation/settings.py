"""Settings of the comparison with in situ measurements."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le

TemperatureUnit = Literal["K", "C", "F"]
DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class Site:
    """What an in situ file does not say about itself."""

    file: str | None = None
    """The files that this entry describes: a name, or a pattern such as `45004h*.txt`."""
    site: str | None = None
    """The site that this entry describes, as in the file's site column. In a file with no such
    column, it is the name to give the site."""
    lake: int | str | None = None
    """The lake's id or name."""
    lat: Annotated[float, Ge(-90), Le(90)] | None = None
    """Degrees north. With no position, the site is compared with the lake mean."""
    lon: Annotated[float, Ge(-180), Le(360)] | None = None
    """Degrees east."""
    unit: TemperatureUnit | None = None
    """The unit of temperature, in place of `validation.unit`."""
    time_zone: str | None = None
    """The zone of the times, in place of `validation.time_zone`."""
    date_order: DateOrder | None = None
    """The order of day, month and year, in place of `validation.date_order`."""
    column: str | None = None
    """The column that holds water temperature, where its name does not show it."""


@dataclass(frozen=True)
class InsituQualitySettings:
    """Quality control of in situ temperatures. The thresholds are our choice."""

    min_temperature_k: Annotated[float, Gt(0)] = 271.15
    """Colder values are dropped. Lower it for brines."""
    max_temperature_k: Annotated[float, Gt(0)] = 318.15
    """Warmer values are dropped."""
    spike_k: Annotated[float, Gt(0)] = 4.0
    """A value is a spike if it is this much above both its neighbours in time, or below both."""
    spike_window_hours: Annotated[float, Gt(0)] = 48.0
    """The spike test needs both neighbours within this time."""
    stuck_hours: Annotated[float, Gt(0)] = 72.0
    """A sensor is stuck if it repeats one value for this long, and at least `stuck_count` times.
    Water that cools smoothly to below 4.5 °C is exempt: it can hold one temperature for weeks."""
    stuck_count: Annotated[int, Ge(2)] = 10
    """The fewest equal values in a row that count as a stuck sensor."""


@dataclass(frozen=True)
class ValidationSettings:
    """Match-ups and statistics, after the Lakes_cci validation report (PVIR 2.1, section 4)."""

    max_distance_km: Annotated[float, Gt(0)] = 3.0
    """The farthest that a pixel or a cell's centre may be from a site. The cell that holds the
    site always counts."""
    max_hours: Annotated[float, Gt(0), Le(24)] = 3.0
    """The longest time between overpass and measurement. Daily data are matched by day."""
    max_depth_m: Annotated[float, Ge(0)] = 1.0
    """Measurements down to this depth are averaged; deeper ones are left out."""
    insitu_uncertainties_k: tuple[Annotated[float, Gt(0)], ...] = (0.2, 0.5)
    """The in situ uncertainties to assume in the test of the product's uncertainties."""
    min_days: Annotated[int, Ge(0)] = 100
    """A lake with fewer days of LSWT above quality level 1 is listed as having too little data."""
    unit: TemperatureUnit | None = None
    """The unit of in situ temperatures whose column does not state one. By default it is told
    from the values, and it is an error if they fit both Celsius and Fahrenheit."""
    time_zone: str | None = None
    """The zone of in situ times that state none: a name such as `Europe/Zurich`, or an offset
    such as `UTC+2`. By default they are taken as UTC, and the summary says so."""
    date_order: DateOrder | None = None
    """The order of day, month and year in dates such as 01/02/2008, where the file leaves doubt."""
    sites: tuple[Site, ...] = ()
    """The lake, position, unit and time zone of particular files or sites."""
    quality_control: InsituQualitySettings = field(default_factory=InsituQualitySettings)
    """Tests for range, spikes and stuck sensors."""
