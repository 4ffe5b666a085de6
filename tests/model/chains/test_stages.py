"""The stages that standards share."""

import binascii

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from links import random_bits
from tannery_model.chains.bch import Bch
from tannery_model.chains.crc import Crc
from tannery_model.chains.nr import CRC16
from tannery_model.chains.polynomials import parity_of, polynomial
from tannery_model.chains.wiring import Wiring, interleaver

SHORT, NORMAL = polynomial(14, 5, 3, 1, 0), polynomial(16, 5, 3, 2, 0)


def number(bits):
    return int("".join(map(str, bits)), 2)


@given(st.integers(1, 300), st.integers(1, 192), st.integers(0))
def test_parity_is_that_of_long_division(length, degree, seed):
    (bits,), divisor = (
        random_bits(1, length, seed),
        number([1, *random_bits(1, degree, seed + 1)[0]]),
    )
    remainder = number(bits) << degree
    while remainder.bit_length() > degree:
        remainder ^= divisor << remainder.bit_length() - degree - 1
    assert number(parity_of(bits[None], divisor)[0]) == remainder


def test_a_crc_is_the_standard_librarys_and_finds_the_wrong_block():
    crc, bits = (
        Crc("crc", "", CRC16, 72, blocks=2),
        np.unpackbits(np.frombuffer(b"123456789" * 2, "u1")),
    )
    words = crc.encode(bits[None])
    assert number(words[0, 72:88]) == binascii.crc_hqx(b"123456789", 0)
    assert np.array_equal(crc.decode(words).bits[0], bits)
    words[0, 100] ^= 1
    assert crc.decode(words).holds.tolist() == [[True, False]]


def test_the_bch_generator_is_that_of_galois():
    galois = pytest.importorskip("galois", reason="galois is not installed")
    field = galois.GF(2**14, irreducible_poly=SHORT, compile="python-calculate", verify=False)
    factors = [(field(2) ** power).minimal_poly() for power in range(1, 24, 2)]
    assert Bch("bch", "", SHORT, 12, 3240).generator == int(galois.lcm(*factors))


@pytest.mark.parametrize(
    ("primitive", "t", "n"), [(SHORT, 12, 3240), (NORMAL, 10, 43200), (NORMAL, 8, 58320)]
)
def test_bch_corrects_t_errors_anywhere_and_flags_more(primitive, t, n):
    bch, generator = Bch("bch", "", primitive, t, n), np.random.default_rng(t)
    counts = [*range(t + 4), 100, n // 2]
    messages = random_bits(len(counts), bch.k)
    words = bch.encode(messages)
    for word, count in zip(words, counts, strict=True):
        word[[0, n - 1, *(1 + generator.permutation(n - 2)[:count])][:count]] ^= 1
    received = words.copy()
    bits, holds, corrected = bch.decode(received)
    assert holds[:, 0].tolist() == [count <= t for count in counts]
    assert corrected.tolist() == [count * (count <= t) for count in counts]
    assert np.array_equal(bits, np.where(holds, messages, words[:, : bch.k]))
    assert np.array_equal(received, words)


@given(st.integers(0), st.sampled_from([1, 2, 3]), st.sampled_from([1, 7, 1200]))
def test_wirings_in_a_row_are_one_and_their_llrs_add_up(seed, columns, rows):
    generator, length = np.random.default_rng(seed), columns * rows
    sources = np.resize(np.roll(np.arange(500), seed % 500), length)
    sources[generator.random(length) < 0.01] = -1
    first = Wiring("first", "", 500, sources, random_bits(1, length, seed)[0] * (seed % 2))
    second = interleaver("second", "", [length], generator.permutation(columns))
    both, bits = first.then(second), random_bits(2, 500, seed)
    flips = 0 if first.flips is None else first.flips
    assert np.array_equal(first.encode(bits), np.pad(bits, ((0, 0), (0, 1)))[:, sources] ^ flips)
    assert np.array_equal(both.encode(bits), second.encode(first.encode(bits)))
    sums = np.full((2, 500), np.nan, np.float32)
    for clears in True, False:
        both.add_llrs(1 - 2 * both.encode(bits).astype(np.float32), sums, clears)
    assert np.array_equal(sums, 2 * np.bincount(sources + 1, minlength=501)[1:] * (1 - 2.0 * bits))
