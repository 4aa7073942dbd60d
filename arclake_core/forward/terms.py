"""The predictors of optical depth. Changing them means fitting every sensor again.

A term is the product of two factors, and a factor is a root of an absorber amount along the path.
Temperature enters only as powers of warmth = exp((T - 273 K) / WARMTH_KELVIN). So a longer path,
more humidity and warmer air each just multiply a term by a number, and the Jacobians are exact.
"""

from typing import NamedTuple

import numpy as np

from arclake_core.arrays import Floats, Ints

WARMTH_KELVIN = 25.0

ABSORBERS = {
    # Powers of specific humidity, pressure, warmth and the stratosphere's share of the air.
    "self_cold": (2, 1, -2, 0),
    "self_cool": (2, 1, -1, 0),
    "self": (2, 1, 0, 0),
    "self_warm": (2, 1, 1, 0),
    "self_hot": (2, 1, 2, 0),
    "water": (1, 1, 0, 0),
    "water_warm": (1, 1, 1, 0),
    "air": (0, 1, 0, 0),
    "air_warm": (0, 1, 1, 0),
    "air_hot": (0, 1, 2, 0),
    "air_high": (0, 0, 0, 0),
    "stratosphere": (0, 0, 0, 1),
}
ROOTS = {"": 1.0, "^1/2": 0.5, "^1/4": 0.25}
FACTORS = ("1", *(name + root for name in ABSORBERS for root in ROOTS))

# Chosen by stepwise regression on profiles of the fit.
TERMS = (
    # The self-broadened continuum of water vapour.
    *("self_cold", "self_cool", "self", "self_warm", "self_hot"),
    # Water lines, which saturate, and the foreign-broadened continuum.
    *("water^1/2", "water^1/2 water^1/4", "water_warm", "self_cool^1/2 water_warm^1/2"),
    # Well-mixed gases; ozone and nitric acid.
    *("air^1/2 air^1/4", "air_high^1/2", "air_warm^1/2", "air_hot^1/4", "stratosphere^1/2"),
    # Overlaps.
    *("air_hot^1/2 self_cool^1/2", "self_cool^1/2 stratosphere^1/2"),
)


class Predictors(NamedTuple):
    """ABSORBERS and TERMS as arrays, for compiled code."""

    absorbers: Ints
    """(absorbers, 4) powers."""
    factors: Ints
    """(terms, 2) indices into FACTORS."""
    path_quarters: Ints
    """(terms,): a term goes as sec(zenith) to a quarter of this power."""
    humidity_power: Floats
    """(terms,) d ln(term) / d ln(water vapour)."""
    warming_rate: Floats
    """(terms,) d ln(term) / d T, K-1."""
    warmth_kelvin: float


def predictors(terms: tuple[str, ...] = TERMS) -> Predictors:
    """Turn terms such as "water^1/2 air^1/4" into arrays."""
    factors = np.array([[FACTORS.index(f) for f in [*term.split(), "1"][:2]] for term in terms])
    amounts = [(r, r * a[0], r * a[2]) for a in ABSORBERS.values() for r in ROOTS.values()]
    path, humidity, warmth = np.array([(0, 0, 0), *amounts])[factors].sum(axis=1).T
    return Predictors(
        np.array(list(ABSORBERS.values())),
        factors,
        np.rint(4 * path).astype(np.int64),
        np.ascontiguousarray(humidity),
        warmth / WARMTH_KELVIN,
        WARMTH_KELVIN,
    )
