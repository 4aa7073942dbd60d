"""What a simulated archive really showed, and its files. Only the scoring reads them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.files import replacing

TRUTH_FOLDER = "truth"
RECIPE = f"{TRUTH_FOLDER}/simulated_recipe.json"


@dataclass(frozen=True)
class SceneTruth:
    """What each pixel's nadir view saw. All have one shape: images, or lists of pixels."""

    lswt: Floats
    """K, the skin of the open water. It has a value over land and ice too, which means nothing."""
    water_fraction: Floats
    """Of the footprint, frozen or not."""
    ice_fraction: Floats
    """Of that water."""
    dried_fraction: Floats
    """Of the footprint: bed that the lake has left."""
    offshore_km: Floats
    """From that day's shore, negative on land; approximate once the shore has moved."""
    solar_zenith: Floats
    """Degrees."""
    cloud_depth: Floats
    """Optical depth at 0.55 µm, averaged over the footprint; exactly 0 where it is clear."""
    cloud_cooling: Floats
    """K by which cloud lowers the 11 µm brightness temperature."""
    oblique_cloud_cooling: Floats
    """The same in the oblique view."""

    @property
    def open_water(self) -> Bools:
        """No land and no ice in the footprint."""
        return (self.water_fraction == 1) & (self.ice_fraction == 0)

    def take(self, index: Ints | Bools) -> "SceneTruth":
        return SceneTruth(*(getattr(self, field.name)[index] for field in fields(self)))

    @classmethod
    def concatenate(cls, parts: Sequence["SceneTruth"]) -> "SceneTruth":
        """Of any number of lists of pixels."""
        none = np.empty(0, np.float32)
        return cls(
            *(np.concatenate([none, *(getattr(p, f.name) for p in parts)]) for f in fields(cls))
        )


@dataclass(frozen=True)
class LakeTruth:
    """The pixels on and near one lake in every overpass, and the lake from day to day."""

    pixels: SceneTruth
    lat: Floats
    """(pixels,) degrees, as written in the imagery."""
    lon: Floats
    overpass_time: Floats
    """(overpasses,) seconds since 1970, ascending."""
    overpass_pixels: Ints
    """(overpasses,) how many of the pixels belong to each, in order."""
    day_time: Floats
    """(days,) seconds since 1970, at noon UTC."""
    area_km2: Floats
    """(days,)."""
    water_temperature: Floats
    """(days,) K, about the lake's mean, below the skin and without the daily cycle."""
    ice_cover: Floats
    """(days,) 0 to 1."""


def truth_path(directory: Path, lake_id: int) -> Path:
    return directory / TRUTH_FOLDER / f"simulated_truth_{lake_id}.npz"


def truth_files(directory: Path) -> dict[int, Path]:
    """By lake id, ascending."""
    paths = (directory / TRUTH_FOLDER).glob("simulated_truth_*[0-9].npz")
    return dict(sorted((int(path.stem.rpartition("_")[2]), path) for path in paths))


def write_truth(path: Path, truth: LakeTruth) -> None:
    arrays = vars(truth.pixels) | {k: v for k, v in vars(truth).items() if k != "pixels"}
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez(stream, **arrays)


def read_truth(path: Path) -> LakeTruth:
    with np.load(path) as arrays:
        pixels = SceneTruth(*(arrays[field.name] for field in fields(SceneTruth)))
        return LakeTruth(pixels, *(arrays[field.name] for field in fields(LakeTruth)[1:]))
