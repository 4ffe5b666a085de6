"""Measures of Gaussian noise, and what a quantiser makes of it.

Bit 0 is sent as +1, and Eb/N0 is in dB at the transmitted rate.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]


def noise_sigma(ebn0: float, rate: float) -> float:
    """The standard deviation of the noise on a signal of amplitude 1."""
    return 1 / math.sqrt(2 * rate * 10 ** (ebn0 / 10))


def crossover_at(ebn0: float, rate: float) -> float:
    """How often a hard decision is wrong on the Gaussian channel."""
    return float(special.ndtr(-1 / noise_sigma(ebn0, rate)))


def ebn0_at(crossover: float, rate: float) -> float:
    """The inverse of `crossover_at`."""
    return 10 * math.log10(special.ndtri(crossover) ** 2 / (2 * rate))


def binary_entropy(probability: float | Floats) -> Floats:
    """The entropy of a biased bit, in bits."""
    return (special.entr(probability) + special.entr(1 - probability)) / math.log(2)


def level_probabilities(sigma: float, boundaries: Sequence[float]) -> tuple[Floats, Floats]:
    """For each level of an LLR quantiser, the logarithms of P(level, right) and P(level, wrong).

    Their difference is the level's reliability (Lechner, Pedersen and Kramer, eq. 19 to 21).
    """
    mean, spread = 2 / sigma**2, 2 / sigma
    edges = np.array([0, *boundaries, np.inf])

    def between(low: Floats, high: Floats) -> Floats:
        # Mirror intervals into the lower tail, where the distribution function keeps its digits.
        low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
        below, upto = special.log_ndtr(low), special.log_ndtr(high)
        return upto + np.log(-np.expm1(np.minimum(below - upto, -1e-300)))

    right = between((edges[:-1] - mean) / spread, (edges[1:] - mean) / spread)
    wrong = between((edges[:-1] + mean) / spread, (edges[1:] + mean) / spread)
    return right, wrong
