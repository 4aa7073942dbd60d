"""Fit the fast forward model to the reference, for the shipped sensors or for your own.

    python -m tools.fit_sensors DATA
    python -m tools.fit_sensors DATA --name MODIS --responses b20.txt b31.txt b32.txt \\
        --noise 0.05 0.05 0.05 --output MODIS.json

DATA holds profiles/ and refindex_hifreq.dat, and srf/ for the shipped sensors. It prints the error
on profiles that the fit never saw.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.channels import THERMAL
from arclake_core.errors import InputError
from arclake_core.files import write_text
from arclake_core.sensors import SHIPPED, Sensor, sensor_json
from tools.forward import fit
from tools.forward.cases import draw_cases
from tools.forward.profiles import split_profiles
from tools.forward.reference import WAVENUMBER
from tools.forward.response import read_response
from tools.forward.surface import emissivity_spectra

FITTED_CASES, HELD_OUT_CASES = 3000, 660
ORIGIN = (
    "Fitted by tools/fit_sensors.py to LOWTRAN 7 gases (SBDART) on ECMWF, CKDMIP and AFGL profiles;"
    " emissivity from the refractive indices of Rowe et al. (2020), Newman et al. (2005) and"
    " Pinkley and Williams (1976)."
)
_WINDOWS = ((2300, 3100), (880, 1100), (740, 880))


@dataclass(frozen=True)
class Instrument:
    """Its channels in the order 3.7, 11, 12 µm, or 11, 12 µm. Errors are in K."""

    name: str
    responses: tuple[Path, ...]
    noise: tuple[float, ...]
    model_error: tuple[float, ...]

    def read_responses(self) -> Floats:
        """(3, wavenumbers), NaN for an absent channel."""
        weights = [read_response(path) for path in self.responses]
        windows = zip(
            self.responses[::-1], weights[::-1], _WINDOWS[::-1], THERMAL[::-1], strict=False
        )
        for path, response, (least, most), channel in windows:
            if not least < (centre := response @ WAVENUMBER) < most:
                cause = f"is centred at {1e4 / centre:.1f} µm, but stands for {channel} µm"
                raise InputError(path, cause, "Give the channels in the order 3.7, 11, 12 µm")
        return _on_three_channels(weights)


def shipped_instruments(data: Path) -> list[Instrument]:
    """docs/method/forward-model.md gives the grounds for each noise and model error."""

    def files(stem: str, *bands: int) -> tuple[Path, ...]:
        return tuple(data / f"srf/{stem}{band}.txt" for band in bands)

    usual, atsr, slstr = (0.2, 0.2, 0.25), (0.04, 0.04, 0.04), (0.02, 0.012, 0.018)
    return [
        Instrument(
            "ATSR-1", files("ers1_atsr_ir", 37, 11, 12), (0.05, 0.06, 0.12), (0.25, 0.25, 0.35)
        ),
        Instrument("ATSR-2", files("ers2_atsr_ir", 37, 11, 12), atsr, usual),
        Instrument("AATSR", files("envisat_aatsr_ir", 37, 11, 12), atsr, usual),
        Instrument("SLSTR-A", files("sentinel3a_slstr_s", 7, 8, 9), slstr, usual),
        Instrument("SLSTR-B", files("sentinel3b_slstr_s", 7, 8, 9), slstr, usual),
        Instrument("Landsat-8", files("landsat8_tirs_b", 10, 11), (0.05, 0.05), (0.3, 0.5)),
        Instrument("Landsat-9", files("landsat9_tirs_b", 10, 11), (0.05, 0.05), (0.3, 0.35)),
    ]


def fit_sensor(
    instrument: Instrument, responses: Floats, emissivity: Floats, scenes: fit.Scenes
) -> Sensor:
    terms, channels = fit.slant_terms(scenes), []
    for weights in responses[np.isfinite(responses[:, 0])]:
        band = fit.fit_band(weights)
        table = fit.band_emissivity(weights, emissivity, scenes).round(5)
        absorption = fit.fit_absorption(fit.channel_target(weights, band, table, scenes), terms)
        centroid = round(weights @ WAVENUMBER, 2)
        channels.append(
            (centroid, band.wavenumber, band.offset, band.slope, absorption.round(8), table)
        )
    entries = (instrument.noise, instrument.model_error, *zip(*channels, strict=True))
    return Sensor(instrument.name, *map(_on_three_channels, entries))


def _on_three_channels(values: object) -> Floats:
    given = np.array(values, float)
    return np.concatenate([np.full((3 - len(given), *given.shape[1:]), np.nan), given])


def _print_errors(name: str, errors: Floats, scenes: fit.Scenes) -> None:
    air, zenith = scenes.atmosphere, scenes.cases.zenith
    groups = (zenith >= 0, air.surface_pressure < 700, air.water_vapour > 50, zenith > 62)
    figures = [np.sqrt((errors[:, group] ** 2).mean(axis=(0, 1))) for group in groups]
    figures.append(np.abs(errors).max(axis=(0, 1)))
    cells = (" ".join(f"{x:.3f}" for x in row).replace("nan", "-") for row in figures)
    print(f"| {name} | {' | '.join(cells)} |")


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--cache", type=Path, help="a folder to keep the reference's output in")
    own = parser.add_argument_group("your own sensor: channels 3.7, 11, 12 µm, or 11, 12 µm")
    own.add_argument("--name")
    own.add_argument("--responses", type=Path, nargs="+", metavar="FILE")
    own.add_argument("--noise", type=float, nargs="+", metavar="K", help="at 300 K")
    own.add_argument("--model-error", type=float, nargs="+", metavar="K", help="default 0.3")
    own.add_argument("--output", type=Path, metavar="JSON")
    arguments = parser.parse_args()
    needed = (arguments.name, arguments.responses, arguments.noise, arguments.output)
    if any(needed) or arguments.model_error:
        if not all(needed):
            parser.error("your own sensor needs --name, --responses, --noise and --output")
        count = len(arguments.responses)
        arguments.model_error = arguments.model_error or [0.3] * count
        if count not in (2, 3) or {len(arguments.noise), len(arguments.model_error)} != {count}:
            parser.error("give two or three responses, and a noise and model error for each")
        if not all(1e-4 <= error <= 10 for error in arguments.noise + arguments.model_error):
            parser.error("noise and model error must be from 0.0001 to 10 K")
        if arguments.output.suffix != ".json":
            parser.error("--output must end in .json")
    return arguments


def main() -> None:
    arguments = _parse()
    instruments = shipped_instruments(arguments.data)
    if arguments.name:
        given = arguments.responses, arguments.noise, arguments.model_error
        instruments = [Instrument(arguments.name, *map(tuple, given))]
    responses = [instrument.read_responses() for instrument in instruments]
    emissivity, (fitted, held_out) = (
        emissivity_spectra(arguments.data),
        split_profiles(arguments.data),
    )
    scenes = fit.over_lakes(draw_cases(fitted, FITTED_CASES, 1, arguments.cache), emissivity, 3)
    test = fit.over_lakes(draw_cases(held_out, HELD_OUT_CASES, 2, arguments.cache), emissivity, 4)
    print("| K at 3.7, 11, 12 µm | RMS | above 3 km | over 50 kg m⁻² | beyond 62° | worst |")
    for instrument, response in zip(instruments, responses, strict=True):
        sensor = fit_sensor(instrument, response, emissivity, scenes)
        write_text(arguments.output or SHIPPED / f"{sensor.name}.json", sensor_json(sensor, ORIGIN))
        _print_errors(sensor.name, fit.misfit(sensor, response, test), test)


if __name__ == "__main__":
    try:
        main()
    except (InputError, FileNotFoundError) as error:
        raise SystemExit(str(error)) from None
