"""Simulated cloud: up to three fractal layers, each a two-stream slab of drops or ice.

It shares no cloud physics with the simulation behind the shipped tables, so the demo tests them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from arclake_core.arrays import Floats
from arclake_core.simulation.randomness import Fractal

# Mie spheres in a gamma distribution of effective variance 0.1, with the indices of Hale and Querry
# (1973) and Warren and Brandt (2008). Axes: effective radius; extinction over that at 0.55 µm,
# single-scattering albedo, asymmetry; wavelength.
WAVELENGTHS_UM = (0.555, 0.66, 0.865, 1.61, 3.7, 10.85, 12.0)
# The radii are 6 and 14 µm for drops, and 12 and 40 µm for ice.
DROPS = np.array([
    [[1.0, 1.011, 1.033, 1.069, 1.197, 0.534, 0.621],
     [1.0, 1.0, 1.0, 0.9961, 0.937, 0.417, 0.284],
     [0.855, 0.849, 0.835, 0.818, 0.748, 0.857, 0.830]],
    [[1.0, 1.006, 1.012, 1.034, 1.092, 1.022, 0.922],
     [1.0, 1.0, 0.9999, 0.9915, 0.864, 0.536, 0.418],
     [0.869, 0.867, 0.857, 0.858, 0.838, 0.947, 0.937]],
])  # fmt: skip
ICE = np.array([
    [[1.0, 1.005, 1.011, 1.045, 1.101, 0.868, 1.115],
     [1.0, 1.0, 1.0, 0.9765, 0.796, 0.398, 0.458],
     [0.873, 0.872, 0.870, 0.861, 0.839, 0.934, 0.893]],
    [[1.0, 1.002, 1.005, 1.024, 1.044, 1.026, 1.085],
     [1.0, 1.0, 0.9999, 0.9343, 0.624, 0.490, 0.519],
     [0.886, 0.886, 0.886, 0.896, 0.928, 0.972, 0.935]],
])  # fmt: skip
SOLAR, THERMAL = slice(0, 4), slice(4, 7)
# Real crystals are rough, and scatter less sunlight forwards than spheres do.
ROUGH_ICE = 0.88


@dataclass(frozen=True)
class Kind:
    """Statistics of one storey of cloud; our choice."""

    share: float
    """Of the site's mean cover."""
    heights: tuple[float, float]
    """Range of the top, as a fraction of the way to the tropopause."""
    optical_depth: float
    """Median among scenes; the SD of its logarithm is 1."""
    edge: float
    """Rise of the fractal field over which a pixel fills with cloud."""
    outer_scale_km: float


LOW = Kind(0.6, (0.01, 0.22), 7.0, 0.6, 12.0)
MIDDLE = Kind(0.25, (0.25, 0.55), 5.0, 0.5, 30.0)
CIRRUS = Kind(0.45, (0.6, 0.95), 0.5, 0.8, 80.0)


@dataclass(frozen=True)
class Patch:
    """A layer along the lines of sight of an image."""

    fraction: Floats
    """(rows, columns), of each footprint."""
    optical_depth: Floats
    """(rows, columns), vertical, at 0.55 µm, of the cloudy part."""
    optics: Floats


@dataclass(frozen=True)
class Layer:
    height_km: float
    """Of the top, above the lake."""
    cover: float
    optical_depth: float
    edge: float
    optics: Floats
    """(3, 7), as one radius of DROPS."""
    field: Fractal
    drift_km: tuple[float, float]
    """Between the two views."""

    def seen(self, shape: tuple[int, ...], shift_km: tuple[float, float], blur_km: float) -> Patch:
        """The cloud that lies `shift_km` along and across the track from each pixel."""
        threshold = float(ndtri(1 - np.clip(self.cover, 1e-6, 0.9999)))
        excess = np.maximum(self.field.sample(shape, shift_km, blur_km) - threshold, 0)
        fraction = np.minimum(excess / self.edge, 1)
        return Patch(fraction, self.optical_depth * (0.1 + 0.6 * excess), self.optics)


def draw_layers(
    mean_cover: float,
    storminess: float,
    tropopause_km: float,
    pixels: int,
    random: np.random.Generator,
) -> list[Layer]:
    """The layers of one scene `pixels` wide, lowest first. Most are absent or overcast."""
    layers = []
    for kind in (LOW, MIDDLE, CIRRUS):
        weather = 0.6 * storminess + 0.8 * random.standard_normal()
        # Φ(a + b z) has the mean Φ(a / sqrt(1 + b²)) for a standard normal z.
        cover = float(ndtr(np.hypot(1, 3.0) * ndtri(kind.share * mean_cover) + 3.0 * weather))
        if cover < 0.01:
            continue
        height = random.uniform(*kind.heights)
        small, large = ICE if height > 0.45 else DROPS
        optics = small + random.random() * (large - small)
        if height > 0.45:
            optics[2, SOLAR] *= ROUGH_ICE
        along, across = random.normal(0, 0.6 + 2 * height, 2)
        layers.append(
            Layer(
                height_km=height * tropopause_km,
                cover=cover,
                optical_depth=kind.optical_depth * random.lognormal(),
                edge=kind.edge,
                optics=optics.astype(np.float32),
                # Wider than the scene by the parallax, so that the period does not show.
                field=Fractal.draw(random, pixels + 24, kind.outer_scale_km),
                drift_km=(along, across),
            )
        )
    return layers


def slab(optics: Floats, path: Floats) -> tuple[Floats, Floats]:
    """Reflectance and transmittance, (channels, rows, columns), along an optical path at 0.55 µm.

    The two-stream solution (Petty 2006, chapter 13): with albedo ω and asymmetry g,
    s = sqrt((1 - ω) / (1 - ω g)), r = (1 - s) / (1 + s) and e = exp(-s (1 - ω g) τ),
    R = r (1 - e²) / (1 - r² e²) and T = (1 - r²) e / (1 - r² e²).
    """
    extinction, albedo, asymmetry = optics[:, :, None, None]
    albedo = np.minimum(albedo, 0.99995)
    similarity = np.sqrt((1 - albedo) / (1 - albedo * asymmetry))
    deep = (1 - similarity) / (1 + similarity)
    decay = np.exp(np.maximum(-similarity * (1 - albedo * asymmetry) * extinction * path, -30))
    bounces = 1 / (1 - (deep * decay) ** 2)
    return deep * (1 - decay**2) * bounces, (1 - deep**2) * decay * bounces
