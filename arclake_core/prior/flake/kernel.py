"""FLake's equations (Mironov 2008), compiled, with the limiters of the released library.

SI units. Depth, and heat fluxes in the lake, are positive downward. There is no snow, and ice is
opaque. It is one file because the compiler's cache follows one file.
"""

import math
from typing import NamedTuple

import numpy as np

from arclake_core.arrays import Floats, compiled

GRAVITY = 9.81
FREEZING, DENSEST = 273.15, 277.13
WATER_HEAT, WATER_CONDUCTIVITY = 1000.0 * 4200.0, 0.546
ICE_HEAT, ICE_CONDUCTIVITY, ICE_FUSION, MAX_ICE = 910.0 * 2100.0, 2.29, 910.0 * 3.3e5, 3.0
MIN_SHAPE, MAX_SHAPE = 0.5, 0.8
MIN_ICE, MIN_MIXED, MIN_WAVE, TINY = 1e-9, 0.01, 1e-3, 1e-10
KARMAN, VISCOSITY, HEAT_DIFFUSIVITY, VAPOUR_DIFFUSIVITY = 0.4, 1.5e-5, 2.2e-5, 2.4e-5
DRY_GAS, MASS_RATIO = 287.05, 287.05 / 461.51
VIRTUAL = 1 / MASS_RATIO - 1


class Site(NamedTuple):
    depth: float
    fetch: float
    extinction: float
    coriolis: float
    wind_height: float
    air_height: float
    sediment_depth: float
    """0 for no sediments."""
    sediment_temperature: float


class Water(NamedTuple):
    """Tm = Tw − C (1 − h / D) (Tw − Tb)."""

    mean: float
    mixed: float
    bottom: float
    mixed_depth: float
    shape: float


class Ice(NamedTuple):
    thickness: float
    top: float


class Wave(NamedTuple):
    """The extremum of temperature in the sediment."""

    depth: float
    temperature: float


class Heat(NamedTuple):
    """W m-2 in the water."""

    top: float
    """Without sunlight."""
    bed: float
    light: float
    light_at_base: float
    """At the base of the mixed layer."""
    light_at_bed: float
    light_in_mixed: float
    light_in_thermocline: float


@compiled
def integrate(
    site: Site, water: Water, ice: Ice, wave: Wave, forcing: Floats, step: float, substeps: int
) -> tuple[Floats, Water, Ice, Wave]:
    """Run through (rows, 6) of short wave, long wave, air temperature, vapour pressure, wind and
    pressure. Returns (rows, 3) of Tw, ice thickness and h at the end of each row, and the state.
    """
    history = np.empty((len(forcing), 3))
    for row in range(len(forcing)):
        shortwave, longwave, air = forcing[row, 0], forcing[row, 1], forcing[row, 2]
        vapour, wind, pressure = forcing[row, 3], forcing[row, 4], forcing[row, 5]
        for _ in range(substeps):
            frozen = ice.thickness >= MIN_ICE
            surface = ice.top if frozen else water.mixed
            stress, lost = _turbulence(site, surface, frozen, air, vapour, wind, pressure)
            net = longwave - 0.99 * 5.67e-8 * surface**4 - lost
            water, ice, wave = _advance(
                site, water, ice, wave, shortwave, net, math.sqrt(stress / 1000), step / substeps
            )
        history[row, 0], history[row, 1] = water.mixed, ice.thickness
        history[row, 2] = water.mixed_depth
    return history, water, ice, wave


@compiled
def _advance(
    site: Site,
    water: Water,
    ice: Ice,
    wave: Wave,
    shortwave: float,
    net: float,
    friction: float,
    dt: float,
) -> tuple[Water, Ice, Wave]:
    top, light, bed, formed = net, 0.93 * shortwave, 0.0, False
    if site.sediment_depth > 0:
        bed = (
            -2 * WATER_CONDUCTIVITY * (wave.temperature - water.bottom) / max(wave.depth, MIN_WAVE)
        )
    if ice.thickness >= MIN_ICE:
        top, light = 0.0, 0.0
        if water.mixed_depth <= MIN_MIXED:
            gradient = (water.bottom - water.mixed) / site.depth
            top = -WATER_CONDUCTIVITY * gradient * max(1.0, (40 * water.shape - 20) / 3)
        albedo = 0.6 - 0.5 * math.exp(-95.6 * (FREEZING - ice.top) / FREEZING)
        ice = _grow_ice(ice, net + (1 - albedo) * shortwave, top, dt)
    elif water.mixed <= FREEZING + TINY and top < 0:
        thickness = -top * dt / ICE_FUSION
        ice = _bounded_ice(thickness, FREEZING + thickness * top / ICE_CONDUCTIVITY)
        top, formed = 0.0, ice.thickness > 0
    heat = _heat(site, water.mixed_depth, top, bed, light)
    gain = heat.top + heat.light - heat.bed - heat.light_at_bed
    mean = max(water.mean + gain * dt / (WATER_HEAT * site.depth), FREEZING)
    if ice.thickness > 0:
        new = _under_ice(site.depth, water, min(mean, DENSEST), formed)
    else:
        new = _open_water(site, water, mean, heat, friction, dt)
    if site.sediment_depth > 0:
        wave = _sediment(site, wave, water.bottom, new.bottom, heat, dt)
    if (new.mixed - new.bottom) * _buoyancy(new.mean) < 0:
        new = Water(new.mean, new.mean, new.mean, site.depth, MIN_SHAPE)
    return new, ice, wave


@compiled
def _buoyancy(temperature: float) -> float:
    return GRAVITY * 1.6509e-5 * (temperature - DENSEST)


@compiled
def _heat(site: Site, h: float, top: float, bed: float, light: float) -> Heat:
    """I(z) = I(0) exp(−γ z), and its means over the two layers."""
    gamma, at_base, in_mixed = site.extinction, light, light
    at_bed = light * math.exp(-gamma * site.depth)
    if h >= MIN_MIXED:
        at_base = light * math.exp(-gamma * h)
        in_mixed = (light - at_base) / (gamma * h)
    below = at_base
    if h <= site.depth - MIN_MIXED:
        below = (at_base - at_bed) / (gamma * (site.depth - h))
    return Heat(top, bed, light, at_base, at_bed, in_mixed, below)


@compiled
def _bounded_ice(thickness: float, top: float) -> Ice:
    if thickness < MIN_ICE:
        return Ice(0.0, FREEZING)
    return Ice(min(thickness, MAX_ICE), min(max(top, 73.15), FREEZING))


@compiled
def _grow_ice(ice: Ice, absorbed: float, to_water: float, dt: float) -> Ice:
    steady = ice.thickness - (absorbed - to_water) * dt / ICE_FUSION
    if ice.top >= FREEZING - TINY and absorbed >= to_water:
        return _bounded_ice(steady, FREEZING)
    ratio = min(1.0, ice.thickness / MAX_ICE)
    shape, conductivity = 0.5 - ratio / 4, ICE_CONDUCTIVITY * (1 - ratio)
    stefan = ICE_HEAT * (FREEZING - ice.top) / ICE_FUSION
    thin = math.sqrt(dt * conductivity / (shape * ICE_HEAT) * max(1.0, 2 * shape * stefan))
    if ice.thickness < min(max(thin, MIN_ICE), 0.9 * MAX_ICE):
        return _bounded_ice(steady, FREEZING + steady * absorbed / conductivity)
    conducted = conductivity * (FREEZING - ice.top) / ice.thickness
    stefan *= 1 - shape
    warming = absorbed + (1 - stefan) * conducted - stefan * to_water
    return _bounded_ice(
        ice.thickness + (to_water + conducted) * dt / ICE_FUSION,
        ice.top + warming * dt / (ICE_HEAT * shape * ice.thickness),
    )


@compiled
def _under_ice(depth: float, water: Water, mean: float, formed: bool) -> Water:
    h, shape = water.mixed_depth, water.shape
    if formed and h >= depth - MIN_MIXED:
        h, shape = 0.0, MIN_SHAPE
    if formed or water.bottom < DENSEST:
        bottom = FREEZING + (mean - FREEZING) / max(shape * (1 - h / depth), TINY)
        return Water(mean, FREEZING, min(bottom, DENSEST), h, shape)
    fullness = (mean - FREEZING) / (DENSEST - FREEZING)
    if h >= TINY:
        return Water(mean, FREEZING, DENSEST, max(depth * (1 - fullness / shape), 0.0), shape)
    return Water(mean, FREEZING, DENSEST, h, min(max(fullness, MIN_SHAPE), MAX_SHAPE))


@compiled
def _open_water(
    site: Site, water: Water, mean: float, heat: Heat, friction: float, dt: float
) -> Water:
    depth, h, jump = site.depth, water.mixed_depth, water.mixed - water.bottom
    effective = heat.top + heat.light + heat.light_at_base - 2 * heat.light_in_mixed
    buoyancy = _buoyancy(water.mixed) * effective / WATER_HEAT
    convection = (-buoyancy * h) ** (1 / 3) if buoyancy < 0 else 0.0
    frequency = 0.0
    if h <= depth - MIN_MIXED:
        stability = _buoyancy((water.mixed + water.bottom) / 2) * jump / (depth - h)
        frequency = math.sqrt(max(stability, 0.0))
    relaxation = frequency * (depth - h) ** 2 / (0.003 * max(convection, friction, 1e-6) ** 2)
    change = (MAX_SHAPE - MIN_SHAPE) * dt / max(TINY, relaxation)
    shape = min(water.shape + change, MAX_SHAPE)
    if buoyancy < 0:
        rate = _entrainment(depth, water, heat, effective, convection, (shape - water.shape) / dt)
        new_h = depth if h > depth - MIN_MIXED else min(max(h + rate * dt, MIN_MIXED), depth)
    else:
        new_h = _wind_mixing(site, water, heat, buoyancy, frequency, max(friction, 1e-6), dt)
        rate = (new_h - h) / dt
        if new_h <= h:
            shape = max(water.shape - change, MIN_SHAPE)
    if new_h > depth - MIN_MIXED:
        return Water(mean, mean, mean, depth, MIN_SHAPE)
    bottom = water.bottom
    if new_h > h:
        bottom += dt * _bottom_warming(depth, water, heat, rate, (shape - water.shape) / dt)
    bottom = max(bottom, FREEZING)
    if (bottom - DENSEST) * _buoyancy(mean) < 0:
        bottom = DENSEST
    share = shape * (1 - new_h / depth)
    return Water(mean, max((mean - share * bottom) / (1 - share), FREEZING), bottom, new_h, shape)


@compiled
def _entrainment(
    depth: float, water: Water, heat: Heat, effective: float, convection: float, reshaping: float
) -> float:
    """dh/dt under convection."""
    h, jump, speed = water.mixed_depth, water.mixed - water.bottom, max(convection, TINY)
    if h <= MIN_MIXED or h > depth - MIN_MIXED:
        return 0.17 * speed
    moment = 11 / 18 * water.shape - 7 / 45
    a, b = water.shape / moment, depth / h - 1
    s = 1 + b * (a / 2 - 1)
    sunlight = heat.light_at_bed + (a - 1) * heat.light_at_base - a * heat.light_in_thermocline
    sunlight += (a - 2) * b * (heat.light_at_base - heat.light_in_mixed)
    drive = (sunlight - effective * (1.17 * s - 1) - heat.bed) / WATER_HEAT
    drive += 7 / 45 * (depth - h) * jump * reshaping / moment
    rate = drive / (water.shape * jump - s * effective / (WATER_HEAT * speed))
    return rate if rate > TINY else TINY


@compiled
def _wind_mixing(
    site: Site, water: Water, heat: Heat, buoyancy: float, frequency: float, u: float, dt: float
) -> float:
    """h after relaxing toward the equilibrium depth of Zilitinkevich and Mironov (1996)."""
    damping = (abs(site.coriolis) / 0.5 + frequency / 20) * u**2 + buoyancy / 10
    target = min(max(u**3 / max(TINY, damping), MIN_MIXED), 1000.0)
    cooling = -heat.top / max(heat.light, TINY)
    if 0 < cooling < 1 and water.mixed > DENSEST:
        sunlit = (math.sqrt(6 * cooling) + 2 * cooling / (1 - cooling)) / site.extinction
        target = max(target, min(site.depth, sunlit))
    h = target + (water.mixed_depth - target) * math.exp(-0.03 * u * dt / target)
    return min(max(h, MIN_MIXED), site.depth)


@compiled
def _bottom_warming(depth: float, water: Water, heat: Heat, rate: float, reshaping: float) -> float:
    """dTb/dt while the mixed layer deepens."""
    shape, jump, eta = water.shape, water.mixed - water.bottom, water.mixed_depth / depth
    moment = 11 / 18 * shape - 7 / 45
    flux_shape = 2 * moment / shape
    m = shape * (1 - eta) / 2 + moment * (2 * eta - 1)
    a1, a2 = (0.5 + moment - flux_shape) / m, (1 - shape * (1 - eta)) / m
    gain = (heat.top + heat.light - heat.bed - heat.light_at_bed) / WATER_HEAT
    sunlight = heat.light_in_thermocline - (1 - flux_shape) * heat.light_at_base
    sunlight -= flux_shape * heat.light_at_bed
    return (
        a1 / depth * (gain - shape * jump * rate)
        + a2 * sunlight / (WATER_HEAT * (depth - water.mixed_depth))
        + (1 - 7 / 45 * a2) * jump * reshaping / shape
    )


@compiled
def _sediment(
    site: Site, wave: Wave, bottom: float, new_bottom: float, heat: Heat, dt: float
) -> Wave:
    thickness, base = site.sediment_depth, site.sediment_temperature
    if wave.depth >= thickness - MIN_WAVE:
        wave = Wave(0.0, bottom)
    diffusion = 12 * WATER_CONDUCTIVITY * dt / WATER_HEAT
    gradient = 1.5 * (base - wave.temperature) / (thickness - wave.depth)
    if wave.depth < min(math.sqrt(diffusion), 0.9 * thickness):
        depth = math.sqrt(wave.depth**2 + diffusion)
    else:
        gain = (heat.bed + heat.light_at_bed) * dt / (WATER_HEAT * wave.depth)
        slope = (bottom - wave.temperature) / (3 * wave.depth) + 2 / 3 * gradient
        depth = wave.depth + (gain - (new_bottom - bottom) / 3) / slope
    temperature = wave.temperature + gradient * (depth - wave.depth)
    is_extremum = (new_bottom - temperature) * (base - temperature) > 0
    if is_extremum and MIN_WAVE <= depth < thickness - MIN_WAVE:
        return Wave(depth, temperature)
    return Wave(thickness, base)


@compiled
def _turbulence(
    site: Site, surface: float, frozen: bool, air: float, vapour: float, wind: float, p: float
) -> tuple[float, float]:
    """Stress, and sensible plus latent heat upward.

    Each flux is the largest of the molecular, free-convective and Monin-Obukhov estimates.
    """
    a, b = (21.8745584, 7.66) if frozen else (17.2693882, 35.86)
    saturation = 610.78 * math.exp(a * (surface - 273.16) / (surface - b))
    humidity = MASS_RATIO * saturation / (p - (1 - MASS_RATIO) * saturation)
    warmer = surface - air
    moister = humidity - MASS_RATIO * vapour / (p - (1 - MASS_RATIO) * vapour)
    root_heat, root_vapour = math.sqrt(HEAT_DIFFUSIVITY), math.sqrt(VAPOUR_DIFFUSIVITY)
    lift = root_heat * warmer / surface + VIRTUAL * root_vapour * moister
    free = 0.14 * (GRAVITY * lift / VISCOSITY) ** (1 / 3) if lift > 0 else 0.0
    friction, for_heat, for_vapour = _similarity(
        site, frozen, wind, warmer / surface + VIRTUAL * moister
    )
    for_heat = max(for_heat, free * root_heat, HEAT_DIFFUSIVITY / site.air_height)
    for_vapour = max(for_vapour, free * root_vapour, VAPOUR_DIFFUSIVITY / site.air_height)
    density = p / (DRY_GAS * surface * (1 + VIRTUAL * humidity))
    latent = 2.501e6 + (3.3e5 if frozen else 0.0)
    return (
        density * max(friction**2, VISCOSITY * wind / site.wind_height),
        density * (1005 * for_heat * warmer + latent * for_vapour * moister),
    )


@compiled
def _similarity(site: Site, frozen: bool, wind: float, lift: float) -> tuple[float, float, float]:
    """Friction velocity, and the exchange velocities of heat and vapour (Monin-Obukhov)."""
    ratio = site.air_height / site.wind_height
    richardson = -GRAVITY * site.wind_height * lift / max(wind, 0.01) ** 2
    if wind < 0.01 or richardson > ratio / 5 - 1e-4:
        return 0.0, 0.0, 0.0
    zeta = _stability(richardson, ratio)
    charnock = min(0.1, 0.0123 + 0.7 * (wind**2 / (GRAVITY * site.fetch)) ** 0.3333333)
    u = _friction_velocity(site.wind_height, wind, zeta, charnock, frozen)
    roughness = _roughness(u, charnock, frozen)[0]
    heat, vapour = _scalar_roughness(u, roughness, charnock, frozen)
    relative = roughness / site.air_height
    return (
        u,
        KARMAN * u / _scalar_profile(ratio * zeta, relative * math.exp(heat)),
        KARMAN * u / _scalar_profile(ratio * zeta, relative * math.exp(vapour)),
    )


@compiled
def _stability(richardson: float, ratio: float) -> float:
    """ζ = z / L. If unstable, the negative root of ζ² (1 − 15 ζ) = Ri² (1 − 15 r ζ)."""
    if richardson >= 0:
        root = math.sqrt(1 - 20 * (1 - ratio) * richardson)
        return (root - 1 + 10 * richardson) / (50 * (ratio / 5 - richardson))
    zeta, square = richardson * max(1.0, math.sqrt(ratio)), richardson**2
    for _ in range(24):
        excess = zeta**2 * (1 - 15 * zeta) - square * (1 - 15 * ratio * zeta)
        change = excess / (2 * zeta - 45 * zeta**2 + 15 * ratio * square)
        zeta -= change
        if abs(change) < -1e-5 * zeta:
            break
    return zeta


@compiled
def _roughness(u: float, charnock: float, frozen: bool) -> tuple[float, float]:
    """z0, and d ln z0 / d ln u*."""
    smooth, rough = 0.1 * VISCOSITY / u, 1e-3 if frozen else charnock * u**2 / GRAVITY
    return (smooth, -1.0) if smooth > rough else (rough, 0.0 if frozen else 2.0)


@compiled
def _scalar_roughness(u: float, z0: float, charnock: float, frozen: bool) -> tuple[float, float]:
    """ln(z0t / z0) and ln(z0q / z0); over ice, after Andreas."""
    if not frozen:
        root = 4 * math.sqrt(max(0.1, charnock * u**3 / (VISCOSITY * GRAVITY)))
        return -KARMAN * (root - 3.2), -KARMAN * (root - 4.2)
    reynolds = max(1e-7, u * z0 / VISCOSITY)
    log = math.log(reynolds)
    if reynolds <= 2.5:
        return min(1.25, 0.149 - 0.55 * log), min(1.61, 0.351 - 0.628 * log)
    return 0.317 - 0.565 * log - 0.183 * log**2, 0.396 - 0.512 * log - 0.18 * log**2


@compiled
def _friction_velocity(z: float, wind: float, zeta: float, charnock: float, frozen: bool) -> float:
    """Newton's method on k U = u* (ln(z / z0) + ψ)."""
    # Past this, Charnock's roughness grows so fast that the equation has no root.
    largest = math.inf if frozen else math.sqrt(z * GRAVITY / charnock) / math.e
    x = math.sqrt(math.sqrt(1 - 15 * min(zeta, 0.0)))
    u = min(KARMAN * wind / (11 + 5 * max(zeta, 0.0)), largest / 2)
    for _ in range(24):
        roughness, power = _roughness(u, charnock, frozen)
        s = min(1.0, roughness / z)
        if zeta >= 0:
            profile, shear = 5 * zeta * (1 - s) - math.log(s), 1 + 5 * zeta * s
        else:
            x0 = math.sqrt(math.sqrt(1 - 15 * zeta * s))
            factor = (1 + x0) ** 2 * (1 + x0**2) / ((1 + x) ** 2 * (1 + x**2))
            profile, shear = 2 * math.atan((x - x0) / (1 + x * x0)) + math.log(factor / s), 1 / x0
        change = (u * profile - KARMAN * wind) / max(profile - power * shear, 1e-3)
        u = min(max(u - change, u / 4), 4 * u, largest)
        if abs(change) < 1e-4 * u:
            break
    return u


@compiled
def _scalar_profile(zeta: float, relative_roughness: float) -> float:
    """ln(z / z0) + ψ for heat or vapour."""
    s = min(1.0, relative_roughness)
    if zeta >= 0:
        return max(1e-4, 5 * zeta * (1 - s) - math.log(relative_roughness))
    factor = (1 + math.sqrt(1 - 15 * zeta * s)) / (1 + math.sqrt(1 - 15 * zeta))
    return max(1e-4, math.log(factor**2 / relative_roughness))
