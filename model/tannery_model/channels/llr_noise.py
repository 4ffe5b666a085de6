"""The quantised LLRs that the error-rate tester gives a soft decoder, bit for bit.

Each generator of `lane_noise` gives a 32-bit sample to each of two lanes. A lane draws an input by
the alias method (Walker, 1977), which takes one look-up and one comparison however many inputs
there are. The top bits of a sample name an input. It stands if the other bits are below its
*share*, and otherwise gives way to its *alias*.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..frames import Bits
from .catalogue import channel_of
from .channel import Channel
from .lane_noise import check_rounding, keyed_seeds, random_words, seeds_after

SAMPLE_BITS, LANES_EACH = 32, 2
WORD_BITS = 11  # Of the number of a sent word.
_ROM_BITS, _FEWEST_WORDS = 16_384, 4


def input_counts(
    channel: str | Channel, at: float, rate: float, scale: float, largest: int
) -> NDArray[np.int64]:
    """How many of the samples give each input for a sent 0, from ``-largest`` to ``largest``.

    An input is the LLR times ``scale``, rounded and saturated.
    """
    channel = channel_of(channel)
    channel.check(at)
    upto = channel.input_distribution(at, rate, scale, largest)
    exact = np.append(upto[:-1], 1) * 2**SAMPLE_BITS
    rounded = np.rint(exact).astype(np.int64)
    check_rounding(at, exact[largest], rounded[largest], SAMPLE_BITS)
    return np.diff(rounded, prepend=0)


def alias_table(counts: NDArray[np.int64], input_bits: int) -> tuple[int, ...]:
    """The `LlrNoise.table` that gives exactly these `input_counts`."""
    size, share_bits = 1 << input_bits, SAMPLE_BITS - input_bits
    whole, left = 1 << share_bits, np.zeros(size, np.int64)
    left[np.arange(len(counts)) - len(counts) // 2] = counts
    table = [own << share_bits for own in range(size)]
    short = np.flatnonzero(left < whole).tolist()
    while short:
        own, alias = short.pop(), int(left.argmax())
        table[own] = alias << share_bits | int(left[own])
        left[alias] -= whole - left[own]
        if left[alias] < whole:
            short.append(alias)
    return tuple(table)


def word_count(code: Code) -> int:
    """How many codewords the tester stores: as many as suit a block RAM."""
    return min(max(_ROM_BITS // code.bits, _FEWEST_WORDS), 1 + WORD_BITS)


def sent_messages(code: Code) -> Bits:
    """The messages of those codewords. They are random, but the same for ever."""
    count, length = word_count(code), len(code.information_bits)
    digest = hashlib.shake_128(b"tester").digest(count * length)
    return np.frombuffer(digest, np.uint8).reshape(count, length) & np.uint8(1)


@dataclass(frozen=True)
class LlrNoise:
    """Codewords in turn through a symmetric channel and a quantiser, ``lanes`` bits a step.

    Attributes:
        seeds: One for each generator.
        table: For each input in two's complement, its share, and above that its alias.
        first_word: The number of the first frame's codeword; see `sent`.
    """

    lanes: int
    seeds: tuple[int, ...]
    table: tuple[int, ...]
    first_word: int = 0

    @classmethod
    def keyed(cls, lanes: int, table: Sequence[int], key: str) -> "LlrNoise":
        """With seeds that follow from ``key``. Different keys give unrelated noise."""
        return cls(lanes, keyed_seeds(key, -(-lanes // LANES_EACH)), tuple(table))

    def from_frame(self, number: int, bits: int) -> "LlrNoise":
        """The same noise, without its first ``number`` frames of ``bits`` bits."""
        seeds = seeds_after(self.seeds, number * -(-bits // self.lanes))
        return replace(self, seeds=seeds, first_word=(self.first_word + number) % 2**WORD_BITS)

    def sent(self, count: int, words: Bits) -> Bits:
        """The codewords of the first ``count`` frames, from the stored ``words``.

        Each is the first of those, plus the others that the bits of its number pick. Any few bits
        thus take their values about evenly, as in random codewords and in no single one.
        """
        picks = (self.first_word + np.arange(count)) << 1 | 1
        return np.asarray((picks[:, None] >> np.arange(len(words)) & 1) @ words & 1, np.uint8)

    def received(self, sent: Bits, code: Code) -> NDArray[np.int8]:
        """The inputs for whole codewords. A punctured bit is 0, and a shortened one the largest.

        Each frame begins with a new step.
        """
        half, steps = len(self.table) // 2, len(sent) * -(-code.bits // self.lanes)
        samples = random_words(self.seeds, steps).view("<u4")[:, : self.lanes]
        whole = 2**SAMPLE_BITS // len(self.table)
        own, rest = np.divmod(samples.reshape(len(sent), -1)[:, : code.bits], whole)
        alias, share = np.divmod(np.array(self.table)[own], whole)
        drawn = np.where(rest < share, own, alias)
        inputs = (np.where(sent, -drawn, drawn) + half) % (2 * half) - half
        inputs[:, code.punctured_bits], inputs[:, code.shortened_bits] = 0, half - 1
        return np.asarray(inputs, np.int8)
