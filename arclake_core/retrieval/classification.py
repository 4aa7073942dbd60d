"""Sort a batch's pixels into land, ice, cloud and clear water."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.channels import NADIR, OBLIQUE, T11, T12, T37
from arclake_core.cloud.tables import CloudTables
from arclake_core.lakes.settings import WaterSettings
from arclake_core.retrieval import estimation as oe
from arclake_core.retrieval.background import Background, ClearSky
from arclake_core.retrieval.batch import Batch
from arclake_core.retrieval.bayes import Sight, clear_probability, spectral_odds, texture_odds
from arclake_core.retrieval.daylight import Lighting, find_surface
from arclake_core.retrieval.neighbours import Canvas
from arclake_core.retrieval.results import Classes, SurfaceClass
from arclake_core.retrieval.settings import CloudSettings

_SPLIT_WINDOW, _ALL_THREE = 0b110, 0b111


@dataclass(frozen=True)
class Textures:
    """The 11 µm texture of a batch, kept free of land and of the pixels that touch it."""

    batch: Batch
    rank: Floats

    @classmethod
    def of(cls, batch: Batch, on_lake: Bools, distance: Floats, shore: float) -> "Textures":
        """`distance` to land is (n,), and `shore` the least for open water, in pixel widths."""
        rank = (distance + np.float32(1e-6)) / np.float32(shore + 1e-6)
        return cls(batch, np.where(on_lake, rank, np.float32(np.nan)))

    @cached_property
    def canvas(self) -> Canvas:
        return Canvas.of(self.batch.pixels.row, self.batch.pixels.column, self.batch.starts)

    def at(self, view: int, pixels: Ints, among: Ints | slice = slice(None)) -> Floats:
        """At the (m,) `pixels`, from those of their neighbours that are `among` these."""
        bt11 = self.batch.pixels.brightness_temperature[3 * view + T11]
        return self.canvas.texture(bt11, self.rank, among, pixels)


def classify(
    sky: ClearSky,
    background: Background,
    tables: CloudTables,
    water: WaterSettings,
    cloud: CloudSettings,
) -> Classes:
    """The ice test, then the water tests, then the Bayesian screen of each view."""
    batch = sky.batch
    light = Lighting.of(batch)
    surface = find_surface(batch, background, light, water, cloud)
    textures = Textures.of(batch, surface.on_lake, background.distance_to_land, cloud.shore_pixels)
    candidates = surface.on_lake & surface.dark & ~surface.ice
    model, _ = sky.about_prior(background, np.flatnonzero(candidates))
    has_37 = [np.isfinite(sky.sensors[segment.sensor].noise[T37]) for segment in batch.segments]
    use_37 = batch.by_pixel(has_37, bool) & (light.solar_zenith > cloud.night_solar_zenith)
    observed = sky.observations(background)
    screen = Screen(batch, model, observed, light, use_37, textures, tables, cloud)
    probability, channels = screen.both_views(candidates)

    clear = np.flatnonzero(channels)
    cloudy = surface.on_lake & ~surface.ice & (channels == 0)
    surface_class = np.full(len(batch), SurfaceClass.LAND, np.uint8)
    surface_class[surface.ice] = SurfaceClass.ICE
    surface_class[cloudy] = SurfaceClass.CLOUD
    surface_class[clear] = SurfaceClass.WATER
    neighbours = np.zeros(len(batch), np.uint8)
    # A shore pixel that fails the screen is more often part land than cloud.
    neighbours[clear] = textures.canvas.count(cloudy & (textures.rank >= 1), clear)
    return Classes(surface_class, probability, channels, surface.ice_tested, neighbours)


@dataclass(frozen=True)
class Screen:
    """The Bayesian cloud screen for one batch."""

    batch: Batch
    model: Floats
    observed: oe.Observations
    light: Lighting
    use_37: Bools
    """(n,): it is night, and the sensor's model has 3.7 µm."""
    textures: Textures
    tables: CloudTables
    settings: CloudSettings

    def both_views(self, candidates: Bools) -> tuple[Floats, Ints]:
        """The nadir view's probability of being clear, and the clear channels; each (n,).

        The oblique view is judged given a clear nadir view, p(oblique | nadir) =
        p(both) / p(nadir), so that the two must agree on one lake and one atmosphere.
        """
        probability = np.full(len(self.batch), np.nan, np.float32)
        channels = np.zeros(len(self.batch), np.uint8)
        pixels, usable = self._usable(NADIR, candidates)
        nadir_density = np.empty(len(self.batch), np.float32)
        nadir_density[pixels] = density = oe.clear_density(
            self.model, self.observed, pixels, usable
        )
        probability[pixels] = found = self._probability(NADIR, pixels, usable, density)
        channels[pixels] = usable * (found > self.settings.threshold)

        pixels, usable = self._usable(OBLIQUE, channels > 0)
        both = channels[pixels] | usable << 3
        density = oe.clear_density(self.model, self.observed, pixels, both)
        density /= nadir_density[pixels]
        clear = self._probability(OBLIQUE, pixels, usable, density) > self.settings.threshold
        channels[pixels[clear]] = both[clear]
        return probability, channels

    def _usable(self, view: int, wanted: Bools) -> tuple[Ints, Ints]:
        """The wanted pixels with 11 and 12 µm in this view, and a bit mask of their channels."""
        bt = self.observed.brightness_temperature[3 * view : 3 * view + 3]
        pixels = np.flatnonzero(wanted & np.isfinite(bt[T11]) & np.isfinite(bt[T12]))
        return pixels, np.uint8(_SPLIT_WINDOW) | (self.use_37 & np.isfinite(bt[T37]))[pixels]

    def _probability(self, view: int, pixels: Ints, usable: Ints, density: Floats) -> Floats:
        """A neighbour whose own spectrum shows cloud is left out of the texture, which is there
        to find the cloud that the spectrum misses. Such neighbours lower the quality level."""
        sights = list(self._sights(view, pixels, usable))
        odds = np.empty(len(pixels), np.float32)
        for at, sight in sights:
            odds[at] = spectral_odds(sight, density[at], self.tables, self.settings)
        texture = self.textures.at(view, pixels, among=pixels[odds > 1])
        for at, sight in sights:
            odds[at] *= texture_odds(sight, texture[at], self.tables, self.settings)
        return clear_probability(odds, self.settings)

    def _sights(self, view: int, pixels: Ints, usable: Ints) -> Iterator[tuple[Ints, Sight]]:
        """The pixels in groups that share their tables: by night, by day and in between."""
        three = usable == _ALL_THREE
        day = ~three & (self.light.solar_zenith[pixels] <= self.settings.day_solar_zenith)
        sunlit = self.light.clear_reflectance[view]
        for group, reflectance in ((three, None), (day, sunlit), (~three & ~day, None)):
            if len(at := np.flatnonzero(group)):
                chosen = pixels[at]
                prior = self.observed.prior_lswt[chosen]
                yield at, Sight(self.batch, view, chosen, prior, reflectance, group is three)
