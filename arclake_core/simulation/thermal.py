"""Thermal radiance of a simulated scene. Images are (3, rows, columns), in mW m-2 sr-1 cm.

The forward model gives the gases' part for the true air at a few columns. Radiance is linear in the
surface's, so that part carries to surfaces of any temperature, and to any mixture of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.forward import planck
from arclake_core.forward.model import cloud_terms, simulate
from arclake_core.sensors import Sensor
from arclake_core.simulation.air import SCALE_HEIGHT_KM, Air
from arclake_core.simulation.clouds import THERMAL, Layer, Patch, slab
from arclake_core.simulation.orbit import Sight
from arclake_core.simulation.surface import Cover

TIE_COLUMNS = 24
SUN_KELVIN, SUN_SOLID_ANGLE = 5778.0, 6.8e-5


@dataclass(frozen=True)
class CloudTop:
    """A black cloud in one view. Each array is (3, 1, columns)."""

    radiance: Floats
    """At the satellite."""
    own_radiance: Floats
    """The part of that which comes from the cloud itself."""
    transmittance: Floats


@dataclass(frozen=True)
class Gases:
    """The clear air in one view. Each array is (3, 1, columns)."""

    cloud_tops: tuple[CloudTop, ...]
    background: Floats
    """Radiance over water that emits nothing."""
    gain: Floats
    """Of radiance at the satellite, for each unit of the water's black-body radiance."""
    transmittance: Floats
    sky: Floats
    """Radiance that falls on the surface."""
    d_log_vapour: Floats
    """K for a doubling of water vapour, to first order."""

    def over(self, cover: Cover, black_body: Floats) -> Floats:
        """Radiance at the satellite over one surface, given its `to_radiance`."""
        extra = self.transmittance * cover.extra_emissivity[:, None, None]
        return (self.background - extra * self.sky) + (self.gain + extra) * black_body


def trace_gases(
    sensor: Sensor,
    air: Air,
    lswt: float,
    salinity_psu: float,
    sights: Sequence[Sight],
    layers: Sequence[Layer],
) -> list[Gases]:
    """One for each view, with the tops of these layers."""
    columns = len(sights[0].zenith)
    ties = np.unique(np.linspace(0, columns - 1, 2 + columns // TIE_COLUMNS).round().astype(int))
    weights = np.array([np.interp(np.arange(columns), ties, row) for row in np.eye(len(ties))])

    def spread(values: Floats) -> Floats:
        """(ties, views, 3) to (views, 3, 1, columns)."""
        return (values.transpose(1, 2, 0) @ weights).astype(np.float32)[:, :, None]

    atmosphere = air.atmosphere(len(ties))
    zenith = np.degrees([sight.zenith[ties] for sight in sights]).T
    clear = simulate(sensor, atmosphere, np.full(len(ties), lswt), zenith, salinity_psu)
    per_kelvin = planck.band_radiance_slope(sensor, clear.brightness_temperature)
    gain = clear.d_lswt * per_kelvin / planck.band_radiance_slope(sensor, lswt)
    radiance = planck.band_radiance(sensor, clear.brightness_temperature)
    background = radiance - gain * planck.band_radiance(sensor, lswt)
    sky = (1 - clear.transmittance) * planck.band_radiance(sensor, air.temperature[0] - 8)
    d_log_vapour = clear.d_water_vapour * atmosphere.water_vapour[0]
    terms = [spread(term) for term in (background, gain, clear.transmittance, sky, d_log_vapour)]

    tops = []
    if layers:
        index = np.tile(np.arange(len(ties)), len(layers))
        sigma = np.repeat(
            [np.exp(-cloud.height_km / SCALE_HEIGHT_KM) for cloud in layers], len(ties)
        )
        _, opaque, temperature, above = cloud_terms(
            sensor, atmosphere.take(index), np.full(len(index), lswt), zenith[index], sigma
        )
        own = above * planck.band_radiance(sensor, temperature[:, None, None])
        for part in np.arange(len(index)).reshape(len(layers), -1):
            tops.append([spread(term[part]) for term in (opaque, own, above)])
    return [
        Gases(tuple(CloudTop(*(term[i] for term in top)) for top in tops), *view)
        for i, view in enumerate(zip(*terms, strict=True))
    ]


def through_cloud(below: Floats, patch: Patch, top: CloudTop, zenith: Floats) -> Floats:
    """Radiance at the satellite once a layer is put over a scene that gave `below`.

    Where there is cloud it is T below + (1 - T) black - R (own - sky), for the slab's transmittance
    T and reflectance R, where the air above shines down about as much as it does up.
    """
    view = np.cos(zenith).astype(np.float32)
    reflected, passed = slab(patch.optics[:, THERMAL], patch.optical_depth / view)
    # Two streams give the mean over directions. Less comes back straight up than aslant.
    mirrored = (1.3 - 0.8 * view) * (2 * top.own_radiance - top.radiance)
    return below + patch.fraction * ((1 - passed) * (top.radiance - below) - reflected * mirrored)


def sunlight(sensor: Sensor) -> float:
    """Radiance at 3.7 µm of a white surface under an overhead sun."""
    return float(planck.band_radiance(sensor, SUN_KELVIN)[0] * SUN_SOLID_ANGLE / np.pi)


def to_radiance(sensor: Sensor, temperature: Floats) -> Floats:
    """Of a black body at (rows, columns) K."""
    return _channels_first(planck.band_radiance(sensor, temperature[..., None]))


def to_temperature(sensor: Sensor, radiance: Floats) -> Floats:
    """Brightness temperature, K."""
    return _channels_first(planck.brightness_temperature(sensor, radiance.transpose(1, 2, 0)))


def _channels_first(image: Floats) -> Floats:
    return np.ascontiguousarray(image.transpose(2, 0, 1), np.float32)
