"""Lake surface water temperature and ice from satellite imagery.

These names are the whole public API (docs/api.md). All of `arclake_core` is internal.
"""

import importlib as _importlib
import typing as _typing

from arclake_core import __version__
from arclake_core.errors import InputError

__all__ = [
    "InputError",
    "Scene",
    "Validation",
    "View",
    "__version__",
    "classify",
    "distance",
    "fill",
    "flake",
    "grid",
    "read_scene",
    "retrieve",
    "simulate",
    "validate",
]

if _typing.TYPE_CHECKING:
    from arclake_core.api.distances import distance
    from arclake_core.api.filling import fill
    from arclake_core.api.lake_model import flake
    from arclake_core.api.pixels import classify, grid, retrieve
    from arclake_core.api.scenes import read_scene, simulate
    from arclake_core.api.validation import Validation, validate
    from arclake_core.imagery.scene import Scene, View
else:
    _MODULES = {
        "Scene": "imagery.scene",
        "Validation": "api.validation",
        "View": "imagery.scene",
        "classify": "api.pixels",
        "distance": "api.distances",
        "fill": "api.filling",
        "flake": "api.lake_model",
        "grid": "api.pixels",
        "read_scene": "api.scenes",
        "retrieve": "api.pixels",
        "simulate": "api.scenes",
        "validate": "api.validation",
    }

    def __getattr__(name: str) -> object:
        """Import a name when it is first used: together they take seconds."""
        if name not in _MODULES:
            raise AttributeError(f"module 'arclake' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"arclake_core.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
