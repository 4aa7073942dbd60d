"""Map distance to land and to water."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from arclake_core.api.files import (
    Paths,
    as_paths,
    grid_paths,
    require_fit_in_memory,
    scratch_folder,
)
from arclake_core.api.options import checked_options
from arclake_core.lakes.distance_maps import DistanceOptions, map_distances, open_water_bodies


@checked_options
def distance(
    source: Paths | xr.DataArray | xr.Dataset,
    *,
    id_field: str | None = None,
    lake_table: str | Path | None = None,
    overrides: str | Path | None = None,
    gshhg_islands: bool = False,
    cells_per_degree: int = DistanceOptions.cells_per_degree,
    variable: str | None = None,
    water: float | list[float] | None = None,
    ids: bool = False,
    outlines: str | Path | Sequence[str | Path] = (),
    margin_km: float = DistanceOptions.margin_km,
) -> tuple[xr.Dataset, pd.DataFrame]:
    """Maps and lake centres, from outlines or from one map of water or of lake ids.

    The options are those of `arclake distance`. Returns the maps (`lakeid`, and
    `distance_to_land` and `distance_to_water` in km) and the centres, indexed by `lake_id`.
    """
    options = DistanceOptions(
        id_field=id_field,
        lake_table=Path(lake_table).expanduser() if lake_table else None,
        overrides=Path(overrides).expanduser() if overrides else None,
        gshhg_islands=gshhg_islands,
        cells_per_degree=cells_per_degree,
        variable=variable,
        water=[water] if isinstance(water, float) else water or (),
        ids=ids,
        outlines=as_paths("outlines", outlines) if outlines else (),
        margin_km=margin_km,
    )
    with scratch_folder() as folder:
        inputs = grid_paths("source", source, folder, unnamed="water")
        with open_water_bodies(inputs, options) as bodies:
            cells = len(bodies.identifiers.lat) * len(bodies.identifiers.lon)
            fix = "Give a smaller area, or write a file with `arclake distance`"
            require_fit_in_memory(inputs[0], cells, fix)
            centres = map_distances(folder / "distance.nc", bodies)
        maps = xr.load_dataset(folder / "distance.nc", engine="netcdf4")
    return maps, pd.DataFrame(centres).set_index("lake_id")
