"""An earlier record of the lake, moved to its present cells (ATBD 4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats
from arclake_core.clock import DAY, day_number
from arclake_core.geometry import Cells
from arclake_core.prior.first.coverage import NotCoveredError
from arclake_core.prior.first.regrid import box_around, cell_holding, nearest_weights, regridding
from arclake_core.prior.stray_ice import frozen_cells
from arclake_core.records import Record, read_records

_MARGIN_DEGREES = 0.15
_LEAST_OVERLAP = 0.25
_BLOCK_STEPS = 256


@dataclass(frozen=True)
class EarlierRecord:
    """The steps that hold a value, in order of time."""

    time: Floats
    """(t,) seconds since 1970; noon for a daily record."""
    lswt: Floats
    """(t, cells) K, at freezing under ice and NaN where missing."""
    is_day: Bools | None
    filled_uncertainty: float | None
    """K: the typical stated error, if the record was gap-filled; else None."""


def read_earlier_record(
    paths: Sequence[Path], lake_id: int, cells: Cells, min_quality: int, freezing_point: float
) -> EarlierRecord:
    """Of several products, observations are preferred to filled values, then the most days."""
    records = read_records(paths, min_quality, box_around(cells, _MARGIN_DEGREES), lake_id)
    each = (_on_cells(record, cells, freezing_point) for record in records)
    moved = [found for found in each if found is not None]
    if not moved:
        raise NotCoveredError(f"it has no value of quality {min_quality} or better on this lake")
    return max(moved, key=lambda record: (record.filled_uncertainty is None, len(record.time)))


def _on_cells(record: Record, cells: Cells, freezing_point: float) -> EarlierRecord | None:
    lswt, ice = record.lswt, frozen_cells(record, freezing_point)
    if ice is not None:
        lswt = np.where(ice, np.float32(freezing_point), lswt)
    row, column = np.nonzero(record.lake)
    valid = np.isfinite(lswt).any(axis=0)
    lat, lon = record.lat[row[valid]], record.lon[column[valid]]
    if not _overlaps(record, cells, lat, lon):
        return None
    weights = regridding(cells, lat, lon)
    moved = np.empty((len(lswt), len(cells)), np.float32)
    for start in range(0, len(lswt), _BLOCK_STEPS):
        block = lswt[start : start + _BLOCK_STEPS, valid].T
        share = weights @ np.isfinite(block).astype(np.float32)
        total = weights @ np.nan_to_num(block)
        moved[start : start + _BLOCK_STEPS] = (total / np.where(share > 0, share, np.nan)).T
    seen = np.isfinite(moved).any(axis=1)
    time = (day_number(record.time) + 0.5) * DAY if record.is_daily else record.time
    is_day = None if record.is_day is None else record.is_day[seen]
    return EarlierRecord(time[seen], moved[seen], is_day, _filled_uncertainty(record, moved))


def _overlaps(record: Record, cells: Cells, lat: Floats, lon: Floats) -> bool:
    """Whether its cells with data are this lake's, and not a neighbour's that touches it."""
    if len(lat) == 0:
        return False
    if np.mean(cell_holding(cells, lat, lon) >= 0) >= _LEAST_OVERLAP:
        return True
    # Its cells may be the larger, so also ask how many of ours lie in them.
    spacings = [np.diff(axis).min() for axis in (record.lat, record.lon) if len(axis) > 1]
    half = max(spacings, default=_MARGIN_DEGREES) / 2
    nearest = nearest_weights(lat, lon, cells.lat, cells.lon)[0][:, 0]
    held = (np.abs(lat[nearest] - cells.lat) < half) & (np.abs(lon[nearest] - cells.lon) < half)
    return bool(held.mean() >= _LEAST_OVERLAP)


def _filled_uncertainty(record: Record, lswt: Floats) -> float | None:
    days = day_number(record.time)
    is_whole = (np.diff(days) == 1).all() and np.isfinite(lswt).all()
    if not is_whole or record.quality_level is not None:
        return None
    stated = np.empty(0) if record.uncertainty is None else record.uncertainty
    stated = stated[np.isfinite(stated)]
    return float(np.sqrt(np.mean(stated**2))) if len(stated) else 1.0
