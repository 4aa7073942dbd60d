"""Read and write cloud tables as netCDF in the layout of GBCS."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.arrays import Floats
from arclake_core.cloud.axes import ATTRIBUTES, Axis, Form, read_axis
from arclake_core.cloud.density import Feature, Table
from arclake_core.cloud.roles import find_roles
from arclake_core.errors import InputError
from arclake_core.imagery.variables import open_dataset
from arclake_core.netcdf import create_netcdf

logger = logging.getLogger(__name__)

MAX_AXES = 7
MAX_BINS = 50_000_000
"""The largest table in the ATBD has 1.7 million."""

TEXTURE_WIDTH = 0.01
"""K: the bins to which a table of variance is moved."""
DENSITY_TOTALS = (0.5, 1.1)
"""What a density may integrate to. It is under 1 if the table leaves out the coldest cloud."""
EMPTY = 1e-3
"""A bin of the conditions is empty if it holds less than this share of the fullest one."""

_GBCS_SEA = 1
_UNITS = {
    Feature.SATELLITE_ZENITH: "degree",
    Feature.SOLAR_ZENITH: "degree",
    Feature.LATITUDE: "degrees_north",
    Feature.LONGITUDE: "degrees_east",
    Feature.R16: "1",
}


def read_gbcs(path: Path) -> dict[str, Table]:
    """The tables in one file, by their role among the fields of CloudTables."""
    if not path.is_file():
        raise InputError(path, "is not a file", "Give the path of a cloud table")
    tables: dict[str, Table] = {}
    try:
        with open_dataset(path, source=path) as dataset:
            dataset.set_auto_maskandscale(True)
            for variable in _table_variables(path, dataset):
                table = _read_table(path, dataset, variable)
                role = getattr(variable, "role", getattr(dataset, "role", None))
                stated = None if role is None else str(role)
                roles = find_roles(path, table.features, stated, variable.name)
                if twice := sorted(tables.keys() & roles):
                    raise InputError(path, f"holds two {twice[0]} tables", "Keep one of them")
                tables |= dict.fromkeys(roles, _normalised(path, table))
    except (OSError, RuntimeError) as error:
        raise InputError(
            path,
            f"cannot be read as netCDF ({getattr(error, 'strerror', None) or error})",
            "Give a whole cloud table in the GBCS layout",
        ) from error
    return tables


def _table_variables(path: Path, dataset: netCDF4.Dataset) -> list[netCDF4.Variable]:
    """The variable `data`, else every variable that lies along binned axes."""
    if "data" in dataset.variables:
        return [dataset["data"]]
    axes = {name for name, axis in dataset.variables.items() if "bin_width" in axis.ncattrs()}
    found = [
        variable
        for name, variable in dataset.variables.items()
        if name not in axes and variable.dimensions and set(variable.dimensions) <= axes
    ]
    if not found:
        raise InputError(
            path,
            "has no variable 'data', so it is not a cloud table in the GBCS layout",
            "Make tables with 'arclake cloud-tables', or see docs/method/cloud-tables.md",
        )
    return found


def _read_table(path: Path, dataset: netCDF4.Dataset, variable: netCDF4.Variable) -> Table:
    if not 1 <= variable.ndim <= MAX_AXES or math.prod(variable.shape) > MAX_BINS:
        raise InputError(
            path,
            f"'{variable.name}' has the shape {variable.shape}",
            f"Give 1 to {MAX_AXES} axes and at most {MAX_BINS:,} bins in all",
        )
    axes = [read_axis(path, dataset, name) for name in variable.dimensions]
    density = _read_density(path, variable)
    kept: dict[Feature, Axis] = {}
    # From the last axis, so that dropping one leaves the others' positions as they were.
    for position, axis in reversed(list(enumerate(axes))):
        if axis.feature is None:
            density = _drop_axis(path, density, position, axis)
        elif axis.feature in kept:
            raise InputError(
                path,
                f"axes '{axis.name}' and '{kept[axis.feature].name}' measure the same thing",
                "Correct the attributes of one of them",
            )
        else:
            density, kept[axis.feature] = _convert_axis(path, density, position, axis)
    features = sorted(kept)
    stored_order = list(reversed(kept))
    return Table(
        tuple(features),
        np.array([kept[feature].lower for feature in features]),
        np.array([kept[feature].width for feature in features]),
        np.array(density.transpose([stored_order.index(f) for f in features]), "f4", order="C"),
    )


def _read_density(path: Path, variable: netCDF4.Variable) -> Floats:
    if not isinstance(variable.datatype, np.dtype) or variable.dtype.kind not in "fiu":
        raise InputError(path, f"'{variable.name}' does not hold numbers", "Give densities")
    density = np.ma.filled(variable[...].astype(np.float32), 0.0)
    density[np.isnan(density)] = 0.0
    if density.min() < 0 or not 0 < density.max() < 1e30:
        raise InputError(
            path,
            f"'{variable.name}' runs from {density.min():g} to {density.max():g}",
            "Give probability densities, not their logarithms, and declare any fill value",
        )
    return density


def _drop_axis(path: Path, density: Floats, position: int, axis: Axis) -> Floats:
    if axis.form is Form.LAND_SEA:
        water = np.clip(np.floor((_GBCS_SEA - axis.lower) / axis.width), 0, axis.size - 1)
        return np.asarray(density.take(int(water), position))
    logger.warning(
        "%s: axis '%s' is of a channel or view that arclake does not use, and is integrated out",
        path,
        axis.name,
    )
    return np.asarray(density.sum(position) * axis.width)


def _convert_axis(path: Path, density: Floats, position: int, axis: Axis) -> tuple[Floats, Axis]:
    """Change one variable to its feature's form, keeping the probability in every interval."""
    if axis.form is Form.NEGATED:
        return np.flip(density, position), replace(axis, lower=-axis.upper)
    if axis.form is Form.PERCENT:
        return density * 100, replace(axis, lower=axis.lower / 100, width=axis.width / 100)
    if axis.form is Form.VARIANCE:
        return _variance_to_deviation(path, density, position, axis)
    if axis.feature is Feature.LONGITUDE and axis.lower >= 180:
        return density, replace(axis, lower=axis.lower - 360)
    if axis.feature is Feature.LONGITUDE and axis.upper > 180.001:
        west = (axis.upper - 180) / axis.width
        if not np.allclose([axis.upper - axis.lower, west], [360, round(west)], atol=1e-3):
            raise InputError(
                path, f"axis '{axis.name}' runs past 180°", "Give longitudes from -180 to 180"
            )
        return np.roll(density, round(west), position), replace(axis, lower=-180.0)
    return density, axis


def _variance_to_deviation(
    path: Path, density: Floats, position: int, axis: Axis
) -> tuple[Floats, Axis]:
    size = math.ceil(math.sqrt(axis.upper) / TEXTURE_WIDTH)
    if density.size // axis.size * size > MAX_BINS:
        raise InputError(
            path,
            f"would have over {MAX_BINS:,} bins as a table of standard deviation",
            f"Shorten axis '{axis.name}'",
        )
    old_edges = axis.lower + axis.width * np.arange(axis.size + 1)
    new_edges = (TEXTURE_WIDTH * np.arange(size + 1)) ** 2

    def rebin(line: Floats) -> Floats:
        below = np.append(0.0, np.cumsum(line, dtype=float)) * axis.width
        return np.diff(np.interp(new_edges, old_edges, below)) / TEXTURE_WIDTH

    new_axis = replace(axis, lower=0.0, width=TEXTURE_WIDTH, size=size)
    return np.apply_along_axis(rebin, position, density), new_axis


def _normalised(path: Path, table: Table) -> Table:
    """Turn counts or fractions into densities, and fill the conditions that were never seen.

    Either fault, left alone, makes cloud look improbable, and so lets it through as clear.
    """
    totals = table.totals()
    if not totals.any():
        raise InputError(path, "holds only zeros for water", "Give probability densities")
    filled = totals > EMPTY * totals.max()
    typical = float(np.median(totals[filled]))
    density = table.density
    if not DENSITY_TOTALS[0] <= typical <= DENSITY_TOTALS[1]:
        logger.warning("%s integrates to %.3g, and is rescaled to a density", path, typical)
        scale = np.where(filled, totals, 1.0).reshape(totals.shape + (1,) * _measured(table))
        density = (density / scale).astype(np.float32)
    if not filled.all():
        logger.warning(
            "%s is empty in %d of the %d bins of its conditions, which take the nearest filled one",
            path,
            (~filled).sum(),
            filled.size,
        )
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(~filled, return_distances=False, return_indices=True)
        density = density[tuple(nearest)]
    return replace(table, density=density)


def _measured(table: Table) -> int:
    return len(table.features) - table.conditions


def write_gbcs(path: Path, table: Table, role: str, source: str) -> None:
    """Write one table, with its role, and a sentence on what it was made from."""
    with create_netcdf(
        path,
        title=f"Cloud screening table {role}, in the GBCS layout",
        history="Written by arclake",
        source=source,
        role=role,
    ) as dataset:
        names = [_write_axis(dataset, table, axis) for axis in range(len(table.features))]
        data = dataset.createVariable("data", "f4", names, compression="zlib", complevel=1)
        data.long_name = "probability density"
        data.units = _density_units(table.features[table.conditions :])
        data[...] = table.density


def _write_axis(dataset: netCDF4.Dataset, table: Table, axis: int) -> str:
    feature, size = table.features[axis], table.density.shape[axis]
    name = feature.name.lower()
    dataset.createDimension(name, size)
    variable = dataset.createVariable(name, "f8", (name,))
    variable[:] = table.centres(axis)
    variable.setncatts(
        {
            "long_name": name.replace("_", " "),
            "units": _UNITS.get(feature, "K"),
            "lower_bound": table.lower[axis],
            "upper_bound": table.lower[axis] + size * table.width[axis],
            "bin_width": table.width[axis],
            "num_bins": np.int32(size),
            **{key: np.int32(value) for key, value in ATTRIBUTES[feature].items()},
        }
    )
    return name


def _density_units(measured: Sequence[Feature]) -> str:
    kelvins = sum(feature not in _UNITS for feature in measured)
    return f"K-{kelvins}" if kelvins else "1"
