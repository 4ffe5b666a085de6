"""The noise source of the error-rate tester, bit for bit.

Each generator is xoroshiro128+ (Blackman and Vigna), and gives a 16-bit sample to each of four
lanes in every step. A seed is shifted in, highest bit first, by XOR into the lowest bit of the
state after each of 128 steps from zero. It is thus a polynomial in the step, and skipping ahead is
a multiplication: any frame can be made again from its number.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..errors import InputError
from ..frames import Bits
from .catalogue import channel_of
from .channel import Channel

SEED_BITS, SAMPLE_BITS, LANES_EACH = 128, 16, 4
_MOST_ROUNDING = 0.02
_WORD = (1 << 64) - 1


def step(low: Any, high: Any) -> tuple[Any, Any]:
    """The next state, as two 64-bit words: integers, or arrays of them."""
    high = high ^ low
    return (low << 24 | low >> 40) & _WORD ^ high ^ high << 16 & _WORD, (
        high << 37 | high >> 27
    ) & _WORD


@cache
def _characteristic_polynomial() -> int:
    """The first sum of powers of the step that is zero."""
    reduced: dict[int, tuple[int, int]] = {}
    low, high, power = 1, 0, 1
    while True:
        state, polynomial = high << 64 | low, power
        while state.bit_length() in reduced:
            other = reduced[state.bit_length()]
            state, polynomial = state ^ other[0], polynomial ^ other[1]
        if not state:
            return polynomial
        reduced[state.bit_length()] = state, polynomial
        (low, high), power = step(low, high), power << 1


def _times(left: int, right: int) -> int:
    modulus, product = _characteristic_polynomial(), 0
    for bit in f"{right:b}":
        product = product << 1 ^ (left if bit == "1" else 0)
        product ^= modulus if product >> SEED_BITS else 0
    return product


def keyed_seeds(key: str, count: int) -> tuple[int, ...]:
    """Seeds that follow from ``key``. Different keys give unrelated noise."""
    texts = (f"{key}/{index}".encode() for index in range(count))
    return tuple(int.from_bytes(hashlib.sha256(text).digest()[:16], "little") for text in texts)


def seeds_after(seeds: Sequence[int], steps: int) -> tuple[int, ...]:
    """The seeds of the same generators, ``steps`` steps on."""
    jump = 1
    for bit in f"{steps:b}":
        jump = _times(_times(jump, jump), 1 + int(bit))
    return tuple(_times(seed, jump) for seed in seeds)


def random_words(seeds: Sequence[int], steps: int) -> NDArray[np.uint64]:
    """A row for each step, with the output of each generator."""
    low = high = np.zeros(len(seeds), np.uint64)
    for place in reversed(range(SEED_BITS)):
        low, high = step(low, high)
        low ^= np.array([seed >> place & 1 for seed in seeds], np.uint64)
    words = np.empty((steps, len(seeds)), "<u8")
    for row in words:
        row[:] = low + high
        low, high = step(low, high)
    return words


def check_rounding(at: float, exact: float, rounded: int, bits: int) -> None:
    """Refuse a point whose share of wrong bits, of ``2**bits`` samples, rounding would change."""
    if abs(rounded - exact) > _MOST_ROUNDING * exact:
        raise InputError(
            f"at {at:g} errors are too rare for the tester, whose probabilities are multiples of "
            f"2^-{bits}"
        )


def channel_thresholds(
    channel: str | Channel, at: float, rate: float, boundaries: Sequence[float]
) -> tuple[int, ...]:
    """The `LaneNoise.thresholds` of a channel. The Gaussian one is quantised at ``boundaries``."""
    channel = channel_of(channel)
    channel.check(at)
    exact = np.cumsum(channel.level_shares(at, rate, boundaries)) * 2**SAMPLE_BITS
    thresholds = np.minimum(np.round(exact), 2**SAMPLE_BITS - 1).astype(int)
    check_rounding(at, exact[len(boundaries)], thresholds[len(boundaries)], SAMPLE_BITS)
    return tuple(thresholds.tolist())


@dataclass(frozen=True)
class LaneNoise:
    """The all-zero word through a channel with levels of reliability, ``lanes`` bits a step.

    Attributes:
        seeds: One for each generator.
        thresholds: They divide the range of a sample into the wrong bits, from the highest level
            down, and then the right bits, from the lowest level up. The BSC has only one.
    """

    lanes: int
    seeds: tuple[int, ...]
    thresholds: tuple[int, ...]

    @classmethod
    def keyed(cls, lanes: int, thresholds: Sequence[int], key: str) -> "LaneNoise":
        """With seeds that follow from ``key``. Different keys give unrelated noise."""
        return cls(lanes, keyed_seeds(key, -(-lanes // LANES_EACH)), tuple(thresholds))

    def after(self, steps: int) -> "LaneNoise":
        """The same noise, without its first ``steps`` steps."""
        return replace(self, seeds=seeds_after(self.seeds, steps))

    def from_frame(self, number: int, bits: int) -> "LaneNoise":
        """The same noise, without its first ``number`` frames of ``bits`` bits."""
        return self.after(number * -(-bits // self.lanes))

    def samples(self, steps: int) -> NDArray[np.uint16]:
        """A row for each step, with a uniform number for each lane."""
        return random_words(self.seeds, steps).view("<u2")[:, : self.lanes]

    def frames(self, count: int, bits: int) -> tuple[Bits, Bits]:
        """The received bits and their levels. Each frame begins with a new step."""
        return self._quantised(self._frame_samples(count, bits))

    def received(self, count: int, code: Code) -> tuple[Bits, Bits]:
        """`frames` for a code. A shortened bit is a sure zero, and a punctured one a coin's toss.

        A decoder takes a punctured bit for 0, which in a random codeword is wrong half the time.
        """
        samples = self._frame_samples(count, code.bits)
        bits, levels = self._quantised(samples)
        punctured, shortened = code.punctured_bits, code.shortened_bits
        bits[:, punctured], levels[:, punctured] = samples[:, punctured] >> SAMPLE_BITS - 1, 0
        bits[:, shortened], levels[:, shortened] = 0, len(self.thresholds) // 2
        return bits, levels

    def _frame_samples(self, count: int, bits: int) -> NDArray[np.uint16]:
        return self.samples(count * -(-bits // self.lanes)).reshape(count, -1)[:, :bits]

    def _quantised(self, samples: NDArray[np.uint16]) -> tuple[Bits, Bits]:
        below, middle = samples[..., None] < np.array(self.thresholds), len(self.thresholds) // 2
        levels = below[..., :middle].sum(axis=-1) + (~below[..., middle + 1 :]).sum(axis=-1)
        return below[..., middle].astype(np.uint8), np.minimum(levels, middle).astype(np.uint8)
