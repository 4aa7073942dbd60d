"""Sets of varied atmospheres and view angles, with what the reference makes of them."""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.files import replacing
from tools.forward.profiles import Profile, vary
from tools.forward.reference import WATER_LINE_SCALE, Column, Spectra, run_reference


@dataclass(frozen=True)
class Cases:
    columns: Sequence[Column]
    zenith: Floats
    """(cases,) degrees."""
    spectra: Spectra


def draw_cases(
    profiles: Sequence[Profile], count: int, seed: int, cache: Path | None = None
) -> Cases:
    """Vary each profile in turn. One view in ten is at 62 to 75 degrees, the rest below."""
    random = np.random.default_rng(seed)
    columns = [vary(profiles[number % len(profiles)], random) for number in range(count)]
    grazing = random.random(count) < 0.1
    zenith = np.where(grazing, random.uniform(62, 75, count), 62 * random.random(count) ** 0.7)
    return run_cases(columns, zenith, cache)


def run_cases(columns: Sequence[Column], zenith: Floats, cache: Path | None = None) -> Cases:
    """Run the reference, unless the folder `cache` holds its output for these very cases."""
    path = cache and cache / f"reference-{_digest(columns, zenith)}.npz"
    if path and path.exists():
        with np.load(path) as stored:
            return Cases(columns, zenith, Spectra(*(stored[name] for name in stored.files)))
    runs = (run_reference(*case) for case in zip(columns, zenith, strict=True))
    single = [[field.astype(np.float32) for field in astuple(run)] for run in runs]
    fields = [np.stack(field) for field in zip(*single, strict=True)]
    if path:
        with replacing(path) as temporary, temporary.open("wb") as stream:
            np.savez(stream, *fields)
    return Cases(columns, zenith, Spectra(*fields))


def _digest(columns: Sequence[Column], zenith: Floats) -> str:
    inputs = np.concatenate([np.ravel([astuple(c) for c in columns]), zenith, [WATER_LINE_SCALE]])
    return hashlib.sha256(inputs.astype(np.float32).tobytes()).hexdigest()[:16]
