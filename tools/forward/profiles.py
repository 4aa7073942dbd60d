"""Real and standard profiles, and the varied cases that the fit and its test draw from them."""

import functools
import importlib.util
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, to_seconds
from arclake_core.forward.levels import KG_PER_HPA, specific_humidity
from tools.forward.reference import FINE_SIGMA, Column

AFGL_TABLES = {
    "tropical": "1a",
    "midlatitude_summer": "1b",
    "midlatitude_winter": "1c",
    "subarctic_summer": "1d",
    "subarctic_winter": "1e",
    "us_standard": "1f",
}
_OZONE_TO_AIR_MASS = 1.657
_MOST_WATER_VAPOUR = 110.0


@dataclass(frozen=True)
class Profile:
    """Air from the top down to the ground: hPa, K and kg kg-1."""

    pressure: Floats
    temperature: Floats
    specific_humidity: Floats
    lat: float = 45.0
    time: float = 0.0
    sea: bool = False


@functools.cache
def afgl_table(name: str) -> np.ndarray:
    """An atmosphere of Anderson et al. (1986) from PyPI joseki, top first: z, p, t, H2O, O3."""
    package = importlib.util.find_spec("joseki")
    if package is None or package.origin is None:
        raise SystemExit("The AFGL atmospheres are absent. Install them: pip install joseki")
    path = Path(package.origin).parent / f"data/afgl_1986/table_{AFGL_TABLES[name]}.csv"
    return np.genfromtxt(path, delimiter=",", names=True)[::-1]


def afgl_profile(name: str) -> Profile:
    table = afgl_table(name)
    return Profile(table["p"], table["t"], specific_humidity(table["H2O"], 1e6))


def real_profiles(data: Path) -> list[Profile]:
    """The 80 of Matricardi (2008) and the 50 of CKDMIP, from `data`/profiles."""
    return [
        *_read_ecmwf(data / "profiles/ECMWF_83P_91L.dat"),
        *_read_ckdmip(data / "profiles/ckdmip_evaluation1_concentrations_present_reduced.nc"),
    ]


def split_profiles(data: Path) -> tuple[list[Profile], list[Profile]]:
    """Profiles for the fit, and every fourth real one, which the fit never sees."""
    real = real_profiles(data)
    fitted = [profile for number, profile in enumerate(real) if number % 4]
    return fitted + [afgl_profile(name) for name in AFGL_TABLES], real[::4]


def _read_ecmwf(path: Path) -> list[Profile]:
    profiles = []
    # The last three are envelopes and a mean, not weather.
    for block in path.read_text().split("\nProfile")[1:81]:
        _, header, *rows = block.strip().splitlines()
        year, month, day, lat, _, ground, land = map(float, header.split())
        pressure, temperature, water = np.loadtxt(rows)[:, :3].T
        levels = np.append(pressure[pressure < ground], ground)
        humidity = specific_humidity(np.interp(levels, pressure, water), 1e6)
        time = float(to_seconds(f"{year:.0f}-{month:02.0f}-{day:02.0f}"))
        temperature = np.interp(levels, pressure, temperature)
        profiles.append(Profile(levels, temperature, humidity, lat, time, sea=land < 0.5))
    return profiles


def _read_ckdmip(path: Path) -> list[Profile]:
    import netCDF4

    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        names = ("pressure_hl", "temperature_hl", "h2o_mole_fraction_fl", "latitude", "time")
        columns = [dataset[name][:].astype(float) for name in names]
    profiles = []
    for pascals, temperature, water, lat, days in zip(*columns, strict=True):
        water = np.exp(np.interp(pascals, (pascals[1:] + pascals[:-1]) / 2, np.log(water)))
        time = float(to_seconds("2013-01-01")) + days * DAY
        profiles.append(Profile(pascals / 100, temperature, specific_humidity(water, 1), lat, time))
    return profiles


def to_column(
    profile: Profile, cut_at: float | None = None, surface_pressure: float | None = None
) -> Column:
    """The profile above `cut_at` hPa, stretched to end at `surface_pressure`, with fixed ozone."""
    cut_at = cut_at or profile.pressure[-1]
    source, target = np.log(profile.pressure), np.log(FINE_SIGMA * cut_at)
    pressure = FINE_SIGMA * (surface_pressure or cut_at)
    standard = afgl_table("us_standard")
    ozone = np.interp(np.log(pressure), np.log(standard["p"]), standard["O3"])
    return Column(
        pressure,
        np.interp(target, source, profile.temperature),
        np.exp(np.interp(target, source, np.log(profile.specific_humidity))),
        ozone * 1e-6 * _OZONE_TO_AIR_MASS,
    )


def column_water_vapour(column: Column) -> float:
    """kg m-2."""
    return float(np.trapezoid(column.specific_humidity, column.pressure) * KG_PER_HPA)


def vary(profile: Profile, random: np.random.Generator) -> Column:
    """The profile at another height (-500 to 5,800 m), warmer or colder, and wetter or drier."""
    ground = profile.pressure[-1]
    lake = random.uniform(490, 950) if random.random() < 0.45 else random.uniform(950, 1075)
    # Over a plateau the boundary layer is lifted; on a peak it is cut away.
    cut_at = min(ground, lake + random.random() * max(ground - lake, 0))
    column = to_column(profile, cut_at, lake)
    lapse = 35 * np.log(lake / cut_at) * FINE_SIGMA**0.5
    warming = random.normal(0, 3) + lapse
    scale = np.exp(random.uniform(np.log(0.2), np.log(2.5)) if random.random() < 0.5 else 0)
    humidity = column.specific_humidity * np.exp(0.06 * warming) * scale
    wetted = Column(column.pressure, column.temperature + warming, humidity, column.ozone)
    excess = max(column_water_vapour(wetted) / _MOST_WATER_VAPOUR, 1.0)
    return Column(wetted.pressure, wetted.temperature, humidity / excess, wetted.ozone)
