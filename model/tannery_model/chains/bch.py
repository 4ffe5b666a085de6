"""A shortened, narrow-sense binary BCH code, decoded after Berlekamp, Massey and Chien."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.field import powers_of_alpha
from ..frames import Bits
from ..simd.cache import compiled
from .crc import Crc
from .polynomials import parity_of
from .stage import Checked

Elements = NDArray[np.int32]


class _Tables(NamedTuple):
    """GF(2^m). ``exp`` goes round twice, so that a sum of two logarithms needs no reduction."""

    exp: Elements
    log: Elements


@cache
def _tables(primitive: int) -> _Tables:
    order = 1 << primitive.bit_length() - 1
    powers = np.array(powers_of_alpha(order, primitive)[:-1], np.int32)
    return _Tables(np.tile(powers, 2), np.append(0, np.argsort(powers)).astype(np.int32))


@cache
def generator_of(primitive: int, t: int) -> int:
    """The least binary polynomial whose roots include alpha to alpha^2t."""
    return minimal_polynomial(primitive, *range(1, 2 * t, 2))


def minimal_polynomial(primitive: int, *powers: int) -> int:
    """The least binary polynomial whose roots include these powers of alpha."""
    (exp, log), m = _tables(primitive), primitive.bit_length() - 1
    roots = {(power << doubled) % (len(log) - 1) for power in powers for doubled in range(m)}
    product = np.ones(1, np.int32)  # From the lowest power up.
    for root in roots:
        times_root = np.where(product, exp[log[product] + root], 0)
        product = np.append(times_root, 0) ^ np.append(0, product)
    return sum(int(coefficient) << power for power, coefficient in enumerate(product))


class Bch(Crc):
    """A word of ``n`` bits that corrects ``t`` errors, over the field of ``primitive``.

    It is encoded as a CRC is. A word with more errors fails and stays as it was, unless it lies
    within ``t`` bits of another codeword.
    """

    def __init__(self, name: str, summary: str, primitive: int, t: int, n: int) -> None:
        generator = generator_of(primitive, t)
        super().__init__(name, summary, generator, n + 1 - generator.bit_length())
        self.primitive, self.t, self._field = primitive, t, _tables(primitive)

    def decode(self, bits: Bits) -> Checked:
        remainders, corrected = parity_of(bits, self.generator), np.zeros(len(bits), np.int32)
        holds = np.asarray(~remainders.any(axis=1))
        for frame in np.flatnonzero(~holds):
            wrong = _wrong_bits(self._field, self.t, remainders[frame], self.length)
            if len(wrong):
                bits = bits if corrected.any() else bits.copy()
                bits[frame, wrong] ^= 1
                holds[frame], corrected[frame] = True, len(wrong)
        return Checked(bits[:, : self.k], holds[:, None], corrected)


@compiled(inline="always")
def _times(field: _Tables, left: int, right: int) -> int:
    return int(field.exp[field.log[left] + field.log[right]]) if left and right else 0


@compiled
def _locator(field: _Tables, syndromes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The shortest recurrence that gives the syndromes, from its lowest power up."""
    size, period = len(syndromes) + 1, len(field.log) - 1
    locator, earlier = np.zeros(size, np.int64), np.zeros(size, np.int64)
    locator[0] = earlier[0] = 1
    degree, shift, earlier_miss = 0, 1, 1
    for index in range(len(syndromes)):
        miss = 0
        for power in range(degree + 1):
            miss ^= _times(field, locator[power], syndromes[index - power])
        if miss:
            ratio = field.exp[field.log[miss] - field.log[earlier_miss] + period]
            before = locator.copy()
            for power in range(shift, size):
                locator[power] ^= _times(field, ratio, earlier[power - shift])
            if 2 * degree <= index:
                degree, earlier, earlier_miss, shift = index + 1 - degree, before, miss, 0
        shift += 1
    return locator[: degree + 1]


@compiled(nogil=True)
def _wrong_bits(field: _Tables, t: int, remainder: Bits, length: int) -> NDArray[np.int64]:
    """The places of the errors in a word, or none if no ``t`` errors explain its remainder."""
    period, parity = len(field.log) - 1, len(remainder)
    syndromes = np.zeros(2 * t, np.int64)
    for place in range(parity):
        # The remainder is that of the word times x^parity, which this power of x undoes.
        power = period - 1 - place
        for index in range(2 * t * remainder[place]):
            syndromes[index] ^= field.exp[power * (index + 1) % period]
    locator = _locator(field, syndromes)
    wrong, found = np.empty(len(locator) - 1, np.int64), 0
    # At alpha^-power, each term's logarithm has fallen by its own power since the last step.
    logs = np.array([field.log[coefficient] for coefficient in locator])
    for power in range(length if len(wrong) <= t else 0):
        total = 0
        for term in range(len(locator)):
            total ^= field.exp[logs[term]] if locator[term] else 0
            logs[term] += period - term if logs[term] < term else -term
        if total == 0:
            wrong[found], found = length - 1 - power, found + 1
            if found == len(wrong):
                return wrong
    return wrong[:0]
