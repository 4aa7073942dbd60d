"""Draw one lake's page."""

from pathlib import Path

from arclake_core.lakes.mask import read_mask
from arclake_core.products.cubes import open_cube
from arclake_core.products.summary import read_summary
from arclake_core.report.lake_page import write_lake_page
from arclake_core.report.series import read_series


def run(
    *,
    summary: Path,
    lswt: Path,
    mask: Path,
    timeseries: Path,
    filled_series: Path,
    yearly: Path,
    ice_dates: Path,
    validation: Path,
    output: Path,
) -> None:
    series = read_series(timeseries, filled_series, yearly, ice_dates)
    with open_cube(lswt) as cube:
        write_lake_page(output, read_summary(summary), series, cube, read_mask(mask), validation)
