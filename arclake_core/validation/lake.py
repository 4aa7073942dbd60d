"""Validate one lake's product against in situ temperatures."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.clock import DAY, day_number, to_dates
from arclake_core.geometry import great_circle_km
from arclake_core.lakes.lake import Lake
from arclake_core.records import Record
from arclake_core.tables.write import write_csv
from arclake_core.validation.matching import Pixels, match_grid, match_pixels
from arclake_core.validation.matchups import Matchups
from arclake_core.validation.placement import place
from arclake_core.validation.quality_control import Dropped
from arclake_core.validation.series import Insitu, Origin, Series, mean_by_time
from arclake_core.validation.settings import ValidationSettings
from arclake_core.validation.sightings import Survey, survey
from arclake_core.validation.statistics import write_statistics
from arclake_core.validation.summary import LakeSummary, SiteSummary, write_summary

_MEANS = (
    "the product's steps are days apart: if they are means over periods, this compares each with "
    "one day only"
)


@dataclass(frozen=True)
class _Site:
    """A site's series from all its files."""

    series: Series
    files: tuple[str, ...]
    placed_by: str


def validate_lake(
    lake: Lake,
    product: Iterable[Record],
    insitu: Insitu,
    output: Path,
    settings: ValidationSettings,
    *,
    only_lake: bool = False,
    shared_name: bool = False,
    pixels: Iterable[Pixels] | None = None,
) -> LakeSummary:
    """Write match-ups, statistics and a summary to `output`. Finding none is a result.

    `insitu` may hold other lakes' data. With `only_lake`, series that name no lake are this
    one's. `shared_name` says that another lake has this one's name, which then places nothing.
    `product` is the runs of a record, as from `stream_record`, with every quality level.
    """

    def evidence_for(origin: Origin, is_near: bool) -> str | None:
        return place(origin, lake, is_near, only_lake=only_lake, shared_name=shared_name)

    origins = [series.origin for series in insitu.series]
    wanted = {origin.position for origin in origins if evidence_for(origin, bool(origin.position))}
    seen = survey(product, wanted, settings.max_distance_km)
    evidence = [evidence_for(o, bool(o.position) and o.position in seen.sightings) for o in origins]
    placed = list(zip(insitu.series, evidence, strict=True))
    sites = _merge([(series, why) for series, why in placed if why])
    on_grid = [match_grid(lake.lake_id, seen, site.series, settings) for site in sites]
    on_pixels = match_pixels(lake.lake_id, pixels or (), [site.series for site in sites], settings)
    write_statistics(output, Matchups.join([*on_grid, on_pixels]), settings.insitu_uncertainties_k)
    _write_daily_means(output / "insitu.csv", [site.series for site in sites])
    summaries = tuple(
        _summarise(site, matchups, seen, settings)
        for site, matchups in zip(sites, on_grid, strict=True)
    )
    files = Counter(file for file, _ in {(s.origin.file, s.origin.folder) for s in insitu.series})
    repeated = {file for file, folders in files.items() if folders > 1}
    summary = LakeSummary(
        lake_id=lake.lake_id,
        name=lake.name,
        days_with_data=len(np.unique(day_number(seen.time[seen.best_level >= 2]))),
        matchups=sum(site.matchups for site in summaries),
        pixel_matchups=len(on_pixels),
        reason=_lake_reason(summaries, insitu),
        insitu_uncertainties_k=tuple(settings.insitu_uncertainties_k),
        sites=summaries,
        claimed=tuple(_label(series.origin, repeated) for series, why in placed if why),
        unclaimed=tuple(_label(series.origin, repeated) for series, why in placed if not why),
        skipped=insitu.skipped,
        simulated=seen.is_simulated,
    )
    write_summary(output, summary)
    return summary


def _label(origin: Origin, repeated: set[str]) -> str:
    """The folder only tells files of one name apart, so that moving the inputs changes nothing."""
    folder = f"{origin.folder}/" if origin.file in repeated else ""
    lake = f" (lake {origin.stated_lake})" if origin.stated_lake else ""
    return f"{folder}{origin.file}: {origin.site}{lake}"


def _merge(placed: Sequence[tuple[Series, str]]) -> list[_Site]:
    """Join the series of one name and position, as NDBC's yearly files are."""
    groups: dict[tuple[str, float | None, float | None], list[tuple[Series, str]]] = {}
    for series, why in sorted(placed, key=lambda pair: (pair[0].origin.site, pair[0].origin.file)):
        origin = series.origin
        groups.setdefault((origin.site, origin.lat, origin.lon), []).append((series, why))
    sites = []
    for group in groups.values():
        parts = [series for series, _ in group]
        time, is_daily, temperature = mean_by_time(
            np.concatenate([part.time for part in parts]),
            np.concatenate([part.is_daily for part in parts]),
            np.concatenate([part.temperature for part in parts]),
        )
        whole = replace(
            parts[0],
            time=time,
            is_daily=is_daily,
            temperature=temperature,
            dropped=sum((part.dropped for part in parts), Dropped()),
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )
        sites.append(_Site(whole, tuple(part.origin.file for part in parts), group[0][1]))
    return sites


def _summarise(
    site: _Site, matchups: Matchups, product: Survey, settings: ValidationSettings
) -> SiteSummary:
    series = site.series
    return SiteSummary(
        site=series.origin.site,
        files=site.files,
        lat=series.origin.lat,
        lon=series.origin.lon,
        placed_by=site.placed_by,
        measurements=len(series.time),
        dropped=series.dropped,
        notes=(*series.notes, *[_MEANS] * product.may_hold_means),
        matchups=len(np.unique(matchups.time)),
        reason="" if len(matchups) else _site_reason(series, product, settings),
    )


def _site_reason(series: Series, product: Survey, settings: ValidationSettings) -> str:
    if len(series.time) == 0:
        top = f"the top {settings.max_depth_m:g} m"
        return f"no usable measurement in {top} (dropped: {series.dropped})"
    seen, position = np.sort(product.time[product.best_level >= 1]), series.origin.position
    if len(seen) == 0:
        return "the product has no temperature for this lake"
    if position and position not in product.sightings:
        distance = great_circle_km(product.lat, product.lon, *position).min()
        return (
            f"the site is too far: {distance:,.1f} km from the nearest lake cell, and "
            f"the limit is {settings.max_distance_km:g} km"
        )
    ours, theirs = (to_dates(t[[0, -1]]).astype("datetime64[D]") for t in (seen, series.time))
    if ours[0] > theirs[1] or theirs[0] > ours[1]:
        return (
            f"no overlap in time: the product covers {ours[0]} to {ours[1]}, and the "
            f"measurements {theirs[0]} to {theirs[1]}"
        )
    by_day = product.is_daily or series.is_daily.all()
    when = "on the day" if by_day else f"within {settings.max_hours:g} hours"
    return f"the product has no temperature {'there ' * bool(position)}{when} of a measurement"


def _lake_reason(sites: Sequence[SiteSummary], insitu: Insitu) -> str:
    if any(site.matchups for site in sites):
        return ""
    if sites:
        more = [f"and {len(sites) - 3} more sites"] if len(sites) > 3 else []
        return "; ".join([*(f"{site.site}: {site.reason}" for site in sites[:3]), *more])
    if insitu.series:
        return "none of the in situ data is known to be of this lake"
    return "no in situ file could be read" if insitu.skipped else "no in situ data were given"


def _write_daily_means(path: Path, sites: Sequence[Series]) -> None:
    names: list[str] = []
    days: list[Floats] = [np.empty(0)]
    means: list[Floats] = [np.empty(0)]
    for series in sites:
        day, _, mean = mean_by_time(series.time // DAY, series.is_daily, series.temperature)
        names += [series.origin.site] * len(day)
        days.append(day)
        means.append(mean)
    date = np.concatenate(days).astype(np.int64).astype("datetime64[D]")
    write_csv(path, {"date": date, "site": names, "temperature_k": np.concatenate(means)})
