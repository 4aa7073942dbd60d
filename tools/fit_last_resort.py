"""Fit the last-resort prior to ARC-Lake's monthly means, and print its cross-validated errors.

    python tools/fit_last_resort.py MONTHLY_MEANS.csv RECORD.nc [RECORD.nc ...]

The records (GloboLakes files, one lake each) give the scatter of single days and cells about a
lake's mean year, which monthly lake means cannot show.
"""

import argparse
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.clock import year_fraction
from arclake_core.files import write_text
from arclake_core.geometry import great_circle_km
from arclake_core.prior.first import last_resort as prior
from arclake_core.prior.first.year import MONTH_PHASES, harmonics, round_the_year
from arclake_core.records import read_record
from arclake_core.units import FREEZING_POINT

FOLDS = 10
BLOCK_DEGREES = 10
LATTICE_POINTS = 400
ZONAL_SIGMA_K = np.array([30.0, 10.0, 10.0, 2.0, 2.0])
REGIONAL_SIGMA_K = np.array([1.0, 0.7, 0.5, 0.3, 0.3])
MONTHLY_ERROR_K = 3.0
"""Twice the residual, because a lake's twelve errors are far from independent."""
CREDIT = (
    "Fitted by tools/fit_last_resort.py to ARC-Lake v3 (Merchant and MacCallum 2018, "
    "doi:10.17864/1947.186); day-to-day scatter from GloboLakes v4.0 (Carrea and Merchant 2019)."
)


@dataclass(frozen=True)
class Lakes:
    lat: Floats
    lon: Floats
    height_m: Floats | None
    lswt: Floats
    """(12, lakes) K."""

    def take(self, chosen: Bools) -> "Lakes":
        height = None if self.height_m is None else self.height_m[chosen]
        return Lakes(self.lat[chosen], self.lon[chosen], height, self.lswt[:, chosen])


def read_lakes(path: Path) -> Lakes:
    table = pd.read_csv(path)
    lat, lon, height = (table[name].to_numpy(float) for name in ("lat", "lon", "elevation_m"))
    return Lakes(lat, lon, height, table.filter(like="month_").to_numpy().T)


def region_centres(lakes: Lakes) -> Floats:
    """The points of a Fibonacci lattice that have a lake within reach."""
    k = np.arange(LATTICE_POINTS)
    lat = np.degrees(np.arcsin(1 - (2 * k + 1) / LATTICE_POINTS))
    lon = (k * 180 * (3 - np.sqrt(5))) % 360 - 180
    distance = great_circle_km(lat[:, None], lon[:, None], lakes.lat, lakes.lon)
    return np.column_stack([lat, lon])[distance.min(axis=1) < prior.REGION_KM].round(2)


def fit_weights(lakes: Lakes, centres: Floats) -> Floats:
    """Ridge regression through the freezing floor, by Gauss-Newton."""
    terms = prior.predictors(lakes.lat, lakes.lon, lakes.height_m, centres)
    design = np.einsum("mh,hnp->mnhp", harmonics(MONTH_PHASES), terms).reshape(lakes.lswt.size, -1)
    regional = np.arange(terms.shape[2]) >= terms.shape[2] - len(centres)
    sigma = np.where(regional, REGIONAL_SIGMA_K[:, None], ZONAL_SIGMA_K[:, None]).ravel()
    penalty = np.diag((MONTHLY_ERROR_K / sigma) ** 2)
    target = lakes.lswt.ravel()
    weights = np.linalg.solve(design.T @ design + penalty, design.T @ (target - FREEZING_POINT))
    for _ in range(8):
        latent = design @ weights
        jacobian = design * prior.thawed(latent)[:, None]
        gradient = jacobian.T @ (target - prior.open_water(latent)) - penalty @ weights
        weights += np.linalg.solve(jacobian.T @ jacobian + penalty, gradient)
    return weights.reshape(5, -1)


def amplitudes_at(lakes: Lakes, centres: Floats, weights: Floats) -> Floats:
    terms = prior.predictors(lakes.lat, lakes.lon, lakes.height_m, centres)
    return np.einsum("hnp,hp->hn", terms, weights)


def block_folds(lakes: Lakes) -> Ints:
    """Lakes in one block share a fold, so that a close neighbour is seldom in the fit."""
    corners = lakes.lat // BLOCK_DEGREES + 1j * (lakes.lon // BLOCK_DEGREES)
    blocks, block = np.unique(corners, return_inverse=True)
    return np.random.default_rng(0).permutation(len(blocks))[block] % FOLDS


def cross_validate(lakes: Lakes, centres: Floats) -> tuple[Floats, Floats]:
    """Errors (12, lakes) and amplitudes (5, lakes), each lake left out of its own fit."""
    folds, amplitudes = block_folds(lakes), np.empty((5, len(lakes.lat)))
    for fold in range(FOLDS):
        weights = fit_weights(lakes.take(folds != fold), centres)
        amplitudes[:, folds == fold] = amplitudes_at(lakes.take(folds == fold), centres, weights)
    return prior.open_water(harmonics(MONTH_PHASES) @ amplitudes) - lakes.lswt, amplitudes


def fit_variance(terms: Floats, squares: Floats) -> Floats:
    """Positive weights of terms (3, n) that make squared errors (n,) most likely."""

    def cost(logarithms: Floats) -> float:
        variance = np.exp(logarithms) @ terms
        return float(np.mean(np.log(variance) + squares / variance))

    return np.exp(minimize(cost, np.log(1 / terms.mean(axis=1))).x)


def daily_scatter(path: Path, model: prior.Model) -> tuple[Floats, Floats]:
    """Variance terms and mean squared anomalies of a record, for each month with data."""
    record = read_record(path)
    phase = year_fraction(record.time)
    month = (phase * 12).astype(int)
    seen = np.array([np.isfinite(record.lswt[month == m]).sum() > 100 for m in range(12)])
    months = np.flatnonzero(seen)
    means = np.array([np.nanmean(record.lswt[month == m]) for m in months])
    anomaly = record.lswt - (round_the_year(MONTH_PHASES[seen], phase) @ means)[:, None]
    place = Lakes(record.lat.mean(keepdims=True), record.lon.mean(keepdims=True), None, means)
    amplitudes = amplitudes_at(place, model.centres, model.weights)
    terms = prior.variance_terms(amplitudes, MONTH_PHASES[seen])[:, :, 0]
    return terms, np.array([np.nanmean(anomaly[month == m] ** 2) for m in months])


def fit_model(lakes: Lakes, centres: Floats) -> prior.Model:
    errors, amplitudes = cross_validate(lakes, centres)
    # A prior is used on open water only, and frozen months would flatter its sigma.
    is_open = lakes.lswt > FREEZING_POINT + 0.5
    terms = prior.variance_terms(amplitudes, MONTH_PHASES)[:, is_open]
    variance = fit_variance(terms, errors[is_open] ** 2)
    scaled = np.abs(errors[is_open]) / np.sqrt(variance @ terms)
    print(
        f"{'without' if lakes.height_m is None else 'with'} height: "
        f"cross-validated RMS {np.sqrt(np.mean(errors**2)):.2f} K; "
        f"in open water {np.sqrt(np.mean(errors[is_open] ** 2)):.2f} K, "
        f"{np.mean(scaled < 1):.0%} within one sigma, {np.mean(scaled < 3):.1%} within three"
    )
    return prior.Model(centres, fit_weights(lakes, centres), variance)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("monthly_means", type=Path)
    parser.add_argument("records", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, default=prior.COEFFICIENTS)
    arguments = parser.parse_args()
    lakes = read_lakes(arguments.monthly_means)
    centres = region_centres(lakes)
    models = {
        "with_height": fit_model(lakes, centres),
        "without_height": fit_model(replace(lakes, height_m=None), centres),
    }
    scatter = [daily_scatter(path, models["without_height"]) for path in arguments.records]
    daily = fit_variance(*(np.concatenate(part, axis=-1) for part in zip(*scatter, strict=True)))
    stored = {"credit": CREDIT, "centres": centres.tolist()} | {
        name: {
            "weights": model.weights.round(3).tolist(),
            "variance": (model.variance + daily).round(4).tolist(),
        }
        for name, model in models.items()
    }
    write_text(arguments.output, json.dumps(stored) + "\n")


if __name__ == "__main__":
    main()
