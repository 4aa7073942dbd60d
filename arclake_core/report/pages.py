"""Fill the HTML templates. Every value is escaped, and every figure is held in the page."""

import base64
import io
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from arclake_core import __version__
from arclake_core.files import write_text
from arclake_core.products.attributes import in_words
from arclake_core.report.series import Columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from arclake_core.report.validation_plots import NamedFigure

DPI = 200


@dataclass(frozen=True)
class Picture:
    caption: str
    png: str
    """In base 64."""
    width: int
    height: int

    @classmethod
    def of(cls, figure: "Figure", caption: str, *, simulated: bool) -> "Picture":
        if simulated:
            # The run's page need not import matplotlib, if it has no figure of its own.
            from arclake_core.report.style import mark_simulated

            mark_simulated(figure)
        stream = io.BytesIO()
        figure.savefig(stream, format="png", dpi=DPI, metadata={"Software": None})
        width, height = (round(inches * DPI) for inches in figure.get_size_inches())
        return cls(caption, base64.b64encode(stream.getvalue()).decode(), width, height)


@dataclass(frozen=True)
class Validation:
    """The tables and figures of a folder of match-ups."""

    grid: Columns
    pixels: Columns
    uncertainty: Columns
    pictures: tuple[Picture, ...]

    @classmethod
    def of(cls, folder: Path, figures: "Iterable[NamedFigure]", *, simulated: bool) -> "Validation":
        names = ("statistics", "statistics_pixel", "uncertainty")
        grid, pixels, uncertainty = (Columns.read(folder / f"{name}.csv") for name in names)
        pictures = (Picture.of(each.figure, each.caption, simulated=simulated) for each in figures)
        return cls(grid, pixels, uncertainty, tuple(pictures))


def write_page(path: Path, template: str, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("arclake_core.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "in_words": in_words, "position": _position}
    write_text(path, environment.get_template(template).render(version=__version__, **values))


def _number(value: float | str | None, decimals: int = 0, sign: str = "") -> str:
    if value is None or value == "" or not math.isfinite(float(value)):
        return "–"
    return f"{float(value):{sign}z,.{decimals}f}".replace("-", "−")


def _position(lat: float | None, lon: float | None) -> str:
    if lat is None or lon is None:
        return "–"
    return f"{abs(lat):.2f}°{'NS'[lat < 0]}, {abs(lon):.2f}°{'EW'[lon < 0]}"
