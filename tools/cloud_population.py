"""Random lakes, weather and cloud layers for the cloud simulation.

Every figure here is our choice, meant to be broad. None is fitted to imagery.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from arclake_core.arrays import Bools, Floats, concatenate
from arclake_core.clock import DAY, YEAR_DAYS
from arclake_core.forward.atmosphere import Atmosphere, build_atmosphere
from arclake_core.forward.levels import SIGMA
from arclake_core.weather.fields import Weather

FREEZING = 273.15
BOX = np.array([(row, column) for row in (0, -1, 1) for column in (0, -1, 1)])
"""Offsets of the pixels of a 3 x 3 box, the centre first."""


@dataclass(frozen=True)
class CloudKind:
    share: float
    """Of scenes."""
    top: tuple[float, float]
    """Range of pressure, as a fraction of the lake's."""
    optical_depth: float
    """Median, in the visible."""
    droplet_radius: float
    """Median effective radius when liquid, µm."""
    cover: tuple[float, float]
    """Range of the fraction of the sky."""
    scale_km: float
    """The distance over which it changes completely."""
    roughness: float
    """Standard deviation of the top's temperature, K."""


FOG = CloudKind(0.08, (0.96, 0.995), 4.0, 7.0, (0.7, 1.0), 40.0, 0.7)
STRATUS = CloudKind(0.25, (0.75, 0.96), 8.0, 10.0, (0.6, 1.0), 30.0, 1.2)
CUMULUS = CloudKind(0.22, (0.65, 0.92), 5.0, 9.0, (0.05, 0.6), 2.0, 3.0)
MIDDLE = CloudKind(0.15, (0.45, 0.70), 5.0, 10.0, (0.4, 1.0), 20.0, 3.0)
CIRRUS = CloudKind(0.18, (0.12, 0.45), 0.5, 10.0, (0.6, 1.0), 50.0, 2.0)
DEEP = CloudKind(0.12, (0.10, 0.45), 25.0, 12.0, (0.8, 1.0), 50.0, 6.0)
KINDS = (FOG, STRATUS, CUMULUS, MIDDLE, CIRRUS, DEEP)
CIRRUS_ABOVE = 0.2
"""The share of scenes with a second layer, of cirrus."""
CRYSTAL_RADIUS = 22.0
"""Median effective radius of ice, µm."""


@dataclass(frozen=True)
class Lakes:
    """n lakes, each under its own air."""

    atmosphere: Atmosphere
    surface_temperature: Floats
    """(n,) K; under FREEZING for ice."""
    prior_lswt: Floats


@dataclass(frozen=True)
class Layer:
    """A cloud layer in n boxes of 3 x 3 pixels."""

    top: Floats
    """(n,) fraction of the surface pressure."""
    droplet_radius: Floats
    """(n,) µm, if it is liquid."""
    crystal_radius: Floats
    freezes_at: Floats
    """(n,) K."""
    cover: Floats
    """(n, 9) fraction of each pixel."""
    optical_depth: Floats
    """(n, 9) of the covered part."""
    warming: Floats
    """(n, 9) K, of the top against the air at its level."""

    def particles(self, temperature: Floats) -> tuple[Bools, Floats]:
        """Whether it is ice at this temperature, and its effective radius; each (n, 1)."""
        ice = temperature < self.freezes_at
        return ice[:, None], np.where(ice, self.crystal_radius, self.droplet_radius)[:, None]


def standard_atmospheres(random: Generator, heights: int = 200) -> Atmosphere:
    """Standard atmospheres of all latitudes and seasons, over lakes from 0 to 5,000 m."""
    lat = np.linspace(0.0, 72.0, 13)
    return concatenate(
        [
            build_atmosphere(Weather.unknown(lat, lat), random.uniform(0, YEAR_DAYS * DAY), height)
            for height in 5000.0 * np.linspace(0, 1, heights) ** 3
        ]
    )


def draw_lakes(random: Generator, standard: Atmosphere, n: int) -> Lakes:
    """Perturb standard atmospheres, and put under each a lake that may be far from its air."""
    air = standard.take(random.integers(len(standard), size=n))
    near_ground = np.exp((SIGMA - 1) / 0.1)
    warming = random.normal(0, 3.0, (n, 1)) + random.normal(0, 3.0, (n, 1)) * near_ground
    # Vapour follows the temperature at 6 % per K. More air is drier than the standard than damper.
    dampness = np.minimum(random.lognormal(-0.1, 0.4, (n, 1)), 1.5) * np.exp(0.06 * warming)
    air = replace(
        air,
        temperature=air.temperature + warming,
        specific_humidity=air.specific_humidity * dampness,
    )
    # High lakes are heated by the sun more than by their thin air.
    height_km = 8.0 * np.log(1013.0 / air.surface_pressure)
    balance = air.temperature[:, -1] + 1.0 + height_km + 3.5 * random.standard_t(5, n).clip(-6, 6)
    water = np.where(balance < FREEZING, FREEZING + random.exponential(2.5, n), balance)
    frozen = (balance < FREEZING - 1) & (random.random(n) < 0.4)
    water = np.where(frozen, FREEZING, np.minimum(water, 312.0))
    error = random.normal(size=n) * random.choice([0.8, 2.5, 5.0], n, p=[0.55, 0.3, 0.15])
    surface = np.where(frozen, np.maximum(balance, 235.0), water)
    return Lakes(air, surface, np.maximum(water + error, FREEZING))


def draw_layers(random: Generator, pixel_km: Floats) -> tuple[Layer, Layer]:
    """A layer of any kind in each scene, and a layer of cirrus above some of them."""
    n = len(pixel_km)
    kind = random.choice(len(KINDS), n, p=[kind.share for kind in KINDS])
    lower = _draw_layer(random, [KINDS[k] for k in kind], pixel_km)
    upper = _draw_layer(random, [CIRRUS] * n, pixel_km)
    present = (random.random(n) < CIRRUS_ABOVE) & (upper.top < lower.top)
    return lower, replace(upper, cover=upper.cover * present[:, None])


def _draw_layer(random: Generator, kinds: list[CloudKind], pixel_km: Floats) -> Layer:
    def of(name: str) -> Floats:
        return np.array([getattr(kind, name) for kind in kinds]).T

    n = len(kinds)
    # Kolmogorov's law: the variance within a distance r grows as r^(2/3).
    within = np.minimum(pixel_km / (of("scale_km") * random.lognormal(0, 0.8, n)), 0.7) ** (1 / 3)
    within = within[:, None]

    def field() -> Floats:
        wide = np.sqrt(1 - within**2) * random.normal(size=(n, 1))
        return wide + within * rough_field(random, n)

    amount = field()
    sky_cover = random.uniform(*of("cover"))[:, None]
    thickness = 0.7 * amount + 0.7 * field()
    return Layer(
        top=random.uniform(*of("top")),
        droplet_radius=of("droplet_radius") * random.lognormal(0, 0.35, n),
        crystal_radius=CRYSTAL_RADIUS * random.lognormal(0, 0.45, n),
        freezes_at=random.uniform(236.0, 265.0, n),
        cover=ndtr((amount + ndtri(sky_cover)) / (0.5 * within)),
        optical_depth=(of("optical_depth") * random.lognormal(0, 0.9, n))[:, None]
        * np.exp(0.7 * thickness),
        warming=random.normal(0, 1.5, (n, 1)) - of("roughness")[:, None] * thickness,
    )


def rough_field(random: Generator, n: int) -> Floats:
    """(n, 9) of unit variance over BOX, with a correlation of 1/e at two pixels."""
    distance = np.linalg.norm(BOX[:, None] - BOX, axis=-1)
    return random.normal(size=(n, len(BOX))) @ np.linalg.cholesky(np.exp(-distance / 2)).T
