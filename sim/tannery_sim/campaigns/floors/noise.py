"""Noise that an estimator chooses, in one form for every channel.

Each bit has a standard normal *sample*, whatever the channel and its strength. A large sample does
harm: beyond the channel's *threshold* the bit is wrong, or erased. So the same samples can be tried
at any noise level, and a frame that fails at one is likely to fail at the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tannery_model.channels.frame_noise import FrameNoise, fill_with_normals
from tannery_model.simd.cache import compiled
from tannery_model.simd.floats import WIDTH, new_floats
from tannery_model.simd.lanes import Words, pack_frames

Samples = NDArray[np.float32]  # A row for each frame.


@dataclass(frozen=True, eq=False)
class GivenNoise(FrameNoise):
    """Stands in for a campaign's noise, so that a `Trial` runs just as it does there."""

    samples: Samples

    @classmethod
    def of(cls, samples: Samples) -> "GivenNoise":
        """The noise with those samples."""
        return cls(np.uint64(0), np.arange(len(samples)), samples.shape[1], samples)

    def part(self, frames: slice) -> "GivenNoise":
        return replace(self, numbers=self.numbers[frames], samples=self.samples[frames])

    def events(self, probabilities: Sequence[float]) -> Words:
        thresholds = -special.ndtri(probabilities).astype(np.float32)
        return np.stack([pack_frames(self.samples > threshold) for threshold in thresholds])

    def gaussian_llrs(self, bits: NDArray[np.uint8], sigma: float) -> NDArray[np.float32]:
        llrs = np.empty(bits.shape, np.float32)
        _to_llrs(self.samples, bits, 2 / sigma**2, 2 / sigma, llrs)
        return llrs


@compiled(nogil=True)
def _to_llrs(
    samples: Samples, bits: NDArray[np.uint8], mean: float, deviation: float, llrs: Samples
) -> None:
    for row in range(len(llrs)):
        own, sent, received = samples[row], bits[row], llrs[row]
        for index in range(len(received)):
            llr = np.float32(mean) - np.float32(deviation) * own[index]
            received[index] = -llr if sent[index] else llr


@compiled(nogil=True)
def _mix(key: np.uint64, old: Samples, steps: NDArray[np.float64], new: Samples) -> None:
    planes = new_floats(2 * -(-new.shape[1] // (2 * WIDTH)))
    fresh = planes.reshape(-1)
    for row in range(len(new)):
        fill_with_normals(key, row, steps[row], planes)
        kept, before, after = np.float32(np.sqrt(1 - steps[row] ** 2)), old[row], new[row]
        for index in range(len(after)):
            after[index] = kept * before[index] + fresh[index]


def stir(
    generator: np.random.Generator, old: Samples, steps: NDArray[np.float64], new: Samples
) -> None:
    """Mix each row with fresh noise, from none for a step of 0 to nothing else for a step of 1.

    This is Crank and Nicolson's proposal. It keeps the normal distribution, so a Markov chain among
    failing frames accepts every proposal that still fails.
    """
    _mix(generator.integers(2**63, dtype=np.uint64), old, steps, new)


def fresh_samples(generator: np.random.Generator, frames: int, width: int) -> Samples:
    """Plain noise."""
    samples = np.zeros((frames, width), np.float32)
    stir(generator, samples, np.ones(frames), samples)
    return samples


@compiled(nogil=True)
def _cells_left(old: Samples, new: Samples, edges: NDArray[np.float32]) -> NDArray[np.bool_]:
    has_left = np.zeros(old.shape, np.bool_)
    for row in range(len(old)):
        before, after, own = old[row], new[row], has_left[row]
        for edge in edges:
            for index in range(len(own)):
                own[index] |= (before[index] > edge) != (after[index] > edge)
    return has_left


def redrawn_within(
    generator: np.random.Generator, samples: Samples, edges: NDArray[np.float64]
) -> Samples:
    """Fresh noise with each sample between the same two edges, so that a decoder sees no change."""
    fresh = fresh_samples(generator, *samples.shape)
    strays = np.flatnonzero(_cells_left(samples, fresh, edges.astype(np.float32)))
    cells, tails = np.searchsorted(edges, samples.flat[strays]), special.ndtr(-edges)
    fresh.flat[strays] = -special.ndtri(
        generator.uniform(np.r_[tails, 0][cells], np.r_[1, tails][cells])
    )
    return fresh
