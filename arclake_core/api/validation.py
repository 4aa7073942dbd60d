"""Compare a product with in situ temperatures."""

from dataclasses import asdict, dataclass

import pandas as pd
import xarray as xr

from arclake_core.api.files import Paths, grid_paths, scratch_folder, table_paths
from arclake_core.api.options import checked_options
from arclake_core.clock import to_dates
from arclake_core.validation.matchups import read_matchups
from arclake_core.validation.one_product import Box, ValidateOptions, find_tables, validate_product
from arclake_core.validation.settings import DateOrder, TemperatureUnit, ValidationSettings
from arclake_core.validation.statistics import by_quality
from arclake_core.validation.summary import LakeSummary


@dataclass(frozen=True)
class Validation:
    """What `validate` found. Differences are satellite less in situ, in K."""

    statistics: pd.DataFrame
    """`n`, `median`, `rsd`, `mean` and `sd`, indexed by `quality_level`: "5" to "1", and "4-5"."""
    matchups: pd.DataFrame
    """A row for each pair, with the columns of matchups.csv."""
    notes: tuple[str, ...]
    """What was assumed, dropped or left out, and why there are no match-ups if there are none."""

    def _repr_html_(self) -> str:
        notes = pd.DataFrame({"notes": self.notes}).to_html(index=False)
        return str(self.statistics.to_html(float_format="{:.2f}".format) + notes)


@checked_options
def validate(
    product: Paths | xr.DataArray | xr.Dataset,
    insitu: Paths | pd.DataFrame,
    *,
    lat: float | None = None,
    lon: float | None = None,
    lake: int | str | None = None,
    site: str | None = None,
    box: Box | None = None,
    variable: str | None = None,
    column: str | None = None,
    unit: TemperatureUnit | None = None,
    time_zone: str | None = None,
    date_order: DateOrder | None = None,
    max_distance_km: float = ValidationSettings.max_distance_km,
    max_hours: float = ValidationSettings.max_hours,
    max_depth_m: float = ValidationSettings.max_depth_m,
) -> Validation:
    """Match a (time, lat, lon) product with in situ temperatures, by quality level.

    The options are those of `arclake validate`. A site with no position, in its table or in `lat`
    and `lon`, is compared with the lake mean. Finding no match-ups is a result, not an error.
    """
    options = ValidateOptions(
        lat=lat,
        lon=lon,
        lake=None if lake is None else str(lake),
        site=site,
        box=box,
        variable=variable,
        column=column,
        unit=unit,
        time_zone=time_zone,
        date_order=date_order,
        max_distance_km=max_distance_km,
        max_hours=max_hours,
        max_depth_m=max_depth_m,
    )
    with scratch_folder() as folder:
        products = grid_paths("product", product, folder)
        tables = find_tables(table_paths("insitu", insitu, folder))
        summary = validate_product(products, tables, folder / "found", options)
        found = read_matchups(folder / "found" / "matchups.csv")
    rows = {level: asdict(row) for level, row in by_quality(found).items()}
    statistics = pd.DataFrame.from_dict(rows, orient="index").rename_axis("quality_level")
    pairs = vars(found) | {"time": to_dates(found.time), "difference": found.difference}
    return Validation(statistics, pd.DataFrame(pairs), _notes(summary))


def _notes(summary: LakeSummary) -> tuple[str, ...]:
    notes = [
        f"{site.site}: {note}"
        for site in summary.sites
        for note in (f"dropped: {site.dropped}", *site.notes, site.reason)
        if note
    ]
    notes += [f"Left out, as not of this lake: {label}" for label in summary.unclaimed]
    return (*notes, *[f"No match-ups: {summary.reason}"] * bool(summary.reason))
