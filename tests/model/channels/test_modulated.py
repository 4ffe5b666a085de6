"""Uncoded error rates and capacities, against theory."""

import numpy as np
import pytest
from scipy import special

from links import random_bits
from tannery_model import Constellation, transmit
from tannery_model.channels.frame_noise import FrameNoise
from tannery_model.channels.modulated import Modulated
from tannery_model.channels.names import MODULATIONS


def tail(distances, channel):
    """The chance that noise passes so many standard deviations, with or without a fade."""
    if channel == "awgn":
        return special.ndtr(-distances)
    return (1 - distances / np.sqrt(2 + distances**2)) / 2


def square_ber(bits, esn0, channel):
    """Cho and Yoon's closed form for Gray-labelled QAM, IEEE Trans. Commun. 50(7), 2002."""
    side, total = 2 ** (bits // 2), 0
    for place in range(1, bits // 2 + 1):
        steps = np.arange(int((1 - 2.0**-place) * side))
        share = steps * 2 ** (place - 1) / side
        weights = (-1) ** np.floor(share) * (2 ** (place - 1) - np.floor(share + 0.5))
        total += (
            2 / side * weights @ tail((2 * steps + 1) * np.sqrt(3 * esn0 / (side**2 - 1)), channel)
        )
    return total / (bits // 2)


def any_ber(points, esn0, channel):
    """Along each ray from each point, the chance of ending among each other point's nearest."""
    rays, total = np.exp(2j * np.pi * (np.arange(720) + 0.5) / 720), 0
    radii = np.linspace(0, 4, 401)
    squares = np.append(radii[:-1] ** 2 * esn0, np.inf)
    beyond = np.exp(-squares) if channel == "awgn" else 1 / (1 + squares)
    for label, point in enumerate(points):
        places = point + np.outer(rays[::4], (radii[1:] + radii[:-1]) / 2)
        nearest = np.abs(places[..., None] - points).argmin(axis=2)
        total += (np.bitwise_count(nearest ^ label) @ -np.diff(beyond)).mean()
    return total / len(points) / np.log2(len(points))


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("name", MODULATIONS)
def test_uncoded_error_rates_match_theory(name, channel):
    constellation, bits = Constellation.named(name), random_bits(40, 24_000)
    ebn0 = 1.7 * constellation.bits + 4 * (channel == "rayleigh")
    esn0 = constellation.bits * 10 ** (ebn0 / 10)
    if name == "bpsk":
        wanted = tail(np.sqrt(2 * esn0), channel)
    elif name.endswith("qam") or name == "qpsk":
        wanted = square_ber(constellation.bits, esn0, channel)
    else:
        wanted = any_ber(constellation.points, esn0, channel)
    # A campaign has a noise source of its own.
    noise = FrameNoise(np.uint64(1), np.arange(40), 24_000)
    for llrs in (
        transmit(bits, channel, ebn0, rate=1, seed=0, modulation=name, demapping="max-log"),
        Modulated(constellation, channel == "rayleigh", "max-log").receive(bits, ebn0, 1, noise),
    ):
        assert np.mean((llrs < 0) != bits) == pytest.approx(wanted, rel=0.025)


@pytest.mark.parametrize(
    ("name", "fading", "ebn0"),
    [("bpsk", False, 0.187), ("qpsk", False, 0.187), ("bpsk", True, 1.83)],
)
def test_the_published_limits_at_rate_one_half(name, fading, ebn0):
    assert Modulated(Constellation.named(name), fading).capacity_limit(0.5) == pytest.approx(
        ebn0, abs=0.01
    )


@pytest.mark.parametrize(
    ("name", "fading", "field_bits"),
    [("64qam", False, 1), ("64qam", True, 6), ("16apsk", True, 1), ("8psk", False, 3)],
)
def test_at_its_limit_the_demapper_tells_as_much_as_the_rate(name, fading, field_bits):
    channel, bits = (
        Modulated(Constellation.named(name), fading, "exact", field_bits),
        random_bits(10, 24_000),
    )
    heard = channel.transmit(bits, channel.capacity_limit(0.6), 0.6, np.random.default_rng(0))
    likelihoods = heard if field_bits > 1 else np.stack([heard, 0 * heard], axis=2)
    values = bits.reshape(10, -1, field_bits) @ (1 << np.arange(field_bits)[::-1])
    lost = -np.take_along_axis(special.log_softmax(likelihoods, 2), values[..., None], 2).mean()
    assert 1 - lost / np.log(2) / field_bits == pytest.approx(0.6, abs=0.005)
