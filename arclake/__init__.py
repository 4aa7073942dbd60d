"""Lake surface water temperature and ice from satellite imagery.

These names are the whole public API (docs/api.md). All of `arclake_core` is internal.
"""

from arclake_core import __version__
from arclake_core.api.pixels import classify, grid, retrieve
from arclake_core.api.scenes import read_scene, simulate
from arclake_core.errors import InputError
from arclake_core.imagery.scene import Scene, View

__all__ = [
    "InputError",
    "Scene",
    "View",
    "__version__",
    "classify",
    "grid",
    "read_scene",
    "retrieve",
    "simulate",
]
