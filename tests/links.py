"""What the tests of chains and modulations share."""

import numpy as np

from tannery_model import ChainDecoder, MinSumDecoder


def random_bits(count, length, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (count, length), np.uint8)


def payloads_of(chain, count=3, seed=0):
    return random_bits(count, chain.payload_bits, seed)


def noisy(symbols, esn0, seed=0):
    noise = np.random.default_rng(seed).normal(size=(*symbols.shape, 2)) @ [1, 1j]
    return (symbols + noise * np.sqrt(0.5 * 10 ** (-esn0 / 10))).astype(np.complex64)


def llrs_of(bits, esn0=10, seed=0):
    """Of BPSK."""
    return noisy(1.0 - 2 * bits, esn0, seed).real * np.float32(4 * 10 ** (esn0 / 10))


def receiver(chain):
    return ChainDecoder(chain, MinSumDecoder)


def assert_comes_back(chain, sent, payloads, esn0):
    """The bits that an oracle sends decode from noise that spoils some of them."""
    llrs = chain.demapper().llrs(noisy(chain.constellation().map(np.atleast_2d(sent)), esn0))
    result = receiver(chain).decode(llrs)
    assert ((llrs < 0) != sent).any()
    assert result.success.all()
    assert np.array_equal(result.words, np.atleast_2d(payloads))
