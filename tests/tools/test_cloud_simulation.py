import numpy as np
import pytest

pytest.importorskip("miepython", reason="the cloud simulation needs the 'tools' extra")

from arclake_core.channels import T11, T12, T37
from arclake_core.cloud.tables import load_cloud_tables
from arclake_core.forward.model import simulate
from arclake_core.forward.planck import brightness_temperature
from arclake_core.sensors import load_sensor
from tools import cloud_optics
from tools.build_cloud_tables import simulate_samples
from tools.cloud_population import Lakes, Layer, standard_atmospheres
from tools.cloud_simulation import thermal_radiance


def photon_walk(depth, albedo, g, cosine, photons=200_000):
    """Monte Carlo reflection and transmission of a Henyey-Greenstein slab."""
    random = np.random.default_rng(1)
    place, mu = np.zeros(photons), np.full(photons, cosine)
    reflected = transmitted = 0
    while len(mu):
        place = place + mu * random.exponential(size=len(mu))
        reflected, transmitted = reflected + (place < 0).sum(), transmitted + (place > depth).sum()
        alive = (place >= 0) & (place <= depth) & (random.random(len(mu)) < albedo)
        place, mu = place[alive], mu[alive]
        turn = (1 + g**2 - ((1 - g**2) / (1 - g + 2 * g * random.random(len(mu)))) ** 2) / (2 * g)
        across = np.sqrt(np.maximum((1 - mu**2) * (1 - turn**2), 0))
        mu = mu * turn + across * np.cos(random.uniform(0, np.pi, len(mu)))
    return reflected / photons, transmitted / photons


@pytest.mark.parametrize(("albedo", "g"), [(0.992, 0.85), (0.9, 0.75), (0.5, 0.93)])
@pytest.mark.parametrize("stream", [6, 11])
def test_doubling_agrees_with_monte_carlo(albedo, g, stream):
    reflection, transmission = cloud_optics.double_layer(2.0**-9, albedo, g, 11)
    found = reflection[-1, stream].sum(), transmission[-1, stream].sum()
    expected = photon_walk(4.0, albedo, g, cloud_optics.COSINES[stream])
    np.testing.assert_allclose(found, expected, atol=0.003)


def see(top, depth, cover=1.0, radius=10.0):
    """AATSR's temperatures over a tropical lake: cloudy, clear, and that of the cloud top."""
    sensor, one, nine = load_sensor("AATSR"), np.ones(1), np.ones((1, 9))
    air = standard_atmospheres(np.random.default_rng(0), heights=1).take(slice(1))
    particles = radius * one, radius * one, 250 * one
    layer = Layer(top * one, *particles, cover * nine, depth * nine, 0 * nine)
    radiance, (cloud,) = thermal_radiance(sensor, Lakes(air, 300 * one, one), 0 * one, (layer,))
    clear = simulate(sensor, air, 300 * one, np.zeros((1, 1))).brightness_temperature
    return brightness_temperature(sensor, radiance)[0, 0], clear[0, 0], cloud[0]


def test_no_cover_is_clear_sky():
    seen, clear, _ = see(0.5, 10.0, cover=0.0)
    np.testing.assert_allclose(seen, clear, atol=1e-6)


def test_a_thick_high_cloud_shows_its_own_temperature():
    seen, _, top = see(0.2, 100.0, radius=30.0)
    assert seen[T11] == pytest.approx(top, abs=0.5)


def test_thin_cirrus_widens_the_split_window_and_is_warmer_at_short_waves():
    seen, clear, _ = see(0.2, 1.0, radius=15.0)
    assert seen[T11] - seen[T12] > clear[T11] - clear[T12] + 2
    assert seen[T37] - seen[T11] > 10


def test_low_cloud_of_small_drops_is_colder_at_short_waves():
    seen, _, _ = see(0.8, 20.0, radius=6.0)
    assert -8 < seen[T37] - seen[T11] < -2


def test_the_shipped_tables_are_those_of_this_simulation():
    """Fresh draws fall into each table's densest half, and densest 90 %, that often."""
    tables, drawn = load_cloud_tables(), {}
    for samples in simulate_samples(np.random.default_rng(7), rounds=1, batch=400):
        for role, chosen in samples.members().items():
            table = getattr(tables, role)
            bins = table.bins(samples.features(chosen))
            drawn.setdefault(role, []).extend(bins[bins >= 0].astype(int))
    for role, bins in drawn.items():
        if "clear" in role:
            continue
        table = getattr(tables, role)
        flat = table.density.reshape(table.totals().size, -1)
        ranked = np.argsort(-flat, axis=1)
        denser = np.empty_like(flat)
        mass = np.take_along_axis(flat, ranked, 1).cumsum(1) * table.bin_volume
        np.put_along_axis(denser, ranked, mass, 1)
        for share in (0.5, 0.9):
            assert np.mean(denser.ravel()[bins] <= share) == pytest.approx(share, abs=0.06), role
