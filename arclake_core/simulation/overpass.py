"""One simulated overpass of a lake: the Scene that a reader would give, and its truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from arclake_core.arrays import Floats
from arclake_core.channels import NADIR, OBLIQUE, T11, T37
from arclake_core.clock import DAY, to_seconds
from arclake_core.imagery.scene import Scene
from arclake_core.sensors import Sensor, load_sensor
from arclake_core.simulation import sunlight, surface, thermal
from arclake_core.simulation.air import Air, draw_air, reanalyse, tropopause_km
from arclake_core.simulation.basin import MARGIN_KM, Basin
from arclake_core.simulation.clouds import Layer, Patch, draw_layers
from arclake_core.simulation.history import State, seasonal, simulate_history
from arclake_core.simulation.instrument import draw_model_error, measure
from arclake_core.simulation.orbit import Pass, Sight, Swath, lay_swath
from arclake_core.simulation.randomness import Fractal, stream
from arclake_core.simulation.sites import Site
from arclake_core.simulation.truth import SceneTruth

# By view: width of the footprint, and SD of a scene's error in position, km.
FOOTPRINT_KM = (1.1, 1.8)
POSITION_ERROR_KM = (0.1, 0.3)
VAPOUR_TEXTURE, WIND_TEXTURE = 0.03, 0.25


@dataclass(frozen=True)
class World:
    """A lake with its past and its future: all that its overpasses share."""

    site: Site
    basin: Basin
    history: State
    seed: int

    @classmethod
    def create(
        cls, site: Site, outline: shapely.Geometry, start: float, days: int, seed: int
    ) -> "World":
        basin = Basin.from_outline(
            outline, *site.position, stream(seed, site.lake.lake_id, "basin")
        )
        return cls(site, basin, simulate_history(site, start, days, seed), seed)


@dataclass(frozen=True)
class _Setting:
    """What the two views of an overpass share."""

    sensor: Sensor
    swath: Swath
    air: Air
    layers: Sequence[Layer]
    covers: tuple[surface.Cover, ...]
    """Open water, ice and land."""
    black_bodies: Sequence[Floats]
    wind_speed: Floats
    aerosol: float
    sunshine: Sequence[Floats] | None
    """Under each layer; None at night."""


def simulate_scene(
    site: Site,
    outline: shapely.Geometry,
    time: str,
    *,
    sensor: str = "AATSR",
    across_km: float = 60.0,
    cloud_cover: float | None = None,
    seed: int = 0,
) -> tuple[Scene, SceneTruth]:
    """A lake of any shape (degrees lon, lat) at any UTC time, whatever the orbit.

    The lake lies `across_km` to the right of a southward track, and the scene is cut at the edges
    of the 512 km swath. `cloud_cover` replaces the site's mean cover; 0 gives a clear sky.
    """
    seconds = float(to_seconds(time))
    world = World.create(site, outline, seconds // DAY * DAY, 1, seed)
    return simulate_overpass(
        world, Pass(seconds, across_km, 192.0), load_sensor(sensor), cloud_cover
    )


def simulate_overpass(
    world: World, overpass: Pass, sensor: Sensor, cloud_cover: float | None = None
) -> tuple[Scene, SceneTruth]:
    """Depends on the seed, the lake and the time, and not on any other overpass."""
    site, state = world.site, world.history.at(overpass.time)
    random = stream(world.seed, site.lake.lake_id, round(overpass.time))
    swath = lay_swath(*site.position, overpass, world.basin.hull_km, MARGIN_KM)
    shape = swath.lat.shape
    air = draw_air(site, state, random)
    corners = (np.array([0, 0, -1, -1]), np.array([0, -1, 0, -1]))
    weather = reanalyse(air, random).weather(swath.lat[corners], swath.lon[corners], site.relief_m)
    grounds = [
        world.basin.ground(swath.lat, swath.lon, tuple(random.normal(0, error, 2)))
        for error in POSITION_ERROR_KM
    ]
    texture = Fractal.draw(random, max(shape), 40.0).sample(shape, blur=1.0)
    aerosol = site.aerosol * random.lognormal(0, 0.5)

    mean_cover = float(seasonal(site.cloud, overpass.time)) if cloud_cover is None else cloud_cover
    # Cloud has its own stream, so that a scene can be drawn with and without it.
    skies = stream(world.seed, site.lake.lake_id, round(overpass.time), "cloud")
    layers = draw_layers(
        mean_cover, float(state.storminess), tropopause_km(site), max(shape), skies
    )
    overcast = max((layer.cover * min(layer.optical_depth / 3, 1) for layer in layers), default=0)

    ground, sun = grounds[NADIR], np.maximum(np.cos(swath.solar_zenith), 0)
    lswt = surface.water_temperature(site, state, ground, world.seed).astype(np.float32)
    frozen = surface.ice_fraction(state, ground, world.basin.widest_km).astype(np.float32)
    water = surface.water_cover(site, ground, lswt)
    ice = surface.ice_cover(state, ground, sun, overcast) if frozen.any() else water
    covers = (water, ice, surface.land_cover(site, state, ground, sun, overcast))
    setting = _Setting(
        sensor,
        swath,
        air,
        layers,
        covers,
        [thermal.to_radiance(sensor, cover.temperature) for cover in covers],
        air.wind_speed * np.exp(WIND_TEXTURE * texture[::-1]),
        aerosol,
        [_sunshine(layer, swath) for layer in layers] if sun.any() else None,
    )
    all_gases = thermal.trace_gases(
        sensor, air, float(state.water), site.lake.salinity_or_default, swath.sights, layers
    )

    errors = draw_model_error(sensor, random)
    views, wet, cooling, depth = [], [], [], []
    for view, gases in enumerate(all_gases):
        wet.append(grounds[view].water_fraction(float(state.retreat_km), FOOTPRINT_KM[view]))
        shares = (wet[view] * (1 - frozen), wet[view] * frozen, 1 - wet[view])
        patches = [_seen(layer, swath, view) for layer in layers]
        clear, cloudy, reflectance = _radiate(setting, swath.sights[view], gases, shares, patches)
        temperature = thermal.to_temperature(sensor, cloudy)
        cooling.append(thermal.to_temperature(sensor, clear)[T11] - temperature[T11])
        depth.append(sum((p.fraction * p.optical_depth for p in patches), np.zeros_like(lswt)))
        temperature += gases.d_log_vapour * (VAPOUR_TEXTURE * texture)
        views.append(measure(sensor, swath, view, temperature, reflectance, errors[view], random))

    scene = Scene(sensor.name, swath.time, swath.lat, swath.lon, views[NADIR], views[OBLIQUE])
    truth = SceneTruth(
        lswt=lswt,
        water_fraction=wet[NADIR],
        ice_fraction=frozen,
        dried_fraction=ground.water_fraction(0.0, FOOTPRINT_KM[NADIR]) - wet[NADIR],
        offshore_km=ground.offshore_km - float(state.retreat_km) * ground.flatness,
        solar_zenith=views[NADIR].solar_zenith,
        cloud_depth=depth[NADIR],
        cloud_cooling=cooling[NADIR],
        oblique_cloud_cooling=cooling[OBLIQUE],
    )
    return replace(scene, weather=weather, notes=("The imagery is simulated.",)), truth


def _radiate(
    setting: _Setting,
    sight: Sight,
    gases: thermal.Gases,
    shares: Sequence[Floats],
    patches: Sequence[Patch],
) -> tuple[Floats, Floats, Floats | None]:
    """Thermal radiance without and with cloud, and reflectance (4, rows, columns) by day."""
    parts = zip(shares, setting.covers, setting.black_bodies, strict=True)
    clear = cloudy = np.add.reduce([share * gases.over(*cover) for share, *cover in parts])
    for patch, top in zip(patches, gases.cloud_tops, strict=True):
        cloudy = thermal.through_cloud(cloudy, patch, top, sight.zenith)
    if setting.sunshine is None:
        return clear, cloudy, None

    swath = setting.swath
    light = sunlight.Lighting.from_angles(
        swath.solar_zenith, sight.zenith, sight.azimuth - swath.solar_azimuth
    )
    reflectance = shares[0] * sunlight.glint(light, setting.wind_speed)
    for share, cover in zip(shares, setting.covers, strict=True):
        reflectance[:-1] += share * cover.colour
        reflectance[-1] -= share * cover.extra_emissivity[T37]
    pressure = setting.air.surface_pressure
    reflectance = sunlight.through_haze(reflectance, light, pressure, setting.aerosol)
    for patch, sunshine in zip(patches, setting.sunshine, strict=True):
        reflectance = sunlight.through_cloud(reflectance, patch, light, sunshine)
    both_ways = gases.transmittance[T37] ** (light.air_mass * light.view)
    sun = thermal.sunlight(setting.sensor) * np.maximum(np.cos(swath.solar_zenith), 0)
    cloudy[T37] += sun * both_ways * reflectance[-1]
    return clear, cloudy, reflectance[:-1]


def _seen(layer: Layer, swath: Swath, view: int) -> Patch:
    """Parallax: a pixel is hidden by cloud that lies height × tan(zenith) towards the satellite."""
    sight, middle = swath.sights[view], swath.lat.shape[1] // 2
    along, across = _towards(layer, sight.zenith[middle], sight.azimuth[middle])
    if view == OBLIQUE:
        along, across = along + layer.drift_km[0], across + layer.drift_km[1]
    return layer.seen(swath.lat.shape, (along, across), 0.3 * FOOTPRINT_KM[view])


def _sunshine(layer: Layer, swath: Swath) -> Floats:
    zenith = min(swath.solar_zenith.mean(), np.radians(80))
    shift = _towards(layer, zenith, swath.solar_azimuth[swath.lat.shape[1] // 2])
    return sunlight.shade(layer.seen(swath.lat.shape, shift, 0.4), float(np.cos(zenith)))


def _towards(layer: Layer, zenith: float, azimuth: float) -> tuple[float, float]:
    distance = layer.height_km * np.tan(zenith)
    return distance * np.cos(azimuth), distance * np.sin(azimuth)
