"""Seeded random streams, series with memory, and fractal fields."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from arclake_core.arrays import Floats


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """A generator of its own for each set of labels, so that no draw depends on another's order."""
    return np.random.default_rng([seed, *(zlib.crc32(str(label).encode()) for label in labels)])


def red_noise(random: np.random.Generator, length: int, memory: float) -> Floats:
    """(length,) with unit variance and an autocorrelation of exp(-lag / memory)."""
    kept = np.exp(-1 / memory)
    series = random.standard_normal(length)
    series[1:] *= np.sqrt(1 - kept**2)
    for step in range(1, length):
        series[step] += kept * series[step - 1]
    return series


@dataclass(frozen=True)
class Fractal:
    """A periodic Gaussian field of unit variance, with the k^(-5/3) spectrum of turbulence."""

    spectrum: NDArray[np.complex64]
    size: int

    @classmethod
    def draw(cls, random: np.random.Generator, pixels: int, outer_scale: float) -> "Fractal":
        """At least `pixels` square, with no more structure beyond `outer_scale` pixels."""
        size = 16 * -(-pixels // 16)
        amplitude = _amplitude(size, outer_scale)
        white = random.standard_normal((*amplitude.shape, 2), np.float32).view(np.complex64)
        return cls(white[..., 0] * amplitude, size)

    def sample(
        self, shape: tuple[int, ...], shift: tuple[float, float] = (0, 0), blur: float = 0.3
    ) -> Floats:
        """The field at each pixel plus `shift` (rows, columns), under a Gaussian of SD `blur`."""
        down, across = (
            np.exp(2j * np.pi * k * offset - 2 * (np.pi * k * blur) ** 2).astype(np.complex64)
            for k, offset in zip(_frequencies(self.size), shift, strict=True)
        )
        rows = np.fft.ifft(self.spectrum * down, axis=0, norm="forward")[: shape[0]]
        return np.fft.irfft(rows * across, self.size, norm="forward")[:, : shape[1]]


@lru_cache(maxsize=16)
def _frequencies(size: int) -> tuple[Floats, Floats]:
    return np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size)


@lru_cache(maxsize=32)
def _amplitude(size: int, outer_scale: float) -> Floats:
    down, across = _frequencies(size)
    power = (down**2 + across**2 + outer_scale**-2) ** (-4 / 3)
    power[0, 0] = 0
    # A real transform counts the inner columns twice, and drops half the power of the outer two.
    variance = 4 * power[:, 1:-1].sum() + power[:, [0, -1]].sum()
    return np.sqrt(power / variance).astype(np.float32)
