"""The MODIS climatology of one lake (ATBD 4.1)."""

import calendar
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_erosion

from arclake_core.arrays import Bools, Floats
from arclake_core.clock import DAY, YEAR_DAYS
from arclake_core.geometry import Cells
from arclake_core.grids import Window, list_files
from arclake_core.prior.climatology import Climatology
from arclake_core.prior.first.coverage import NotCoveredError
from arclake_core.prior.first.modis_files import SUFFIXES, Layer, Product, layers_of, read_layer
from arclake_core.prior.first.regrid import box_around, cell_holding, nearest_weights
from arclake_core.prior.first.settings import FirstPriorSettings
from arclake_core.prior.first.year import MONTH_PHASES, PHASES, round_the_year
from arclake_core.units import FREEZING_POINT

BOXES_PER_DEGREE = 8
_MARGIN_DEGREES = 0.15


def modis_climatology(
    paths: Sequence[Path], cells: Cells, background: Climatology, settings: FirstPriorSettings
) -> tuple[Climatology, list[str]]:
    """The cycle, linear between the middles of the months, and notes on what each month used.

    A month takes day SST, else night SST, by 1/8° box; with no SST at all, the lake's mean land
    surface temperature; and with none of these, the background.
    """
    layers: dict[tuple[int, Product], list[Layer]] = defaultdict(list)
    for path in list_files(paths, *SUFFIXES):
        for layer in layers_of(path):
            layers[layer.month, layer.product].append(layer)
    monthly = background.at(MONTH_PHASES * YEAR_DAYS * DAY)
    on_land, missing = [], []
    for month in range(12):
        held = [layers[month, product] for product in Product]
        if (lswt := _sea_temperature(held[: Product.DAY_LAND], cells)) is not None:
            monthly.uncertainty[month] = settings.climatology_uncertainty
        elif (lswt := _land_temperature(held[Product.DAY_LAND :], cells)) is not None:
            monthly.uncertainty[month] = settings.land_temperature_uncertainty
            on_land.append(month)
        else:
            missing.append(month)
            continue
        monthly.lswt[month] = np.maximum(lswt, FREEZING_POINT)
    if len(missing) == 12:
        raise NotCoveredError("it has no valid pixel on this lake")
    notes = [
        f"MODIS has {what} for {', '.join(calendar.month_abbr[m + 1] for m in months)}{so}."
        for what, months, so in (
            ("only land surface temperature", on_land, ""),
            ("nothing", missing, ", where the next source is used"),
        )
        if months
    ]
    weights = round_the_year(MONTH_PHASES, PHASES).astype(np.float32)
    return Climatology(weights @ monthly.lswt, weights @ monthly.uncertainty), notes


def _sea_temperature(products: list[list[Layer]], cells: Cells) -> Floats | None:
    """(cells,) K: each cell's box, or the nearest boxes that have a value."""
    ours = _box(cells.lat, cells.lon)
    means: dict[complex, float] = {}
    for layers in products:
        lat, lon, kelvin = _lake_pixels(layers, cells)
        boxes, box = np.unique(_box(lat, lon), return_inverse=True)
        found = np.bincount(box, kelvin) / np.bincount(box)
        means = dict(zip(boxes, found, strict=True)) | means
    if not means:
        return None
    known, (wanted, cell_box) = np.array(list(means)), np.unique(ours, return_inverse=True)
    nearest, weights = nearest_weights(known.real, known.imag, wanted.real, wanted.imag)
    return (np.array(list(means.values()))[nearest] * weights).sum(axis=1)[cell_box]


def _land_temperature(products: list[list[Layer]], cells: Cells) -> Floats | None:
    """(cells,) K, all alike. Cells on the shore are partly land, so they are a last resort."""
    inner = binary_erosion(cells.to_map(np.ones(len(cells), bool), False))
    offshore = Cells(cells.grid, np.flatnonzero(inner)) if inner.any() else cells
    for layers in products:
        if len(kelvin := _lake_pixels(layers, offshore)[2]):
            return np.full(len(cells), kelvin.mean())
    return None


def _box(lat: Floats, lon: Floats) -> np.ndarray:
    """The centre of each point's 1/8° box, as lat + i lon."""
    row, column = (np.floor(degrees * BOXES_PER_DEGREE) + 0.5 for degrees in (lat, lon))
    return (row + 1j * column) / BOXES_PER_DEGREE


def _lake_pixels(layers: list[Layer], cells: Cells) -> Floats:
    """(3, pixels): latitude, longitude and K of the valid pixels on the lake, in every layer."""
    found = [np.empty((3, 0))]
    for layer in layers:
        window, kelvin = read_layer(layer, box_around(cells, _MARGIN_DEGREES))
        if kelvin.size:
            row, column = np.nonzero(_on_lake(window, cells) & np.isfinite(kelvin))
            found.append(np.stack([window.lat[row], window.lon[column], kelvin[row, column]]))
    return np.concatenate(found, axis=1)


def _on_lake(window: Window, cells: Cells) -> Bools:
    """Pixels whose centre is on the lake. For a lake too small to hold one, those over it."""
    on_lake = cell_holding(cells, window.lat[:, None], window.lon[None]) >= 0
    if not on_lake.any() and min(window.shape) > 1:
        half = (window.lat[1] - window.lat[0]) / 2 + 1e-5
        rows = np.abs(window.lat[:, None] - cells.lat) <= half
        columns = np.abs(window.lon[:, None] - cells.lon) <= half
        return rows @ columns.T
    return on_lake
