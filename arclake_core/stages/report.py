"""Write the report of the whole run, and its table of prior sources."""

from pathlib import Path

from arclake_core import layout
from arclake_core.netcdf import open_netcdf
from arclake_core.products.summary import read_summary
from arclake_core.report.overview import LakeEntry, write_prior_sources, write_report
from arclake_core.storage.contents import Skipped, read_json
from arclake_core.validation.summary import read_lake_summary


def run(
    *, lakes: list[int], indexes: list[Path], validation: Path, output: Path, prior_sources: Path
) -> None:
    entries = [
        LakeEntry(
            read_summary(Path(layout.SUMMARY.format(lake=lake))),
            read_lake_summary(Path(layout.VALIDATION.format(lake=lake))).matchups,
            Path(layout.LAKE_PAGE.format(lake=lake)),
        )
        for lake in lakes
    ]
    skipped, empty_years = [], []
    for index in indexes:
        with open_netcdf(index) as dataset:
            stored = read_json(dataset)
        skipped += [Skipped(**entry) for entry in stored["skipped"]]
        empty_years += [stored["year"]] * (not stored["granules"])
    write_prior_sources(prior_sources, entries)
    write_report(output, entries, skipped, empty_years, validation)
