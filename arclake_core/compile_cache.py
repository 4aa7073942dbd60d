"""A cache of compiled code that any number of processes, on any mix of CPUs, can fill at once.

numba keeps an index of numbered files for each function. Two processes that compile together can
take the same number, and a third then runs code for other types or another CPU. Here there is no
index: each file is named by all that its code depends on, and appears whole or not at all.
"""

import hashlib
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


class _Files:
    """Stands in for numba's IndexDataCacheFile. A key holds the argument types and the CPU."""

    def __init__(self, stem: Path, source_stamp: object) -> None:
        self._stem, self._source_stamp = stem, source_stamp

    def load(self, key: object) -> Any:
        try:
            stored_key, data = pickle.loads(self._path(key).read_bytes())
        except Exception:  # a damaged pickle can raise anything
            return None
        return data if stored_key == key else None

    def save(self, key: object, data: object) -> None:
        path = self._path(key)
        # Not named by process id, which two nodes may share.
        temporary = path.with_suffix(f".{uuid.uuid4().hex}.partial")
        try:
            temporary.write_bytes(dumps((key, data)))
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, self._source_stamp, key)).encode())
        return Path(f"{self._stem}.{digest.hexdigest()[:24]}.nbc")


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stem = Path(self.cache_path, self._impl.filename_base)
        self._cache_file: Any = _Files(stem, self._impl.locator.get_source_stamp())

    def load_overload(self, sig: object, target_context: object) -> Any:
        # numba would first import all that it needs to compile, scipy included, which is a third
        # of a short job. Cached code needs only the runtime.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: object, data: object) -> None:
        # A full disk costs only the time to compile again.
        with suppress(OSError):
            super().save_overload(sig, data)


def compile_cached(function: Callable[..., Any]) -> Any:
    """Cached beside the source, else in the user's cache folder, else not at all."""
    dispatcher: Any = numba.njit(error_model="numpy")(function)
    with suppress(RuntimeError):  # numba found no folder that it can write to
        dispatcher._cache = _Cache(function)
    return dispatcher
