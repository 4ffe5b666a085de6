import numpy as np
import pytest

from links import random_bits
from tannery_model import Constellation, InputError
from tannery_model.channels.constellations import wifi_constellation
from tannery_model.channels.names import MODULATIONS


@pytest.mark.parametrize("name", ["qpsk", "16qam", "64qam", "256qam"])
def test_the_qams_are_those_of_py3gpp(name):
    py3gpp = pytest.importorskip("py3gpp", reason="py3gpp is not installed")
    bits = random_bits(1, 4800)
    theirs = py3gpp.nrSymbolModulate(bits[0].astype(int), name.upper())
    assert np.allclose(Constellation.named(name).map(bits)[0], theirs, atol=1e-6)


@pytest.mark.parametrize("name", [name for name in MODULATIONS if "apsk" not in name])
def test_nearest_points_differ_in_one_bit(name):
    points = Constellation.named(name).points
    distances = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    first, second = np.nonzero(distances < 1.001 * distances.min())
    assert len(set(first)) == len(points) == 2 ** MODULATIONS[name]
    assert (np.bitwise_count(first ^ second) == 1).all()
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)


def test_wifi_counts_each_axis_up_in_gray_code():
    points = wifi_constellation("64qam").points.reshape(8, 8) * np.sqrt(42)
    rising = [0b000, 0b001, 0b011, 0b010, 0b110, 0b111, 0b101, 0b100]
    assert np.allclose(points[rising, rising], np.arange(-7, 8, 2) * (1 + 1j))
    assert wifi_constellation("bpsk").points.tolist() == [-1, 1]


def test_zeros_fill_the_last_label():
    psk = Constellation.named("8psk")
    assert np.array_equal(psk.map([1, 0, 1, 1]), psk.points[None, [0b101, 0b100]])


@pytest.mark.parametrize("points", [[1, 2, 3], [1, 1], [1, np.nan], [[1, 2]], []])
def test_bad_points_are_refused(points):
    with pytest.raises(InputError, match="constellation"):
        Constellation("mine", points)


def test_only_bits_are_mapped():
    with pytest.raises(InputError, match="only the bits"):
        Constellation.named("qpsk").map([0, 2])
