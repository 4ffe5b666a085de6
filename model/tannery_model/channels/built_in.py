"""The Gaussian, the binary symmetric and the binary erasure channel."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..frames import ERASED, Bits, Frames
from .channel import PackedChannel
from .measure import Measure
from .noise import Floats, binary_entropy, crossover_at, level_probabilities, noise_sigma

if TYPE_CHECKING:
    from .frame_noise import FrameNoise


def root_between(function: Any, low: float, high: float) -> float:
    """Where a function that changes its sign between two points is 0."""
    from scipy import optimize  # Slow to load, and only a chart needs it.

    return float(optimize.brentq(function, low, high))


def _llr_size(crossover: float) -> float:
    return math.log((1 - crossover) / crossover) if crossover else math.inf


class Gaussian(PackedChannel):
    """BPSK in white Gaussian noise. Bit 0 is sent as +1."""

    name = "awgn"

    def transmit(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        sigma = noise_sigma(at, rate)
        noise = generator.standard_normal(bits.shape, np.float32) * sigma
        return (1 - 2 * bits.astype(np.float32) + noise) * (2 / sigma**2)

    def receive(self, bits: Bits, at: float, rate: float, noise: "FrameNoise") -> Frames:
        return noise.gaussian_llrs(bits, noise_sigma(at, rate))

    def quantised(
        self, words: Any, at: float, rate: float, noise: "FrameNoise", boundaries: Sequence[float]
    ) -> tuple[Any, None]:
        sigma, edges, middle = noise_sigma(at, rate), np.array(boundaries), len(boundaries)
        llrs = np.concatenate([-edges[::-1], [0], edges])
        # A plane for each of those LLRs: whether that of a sent 0 lies below it.
        below = noise.events(special.ndtr(llrs * sigma / 2 - 1 / sigma).tolist())
        reached = [below[middle - level] | ~below[middle + level] for level in range(1, middle + 1)]
        return np.stack([words ^ below[middle], *reached]), None

    def spoilt_share(self, at: float, rate: float) -> float:
        return crossover_at(at, rate)

    def capacity_limit(self, rate: float) -> float:
        nodes, weights = np.polynomial.hermite_e.hermegauss(100)

        def surplus(ebn0: float) -> float:
            sigma = noise_sigma(ebn0, rate)
            lost = np.logaddexp(0, -2 * (1 + sigma * nodes) / sigma**2) @ weights / weights.sum()
            return float(1 - lost / math.log(2) - rate)

        return root_between(surplus, -1.6, 30)

    def level_shares(self, at: float, rate: float, boundaries: Sequence[float]) -> Floats:
        right, wrong = np.exp(level_probabilities(noise_sigma(at, rate), boundaries))
        return np.concatenate([wrong[::-1], right[:-1]])

    def input_distribution(self, at: float, rate: float, scale: float, largest: int) -> Floats:
        sigma, inputs = noise_sigma(at, rate), np.arange(-largest, largest + 1)
        return np.asarray(special.ndtr((inputs + 0.5) / scale * sigma / 2 - 1 / sigma))


class BinarySymmetric(PackedChannel):
    """Each bit is inverted with the crossover probability."""

    name, gives = "bsc", "bits"
    measure = Measure("crossover probability", "crossover", True, 0, 0.5, (3.02, 54.2))

    def transmit(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        return bits ^ (generator.random(bits.shape) < at)

    def receive(self, bits: Bits, at: float, rate: float, noise: "FrameNoise") -> Frames:
        return bits ^ noise.unpacked_events(at)

    def for_soft_decoder(self, received: Frames, at: float) -> Frames:
        return np.array([_llr_size(at), -_llr_size(at)], np.float32)[received]

    def quantised(
        self, words: Any, at: float, rate: float, noise: "FrameNoise", boundaries: Sequence[float]
    ) -> tuple[Any, None]:
        planes = np.empty((1 + len(boundaries), *words.shape), np.uint64)
        planes[0], planes[1:] = words ^ noise.events([at])[0], ~np.uint64(0)
        return planes, None

    def spoilt_share(self, at: float, rate: float) -> float:
        return at

    def capacity_limit(self, rate: float) -> float:
        return root_between(lambda crossover: 1 - binary_entropy(crossover) - rate, 0, 0.5)

    def level_shares(self, at: float, rate: float, boundaries: Sequence[float]) -> Floats:
        return np.array([at, *[0] * 2 * len(boundaries)])

    def input_distribution(self, at: float, rate: float, scale: float, largest: int) -> Floats:
        size = min(np.rint(np.float32(_llr_size(at)) * np.float32(scale)), largest)
        inputs = np.arange(-largest, largest + 1)
        return np.select([inputs >= size, inputs >= -size], [1.0, at])


class BinaryErasure(PackedChannel):
    """Each bit is lost with the erasure probability."""

    name, gives = "bec", "erasures"
    measure = Measure("erasure probability", "erasures", True, 0, 1, (0.01, 25.6))

    def transmit(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        return np.where(generator.random(bits.shape) < at, np.uint8(ERASED), bits)

    def receive(self, bits: Bits, at: float, rate: float, noise: "FrameNoise") -> Frames:
        return np.maximum(bits, noise.unpacked_events(at) * np.uint8(ERASED))

    def quantised(
        self, words: Any, at: float, rate: float, noise: "FrameNoise", boundaries: Sequence[float]
    ) -> tuple[Any, Any]:
        arrived = ~noise.events([at])[0]
        planes = np.empty((1 + len(boundaries), *words.shape), np.uint64)
        planes[0], planes[1:] = words & arrived, arrived
        return planes, arrived

    def spoilt_share(self, at: float, rate: float) -> float:
        return at

    def capacity_limit(self, rate: float) -> float:
        return 1 - rate


BSC, BEC, AWGN = BinarySymmetric(), BinaryErasure(), Gaussian()
