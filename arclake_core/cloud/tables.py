"""The tables of the Bayesian cloud screen (ATBD 6.2.3 and 6.3): shipped ones, or the user's."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from arclake_core.cloud.density import Feature, Table
from arclake_core.errors import InputError
from arclake_core.files import replacing

SHIPPED = Path(__file__).resolve().parents[1] / "data" / "cloud" / "tables.npz"

# Shipped densities are bytes that count steps of 10 % down from the peak, over 11 decades.
# That is finer than they are known, and loads several times faster than compressed floats.
_STEP = 0.1


@dataclass(frozen=True)
class CloudTables:
    """Densities for one view. A table may have any of the conditions as further axes."""

    thermal_day: Table
    """Cloudy 11 and 12 µm, K-2; also for a night without 3.7 µm."""
    thermal_night: Table
    """Cloudy 3.7, 11 and 12 µm, K-3."""
    reflectance: Table
    """Cloudy 1.6 µm."""
    texture_cloudy_day: Table
    """K-1, as are the other three."""
    texture_cloudy_night: Table
    texture_clear_day: Table
    texture_clear_night: Table


ROLES = tuple(field.name for field in fields(CloudTables))


def load_cloud_tables(paths: Sequence[Path | str] = ()) -> CloudTables:
    """The shipped tables, each replaced by the one for its role among these GBCS-layout files."""
    own: dict[str, Table] = {}
    origin: dict[str, Path] = {}
    for path in dict.fromkeys(Path(path) for path in paths):
        # Imported here because it brings in netCDF4, which the shipped tables do without.
        from arclake_core.cloud.gbcs import read_gbcs

        for role, table in read_gbcs(path).items():
            if role in own:
                raise InputError(
                    path,
                    f"holds a {role} table, and so does {origin[role]}",
                    "Give only one of them",
                )
            own[role], origin[role] = table, path
    with np.load(SHIPPED) as stored:
        shipped = {role: _unpack(stored, role) for role in ROLES if role not in own}
    return CloudTables(**shipped, **own)


def _unpack(stored: np.lib.npyio.NpzFile, role: str) -> Table:
    features, lower, width = stored[f"{role}.axes"]
    levels = (stored[f"{role}.peak"] * np.exp(-_STEP * np.arange(256))).astype(np.float32)
    density = levels[stored[f"{role}.steps"]]
    return Table(tuple(Feature(int(feature)) for feature in features), lower, width, density)


def write_shipped(path: Path, tables: CloudTables) -> None:
    """Store tables in the compact form of the shipped file; they must be positive throughout."""
    arrays = {}
    for role in ROLES:
        table = getattr(tables, role)
        peak = np.float64(table.density.max())
        steps = np.rint(np.log(peak / table.density) / _STEP).clip(0, 255)
        arrays[f"{role}.axes"] = np.array([table.features, table.lower, table.width], float)
        arrays[f"{role}.peak"] = np.asarray(peak)
        arrays[f"{role}.steps"] = steps.astype(np.uint8)
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)
