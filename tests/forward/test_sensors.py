import json

import numpy as np
import pytest

from arclake_core.errors import InputError
from arclake_core.sensors import SHIPPED, load_sensor, sensor_json, shipped_sensors
from tools.fit_sensors import Instrument
from tools.forward.reference import WAVENUMBER
from tools.forward.response import read_response


def test_seven_sensors_ship_and_landsat_lacks_one_channel():
    names = ["AATSR", "ATSR-1", "ATSR-2", "Landsat-8", "Landsat-9", "SLSTR-A", "SLSTR-B"]
    assert shipped_sensors() == names
    assert load_sensor("landsat-8").has_channel.tolist() == [False, True, True]
    np.testing.assert_allclose(
        1e4 / load_sensor("SLSTR-A").wavenumber, [3.74, 10.85, 12.0], atol=0.02
    )


def test_noise_is_constant_in_radiance():
    sensor = load_sensor("SLSTR-A")
    np.testing.assert_allclose(sensor.noise_at(np.full(3, 300.0)), sensor.noise)
    # Wien's law: dB/dT goes as exp(-1.4388 ν / T) / T².
    growth = (270 / 300) ** 2 * np.exp(1.4388 * sensor.wavenumber * (1 / 270 - 1 / 300))
    np.testing.assert_allclose(sensor.noise_at(np.full(3, 270.0)), sensor.noise * growth, rtol=0.03)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_file_is_read_back(tmp_path, encoding):
    sensor = load_sensor("Landsat-9")
    (tmp_path / "own.json").write_text(sensor_json(sensor, "a copy"), encoding)
    np.testing.assert_equal(vars(load_sensor(str(tmp_path / "own.json"))), vars(sensor))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda c: c.update(format_version=2), "format 1"),
        (lambda c: c["terms"].pop(), "another version"),
        (lambda c: c.pop("name"), "no name"),
        (lambda c: c["channels"].pop("12"), "needs channels 11 and 12"),
        (lambda c: c["channels"].update({"11": 3}), "of channel 11"),
        (lambda c: c["channels"]["11"].update(noise=-1), "noise of channel 11"),
        (lambda c: c["channels"]["11"].update(noise="low"), "noise of channel 11"),
        (lambda c: c["channels"]["12"]["absorption"].pop(), "absorption of channel 12"),
        (lambda c: c["channels"]["12"]["emissivity"][0].pop(), "emissivity of channel 12"),
    ],
)
def test_a_spoilt_file_is_refused(tmp_path, spoil, message):
    content = json.loads((SHIPPED / "AATSR.json").read_text())
    spoil(content)
    (tmp_path / "own.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        load_sensor(tmp_path / "own.json")


@pytest.mark.parametrize("text", ["", "{", "[1]", "[" * 100_000, " " * 3_000_000], ids=len)
def test_a_foreign_file_is_refused(tmp_path, text):
    (tmp_path / "own.json").write_text(text)
    with pytest.raises(InputError, match=r"own\.json"):
        load_sensor(tmp_path / "own.json")


def test_an_unknown_name_lists_the_known():
    with pytest.raises(InputError, match="Use one of AATSR"):
        load_sensor("MODIS")


@pytest.mark.parametrize(
    "text",
    [
        "# nm\n10400 0\n10500 1\n11500 1\n11600 0\n",
        "wavelength,response\n11.6, 0\n11.5, 1\n10.5, 1\n10.4, 0\n",
        "µm;response\n10,4;0\n10,5;1\n11,5;1\n11,6;0\n",
    ],
)
def test_a_response_is_read_however_it_is_written(tmp_path, text):
    (tmp_path / "band.txt").write_text(text, "utf-8")
    centre = read_response(tmp_path / "band.txt") @ WAVENUMBER
    assert centre == pytest.approx((1e4 / 10.45 + 1e4 / 11.55) / 2, abs=0.3)


def test_a_response_in_the_wrong_place_is_refused(tmp_path):
    for name, first in (("6", 6.5), ("11", 10.5), ("12", 11.8)):
        (tmp_path / name).write_text(f"{first} 0\n{first + 0.3} 1\n{first + 0.6} 0\n")
    with pytest.raises(InputError, match="does not lie within"):
        read_response(tmp_path / "6")
    with pytest.raises(InputError, match="in the order"):
        Instrument("x", (tmp_path / "12", tmp_path / "11"), (), ()).read_responses()
