"""What is known of each pixel before it is looked at, and the clear sky that this predicts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.forward.model import simulate
from arclake_core.retrieval import estimation as oe
from arclake_core.retrieval.batch import Batch
from arclake_core.retrieval.settings import PriorErrors
from arclake_core.sensors import Sensor

# The forward model is trusted over this range of the prior column, and of water temperature.
_VAPOUR_SCALES = 0.2, 2.5
_LSWT_RANGE = 260.0, 325.0


@dataclass(frozen=True)
class Background:
    """Each array is (n,), for the pixels of a batch."""

    in_maximum: Bools
    """Within the lake's greatest extent. Elsewhere the prior is NaN."""
    in_minimum: Bools
    """Within the extent that is water all year."""
    distance_to_land: Floats
    """In pixel widths."""
    prior_lswt: Floats
    """K, float32."""
    prior_sigma: Floats
    """K, float32."""


@dataclass(frozen=True)
class ClearSky:
    """The forward model for one batch.

    Water vapour is w = prior * exp(sigma * v), so that it stays positive when sigma is large.
    """

    batch: Batch
    sensors: Mapping[str, Sensor]
    salinity_psu: float
    errors: PriorErrors

    def observations(self, background: Background) -> oe.Observations:
        sigma = np.sqrt(background.prior_sigma**2 + np.float32(self.errors.sub_cell_lswt**2))
        bt = self.batch.pixels.brightness_temperature
        return oe.Observations(bt, background.prior_lswt, sigma, self.batch.stencil)

    def about_prior(self, background: Background, pixels: Ints) -> tuple[Floats, Floats]:
        """The linear model round the (m,) pixels, NaN elsewhere, and its state (3, ties)."""
        count = len(self.batch.atmosphere)
        state = np.zeros((3, count))
        state[0] = self.batch.stencil.to_ties(background.prior_lswt[pixels], pixels, count)
        model = np.full((count, oe.TERMS, oe.CHANNELS), np.nan, np.float32)
        self.linearise(model, self.bounded(state), np.isfinite(state[0]))
        return model, state

    def bounded(self, state: Floats) -> Floats:
        """Hold a state (3, ties), of LSWT, vapour and warming, to what the model is fit for."""
        least, most = np.log(_VAPOUR_SCALES)[:, None] / self.batch.atmosphere.water_vapour_sigma
        lswt, vapour, warming = state
        return np.array([lswt.clip(*_LSWT_RANGE), vapour.clip(least, most), warming.clip(-4, 4)])

    def linearise(self, model: Floats, state: Floats, wanted: Bools) -> None:
        """Rewrite the `wanted` ties of `model` as the tangent to the forward model at `state`."""
        names = self.batch.by_tie([segment.sensor for segment in self.batch.segments])
        for name in dict.fromkeys(segment.sensor for segment in self.batch.segments):
            ties = np.flatnonzero(wanted & (names == name))
            if len(ties):
                terms = self._tangent(self.sensors[name], ties, state[:, ties])
                model[ties] = np.stack(terms, axis=1).reshape(-1, oe.TERMS, oe.CHANNELS)

    def _tangent(self, sensor: Sensor, ties: Ints, state: Floats) -> tuple[Floats, ...]:
        """The TERMS, each (ties, views, 3). The model's error grows as the secant of the view."""
        geometry, air = self.batch.ties, self.batch.atmosphere.take(ties)
        zenith = geometry.satellite_zenith[ties]
        lswt, vapour, warming = state
        column = air.water_vapour * np.exp(air.water_vapour_sigma * vapour)
        moved = air.adjusted(column, air.air_temperature_sigma * warming)
        clear = simulate(sensor, moved, lswt, zenith, self.salinity_psu)

        each = np.s_[:, None, None]
        d_vapour = clear.d_water_vapour * (column * air.water_vapour_sigma)[each]
        d_air = clear.d_air_temperature * air.air_temperature_sigma[each]
        offset = clear.brightness_temperature + geometry.model_shift[ties]
        offset -= clear.d_lswt * (lswt - oe.REFERENCE_LSWT)[each]
        offset -= d_vapour * vapour[each] + d_air * warming[each]

        stated = np.nan_to_num(geometry.noise[ties] / sensor.noise, nan=1.0)
        noise = stated * sensor.noise_at(clear.brightness_temperature)
        secant = 1 / np.cos(np.radians(zenith))[..., None]
        variance = (self.errors.model_error_factor * sensor.model_error * secant) ** 2
        shared = self.errors.model_error_correlation * variance
        return offset, clear.d_lswt, d_vapour, d_air, np.sqrt(shared), noise**2, variance - shared
