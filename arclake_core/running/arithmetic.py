"""Make a job's arithmetic the same on every node of a cluster."""

import os
from contextlib import suppress
from pathlib import Path

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# numpy and OpenBLAS choose their routines by CPU, and the choices round differently. numpy warns,
# unheard, of the names that its version lacks.
_AVX2 = {
    "OPENBLAS_CORETYPE": "Haswell",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR AVX512F AVX512CD AVX512_SKX "
    "AVX512_CLX AVX512_CNL",
}


def pin_arithmetic() -> None:
    """One thread, and the AVX2 routines wherever they can run. Call it before importing numpy."""
    os.environ.update(dict.fromkeys(_THREADS, "1"))
    if {"avx2", "fma"} <= _cpu_flags() and "NPY_ENABLE_CPU_FEATURES" not in os.environ:
        for name, value in _AVX2.items():
            os.environ.setdefault(name, value)


def _cpu_flags() -> set[str]:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return set(next((line for line in lines if line.startswith("flags")), "").split())
    return set()
