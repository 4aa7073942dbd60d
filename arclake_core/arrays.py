"""Names for array types, joining dataclasses of them, and the one way we compile a loop."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_Arrays = TypeVar("_Arrays")
_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with numba and cache on disk.

    The cache notices changes to the function's own file only, so a compiled function must take
    its helpers and constants from that file, or as arguments.
    """
    from arclake_core.compile_cache import compile_cached

    return cast(_Function, compile_cached(function))


def concatenate(parts: Sequence[_Arrays], axis: int = 0) -> _Arrays:
    """Join dataclasses of arrays, field by field."""
    if len(parts) == 1:
        return parts[0]
    kind: Any = type(parts[0])
    names = [field.name for field in fields(kind)]
    return kind(*(np.concatenate([getattr(part, name) for part in parts], axis) for name in names))
