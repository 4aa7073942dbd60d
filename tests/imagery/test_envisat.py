import re
import tracemalloc
from dataclasses import replace

import epr
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from arclake_core.errors import InputError
from arclake_core.imagery.formats import open_granule
from tests.imagery.comparing import read
from tests.writers.envisat import write_envisat
from tests.writers.scenes import simulated_scene


@pytest.mark.parametrize("sensor", ["AATSR", "ATSR-2", "ATSR-1"])
def test_writer_and_reader_agree_with_pyepr(scene, sensor, tmp_path):
    path = write_envisat(tmp_path, replace(scene, sensor=sensor))
    ours = read(path)
    with epr.open(str(path)) as product:

        def band(name):
            return product.get_band(name).read_as_array()

        for name, view, truth in (
            ("nadir", ours.nadir, scene.nadir),
            ("fward", ours.oblique, scene.oblique),
        ):
            thermal = np.stack([band(f"btemp_{name}_{nm}") for nm in ("0370", "1100", "1200")])
            assert_allclose(thermal, truth.brightness_temperature, 0, 0.0051)
            assert_allclose(view.brightness_temperature, thermal, 0, 1e-4)
            sun = np.sin(np.radians(band(f"sun_elev_{name}")))
            for channel, nm in enumerate(("0550", "0670", "0870", "1600")):
                expected = band(f"reflec_{name}_{nm}") / 100 / sun
                absent = sensor == "ATSR-1" and channel < 3
                assert_allclose(view.reflectance[channel], np.nan if absent else expected, 1e-4)
            assert_allclose(view.satellite_zenith, 90 - band(f"view_elev_{name}"), 0, 0.025)
            assert_array_equal(view.cosmetic, band(f"confid_flags_{name}") & 2 > 0)
        assert_allclose(ours.lat, band("latitude"), 0, 3e-5)
        assert_allclose(ours.lon, band("longitude"), 0, 3e-5)
        assert_allclose(ours.elevation, band("altitude"), 0, 0.01)


def patched(path, target, data_set, row, column, counts):
    with open_granule(path) as granule:
        offset = granule.product.data_sets[data_set].offset + 1044 * row + 20 + 2 * column
    data = bytearray(path.read_bytes())
    data[offset : offset + 2 * len(counts)] = np.array(counts, ">i2").tobytes()
    target.write_bytes(data)
    return target


def test_every_exception_code_is_missing_in_its_own_channel_only(n1, tmp_path):
    codes = list(range(-8, 0))
    path = patched(n1, tmp_path / "a.N1", "03505_03895_NM_NADIR_TOA_MDS", 5, 7, codes)
    view = read(patched(path, path, "01580_01640_NM_NADIR_TOA_MDS", 6, 7, codes)).nadir
    assert np.argwhere(np.isnan(view.brightness_temperature)).tolist() == [
        [0, 5, column] for column in range(7, 15)
    ]
    assert np.isnan(view.reflectance).sum() == np.isnan(view.reflectance[3, 6, 7:15]).sum() == 8


def test_atsr2_sends_either_1_6_or_3_7(tmp_path):
    scene = simulated_scene(33, sensor="ATSR-2", start="1997-06-01T10:30")
    bright = scene.nadir.reflectance[3] > 0.1
    scene.nadir.brightness_temperature[0, bright] = np.nan
    scene.nadir.reflectance[3, ~bright] = np.nan
    view = read(write_envisat(tmp_path, scene)).nadir
    assert_array_equal(np.isfinite(view.reflectance[3]), bright)
    assert_array_equal(np.isfinite(view.brightness_temperature[0]), ~bright)
    assert np.isfinite(view.brightness_temperature[1:]).all()


@pytest.mark.parametrize("omitted", [(), (1, 2), (0, 3)])
def test_rows_keep_their_places_past_blank_and_omitted_ones(omitted, tmp_path):
    scene = simulated_scene(160)
    whole = read(write_envisat(tmp_path / "whole", scene))
    path = write_envisat(tmp_path, scene, blank=(130, 159), omitted=omitted)
    found, first = read(path), 32 * (0 in omitted)
    expected = whole.nadir.brightness_temperature.copy()
    expected[:, np.isin(np.arange(160) // 32, omitted)] = expected[:, [130, 159]] = np.nan
    assert_array_equal(found.nadir.brightness_temperature, expected[:, first:])
    assert_array_equal(found.lat, whole.lat[first:])
    assert_array_equal(found.time, whole.time[first:])
    window = read(path, slice(66, 90)).nadir.brightness_temperature
    assert_array_equal(window, expected[:, first + 66 : first + 90])


def outcome(path):
    """The scene or the InputError, which must come with little memory and no other error."""
    tracemalloc.start()
    try:
        return read(path, slice(0, 40))
    except InputError as error:
        return error
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 20e6


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path = write_envisat(tmp_path_factory.mktemp("small"), simulated_scene(34))
    return path.read_bytes(), path.with_name("damaged.N1")


@given(st.data())
def test_a_file_cut_anywhere_is_refused(small, data):
    content, path = small
    end = data.draw(st.integers(9, 12_000) | st.integers(9, len(content) - 1))
    path.write_bytes(content[:end])
    assert "cut short" in str(outcome(path))


@settings(max_examples=120)
@given(st.data())
def test_a_header_with_any_count_is_refused_or_reads_the_same(small, data):
    content, path = small
    keys = rb"(?:SPH_SIZE|NUM_DSD|DS_SIZE|NUM_DSR|DSR_SIZE)=([+]\d+)"
    start, stop = data.draw(st.sampled_from([m.span(1) for m in re.finditer(keys, content)]))
    count = data.draw(st.integers(-(10**9), 10 ** (stop - start - 1) - 1).filter(bool))
    path.write_bytes(content[:start] + b"%+0*d" % (stop - start, count) + content[stop:])
    if not isinstance(found := outcome(path), InputError):
        path.write_bytes(content)
        expected = outcome(path).nadir.brightness_temperature
        assert_array_equal(found.nadir.brightness_temperature, expected)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@settings(max_examples=120)
@given(st.lists(st.tuples(st.integers(0, 16_000), st.binary(min_size=1, max_size=8)), max_size=30))
def test_damaged_headers_and_ties_never_crash(small, edits):
    content, path = bytearray(small[0]), small[1]
    for position, noise in edits:
        content[position : position + len(noise)] = noise
    path.write_bytes(content)
    found = outcome(path)
    assert isinstance(found, InputError) or found.lat.shape[1] == 512
