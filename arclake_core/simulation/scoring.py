"""Score a finished run on a simulated archive against that archive's truth."""

import argparse
import sys
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core import layout
from arclake_core.clock import year_of
from arclake_core.errors import InputError
from arclake_core.lakes.mask import LakeMask, read_mask
from arclake_core.simulation.matching import match_lake
from arclake_core.simulation.scores import CLASSES, Errors, IterationScores, Share, score_iteration
from arclake_core.simulation.truth import RECIPE, LakeTruth, read_truth, truth_files


@dataclass(frozen=True)
class YearArea:
    """km², means over the simulated days of one year."""

    lake_id: int
    year: int
    found: float
    true: float

    @property
    def relative_error(self) -> float:
        return self.found / self.true - 1 if self.true else np.nan


@dataclass(frozen=True)
class Scores:
    lakes: tuple[int, ...]
    iterations: tuple[IterationScores, ...]
    """From the first on, with the lakes pooled."""
    areas: tuple[YearArea, ...]


def score_run(
    directory: Path | str, archive: Path | str | None = None, lakes: Collection[int] = ()
) -> Scores:
    """`archive` is what `write_demo` wrote; by default it is looked for in the run's directory.
    `lakes` are by default all that the run has finished."""
    directory = Path(directory)
    matches, areas = {}, []
    for lake_id, path in truth_files(_find_archive(directory, archive)).items():
        if lakes and lake_id not in lakes:
            continue
        truth = read_truth(path)
        if found := match_lake(directory, lake_id, truth):
            matches[lake_id] = found
            mask = read_mask(directory / layout.MASK.format(lake=lake_id))
            areas += _areas(lake_id, mask, truth)
    if not matches or set(lakes) - set(matches):
        missing = ", ".join(map(str, sorted(set(lakes) - set(matches))))
        cause = f"holds no finished run of {f'lake {missing}' if missing else 'a simulated lake'}"
        raise InputError(directory, cause, "Run the demo there first")
    # Lakes of an unfinished run are pooled as far as all of them have come.
    iterations = map(score_iteration, zip(*matches.values(), strict=False))
    return Scores(tuple(matches), tuple(iterations), tuple(areas))


def format_scores(scores: Scores) -> str:
    """Markdown tables."""
    columns = [dict(_figures(iteration)) for iteration in scores.iterations]
    confusion = scores.iterations[-1].confusion.tolist()
    names = [kind.name.lower() for kind in CLASSES]
    tables = (
        _table(
            ["iteration", *range(1, len(columns) + 1)],
            [[label, *(column[label] for column in columns)] for label in columns[0]],
        ),
        _table(
            ["by day, last iteration", *(f"found {name}" for name in (*names, "neither"))],
            [[f"true {name}", *row] for name, row in zip(names, confusion, strict=True)],
        ),
        _table(
            ["lake", "year", "mean area, km²", "true", "error"],
            [
                [a.lake_id, a.year, f"{a.found:.1f}", f"{a.true:.1f}", f"{a.relative_error:+.1%}"]
                for a in scores.areas
            ],
        ),
    )
    title = f"Against the truth of simulated lakes {', '.join(map(str, scores.lakes))}."
    return "\n\n".join([title, *tables])


def _find_archive(directory: Path, archive: Path | str | None) -> Path:
    root = Path(archive or directory)
    for depth in range(1 if archive else 3):
        if recipes := sorted(root.glob("*/" * depth + RECIPE)):
            return recipes[0].parents[1]
    raise InputError(root, "holds no simulated archive", "Name the archive's folder with --archive")


def _areas(lake_id: int, mask: LakeMask, truth: LakeTruth) -> list[YearArea]:
    year_of_day = year_of(truth.day_time)
    years = np.unique(year_of_day)
    if mask.version == 3:
        years = np.intersect1d(years, mask.years)
    return [
        YearArea(lake_id, year, mask.area_km2(year), truth.area_km2[year_of_day == year].mean())
        for year in years.tolist()
    ]


def _figures(scores: IterationScores) -> Iterator[tuple[str, str]]:
    def spread(errors: Errors) -> str:
        return f"{errors.bias:+.3f} ± {errors.robust_sd:.3f}" if errors.n else "none"

    def percent(share: Share) -> str:
        return f"{share.fraction:.2%}" if share.total else "none"

    for name, errors in (
        ("pixels, quality 4-5", scores.best),
        ("cells, quality 4-5", scores.gridded),
        ("prior", scores.prior),
    ):
        yield f"{name}: number", f"{errors.n:,}"
        yield f"{name}: bias ± robust SD, K", spread(errors)
        yield f"{name}: RMS, K", f"{errors.rms:.3f}"
        yield f"{name}: SD of error / uncertainty", f"{errors.normalised_sd:.2f}"
    for level, errors in scores.by_quality.items():
        yield f"quality {level}: RMS, K (pixels)", f"{errors.rms:.3f} ({errors.n:,})"
    yield "cooled by over 1 K: rejected", percent(scores.cooled_rejected)
    yield "cooled by over 1 K: rejected or below quality 4", percent(scores.cooled_below_best)
    yield "clear open water: kept", percent(scores.clear_kept)
    yield "clear open water: kept, over 2 km offshore", percent(scores.clear_kept_offshore)
    yield "clear open water: kept at quality 4-5", percent(scores.clear_kept_best)
    yield "ice, water and cloud by day: agreement", percent(scores.agreement)
    yield "ice, water and cloud by day: left out as mixed", percent(scores.ambiguous)
    for name, share in (("an LSWT", scores.dried_retrieved), ("quality 4-5", scores.dried_best)):
        yield f"dried ground at night: pixels with {name}", f"{share.count:,} of {share.total:,}"
    yield "pixels far inland with an LSWT", f"{scores.strays:,}"


def _table(header: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in (header, ["---"] * len(header), *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m arclake_core.simulation.scoring", None, __doc__)
    parser.add_argument("directory", type=Path, help="the run's directory, which holds results/")
    parser.add_argument("--archive", type=Path, help="the simulated archive, if it lies elsewhere")
    parser.add_argument("--lake", type=int, action="append", help="only this id; may be repeated")
    arguments = parser.parse_args(argv)
    try:
        scores = score_run(arguments.directory, arguments.archive, arguments.lake or ())
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    print(format_scores(scores))
    return 0


if __name__ == "__main__":
    sys.exit(main())
