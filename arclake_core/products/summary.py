"""summary.json: what a lake's products were made from, and what they show."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import TypeAdapter

from arclake_core.files import write_text
from arclake_core.products.attributes import Inputs
from arclake_core.products.convergence import Iteration
from arclake_core.products.offsets import Offset
from arclake_core.products.trend import Trend, WarmSeason
from arclake_core.storage.contents import Skipped


@dataclass(frozen=True)
class Findings:
    overpasses: int
    clear_overpasses: int
    """Those with a temperature above quality level 1."""
    first_day: str
    last_day: str
    mean_lswt: float | None
    """K, of the filled record."""
    winters_with_ice: int | None
    """None if the ice test could never be made."""
    warm_season: WarmSeason | None
    trend: Trend | None
    no_trend: str
    """Why there is none, if so."""


@dataclass(frozen=True)
class Summary:
    lake_id: int
    name: str
    label: str
    lat: float | None
    lon: float | None
    cells: int
    area_km2: float
    empty: str
    """Why the products hold no observation, if so."""
    mask_note: str
    inputs: Inputs
    skipped: tuple[Skipped, ...]
    iterations: tuple[Iteration, ...]
    offsets: tuple[Offset, ...]
    findings: Findings


_READER = TypeAdapter(Summary)


def write_summary(path: Path, summary: Summary) -> None:
    write_text(path, json.dumps(asdict(summary), indent=1, allow_nan=False) + "\n")


def read_summary(path: Path) -> Summary:
    return _READER.validate_python(json.loads(path.read_bytes()))
