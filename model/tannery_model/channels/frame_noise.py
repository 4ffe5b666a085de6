"""Compiled sources of messages and noise for a campaign.

Each frame has its own random stream, which follows from a key and the frame's number. Results
therefore do not depend on how frames are shared out, and any frame can be made again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..seeded import GOLDEN, mixed
from ..simd.cache import compiled
from ..simd.floats import WIDTH, Planes, each, log, new_floats, series, square_root
from ..simd.lanes import Words, unpack_frames
from ..simd.vector import load, store

Numbers = NDArray[np.int64]

_ALL = np.uint64(2**64 - 1)


@compiled(inline="always")
def _word(key: np.uint64, index: int) -> np.uint64:
    return mixed(key + np.uint64(index + 1) * GOLDEN)


@compiled(nogil=True)
def random_bits(key: np.uint64, frames: Numbers, bits: int) -> Words:
    """Packed frames of fair bits."""
    words = np.empty((len(frames), -(-bits // 64)), np.uint64)
    for row, frame in enumerate(frames):
        own = _word(key, frame)
        for index in range(words.shape[1]):
            words[row, index] = _word(own, index)
        words[row, -1] &= _ALL >> np.uint64(-bits % 64)
    return words


@compiled(nogil=True)
def below_thresholds(key: np.uint64, frames: Numbers, bits: int, thresholds: Words) -> Words:
    """Draw a 64-bit number for each bit; give a packed plane for its being below each threshold.

    The numbers are drawn side by side from the top bit down, until every comparison is settled.
    """
    words = -(-bits // 64)
    planes = np.zeros((len(thresholds), len(frames), words), np.uint64)
    level, valid = np.empty(words, np.uint64), np.full(words, _ALL)
    valid[-1] >>= np.uint64(-bits % 64)
    for plane, threshold in enumerate(thresholds):
        for row, frame in enumerate(frames):
            own, below = _word(key, frame), planes[plane, row]
            level[:] = valid
            for place in range(64):
                digit, unsettled = (
                    _ALL * (threshold >> np.uint64(63 - place) & np.uint64(1)),
                    np.uint64(0),
                )
                for index in range(words):
                    differs = level[index] & (_word(own, place * words + index) ^ digit)
                    below[index] |= differs & digit
                    level[index] ^= differs
                    unsettled |= level[index]
                if not unsettled:
                    break
    return planes


def gaussian_llrs(
    key: np.uint64, frames: Numbers, bits: NDArray[np.uint8], sigma: float
) -> NDArray[np.float32]:
    """The LLRs of ``bits`` in Gaussian noise."""
    llrs: NDArray[np.float32] = _gaussian(key, frames, bits, 2 / sigma**2, 2 / sigma)
    return llrs


@compiled(forceinline=True)
def fill_with_normals(key: np.uint64, frame: int, deviation: float, planes: Planes) -> None:
    """A frame's normal numbers, by Box and Muller, in an even number of ``planes``.

    The tail ends at 7.4 standard deviations.
    """
    rows, own = len(planes) // 2, _word(key, frame)
    flat, pairs = planes.reshape(-1), rows * WIDTH
    radii, angles = flat[:pairs], flat[pairs:]
    for index in range(pairs):
        word = _word(own, index)
        radii[index] = np.float32(np.int64(word >> np.uint64(24)) + 1) * np.float32(2.0**-40)
        angles[index] = np.float32(np.int32(word & np.uint64(2**24 - 1)) - 2**23) * np.float32(
            np.pi / 2**24
        )
    for index in range(rows):
        radius = square_root(each(0) - each(2) * log(load(planes, index))) * each(deviation)
        half = load(planes, rows + index)
        square = half * half
        sine = half * series(square, (-1 / 39916800, 1 / 362880, -1 / 5040, 1 / 120, -1 / 6, 1.0))
        cosine = series(square, (-1 / 3628800, 1 / 40320, -1 / 720, 1 / 24, -1 / 2, 1.0))
        store(planes, index, radius * (cosine * cosine - sine * sine))
        store(planes, rows + index, radius * each(2) * sine * cosine)


@compiled(nogil=True)
def _gaussian(
    key: np.uint64, frames: Numbers, bits: NDArray[np.uint8], zero_mean: float, deviation: float
) -> NDArray[np.float32]:
    """A normal number for each bit, whose mean is negated for a 1."""
    planes = new_floats(2 * -(-bits.shape[1] // (2 * WIDTH)))
    flat, llrs = planes.reshape(-1), np.empty(bits.shape, np.float32)
    for row, frame in enumerate(frames):
        fill_with_normals(key, frame, deviation, planes)
        mean, sent, received = np.float32(zero_mean), bits[row], llrs[row]
        for index in range(len(sent)):
            received[index] = flat[index] + (-mean if sent[index] else mean)
    return llrs


@dataclass(frozen=True, eq=False)
class FrameNoise:
    """The randomness of the frames with these ``numbers``, each ``bits`` long, at one point."""

    key: np.uint64
    numbers: Numbers
    bits: int

    def part(self, frames: slice) -> "FrameNoise":
        """That of some of the frames."""
        return replace(self, numbers=self.numbers[frames])

    def events(self, probabilities: Sequence[float]) -> Words:
        """A packed plane for each probability. One draw for each bit serves them all."""
        thresholds = np.array([min(int(p * 2**64), 2**64 - 1) for p in probabilities], np.uint64)
        planes: Words = below_thresholds(self.key, self.numbers, self.bits, thresholds)
        return planes

    def unpacked_events(self, probability: float) -> NDArray[np.uint8]:
        """The same for one probability, as a byte for each bit."""
        return unpack_frames(self.events([probability])[0], self.bits)

    def gaussian_llrs(self, bits: NDArray[np.uint8], sigma: float) -> NDArray[np.float32]:
        """The LLRs of ``bits`` in Gaussian noise."""
        return gaussian_llrs(self.key, self.numbers, bits, sigma)

    def normals(self, count: int) -> NDArray[np.float32]:
        """So many standard normal numbers for each frame."""
        zeros = np.zeros((len(self.numbers), count), np.uint8)
        normals: NDArray[np.float32] = _gaussian(self.key, self.numbers, zeros, 0.0, 1.0)
        return normals

    def generators(self) -> Iterator[np.random.Generator]:
        """One of NumPy's for each frame, for any other kind of noise."""
        return (np.random.default_rng([int(self.key), frame]) for frame in self.numbers.tolist())
