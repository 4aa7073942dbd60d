"""One simulated overpass of a lake: the Scene that a reader would give, and its truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from arclake_core.arrays import Floats
from arclake_core.channels import NADIR, OBLIQUE, T11, T37
from arclake_core.clock import DAY, to_seconds
from arclake_core.imagery.scene import Scene
from arclake_core.sensors import Sensor, load_sensor
from arclake_core.simulation import sunlight, surface, thermal
from arclake_core.simulation.air import Air, draw_air, reanalyse, tropopause_km
from arclake_core.simulation.basin import MARGIN_KM, Basin, Ground
from arclake_core.simulation.clouds import Layer, Patch, draw_layers
from arclake_core.simulation.history import State, seasonal, simulate_history
from arclake_core.simulation.instrument import draw_model_error, measure
from arclake_core.simulation.orbit import Pass, Swath, lay_swath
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
    gases: Sequence[thermal.Gases]
    layers: Sequence[Layer]
    covers: tuple[surface.Cover, ...]
    """Open water, ice and land."""
    black_bodies: Sequence[Floats]
    frozen: Floats
    extra_vapour: Floats
    """As a fraction of the column."""
    wind_speed: Floats
    aerosol: float
    sunshine: Sequence[Floats] | None
    """Under each layer; None at night."""


@dataclass(frozen=True)
class _Light:
    """What reaches the satellite in one view, and cloud's part in it."""

    temperature: Floats
    reflectance: Floats | None
    cloud_depth: Floats
    cloud_cooling: Floats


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
    grounds = [
        world.basin.ground(swath.lat, swath.lon, tuple(random.normal(0, error, 2)))
        for error in POSITION_ERROR_KM
    ]
    ground, retreat = grounds[NADIR], float(state.retreat_km)
    layers = _draw_sky(world, state, max(swath.lat.shape), cloud_cover)
    setting = _draw_setting(world, state, sensor, swath, ground, layers, random)
    errors = draw_model_error(sensor, random)

    wet = [g.water_fraction(retreat, km) for g, km in zip(grounds, FOOTPRINT_KM, strict=True)]
    nadir, oblique = (_look(setting, view, wet[view]) for view in (NADIR, OBLIQUE))
    nadir_view, oblique_view = (
        measure(sensor, swath, view, look.temperature, look.reflectance, errors[view], random)
        for view, look in enumerate((nadir, oblique))
    )
    corners = (np.array([0, 0, -1, -1]), np.array([0, -1, 0, -1]))
    given_air = reanalyse(setting.air, random)
    scene = Scene(
        sensor.name,
        swath.time,
        swath.lat,
        swath.lon,
        nadir_view,
        oblique_view,
        weather=given_air.weather(swath.lat[corners], swath.lon[corners], site.relief_m),
        notes=("The imagery is simulated.",),
    )
    return scene, SceneTruth(
        lswt=setting.covers[0].temperature,
        water_fraction=wet[NADIR],
        ice_fraction=setting.frozen,
        dried_fraction=ground.water_fraction(0.0, FOOTPRINT_KM[NADIR]) - wet[NADIR],
        offshore_km=ground.offshore_km - retreat * ground.flatness,
        solar_zenith=nadir_view.solar_zenith,
        cloud_depth=nadir.cloud_depth,
        cloud_cooling=nadir.cloud_cooling,
        oblique_cloud_cooling=oblique.cloud_cooling,
    )


def _draw_sky(world: World, state: State, pixels: int, mean_cover: float | None) -> list[Layer]:
    """From a stream of its own, so that one scene can be drawn with and without cloud."""
    site = world.site
    random = stream(world.seed, site.lake.lake_id, round(float(state.time)), "cloud")
    if mean_cover is None:
        mean_cover = float(seasonal(site.cloud, state.time))
    return draw_layers(mean_cover, float(state.storminess), tropopause_km(site), pixels, random)


def _draw_setting(
    world: World,
    state: State,
    sensor: Sensor,
    swath: Swath,
    ground: Ground,
    layers: Sequence[Layer],
    random: np.random.Generator,
) -> _Setting:
    site, shape, sun = world.site, swath.lat.shape, np.maximum(np.cos(swath.solar_zenith), 0)
    overcast = max((layer.cover * min(layer.optical_depth / 3, 1) for layer in layers), default=0)
    lswt = surface.water_temperature(site, state, ground, world.seed).astype(np.float32)
    frozen = surface.ice_fraction(state, ground, world.basin.widest_km).astype(np.float32)
    water = surface.water_cover(site, ground, lswt)
    ice = surface.ice_cover(state, ground, sun, overcast) if frozen.any() else water
    covers = (water, ice, surface.land_cover(site, state, ground, sun, overcast))
    air, salinity = draw_air(site, state, random), site.lake.salinity_or_default
    texture = Fractal.draw(random, max(shape), 40.0).sample(shape, blur=1.0)
    return _Setting(
        sensor=sensor,
        swath=swath,
        air=air,
        gases=thermal.trace_gases(sensor, air, float(state.water), salinity, swath.sights, layers),
        layers=layers,
        covers=covers,
        black_bodies=[thermal.to_radiance(sensor, cover.temperature) for cover in covers],
        frozen=frozen,
        extra_vapour=VAPOUR_TEXTURE * texture,
        wind_speed=air.wind_speed * np.exp(WIND_TEXTURE * texture[::-1]),
        aerosol=site.aerosol * random.lognormal(0, 0.5),
        sunshine=[_sunshine(layer, swath) for layer in layers] if sun.any() else None,
    )


def _look(setting: _Setting, view: int, wet: Floats) -> _Light:
    sensor, swath, gases = setting.sensor, setting.swath, setting.gases[view]
    sight = swath.sights[view]
    shares = (wet * (1 - setting.frozen), wet * setting.frozen, 1 - wet)
    patches = [_seen(layer, swath, view) for layer in setting.layers]
    surfaces = map(gases.over, setting.covers, setting.black_bodies)
    clear = radiance = np.add.reduce([s * r for s, r in zip(shares, surfaces, strict=True)])
    for patch, top in zip(patches, gases.cloud_tops, strict=True):
        radiance = thermal.through_cloud(radiance, patch, top, sight.zenith)

    reflectance = None
    if setting.sunshine is not None:
        azimuth = sight.azimuth - swath.solar_azimuth
        light = sunlight.Lighting.from_angles(swath.solar_zenith, sight.zenith, azimuth)
        reflected = _clear_reflectance(setting, light, shares)
        for patch, sunshine in zip(patches, setting.sunshine, strict=True):
            reflected = sunlight.through_cloud(reflected, patch, light, sunshine)
        sun = thermal.sunlight(sensor) * np.maximum(np.cos(swath.solar_zenith), 0)
        both_ways = gases.transmittance[T37] ** (light.air_mass * light.view)
        radiance[T37] += sun * both_ways * reflected[-1]
        reflectance = reflected[:-1]

    temperature = thermal.to_temperature(sensor, radiance)
    return _Light(
        temperature + gases.d_log_vapour * setting.extra_vapour,
        reflectance,
        sum((patch.fraction * patch.optical_depth for patch in patches), np.zeros_like(wet)),
        thermal.to_temperature(sensor, clear)[T11] - temperature[T11],
    )


def _clear_reflectance(
    setting: _Setting, light: sunlight.Lighting, shares: Sequence[Floats]
) -> Floats:
    """Above the haze, in the five sunlit channels."""
    reflectance = shares[0] * sunlight.glint(light, setting.wind_speed)
    for share, cover in zip(shares, setting.covers, strict=True):
        reflectance[:-1] += share * cover.colour
        reflectance[-1] -= share * cover.extra_emissivity[T37]
    return sunlight.through_haze(reflectance, light, setting.air.surface_pressure, setting.aerosol)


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
