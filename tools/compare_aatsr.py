"""Treat the sea in a real AATSR subset as a lake, and compare with ARC and the product's flags.

python -m tools.compare_aatsr DATA
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import shapely

import arclake
from arclake_core.arrays import Floats, Ints
from arclake_core.retrieval.results import ChannelSet
from tools.forward.arc import arc_retrieval

LAND, CLOUDY = 1, 2
PRIOR_UNCERTAINTY = 5.0
"""K. The first prior is a lake's, and this coast has upwelling."""


@dataclass(frozen=True)
class Comparison:
    screens: Ints
    """Sea pixels: the product's cloudy and clear, by our not clear and clear."""
    dual_view: int
    differences: dict[str, Floats]
    """Our LSWT less ARC's, by its channel set, where both screens call clear what it needs."""


def compare(data: Path) -> Comparison:
    (path,) = data.glob("level1/ATS_TOA_1C*.nc")
    scene = arclake.read_scene(path)
    assert scene.oblique is not None
    with netCDF4.Dataset(path) as product:
        nadir, forward = (np.asarray(product[f"cloud_flags_{v}"]) for v in ("nadir", "fward"))
    sea = nadir & LAND == 0
    with tempfile.TemporaryDirectory() as folder:
        outline = Path(folder, "900001.wkt")
        dots = shapely.points(scene.lon[sea], scene.lat[sea])
        outline.write_text(shapely.union_all(shapely.buffer(dots, 0.008, quad_segs=2)).wkt)
        found = arclake.retrieve(
            scene,
            900001,
            outlines=outline,
            elevation_m=0,
            salinity_psu=35,
            prior_uncertainty=PRIOR_UNCERTAINTY,
        )
    lswt = found["lake_surface_water_temperature"].values
    ours, theirs = np.isfinite(lswt), nadir & CLOUDY == 0
    bt = np.concatenate([scene.nadir.brightness_temperature, scene.oblique.brightness_temperature])
    differences = {}
    for name, clear in (("N2", theirs), ("D2", theirs & (forward & CLOUDY == 0))):
        at = sea & ours & clear
        coefficients = data / f"radiative-transfer/arc-sst-coef/ARC_{name}_AATSR_2007.coef"
        zeniths = scene.nadir.satellite_zenith[at], scene.oblique.satellite_zenith[at]
        vapour = found["water_vapour"].values[at]
        differences[name] = lswt[at] - arc_retrieval(coefficients, vapour, bt[:, at].T, *zeniths)
    screens = np.bincount((2 * theirs + ours)[sea], minlength=4).reshape(2, 2)
    return Comparison(screens, int((found["channel_set"] == ChannelSet.D2).sum()), differences)


if __name__ == "__main__":
    result = compare(Path(sys.argv[1]))
    for flag, (rejected, kept) in zip(("cloudy", "clear"), result.screens, strict=True):
        print(f"product {flag}: we keep {kept} of {rejected + kept}")
    print(f"we retrieve {result.dual_view} from both views")
    for name, values in result.differences.items():
        spread = f"{values.mean():+.2f} ± {values.std():.2f} K"
        print(f"ours less ARC {name}: {spread}, {len(values)} pixels")
