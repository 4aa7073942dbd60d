"""Maps of one overpass of a lake."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from arclake_core.arrays import Floats
from arclake_core.geometry import Cells, Grid, wrap_longitude
from arclake_core.gridded import Gridded
from arclake_core.lakes.mask import LakeMask
from arclake_core.report import style

TEMPERATURE_COLOURS = "RdYlBu_r"
UNSEEN, CLOUD, ICE = "#f3f0e8", "#c9c9c9", "#d9f3f4"
_COVERS = {"Not seen": UNSEEN, "Cloud": CLOUD, "Ice": ICE}


def overpass_maps(cells: Cells, seen: Gridded, mask: LakeMask, title: str) -> Figure:
    """Temperature, uncertainty and quality level of `seen`, which holds one overpass."""
    grid, level = cells.grid, seen.quality_level[0]
    shape = np.clip(grid.rows / grid.columns / np.cos(np.radians(grid.lat.mean())), 0.3, 1.9)
    figure = style.new_figure(height=1.45 + 2.1 * shape)
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    lswt, sigma = (np.where(level > 1, a[0], np.nan) for a in (seen.lswt, seen.uncertainty))
    levels = ListedColormap([style.QUALITY_COLOURS[each] for each in range(1, 6)])
    layers: tuple[tuple[Floats, Colormap | str, Normalize, str], ...] = (
        (lswt, TEMPERATURE_COLOURS, spread_of(lswt, 1.0), "LSWT (K)"),
        (sigma, "viridis", spread_of(sigma, 0.1), "Uncertainty (K)"),
        (np.where(level > 0, level, np.nan), levels, Normalize(0.5, 5.5), "Quality level"),
    )
    for axes, (values, colours, norm, label) in zip(panels, layers, strict=True):
        draw_lake(axes, cells, seen, mask)
        image = draw_cells(axes, cells, values, colours, norm)
        bar = figure.colorbar(image, ax=axes, location="bottom", label=label, shrink=0.85, pad=0.03)
        bar.locator = MaxNLocator(5 if colours is levels else 3, integer=colours is levels)
        frame_map(axes, grid.lat, grid.lon, 0.8 / grid.cells_per_degree)
    figure.suptitle(title, x=0.01, ha="left")
    if keys := cover_keys(np.unique(_cover(seen)[level <= 1])):
        figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure


def lakes_map(lakes: Floats) -> Figure:
    """A dot for each row of (lakes, 3): latitude, longitude and temperature."""
    lat, lon, lswt = lakes.T
    figure = style.new_figure(height=3.4)
    axes = figure.subplots()
    size, norm = np.clip(4000 / len(lat), 7, 30), spread_of(lswt, 1.0)
    dots = axes.scatter(
        lon, lat, size, lswt, cmap=TEMPERATURE_COLOURS, norm=norm, ec=style.INK, lw=0.15
    )
    frame_map(axes, lat, lon, 0.1 + 0.03 * np.ptp(lon))
    figure.colorbar(dots, label="Mean LSWT (K)", shrink=0.8, pad=0.02)
    return figure


def draw_lake(axes: Axes, cells: Cells, seen: Gridded, mask: LakeMask) -> None:
    """The shore, and beneath any values, what hid the water."""
    colours = ListedColormap(list(_COVERS.values()))
    draw_cells(axes, cells, _cover(seen).astype(float), colours, Normalize(-0.5, 2.5))
    fine, step = mask.grid, 1 / mask.grid.cells_per_degree
    lat, lon = (np.r_[axis[0] - step, axis, axis[-1] + step] for axis in (fine.lat, fine.lon))
    lon += 360 * np.round((cells.grid.lon.mean() - lon.mean()) / 360)
    axes.contour(lon, lat, np.pad(mask.maximum, 1), [0.5], colors=style.INK, linewidths=0.4)


def draw_cells(
    axes: Axes, cells: Cells, values: Floats, colours: Colormap | str, norm: Normalize
) -> ScalarMappable:
    image = cells.to_map(values.astype(float))
    return axes.imshow(
        image, colours, norm, origin="lower", extent=_edges(cells.grid), interpolation="nearest"
    )


def frame_map(axes: Axes, lat: Floats, lon: Floats, margin: float) -> None:
    """Limits round these positions, true shape at their middle, and ticks in degrees."""
    axes.set_xlim(lon.min() - margin, lon.max() + margin)
    axes.set_ylim(lat.min() - margin, lat.max() + margin)
    axes.set_aspect(1 / np.cos(np.radians((lat.min() + lat.max()) / 2)))
    axes.spines[:].set_visible(True)
    is_narrow = np.ptp(lon) * np.cos(np.radians(lat.mean())) < np.ptp(lat) / 3
    axes.xaxis.set_major_locator(MaxNLocator(2 if is_narrow else 3, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: degrees(wrap_longitude(x), "EW")))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: degrees(y, "NS")))


def degrees(value: float | Floats, sides: str) -> str:
    angle = round(float(value), 2)
    return f"{abs(angle):g}°{sides[angle < 0] if angle else ''}"


def spread_of(values: Floats, least: float) -> Normalize:
    """From the 1st to the 99th percentile, or `least` wide."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [1, 99]) if len(finite) else (0.0, least)
    extra = max(least - (high - low), 0) / 2
    return Normalize(low - extra, high + extra)


def cover_keys(kinds: np.ndarray) -> list[Patch]:
    keys = list(_COVERS.items())
    return [
        Patch(facecolor=keys[kind][1], edgecolor=style.GREY, linewidth=0.4, label=keys[kind][0])
        for kind in kinds
    ]


def _cover(seen: Gridded) -> np.ndarray:
    """Water of the worst quality is mostly cloud that passed the screen, and is shown as such."""
    return np.where(seen.n_ice[0] > 0, 2, (seen.n_cloud[0] > 0) | (seen.n_water[0] > 0))


def _edges(grid: Grid) -> tuple[float, float, float, float]:
    half = 0.5 / grid.cells_per_degree
    return grid.lon[0] - half, grid.lon[-1] + half, grid.lat[0] - half, grid.lat[-1] + half
