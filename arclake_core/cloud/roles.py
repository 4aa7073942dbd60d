"""Which of the cloud screen's tables a user's file is meant to be.

The GBCS layout does not record it, so it is told from the table's variables and its name.
"""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from arclake_core.cloud.density import CONDITIONS, THERMAL_WEIGHTS, Feature
from arclake_core.errors import InputError

logger = logging.getLogger(__name__)

_THERMAL_DAY = "11 and 12 µm, or two independent differences of them and the prior"
_THERMAL_NIGHT = "3.7, 11 and 12 µm, or three independent differences of them and the prior"
_TEXTURE = "the 11 µm texture alone"
VARIABLES = {
    "thermal_day": _THERMAL_DAY,
    "thermal_night": _THERMAL_NIGHT,
    "reflectance": "the 1.6 µm reflectance alone",
    "texture_cloudy_day": _TEXTURE,
    "texture_cloudy_night": _TEXTURE,
    "texture_clear_day": _TEXTURE,
    "texture_clear_night": _TEXTURE,
}
"""What each role is a density of."""


def find_roles(
    path: Path, features: Sequence[Feature], stated: str | None, variable: str
) -> list[str]:
    """The roles of a table: the one its `role` attribute states, else those its names suggest."""
    measured = [feature for feature in features if feature >= CONDITIONS]
    over = ", ".join(feature.name.lower() for feature in measured) or "nothing that arclake uses"
    possible = [role for role in VARIABLES if _fits(role, measured)]
    if stated is None:
        stated = next((role for role in VARIABLES if role in path.name.lower()), None)
    if stated is not None and stated not in VARIABLES:
        raise InputError(path, f"has the role '{stated}'", f"Use one of {', '.join(VARIABLES)}")
    if stated is not None and stated not in possible:
        raise InputError(
            path,
            f"is given as the {stated} table, but is a density of {over}",
            f"Give a density of {VARIABLES[stated]}",
        )
    if stated is not None:
        return [stated]
    if not possible:
        raise InputError(
            path,
            f"is a density of {over}, which fits none of the cloud tables",
            f"Give a density of one of: {'; '.join(dict.fromkeys(VARIABLES.values()))}",
        )
    return _roles_by_name(path, possible, _words(variable), _words(path.stem), over)


def _fits(role: str, measured: list[Feature]) -> bool:
    if role == "reflectance":
        return measured == [Feature.R16]
    if role.startswith("texture"):
        return measured == [Feature.TEXTURE]
    channels = 3 if role == "thermal_night" else 2
    if len(measured) != channels or any(feature not in THERMAL_WEIGHTS for feature in measured):
        return False
    # A change of variables with a unit Jacobian leaves a density of the channels as it is.
    weights = np.array([THERMAL_WEIGHTS[feature][:3] for feature in measured])
    unused, used = weights[:, : 3 - channels], weights[:, 3 - channels :]
    return not unused.any() and round(abs(np.linalg.det(used))) == 1


def _words(name: str) -> set[str]:
    """Which of clear, cloudy, day, night and twilight a name speaks of."""
    patterns = {
        "clear": "clear|clr",
        "cloudy": "cloud|cld",
        "day": "day",
        "night": "night",
        "twilight": "twilight",
    }
    words = {word for word, pattern in patterns.items() if re.search(pattern, name.lower())}
    # In a name like cloud_texture_clear, "cloud" is the subject and not the class.
    return words - {"cloudy"} if "clear" in words else words


def _roles_by_name(
    path: Path, possible: list[str], in_variable: set[str], in_file: set[str], over: str
) -> list[str]:
    skies, times = {"clear", "cloudy"}, {"day", "night", "twilight"}
    sky = in_variable & skies or in_file & skies
    time = in_variable & times or in_file & times
    if time == {"twilight"}:
        logger.warning("%s is not used: arclake has no separate tables for twilight", path)
        return []
    if not sky and len(possible) > 1:
        raise InputError(
            path,
            "is a texture table that does not say whether it is for clear or cloudy sky",
            "Put 'clear' or 'cloudy' in its name, with 'day' or 'night' if it is for only one",
        )
    roles = [
        role
        for role in possible
        if ("clear" in role) == ("clear" in sky)
        and (not time or ("night" if "night" in role else "day") in time)
    ]
    if not roles:
        raise InputError(
            path,
            f"is named as a {' '.join(sorted(sky | time))} table, but a density of {over} "
            f"can only be {possible[0]}, for cloudy sky",
            "Rename it, or give the table that was meant",
        )
    return roles
