"""Say why a lake has no clear water, as a poor prior and an overcast sky give the same product."""

from dataclasses import dataclass

import numpy as np

from arclake_core.retrieval.background import Background
from arclake_core.retrieval.results import Classes, SurfaceClass

LEAST_CLEAR_SHARE = 0.02
"""Of the lake's pixels, as water or ice. Our choice: no record of a lake is cloudier."""


@dataclass
class Rejections:
    """A running count over the batches of one lake."""

    on_lake: int = 0
    cloudy: int = 0
    screened: int = 0
    """The cloudy pixels that reached the Bayesian screen."""
    prior_total: float = 0.0
    """K, over those."""

    def add(self, classes: Classes, background: Background) -> None:
        cloudy = classes.surface_class == SurfaceClass.CLOUD
        priors = background.prior_lswt[cloudy & np.isfinite(classes.clear_probability)]
        self.on_lake += int(np.count_nonzero(classes.surface_class != SurfaceClass.LAND))
        self.cloudy += int(np.count_nonzero(cloudy))
        self.screened += len(priors)
        self.prior_total += float(priors.sum(dtype=float))

    def explanation(self) -> str | None:
        """What to check, if nearly every pixel was classed as cloud."""
        if self.cloudy <= (1 - LEAST_CLEAR_SHARE) * self.on_lake:
            return None
        found = f"{self.cloudy:,} of its {self.on_lake:,} pixels are classed as cloud"
        if 2 * self.screened < self.cloudy:
            return (
                f"{found}, most for their reflectances. If the sky was clear, the lake has scum, "
                "salt or haze, and the limits under `water` need loosening; or it has ice that "
                "`cloud.ice` misses."
            )
        return (
            f"{found}, most for not fitting a clear sky over water of about "
            f"{self.prior_total / self.screened:.0f} K. If the sky was clear and the lake open, "
            "that prior or the air is far off: give elevation_m and depth_m in `lake_table`, "
            "`prior.record` or `nwp`."
        )
