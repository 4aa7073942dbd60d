"""Write one lake's products from its last iteration."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.clock import day_number
from arclake_core.files import scratch_folder
from arclake_core.geometry import wrap_longitude
from arclake_core.gridded import Field
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.mask import read_mask
from arclake_core.prior.settings import ReconstructionSettings
from arclake_core.products.analysis import analyse, findings
from arclake_core.products.attributes import Inputs, Lineage
from arclake_core.products.convergence import follow_iterations
from arclake_core.products.cubes import Cube, Frame, open_cube
from arclake_core.products.daily_files import write_daily_file, write_filled_file
from arclake_core.products.framing import lake_frame, why_empty
from arclake_core.products.offsets import Offset, by_overpass, find_offsets, subtract
from arclake_core.products.overpass_file import with_distinct_times, write_overpass_file
from arclake_core.products.series_files import SeriesFiles
from arclake_core.products.settings import AnalysisSettings, OffsetSettings
from arclake_core.products.summary import Summary, write_summary
from arclake_core.products.variables import ICE, QUALITY
from arclake_core.stages.reconstruct import from_files
from arclake_core.storage.cell_series import open_gridded, runs, write_gridded
from arclake_core.storage.contents import read_contents
from arclake_core.storage.lake_files import read_areas, read_overpasses

logger = logging.getLogger(__name__)


def run(
    *,
    lake: Lake,
    stacks: list[Path],
    mask: Path,
    overpasses: Path,
    cycles: Path,
    priors: list[Path],
    gridded: list[Path],
    filling: ReconstructionSettings,
    offsets: OffsetSettings,
    analysis: AnalysisSettings,
    lineage: Lineage,
    lswt: Path,
    daily: Path,
    filled: Path,
    timeseries: Path,
    filled_series: Path,
    yearly: Path,
    ice_dates: Path,
    summary: Path,
) -> None:
    """`priors` and `gridded` have a file for each iteration: what it began with, and its result."""
    contents, lake_mask = list(map(read_contents, stacks)), read_mask(mask)
    inputs = Inputs.of([segment for year in contents for segment in year.segments])
    passes = with_distinct_times(read_overpasses(overpasses))
    iterations = follow_iterations(gridded, priors)
    with open_gridded(gridded[-1]) as last:
        found = find_offsets(last.parts(), passes, analysis.min_quality, offsets)
        frame = lake_frame(lake, lake_mask, last.cells, inputs, iterations, found, lineage)
    _warn_of_loose_sensors(lake, found)
    shift = by_overpass(found, passes)

    with _adjusted(gridded[-1], shift) as adjusted:
        with open_gridded(adjusted) as source:
            write_overpass_file(lswt, frame, passes, shift, source.parts())
        with open_cube(lswt) as cube:
            write_daily_file(daily, cube)
            days, observed = _days(cube)
        parts: Iterator[Field] = iter(())
        if len(days):
            salinity = lake.salinity_or_default
            record = from_files(adjusted, priors[-1], cycles, overpasses, salinity, filling)
            parts = (record.daily(days[at]) for at in runs(len(days), len(frame.cells)))
        write_filled_file(filled, frame, days, observed, parts)

    with open_cube(lswt) as cube, open_cube(filled) as filled_cube:
        analysed = analyse(cube, filled_cube, analysis)
    files = SeriesFiles(analysed, inputs.simulated)
    files.write_overpasses(timeseries, read_areas(overpasses), shift)
    files.write_days(filled_series)
    files.write_years(yearly, [year.year for year in contents], lake_mask)
    files.write_ice_dates(ice_dates)
    described = Summary(
        lake.lake_id,
        lake.name,
        lake.label,
        *_centre(frame),
        cells=len(frame.cells),
        area_km2=round(float(np.mean([lake_mask.area_km2(y) for y in lake_mask.years])), 1),
        empty=why_empty(lake_mask, inputs, iterations[-1]),
        mask_note=lake_mask.note,
        inputs=inputs,
        skipped=tuple(dict.fromkeys(each for year in contents for each in year.skipped)),
        iterations=iterations,
        offsets=found,
        findings=findings(analysed, analysis),
    )
    write_summary(summary, described)


@contextmanager
def _adjusted(gridded: Path, offsets: Floats) -> Iterator[Path]:
    """The gridded retrievals less each overpass's offset."""
    if not offsets.any():
        yield gridded
        return
    with scratch_folder(gridded.parent, "adjusted") as folder:
        path = Path(folder, gridded.name)
        with open_gridded(gridded) as source:
            write_gridded(path, source.cells, subtract(source.parts(), offsets))
        yield path


def _days(cube: Cube) -> tuple[Ints, Ints]:
    """Every day from the first overpass to the last, and those that showed water or ice."""
    day, cells = day_number(cube.time), cube.frame.cells
    if not (len(day) and len(cells)):
        return day[:0], day[:0]
    seen = np.zeros(len(day), bool)
    for rows in runs(len(day), cells.grid.rows * cells.grid.columns):
        quality, ice = cube.read((QUALITY, ICE), rows).values()
        seen[rows] = ((quality > 1) | (ice > 0)).any(axis=1)
    return np.arange(day[0], day[-1] + 1), np.unique(day[seen])


def _centre(frame: Frame) -> tuple[float | None, float | None]:
    if not len(frame.cells):
        return None, None
    lat, lon = np.average([frame.cells.lat, frame.cells.lon], axis=1, weights=frame.water_area)
    return round(float(lat), 3), round(float(wrap_longitude(lon)), 3)


def _warn_of_loose_sensors(lake: Lake, offsets: tuple[Offset, ...]) -> None:
    for each in offsets:
        if each.offset is None:
            message = "%s: %s has too little overlap with %s for an offset, and is left as it is."
            logger.warning(message, lake.label, each.sensor, each.reference)
