"""The variables of the plain swath: names, CF attributes, and how we pack them."""

from dataclasses import dataclass

from arclake_core.channels import REFLECTIVE, THERMAL
from arclake_core.units import TO_KELVIN

SUFFIXES = ("", "_oblique")
THERMAL_NAMES = tuple(f"bt_{band.replace('.', '_')}" for band in THERMAL)
REFLECTIVE_NAMES = tuple(f"reflectance_{band.replace('.', '_')}" for band in REFLECTIVE)


@dataclass(frozen=True)
class Quantity:
    """What a variable holds. We store it as integers, (value − offset) / step."""

    standard_name: str
    units: str
    step: float = 1.0
    offset: float = 0.0
    dtype: str = "i2"
    tie_tolerance: float | None = None
    """Tie points replace the image if they reproduce it this well."""


TEMPERATURE = Quantity("toa_brightness_temperature", "K", 0.01, 280.0)
REFLECTANCE = Quantity("toa_bidirectional_reflectance", "1", 1e-4)
LATITUDE = Quantity("latitude", "degrees_north", 1e-5, dtype="i4")
LONGITUDE = Quantity("longitude", "degrees_east", 1e-5, dtype="i4")
SATELLITE_ZENITH = Quantity("sensor_zenith_angle", "degree", 0.01, tie_tolerance=0.02)
SOLAR_ZENITH = Quantity("solar_zenith_angle", "degree", 0.01, tie_tolerance=0.02)
AZIMUTH = Quantity(
    "angle_of_rotation_from_solar_azimuth_to_platform_azimuth", "degree", 0.01, tie_tolerance=0.1
)
ELEVATION = Quantity("surface_altitude", "m", tie_tolerance=0.5)

SURFACE_WEATHER = {
    "surface_pressure": Quantity("surface_air_pressure", "hPa"),
    "air_temperature": Quantity("air_temperature", "K"),
    "dew_point": Quantity("dew_point_temperature", "K"),
    "water_vapour": Quantity("atmosphere_mass_content_of_water_vapor", "kg m-2"),
    "wind_speed": Quantity("wind_speed", "m s-1"),
}
"""Named as the fields of Weather are."""
PRESSURE = Quantity("air_pressure", "hPa")
PROFILES = {
    "temperature_profile": Quantity("air_temperature", "K"),
    "specific_humidity_profile": Quantity("specific_humidity", "kg kg-1"),
}

_SAME = (1.0, 0.0)
_DEGREES = dict.fromkeys(("", "degree", "degrees", "deg"), _SAME) | dict.fromkeys(
    ("rad", "radian", "radians"), (57.29577951308232, 0.0)
)
CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "K": dict.fromkeys(("k", "kelvin", "degk", "degreesk", "degreeskelvin"), _SAME)
    | dict.fromkeys(
        ("c", "°c", "degc", "celsius", "degreec", "degreesc", "degreecelsius", "degreescelsius"),
        TO_KELVIN["C"],
    ),
    "1": {"1": _SAME, "": _SAME, "%": (0.01, 0.0), "percent": (0.01, 0.0)},
    "degree": _DEGREES,
    "degrees_north": _DEGREES | dict.fromkeys(("degreesnorth", "degreenorth", "degreesn"), _SAME),
    "degrees_east": _DEGREES | dict.fromkeys(("degreeseast", "degreeeast", "degreese"), _SAME),
    "m": dict.fromkeys(("m", "metre", "metres", "meter", "meters"), _SAME) | {"km": (1e3, 0.0)},
    "hPa": dict.fromkeys(("hpa", "mb", "mbar", "millibar", "millibars"), _SAME)
    | {"pa": (0.01, 0.0)},
    "kg m-2": dict.fromkeys(("kgm-2", "kg/m2", "mm"), _SAME)
    | dict.fromkeys(("cm", "gcm-2", "g/cm2"), (10.0, 0.0)),
    "m s-1": dict.fromkeys(("ms-1", "m/s"), _SAME),
    "kg kg-1": dict.fromkeys(("kgkg-1", "kg/kg", "1"), _SAME)
    | dict.fromkeys(("gkg-1", "g/kg"), (1e-3, 0.0)),
}
"""Factor and offset to our units, from each spelling in lower case without ` _*^.`."""
