"""Keep parsed in situ data in one file, so that each lake's job need not parse them all again."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from arclake_core.files import replacing
from arclake_core.validation.quality_control import Dropped
from arclake_core.validation.series import Insitu, Origin, Series


def write_insitu(path: Path, insitu: Insitu) -> None:
    """Write an .npz file: the series end to end, and a JSON index of them."""
    index = [(asdict(s.origin), asdict(s.dropped), s.notes, len(s.time)) for s in insitu.series]
    rows = [np.stack([s.time, s.is_daily, s.temperature]) for s in insitu.series]
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez(
            stream,
            index=np.bytes_(json.dumps([index, insitu.skipped])),
            values=np.concatenate([np.empty((3, 0)), *rows], axis=1),
        )


def load_insitu(path: Path) -> Insitu:
    with np.load(path) as stored:
        (index, skipped), values = json.loads(stored["index"].item()), stored["values"]
    series, start = [], 0
    for origin, dropped, notes, length in index:
        time, is_daily, kelvin = values[:, start : start + length]
        series.append(
            Series(Origin(**origin), time, is_daily > 0, kelvin, Dropped(**dropped), tuple(notes))
        )
        start += length
    return Insitu(tuple(series), tuple(skipped))
