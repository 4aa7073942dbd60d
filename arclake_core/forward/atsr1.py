"""What ATSR-1 needs besides the clear-sky model: its warming detector, and Pinatubo (ATBD 10)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from arclake_core.arrays import Floats
from arclake_core.channels import T12
from arclake_core.forward.atmosphere import Atmosphere
from arclake_core.forward.model import simulate
from arclake_core.sensors import Sensor

SENSOR = "ATSR-1"


@dataclass(frozen=True)
class Curve:
    """Values (nodes, columns) at ascending nodes; linear between them and held beyond."""

    nodes: Floats
    values: Floats

    def at(self, where: ArrayLike) -> Floats:
        """(..., columns)."""
        where = np.asarray(where, float)
        found = np.stack([np.interp(where, self.nodes, v) for v in self.values.T], axis=-1)
        return np.where(np.isnan(where)[..., None], np.nan, found)

    def covers(self, where: ArrayLike) -> np.ndarray:
        return np.greater_equal(where, self.nodes[0]) & np.less_equal(where, self.nodes[-1])


@dataclass(frozen=True)
class Aerosol:
    """The change of brightness temperature is index(time, latitude) mode(angle, channel)."""

    lat: Floats
    """(latitudes,) degrees north, ascending."""
    index: Curve
    """By time, with a column for each latitude."""
    mode: Curve
    """K for an index of 1, by satellite zenith, with a column for each channel."""

    def change(self, time: Floats, lat: Floats, satellite_zenith: Floats) -> Floats:
        """(n, views, 3) K, for (n,), (n,) and (n, views). It is 0 outside the table's times."""
        weights = Curve(self.lat, np.eye(len(self.lat))).at(lat)
        index = (self.index.at(time) * weights).sum(axis=-1) * self.index.covers(time)
        return index[:, None, None] * self.mode.at(np.abs(satellite_zenith))


@dataclass(frozen=True)
class Corrections:
    """The user's tables, from `atsr1_tables.load_corrections`. An absent one changes nothing."""

    detector_history: Curve | None = None
    calibration: Curve | None = None
    detector_nodes: tuple[float, ...] = ()
    detector_sensors: tuple[Sensor, ...] = ()
    aerosol: Aerosol | None = None

    def detector_temperature(self, time: ArrayLike, from_product: ArrayLike = np.nan) -> Floats:
        """K: the product's own where it is not NaN, else the table's, else NaN."""
        own = np.asarray(from_product, float) + np.zeros(np.shape(time))
        if self.detector_history is None:
            return own
        listed = self.detector_history.at(time)[..., 0]
        return np.where(np.isnan(own) & self.detector_history.covers(time), listed, own)

    def corrected_12um(self, bt12: Floats, detector_temperature: ArrayLike) -> Floats:
        """Observed 12 µm brightness temperatures, K, freed of the error in their calibration."""
        if self.calibration is None:
            return bt12
        a0, a1, a2 = np.moveaxis(np.nan_to_num(self.calibration.at(detector_temperature)), -1, 0)
        return (bt12 + a0 + (a1 + a2 * bt12) * bt12).astype(bt12.dtype)

    def simulation_change(
        self,
        sensor: Sensor,
        atmosphere: Atmosphere,
        lswt: Floats,
        satellite_zenith: Floats,
        salinity_psu: float = 0.0,
        *,
        time: Floats,
        lat: Floats,
        detector_temperature: Floats,
    ) -> Floats:
        """K to add to what `simulate` gives for the same arguments, (n, views, 3).

        The keywords are (n,). The 12 µm channel is simulated with each of the user's sensors and
        interpolated to the detector's temperature, where that is known.
        """
        change = np.zeros((*satellite_zenith.shape, 3))
        if self.aerosol is not None:
            change += self.aerosol.change(time, lat, satellite_zenith)
        if self.detector_sensors:
            plain, *at_nodes = (
                simulate(s, atmosphere, lswt, satellite_zenith, salinity_psu).brightness_temperature
                for s in (sensor, *self.detector_sensors)
            )
            nodes = Curve(np.array(self.detector_nodes), np.eye(len(at_nodes)))
            weights = np.nan_to_num(nodes.at(detector_temperature)).T[..., None]
            change[..., T12] += (weights * (np.array(at_nodes) - plain)[..., T12]).sum(axis=0)
        return change

    def notes(self, time: Floats, detector_temperature: Floats) -> tuple[str, ...]:
        """What goes uncorrected in ATSR-1 overpasses at these times, for warnings and products."""
        notes = []
        if self.calibration is None:
            notes.append("ATSR-1's 12 µm calibration is not corrected: no calibration table.")
        if not self.detector_sensors:
            notes.append(
                "ATSR-1's 12 µm response is that of a detector at 82 K throughout, though it "
                "warmed to about 110 K: no detector_sensors table."
            )
        if (self.calibration or self.detector_sensors) and np.isnan(detector_temperature).any():
            notes.append(
                "Some ATSR-1 overpasses have no detector temperature and are not corrected for "
                "it: give a detector_temperature table that covers them."
            )
        if self.aerosol is None:
            notes.append(
                "Pinatubo's aerosol (from June 1991) is not simulated for ATSR-1: no "
                "aerosol_index and aerosol_mode tables."
            )
        elif not self.aerosol.index.covers(time).all():
            notes.append("Some ATSR-1 overpasses lie outside aerosol_index, and have no aerosol.")
        return tuple(notes)
