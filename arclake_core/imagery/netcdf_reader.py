"""What the readers of single netCDF files share: any variable, brought to the image's pixels."""

from abc import abstractmethod
from pathlib import Path

import netCDF4
import numpy as np

from arclake_core.arrays import Floats, Ints
from arclake_core.errors import InputError
from arclake_core.geometry import great_circle_km
from arclake_core.imagery.reader import Reader, check_size
from arclake_core.imagery.ties import Ties
from arclake_core.imagery.variables import Packed


class NetcdfReader(Reader):
    key_image: str
    """The variable that defines the grid."""
    fix: str
    """What to tell a user whose file lacks something."""

    def __init__(self, source: Path, dataset: netCDF4.Dataset) -> None:
        self.dataset = dataset
        self._variables: dict[str, Packed] = {}
        super().__init__(source)

    def _open_grid(self) -> None:
        image = self._variable(self.key_image)
        if len(image.shape) < 2 or any(size != 1 for size in image.shape[:-2]):
            raise InputError(self.path, f"has {image.name} of shape {image.shape}", self.fix)
        self.shape = image.shape[-2], image.shape[-1]
        self.dimensions = image.variable.dimensions[-2:]
        check_size(self.path, *self.shape)

    def _spellings(self, name: str) -> tuple[str, ...]:
        return (name,)

    @abstractmethod
    def _ties(self, variable: Packed, rows: Ints, columns: Ints) -> Ties | None:
        """None if the variable is not on a tie grid."""

    def _find(self, name: str) -> Packed | None:
        if name not in self._variables:
            present = [known for known in self._spellings(name) if known in self.dataset.variables]
            if not present:
                return None
            self._variables[name] = Packed(self.dataset[present[0]])
        return self._variables[name]

    def _variable(self, name: str) -> Packed:
        if (variable := self._find(name)) is None:
            raise InputError(self.path, f"has no variable `{name}`", self.fix)
        return variable

    def _values(self, name: str, rows: Ints, columns: Ints, circular: bool = False) -> Floats:
        """At these pixels, from an image, tie points, a line or one value; NaN if absent."""
        shape = len(rows), len(columns)
        if (variable := self._find(name)) is None:
            return np.full(shape, np.nan, np.float32)
        dimensions = variable.variable.dimensions
        single = all(size == 1 for size in variable.shape[:-2])
        if single and dimensions[-2:] == self.dimensions:
            if all((np.diff(index) == 1).all() for index in (rows, columns)):
                window = (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
                return variable.read((..., *window)).reshape(shape)
            return variable.sample(rows, columns).reshape(shape)
        if single and dimensions[-2:] == self.dimensions[::-1]:
            return variable.sample(columns, rows).reshape(shape[::-1]).T.copy()
        if all(size == 1 for size in variable.shape):
            return np.full(shape, variable.read().item(), np.float32)
        if dimensions == self.dimensions[:1]:
            return np.repeat(variable.read()[rows, None], len(columns), 1)
        if dimensions == self.dimensions[1:]:
            return np.repeat(variable.read()[None, columns], len(rows), 0)
        if len(dimensions) == 2 and (ties := self._ties(variable, rows, columns)):
            return (ties.longitude if circular else ties.field)(variable.read(ties.window))
        cause = f"has `{variable.name}` on {dimensions}, but its image on {self.dimensions}"
        raise InputError(self.path, cause, self.fix)

    def _measured_pixel_km(self) -> float:
        """The mean step between pixels in the middle of the image."""
        rows, columns = (np.arange(max(n // 2 - 4, 0), min(n // 2 + 5, n)) for n in self.shape)
        lat, lon = self._locate(rows, columns)
        across = great_circle_km(lat[:, 1:], lon[:, 1:], lat[:, :-1], lon[:, :-1])
        down = great_circle_km(lat[1:], lon[1:], lat[:-1], lon[:-1])
        steps = np.concatenate([across.ravel(), down.ravel()])
        if not (steps := steps[steps > 0]).size:
            raise InputError(self.path, "has no positions in the middle of its image", self.fix)
        return float(f"{steps.mean():.2g}")
