"""Every key of the config, defined once. The template, schema and reference come from here."""

import re
from dataclasses import dataclass, field
from typing import Annotated, Any

from annotated_types import Ge, Le, MinLen
from pydantic import BeforeValidator, ConfigDict, with_config

from arclake_core.forward.settings import Atsr1Settings
from arclake_core.lakes.settings import WaterSettings
from arclake_core.prior.first.settings import FirstPriorSettings
from arclake_core.prior.settings import ReconstructionSettings, Source
from arclake_core.products.settings import GridSettings, ProductSettings
from arclake_core.retrieval.settings import CloudSettings, RetrievalSettings
from arclake_core.validation.settings import ValidationSettings

FIRST_YEAR, LAST_YEAR = 1970, 2200


class IsPath:
    """Marks the keys whose values are taken from the config file's folder."""


def _years(entries: Any) -> tuple[int, ...]:
    years: set[int] = set()
    for entry in entries:
        span = re.fullmatch(r"(\d{4})(?:\s*(?:-|–|:|\.\.|to)\s*(\d{4}))?", str(entry))
        if not span or not FIRST_YEAR <= int(span[1]) <= int(span[2] or span[1]) <= LAST_YEAR:
            raise ValueError("a year such as 2008, or a range such as 2003-2011")
        years.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return tuple(sorted(years))


Paths = Annotated[tuple[str, ...], IsPath]
OnePath = Annotated[str | None, IsPath]


@dataclass(frozen=True)
class InstrumentSection:
    """What is particular to a sensor."""

    sensors: Paths = ()
    """Your own sensors' files, from tools/fit_sensors.py."""
    drift_table: OnePath = None
    """AATSR's table of visible-channel drift."""
    atsr1: Atsr1Settings = field(default_factory=Atsr1Settings)
    """ATSR-1's corrections (ATBD section 10)."""


@dataclass(frozen=True)
class WaterSection(WaterSettings):
    land_water: OnePath = None
    """A land-water raster, with which the static mask must agree."""


@dataclass(frozen=True)
class CloudSection(CloudSettings):
    tables: Paths = ()
    """Your own cloud tables, in the layout of GBCS. Each replaces the shipped one of its kind."""


@dataclass(frozen=True)
class PriorSection(ReconstructionSettings, FirstPriorSettings):
    record: Paths = ()
    """An earlier record: arclake, GloboLakes or Lakes_cci files."""
    modis: Paths = ()
    """MODIS monthly climatologies: L3m SST, and MOD11C3."""
    forcing: Paths = ()
    """Weather for FLake: ERA5 files or tables."""
    source_by_lake: dict[str, Source] = field(default_factory=dict)
    """`source` for particular lakes, by id or name."""


@with_config(ConfigDict(extra="forbid", allow_inf_nan=False))
@dataclass(frozen=True)
class Config:
    """A run's inputs and settings."""

    imagery: Annotated[Paths, MinLen(1)]
    """Level-1 files. The format is recognised from the content."""
    lakes: Annotated[tuple[str, ...], MinLen(1)]
    """Ids or names, or `v2` or `v3` for ARC-Lake's lists."""
    lake_table: Paths = ()
    """A table that adds lakes or overrides name, lat, lon, elevation_m, depth_m and salinity_psu,
    by lake_id."""
    outlines: Paths = ()
    """Lake polygons or an id mask. By default GSHHG's."""
    years: Annotated[tuple[int, ...], BeforeValidator(_years)] = ()
    """Years, or ranges such as 2003-2011. By default all in the imagery."""
    nwp: Paths = ()
    """ERA5 files. By default the imagery's own weather, else a standard atmosphere."""
    insitu: Paths = ()
    """Reference measurements to validate against."""
    iterations: Annotated[int, Ge(1), Le(20)] = 3
    """Passes through classify, retrieve and grid."""
    instruments: InstrumentSection = field(default_factory=InstrumentSection)
    """What is particular to a sensor."""
    prior: PriorSection = field(default_factory=PriorSection)
    """The first prior, and the reconstruction that makes each later one (ATBD section 4)."""
    water: WaterSection = field(default_factory=WaterSection)
    """How a lake's cells are found (ATBD section 3)."""
    cloud: CloudSection = field(default_factory=CloudSection)
    """Cloud and ice (ATBD sections 6 and 7)."""
    retrieval: RetrievalSettings = field(default_factory=RetrievalSettings)
    """Optimal estimation (ATBD section 8) and quality levels."""
    grid: GridSettings = field(default_factory=GridSettings)
    """Gridding (ATBD section 9)."""
    products: ProductSettings = field(default_factory=ProductSettings)
    """What is written besides the usual files."""
    validation: ValidationSettings = field(default_factory=ValidationSettings)
    """Match-ups with in situ measurements."""
