"""The variables of the gridded products: their names, packing and CF attributes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import netCDF4
import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import TIME_UNITS
from arclake_core.retrieval.results import ChannelSet
from arclake_core.storage.columns import Column

CHUNK_VALUES = 1 << 16


@dataclass(frozen=True)
class Variable:
    """`column.name` is the field of our dataclasses that it holds."""

    name: str
    column: Column
    long_name: str
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def missing(self) -> int:
        """What is stored where there is no value. Flags and counts have 0, so stay integers."""
        return 0 if self.column.scale is None else int(np.iinfo(self.column.dtype).min)

    def create(
        self,
        dataset: netCDF4.Dataset,
        dimensions: Sequence[str],
        chunks: Sequence[int] | None = None,
        *,
        sparse: bool = False,
    ) -> netCDF4.Variable:
        """It takes packed values. A `sparse` variable may be left partly unwritten."""
        column, packed = self.column, self.column.scale is not None
        created = dataset.createVariable(
            self.name,
            column.dtype,
            dimensions,
            compression="zlib",
            complevel=2,
            chunksizes=chunks,
            fill_value=self.missing if packed or sparse else False,
        )
        described = {"long_name": self.long_name, "coverage_content_type": "auxiliaryInformation"}
        if column.units:
            described["units"] = column.units
        created.setncatts({**described, **self.attributes})
        if packed:
            kind = np.float32 if np.dtype(column.dtype).itemsize <= 2 else np.float64
            created.scale_factor, created.add_offset = kind(column.scale), kind(column.offset)
        created.set_auto_maskandscale(False)
        return created


def flags(meanings: Iterable[str], first: int = 0) -> dict[str, Any]:
    """The attributes of a byte that counts through these meanings."""
    words = [flag_word(meaning) for meaning in meanings]
    values = np.arange(first, first + len(words), dtype=np.int8)
    return {"flag_values": values, "flag_meanings": " ".join(words)}


def flag_word(text: str) -> str:
    return "".join(c if c.isascii() and (c.isalnum() or c in "-.+@") else "_" for c in text)


def temperature(name: str, key: str, long_name: str, **attributes: str) -> Variable:
    """Packed to 0.002 K, as in the workflow's own files, so that copying changes no value."""
    described = {"coverage_content_type": "physicalMeasurement", **attributes}
    return Variable(name, Column(key, "i2", "K", 0.002, 290.0), long_name, described)


def sigma(name: str, key: str, long_name: str, **attributes: str) -> Variable:
    described = {"coverage_content_type": "qualityInformation", **attributes}
    return Variable(name, Column(key, "i2", "K", 0.001), long_name, described)


def count(name: str, long_name: str) -> Variable:
    return Variable(name, Column(name, "i2"), long_name)


LSWT = temperature(
    "lake_surface_water_temperature",
    "lswt",
    "lake surface skin temperature",
    standard_name="surface_temperature",
    ancillary_variables="lswt_uncertainty",
)
UNCERTAINTY = sigma(
    "lswt_uncertainty",
    "uncertainty",
    "uncertainty of the temperature, one sigma",
    standard_name="surface_temperature standard_error",
)
CORRELATED = sigma(
    "lswt_correlated_uncertainty",
    "correlated_uncertainty",
    "part of the uncertainty that is shared with nearby cells",
)
QUALITY = Variable(
    "quality_level",
    Column("quality_level", "i1", ""),
    "quality level; use 4 and 5",
    flags(("no data", "bad data", "worst quality", "low quality", "acceptable", "best quality"))
    | {"coverage_content_type": "qualityInformation"},
)
ICE = Variable(
    "lake_ice_concentration",
    Column("ice_concentration", "i2", "1", 0.001),
    "ice pixels over ice and clear water pixels, where the ice test could be made",
    {"coverage_content_type": "physicalMeasurement"},
)
CHI_SQUARE = Variable(
    "chi_square", Column("chi_square", "i2", "1", 0.01), "chi-square of the retrieval"
)
CHANNEL_SET = Variable(
    "channel_set",
    Column("channel_set", "i1", ""),
    "channels used: nadir or dual view, with two or three wavelengths",
    flags(("none", *ChannelSet.__members__)),
)
WATER_VAPOUR = Variable(
    "total_column_water_vapour",
    Column("water_vapour", "i2", "kg m-2", 0.01),
    "retrieved total column water vapour",
    {"standard_name": "atmosphere_mass_content_of_water_vapor"},
)
GRIDDED = (
    LSWT,
    UNCERTAINTY,
    CORRELATED,
    QUALITY,
    ICE,
    CHI_SQUARE,
    CHANNEL_SET,
    WATER_VAPOUR,
    count("n_lswt", "pixels in the mean temperature"),
    count("n_water", "pixels of clear, open water"),
    count("n_ice", "pixels of ice"),
    count("n_cloud", "pixels of cloud"),
)
"""One for each field of a Gridded."""

SENSORS = Variable("sensors", Column("sensors", "i4", ""), "sensors in the mean temperature")
DAY_FRACTION = Variable(
    "day_fraction",
    Column("day_fraction", "i1", "1", 0.01),
    "share of the overpasses in the mean temperature that were by day",
)
IS_DAY = Variable(
    "is_day", Column("is_day", "i1", ""), "whether the sun was up", flags(("night", "day"))
)
LAKE_ID = Variable("lakeid", Column("lakeid", "i4", ""), "id of the lake")
WATER_AREA = Variable(
    "water_area", Column("water_area", "f4", "km2"), "mean area of the lake's water in the cell"
)


def write_values(
    dataset: netCDF4.Dataset, variable: Variable, dimensions: Sequence[str], values: Any
) -> None:
    """Create a small variable and write the whole of it."""
    created, stored = variable.create(dataset, dimensions), np.asarray(values)
    if stored.size:
        created[:] = variable.column.pack(stored)


def write_time(dataset: netCDF4.Dataset, time: Floats, bounds: Floats | None = None) -> None:
    """The dimension and coordinate `time`, from seconds since 1970; `bounds` is (times, 2)."""
    dataset.createDimension("time", len(time))
    variable = dataset.createVariable("time", "f8", ("time",), compression="zlib")
    variable.setncatts(time_attributes() | {"axis": "T"})
    variable[: len(time)] = time
    if bounds is not None:
        dataset.createDimension("bound", 2)
        variable.bounds = "time_bounds"
        edges = dataset.createVariable("time_bounds", "f8", ("time", "bound"), compression="zlib")
        edges[: len(time)] = bounds


def time_attributes() -> dict[str, str]:
    names = {"standard_name": "time", "long_name": "time, UTC"}
    return names | {"units": TIME_UNITS, "calendar": "standard"}


def sensor_number(names: Sequence[str]) -> Variable:
    """A byte that counts through `names`, which are kept as they are spelled too."""
    described = flags(names or ["none"]) | {"sensor_names": json.dumps(list(names))}
    return Variable("sensor", Column("sensor", "i1", ""), "sensor", described)


def sensor_flags(names: Sequence[str]) -> dict[str, Any]:
    """The attributes of `sensors`, whose bit k stands for names[k]."""
    masks = 1 << np.arange(len(names), dtype=np.int32)
    return {"flag_masks": masks, "flag_meanings": " ".join(map(flag_word, names))}
