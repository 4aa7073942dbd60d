"""Names for array types, and the one way we compile a loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with numba and cache on disk.

    The cache notices changes to the function's own file only, so a compiled function must take
    its helpers and constants from that file, or as arguments.
    """
    from arclake_core.compile_cache import compile_cached

    return cast(_Function, compile_cached(function))
