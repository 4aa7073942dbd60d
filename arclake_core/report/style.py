"""The look that every figure shares. Importing this module applies it; no display is needed."""

from pathlib import Path

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from arclake_core.files import replacing

COLUMN_INCHES = 3.5
PAGE_INCHES = 7.2
"""The widths of one and of two columns of a journal."""

# Okabe and Ito's palette, which readers with colour-blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, INK, GREY = "#56B4E9", "#CC79A7", "#222222", "#999999"
QUALITY_COLOURS = {0: GREY, 1: PURPLE, 2: RED, 3: ORANGE, 4: SKY, 5: BLUE}

mpl.rcParams.update(
    {
        "axes.edgecolor": INK,
        "axes.formatter.useoffset": False,
        "axes.linewidth": 0.6,
        "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, SKY, PURPLE]),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 9,
        "date.converter": "concise",
        "figure.titlesize": 10,
        "font.size": 8,
        "legend.frameon": False,
        "lines.linewidth": 1.0,
        "pdf.fonttype": 42,
        "svg.hashsalt": "arclake",
        # A lake's name may hold dollar signs. A log axis then needs a plain tick formatter.
        "text.parse_math": False,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
    }
)

_UNDATED: dict[str, dict[str, str | None]] = {
    "png": {"Software": None},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def new_figure(width: float = PAGE_INCHES, height: float = 3.0) -> Figure:
    """An empty figure, in inches. It is not held by pyplot, so it needs no closing."""
    return Figure(figsize=(width, height), layout="constrained")


def mark_simulated(figure: Figure) -> None:
    """A simulated figure says so itself, as it may be pasted elsewhere."""
    strip = 0.1 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.text(0.998, 0.004, "Simulated", ha="right", va="bottom", size=6.5, color="0.45")


def save_figure(figure: Figure, path: Path, dpi: int = 200) -> None:
    """Write PNG, SVG or PDF, by the suffix; the same figure gives the same bytes."""
    kind = path.suffix.lstrip(".").lower()
    with replacing(path) as temporary:
        figure.savefig(temporary, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
