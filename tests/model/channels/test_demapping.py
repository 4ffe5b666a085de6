import itertools

import numpy as np
import pytest
from scipy import special

from links import noisy, random_bits
from tannery_model import Constellation, Demapper, InputError
from tannery_model.channels.names import MODULATIONS

ROTATED = Constellation("rotated", np.exp(1j * np.radians([10, 100, 280, 190])))


def log_likelihoods(constellation, symbols, fades, esn0):
    distances = symbols[..., None].astype(complex) - fades[..., None] * constellation.points
    return -(np.abs(distances) ** 2) * 10 ** (esn0 / 10)


def faded(constellation, count, esn0):
    fades = noisy(np.zeros((2, count)), 0, seed=1)
    return noisy(constellation.map(random_bits(2, count * constellation.bits)) * fades, esn0), fades


@pytest.mark.parametrize("name", [*MODULATIONS, ROTATED])
def test_llrs_are_those_of_the_definition(name):
    constellation = Constellation.named(name)
    bits, esn0 = constellation.bits, 2.0 * constellation.bits
    symbols, fades = faded(constellation, 301, esn0)
    cube = log_likelihoods(constellation, symbols, fades, esn0).reshape(2, 301, *[2] * bits)
    for demapping, total in ("exact", special.logsumexp), ("max-log", np.max):
        others = (tuple(2 + each for each in range(bits) if each != bit) for bit in range(bits))
        wanted = np.stack([total(cube, axis=axes) @ [1, -1] for axes in others], 2).reshape(2, -1)
        llrs = Demapper(constellation, esn0=esn0, demapping=demapping).llrs(symbols, fades)
        assert np.allclose(llrs.clip(-70, 70), wanted.clip(-70, 70), atol=1e-3)


@pytest.mark.parametrize(
    ("name", "q"), [("64qam", 64), ("qpsk", 16), ("16qam", 64), ("16qam", 4), ("8psk", 16)]
)
def test_symbol_likelihoods_sum_over_every_sequence_of_labels(name, q):
    constellation, field_bits = Constellation.named(name), q.bit_length() - 1
    count = 12 // constellation.bits
    symbols, fades = faded(constellation, count, 5)
    each = log_likelihoods(constellation, symbols, fades, 5)[0]
    joint = np.array([sum(terms) for terms in itertools.product(*each)])
    likelihoods = Demapper(constellation, 12, esn0=5).likelihoods(symbols, q, fades)[0]
    assert likelihoods.shape == (12 // field_bits, q)
    for index, own in enumerate(likelihoods):
        wanted = special.logsumexp(joint.reshape(q**index, q, -1), axis=(0, 2))
        assert np.allclose(own - own[0], wanted - wanted[0], atol=1e-3)


@pytest.mark.parametrize("gain", [1, 0.004, 700])
@pytest.mark.parametrize(
    ("name", "esn0"), [("bpsk", 0), ("qpsk", -2), ("8psk", 6), ("32apsk", 16), ("256qam", 24)]
)
def test_the_gain_and_the_noise_are_found(name, esn0, gain):
    constellation = Constellation.named(name)
    symbols = noisy(constellation.map(random_bits(1, 20_000 * constellation.bits)), esn0)
    true = Demapper(name, esn0=esn0).llrs(symbols, np.ones(symbols.shape))
    for demapper in Demapper(name), Demapper(name, esn0=esn0):
        llrs = demapper.llrs(gain * symbols)
        assert demapper.esn0 == pytest.approx(esn0, abs=0.5)
        assert np.abs(llrs - true).mean() < 0.12 * np.abs(true).mean()


def test_the_estimate_follows_a_change_and_passes_over_silence():
    bits, demapper, found = random_bits(1, 8000), Demapper("16qam"), []
    for gain, esn0 in (1, 20), (1, 10), (0, 10), (5, 15):
        llrs = demapper.llrs(gain * noisy(demapper.constellation.map(bits), esn0))
        found.append(demapper.esn0)
        assert llrs.any() == bool(gain)
    assert found == pytest.approx([20, 10, 10, 15], abs=0.7)


def test_impulses_do_not_spoil_the_estimate():
    symbols, demapper = (
        noisy(Constellation.named("16qam").map(random_bits(1, 4000)), 12),
        Demapper("16qam"),
    )
    symbols[0, [5, 70, 900]] = 10, 100j, -3000
    demapper.llrs(symbols)
    assert demapper.esn0 == pytest.approx(12, abs=0.7)
    for gain in 1e-22, 1e22:
        with pytest.raises(InputError, match="too large or too small"):
            Demapper("16qam").llrs(gain * symbols)


def test_each_transmission_has_its_own_estimate():
    bits, qam = random_bits(1, 8000), Constellation.named("16qam")
    symbols = np.hstack([noisy(qam.map(bits), 25), 0.2 * noisy(qam.map(bits), 25)])
    assert np.array_equal(Demapper(qam, [8000, 8000]).llrs(symbols) < 0, np.hstack([bits, bits]))


def test_data_that_favour_the_inner_points_are_not_taken_for_a_weak_signal():
    bits = random_bits(1, 4000) & np.resize([1, 1, 0, 0], 4000)
    symbols = noisy(Constellation.named("16qam").map(bits), 25)
    assert np.array_equal(Demapper("16qam").llrs(symbols) < 0, bits)


def test_estimates_do_not_depend_on_the_batches():
    symbols = noisy(Constellation.named("16qam").map(random_bits(50, 400)), 9)
    symbols[20:] *= 3

    def llrs(cuts):
        demapper = Demapper("16qam", 400)
        batches = demapper.regrouped(iter(np.split(symbols, cuts)), most=7 if cuts else 99)
        return np.concatenate([demapper.llrs(batch) for batch in batches])

    assert np.array_equal(llrs([]), llrs([1, 2, 13, 49]))


@pytest.mark.parametrize("name", ["qpsk", "16qam"])
@pytest.mark.parametrize("wrong", [np.nan, np.inf])
def test_a_symbol_that_is_no_number_is_refused(name, wrong):
    symbols = np.ones(200, complex)
    symbols[77] = wrong
    with pytest.raises(InputError, match="NaN, infinite"):
        Demapper(name).llrs(symbols)
