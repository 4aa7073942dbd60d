"""The axes of a table in the layout of GBCS, the cloud screen of the original ARC-Lake.

An axis is a variable named after its dimension. Its attributes give its bins, and say what it
measures by GBCS's numbers for channels and states.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.cloud.density import Feature
from arclake_core.errors import InputError

_R16, _T37, _T11, _T12, _PRIOR = 5, 6, 8, 9, -1

ATTRIBUTES: dict[Feature, dict[str, int]] = {
    Feature.PRIOR_LSWT: {"nwp_var": 1},
    Feature.SATELLITE_ZENITH: {"gbcs_state": 5},
    Feature.SOLAR_ZENITH: {"gbcs_state": 6},
    Feature.LATITUDE: {"gbcs_state": 1},
    Feature.LONGITUDE: {"gbcs_state": 2},
    Feature.BT11_MINUS_PRIOR: {"gbcs_chan": _T11, "diff_chan": _PRIOR},
    Feature.BT11_MINUS_BT12: {"gbcs_chan": _T11, "diff_chan": _T12},
    Feature.BT37_MINUS_BT11: {"gbcs_chan": _T37, "diff_chan": _T11},
    Feature.R16: {"gbcs_chan": _R16},
    Feature.TEXTURE: {"text_chan": _T11},
    Feature.BT37: {"gbcs_chan": _T37},
    Feature.BT11: {"gbcs_chan": _T11},
    Feature.BT12: {"gbcs_chan": _T12},
    Feature.BT37_MINUS_PRIOR: {"gbcs_chan": _T37, "diff_chan": _PRIOR},
    Feature.BT12_MINUS_PRIOR: {"gbcs_chan": _T12, "diff_chan": _PRIOR},
    Feature.BT37_MINUS_BT12: {"gbcs_chan": _T37, "diff_chan": _T12},
}
_MEANINGS = ("gbcs_chan", "diff_chan", "nwp_var", "gbcs_state", "text_chan", "text_vchan")
_ABSOLUTE_TEMPERATURES = (Feature.PRIOR_LSWT, Feature.BT37, Feature.BT11, Feature.BT12)


class Form(Enum):
    """How an axis differs from the feature that it becomes."""

    PLAIN = auto()
    NEGATED = auto()
    VARIANCE = auto()
    PERCENT = auto()
    LAND_SEA = auto()
    """A condition of which we need only the bin for water."""
    OTHER_CHANNEL = auto()
    """A channel or view that the cloud screen does not use."""


@dataclass(frozen=True)
class Axis:
    """One axis as the file has it."""

    name: str
    feature: Feature | None
    form: Form
    lower: float
    width: float
    size: int

    @property
    def upper(self) -> float:
        return self.lower + self.width * self.size


def read_axis(path: Path, dataset: netCDF4.Dataset, name: str) -> Axis:
    """The bins and meaning of the dimension `name`."""
    if name not in dataset.variables:
        raise InputError(
            path,
            f"has no variable to describe its axis '{name}'",
            "Add one of that name, with the attributes in docs/method/cloud-tables.md",
        )
    variable, size = dataset[name], len(dataset.dimensions[name])
    lower, upper, width, bins = (
        _number(path, variable, key)
        for key in ("lower_bound", "upper_bound", "bin_width", "num_bins")
    )
    # One bin of slack, for files whose upper bound is the lower edge of the last bin.
    if width <= 0 or size == 0 or bins != size or abs((upper - lower) / width - size) > 1.01:
        raise InputError(
            path,
            f"axis '{name}' has {size} values, but claims {bins:g} bins of {width:g} "
            f"from {lower:g} to {upper:g}",
            "Make num_bins, bin_width and the bounds agree with the dimension",
        )
    return _with_units(path, Axis(name, *_meaning(path, variable), lower, width, size))


def _number(path: Path, variable: netCDF4.Variable, key: str) -> float:
    try:
        # Through its shortest text, so that a float32 0.2 gives the bin edges that were meant.
        (value,) = np.ravel(variable.getncattr(key))
        number = float(str(value))
    except (AttributeError, ValueError):
        number = np.nan
    if not abs(number) < 1e9:
        raise InputError(
            path, f"axis '{variable.name}' has no usable number in its attribute {key}", "Add one"
        )
    return number


def _meaning(path: Path, variable: netCDF4.Variable) -> tuple[Feature | None, Form]:
    given = {key: _number(path, variable, key) for key in _MEANINGS if key in variable.ncattrs()}
    if set(given) == {"nwp_var"}:  # GBCS takes any such axis as the prior.
        return Feature.PRIOR_LSWT, Form.PLAIN
    if given == {"gbcs_chan": 0}:  # The older way to write it.
        return Feature.SOLAR_ZENITH, Form.PLAIN
    if given == {"gbcs_state": 3}:
        return None, Form.LAND_SEA
    if given == {"text_vchan": _T11}:
        return Feature.TEXTURE, Form.VARIANCE
    swapped = {"gbcs_chan": given.get("diff_chan"), "diff_chan": given.get("gbcs_chan")}
    for feature, attributes in ATTRIBUTES.items():
        if given == attributes:
            return feature, Form.PLAIN
        if len(given) == 2 and swapped == attributes:
            return feature, Form.NEGATED
    if set(given) in ({"gbcs_chan"}, {"gbcs_chan", "diff_chan"}, {"text_chan"}, {"text_vchan"}):
        return None, Form.OTHER_CHANNEL
    found = ", ".join(f"{key} = {value:g}" for key, value in given.items()) or "no meaning given"
    raise InputError(
        path,
        f"axis '{variable.name}' is not one that arclake can look up ({found})",
        "Give it one of the attributes listed in docs/method/cloud-tables.md",
    )


def _with_units(path: Path, axis: Axis) -> Axis:
    """The layout carries no units, so they are told from the range."""
    if axis.feature is Feature.R16 and axis.upper > 10:
        return replace(axis, form=Form.PERCENT)
    if axis.feature in _ABSOLUTE_TEMPERATURES and axis.upper < 150:
        raise InputError(
            path,
            f"axis '{axis.name}' runs from {axis.lower:g} to {axis.upper:g}, which is not kelvin",
            "Give its bounds in K, or add diff_chan if it is a difference",
        )
    if axis.feature is Feature.TEXTURE and not 0 < axis.upper <= 10_000:
        raise InputError(
            path, f"texture axis '{axis.name}' ends at {axis.upper:g}", "Give it in K, or K²"
        )
    return axis
