"""Failing frames with weights, which together stand for all the failures at one noise level."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery_model.channels.frame_noise import Numbers
from tannery_model.simd.lanes import Words

from .mixture import Floats
from .noise import Samples

# Importance sampling makes explained frames anew at each level, so few of them need to be carried.
_PRIORITY_OF_THE_EXPLAINED = 0.05


@dataclass(frozen=True, eq=False)
class Population:
    """Each array has an entry for each frame.

    Attributes:
        wrong: Its wrong message bits.
        weights: The probability that it stands for. Their sum is the frame error rate.
        explained: From 0 to 1, how well importance sampling covers frames like it.
        impulses: The impulse that explains it best.
    """

    words: Words
    samples: Samples
    wrong: Numbers
    weights: Floats
    explained: Floats
    impulses: Numbers

    @classmethod
    def of_failures(
        cls, words: Words, samples: Samples, wrong: Numbers, weight: float
    ) -> "Population":
        """Those of some frames that failed."""
        weights, zeros = np.full(len(wrong), weight), np.zeros(len(wrong))
        return cls(words, samples, wrong, weights, zeros, zeros.astype(np.int64)).take(wrong != 0)

    @classmethod
    def joined(cls, parts: list["Population"]) -> "Population":
        """All their frames."""
        return cls(*(np.concatenate([getattr(own, f.name) for own in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return float(self.weights.sum())

    def take(self, frames: NDArray[Any]) -> "Population":
        """A copy of some frames."""
        return Population(*(getattr(self, field.name)[frames] for field in fields(self)))

    def scaled(self, factors: float | Floats | Numbers) -> "Population":
        """The same frames, with their weights multiplied."""
        return replace(self, weights=self.weights * factors)

    def resampled(
        self, generator: np.random.Generator, count: int, *, favour_unexplained: bool = False
    ) -> "Population":
        """So many frames that stand for the same failures, by systematic resampling."""
        priority = 1 + _PRIORITY_OF_THE_EXPLAINED - self.explained * favour_unexplained
        ends = np.cumsum(self.weights * priority)
        marks = (generator.random() + np.arange(count)) / count * ends[-1]
        chosen = np.minimum(np.searchsorted(ends, marks), len(ends) - 1)
        return replace(self.take(chosen), weights=ends[-1] / count / priority[chosen])
