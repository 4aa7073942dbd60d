import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from arclake_core.retrieval.neighbours import Canvas

ALL = slice(None)


def listed(*masks):
    """A canvas of one segment for each mask, holding its true pixels."""
    row, column = np.concatenate([np.nonzero(mask) for mask in masks], axis=1).astype(np.uint16)
    starts = np.cumsum([0, *(mask.sum() for mask in masks)])
    return Canvas.of(row, column, starts), np.arange(len(row))


def ones(n):
    return np.ones(n, np.float32)


@given(st.integers(0, 2**32 - 1))
def test_texture_and_counts_equal_a_moving_window(seed):
    rng = np.random.default_rng(seed)
    masks = [rng.random(rng.integers(3, 9, 2)) < 0.8 for _ in range(3)]
    images = [np.where(m, rng.normal(290, 1, m.shape), np.nan).astype("f4") for m in masks]
    canvas, pixels = listed(*masks)

    def windows(function):
        moved = (
            ndimage.generic_filter(i, function, 3, mode="constant", cval=np.nan) for i in images
        )
        return np.concatenate([image[mask] for image, mask in zip(moved, masks, strict=True)])

    def scaled_sd(nine):
        known = nine[np.isfinite(nine)]
        return known.std(ddof=1) * np.sqrt(8 / 9) if len(known) >= 3 else np.nan

    values = windows(lambda nine: nine[4])
    texture = canvas.texture(values, ones(len(pixels)), ALL, pixels)
    np.testing.assert_allclose(texture, windows(scaled_sd), atol=1e-4)
    np.testing.assert_equal(canvas.count(values > 290, pixels), windows(lambda w: (w > 290).sum()))


def test_land_and_mixed_shore_pixels_do_not_spoil_the_texture_beside_them():
    canvas, pixels = listed(np.ones((5, 5), bool))
    values = np.tile(np.float32([310, 295, 290, 290, 290]), 5)
    rank = np.tile(np.float32([np.nan, 0.6, 1.3, 2, 2.7]), 5)
    texture = canvas.texture(values, rank, ALL, pixels).reshape(5, 5)[2]
    assert texture[2] == 0
    assert texture[1] == pytest.approx(np.std([295, 290, 290, 290], ddof=1) * np.sqrt(8 / 9))


def test_a_narrow_lake_still_has_a_texture():
    canvas, pixels = listed(np.ones((3, 1), bool))
    texture = canvas.texture(np.float32([290, 291, 292]), 0.5 * ones(3), ALL, pixels)
    assert texture[1] == pytest.approx(np.sqrt(8 / 9))
