"""Find the surface temperature in anyone's grid, and put it in kelvin."""

import logging
import re

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.grids import GridFile
from arclake_core.units import TO_KELVIN

PLAUSIBLE_KELVIN = (180.0, 373.15)

_TEMPERATURES = ("lake_surface_water_temperature", "lswt", "lake_st")
_SEA_TEMPERATURES = ("sea_surface_temperature", "analysed_sst", "sst")
_SPELLINGS = {
    "K": re.compile(r"(deg(ree)?s?)?(k|kelvins?)"),
    "C": re.compile(r"(deg(ree)?s?)?(c|celsius|celcius|centigrade)"),
    "F": re.compile(r"(deg(ree)?s?)?(f|fahrenheit)"),
}

_log = logging.getLogger(__name__)


def temperature_name(grid: GridFile, variable: str | None = None) -> str:
    """The variable asked for, else the one that holds the surface temperature."""
    name = grid.find(variable) if variable else grid.find(*_TEMPERATURES, *_SEA_TEMPERATURES)
    if name is None and not variable:
        timed = [name for name in grid.names if grid.has_time(name)] or grid.names
        likely = [
            name
            for name in timed
            if kelvin_scale(grid.attribute(name, "units"))
            and not re.search("uncert|err|sigma|dev|bias|anom", name.lower())
        ]
        name = next((names[0] for names in (likely, timed) if len(names) == 1), None)
    if name is None:
        cause = f"has no variable {variable!r}" if variable else "has no one obvious temperature"
        held = ", ".join(grid.names[:20]) or "none"
        fix = "Name one with --variable, or call it lake_surface_water_temperature"
        raise InputError(grid.path, f"{cause} on its grid (it has: {held})", fix)
    return name


def to_kelvin(grid: GridFile, name: str, values: Floats) -> Floats:
    """Convert by the variable's unit, and drop values that no lake surface can have."""
    units = grid.attribute(name, "units")
    seen = values[np.isfinite(values) & (values > -90) & (values < 900)]
    typical = float(np.median(seen[:: len(seen) // 10_000 + 1])) if len(seen) else None
    fix = f"Set the units of {name} to K or degC, as its values are"
    scale = kelvin_scale(units)
    if scale is None and units:
        raise InputError(grid.path, f"{name} is in {units!r}, which is not a temperature", fix)
    if scale is None:
        _log.warning("%s: %s has no units; judging from its values", grid.path, name)
        scale = TO_KELVIN["K" if typical is None or typical > 45 else "C"]
    low, high = PLAUSIBLE_KELVIN
    if typical is not None and not low < typical * scale[0] + scale[1] < high:
        cause = f"{name} has a median of {typical:g}, which does not fit its units {units!r}"
        raise InputError(grid.path, cause, fix)
    kelvin = values * np.float32(scale[0]) + np.float32(scale[1])
    if (impossible := (kelvin < low) | (kelvin > high)).any():
        message = "%s: %d values of %s are outside %g-%g K and count as missing"
        _log.warning(message, grid.path, impossible.sum(), name, low, high)
        kelvin[impossible] = np.nan
    return kelvin


def kelvin_scale(units: str) -> tuple[float, float] | None:
    """Factor and offset to kelvin."""
    word = re.sub(r"[^a-z0-9]", "", units.lower().replace("℃", "c"))
    return next(
        (TO_KELVIN[unit] for unit, form in _SPELLINGS.items() if form.fullmatch(word)), None
    )
