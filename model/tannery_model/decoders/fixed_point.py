"""What the integer decoders share: how LLRs become inputs, and how a check's results shrink."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..frames import Frames, with_float_llrs
from .base import Decoded, Decoder
from .success import SuccessRule

Integers = NDArray[np.int8]

_SIXTEENTHS = 16


def check_scales(input_scale: float, normalisation: float) -> None:
    """Refuse factors that a core cannot have."""
    if not 0 < input_scale < np.inf:
        raise InputError(f"the input scale must be finite and above 0, not {input_scale:g}")
    if normalisation * _SIXTEENTHS not in range(1, _SIXTEENTHS + 1):
        raise InputError(
            f"the normalisation is 1 to 16 sixteenths, such as 0.75 or 0.8125, "
            f"not {normalisation:g}"
        )


def corrected(count: int, normalisation: float, offset: int, largest: int) -> Integers:
    """For each value below ``count``: scaled, rounded half up, less the offset, and saturated."""
    scaled = np.floor(np.arange(count) * normalisation + 0.5)
    return np.clip(scaled - min(offset, count), 0, largest).astype(np.int8)


def quantized(llrs: Frames, scale: float, largest: int) -> Integers:
    """LLRs scaled in float32, rounded to the nearest or the even, and saturated."""
    with np.errstate(over="ignore"):
        scaled = llrs.astype(np.float32) * np.float32(scale)
    return np.rint(scaled.clip(-largest, largest)).astype(np.int8)


def unquantized(steps: Frames, scale: float) -> NDArray[np.float32]:
    """Integers in units of LLR."""
    return np.asarray(steps / np.float32(scale), np.float32)


class FixedPointDecoder(Decoder):
    """A decoder that rounds LLRs to integers, and whose ties favour 0."""

    parameters: Any

    @property
    def input_scale(self) -> float:
        """The steps of an input for one unit of LLR."""
        return float(self.parameters.input_scale)

    @abstractmethod
    def inputs(self, frames: ArrayLike) -> Integers:
        """Bits or LLRs as the integers that a core takes, for every bit of the codeword."""

    @cached_property
    def _success(self) -> SuccessRule:
        return SuccessRule(self.code)

    def guessed(self, frames: Frames, result: Decoded) -> NDArray[np.bool_]:
        # A result that was put together elsewhere, such as from a core's status, is judged here.
        guessed = result.success & ~result.words.any(axis=1)
        if guessed.any():
            zero_words = Decoded(
                result.words[guessed], guessed[guessed], result.iterations[guessed]
            )
            judged = self._success.judge(zero_words, self.inputs(with_float_llrs(frames)[guessed]))
            guessed[guessed] = judged.uninformed
        return guessed | super().guessed(frames, result)
