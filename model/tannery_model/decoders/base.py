"""What all decoders share."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.code import Code
from ..errors import InputError
from ..frames import Bits, Frames


@dataclass(frozen=True)
class Decoded:
    """What a decoder makes of some frames. A frame that fails still has its word and count.

    Attributes:
        words: A row of bits for each frame, `ERASED` where a bit stays unknown.
        success: Whether each word is a codeword, and neither `uninformed` nor `one_in_shortened`.
        iterations: Iterations run on each frame; the channel word is iteration 0.
        beliefs: If a soft decoder was asked for them, its final LLR for each bit of ``words``.
        symbol_beliefs: With those, from a decoder on symbols: the final log-likelihoods, by frame,
            symbol and value.
    """

    words: Bits
    success: NDArray[np.bool_]
    iterations: NDArray[np.int32]
    # These are no fields, so that a result still unpacks into the three that it always had.
    beliefs: ClassVar[NDArray[np.float32] | None] = None
    symbol_beliefs: ClassVar[NDArray[np.float32] | None] = None

    def with_beliefs(self, of_bits: Frames, of_symbols: Frames | None = None) -> "Decoded":
        """A copy that has these."""
        result = copy.copy(self)
        vars(result).update(beliefs=of_bits, symbol_beliefs=of_symbols)
        return result

    @property
    def uninformed(self) -> NDArray[np.bool_]:
        """The frames whose codeword is a guess, from fewer known bits than a message has."""
        return np.zeros(len(self.success), np.bool_)

    @property
    def one_in_shortened(self) -> NDArray[np.bool_]:
        """The frames whose word satisfies every check, but has a 1 in a shortened bit."""
        return np.zeros(len(self.success), np.bool_)

    @property
    def failures(self) -> dict[str, NDArray[np.bool_]]:
        """The frames that failed, each under the words for one way to fail.

        The words complete "3 of 8 frames ...". The rarer ways are listed only if they occur.
        """
        rejected = {
            "carry too little information": self.uninformed,
            "decode to a word with a 1 in a shortened bit": self.one_in_shortened,
        }
        failed = ~(self.success | self.uninformed | self.one_in_shortened)
        return {"failed to decode": failed} | {way: f for way, f in rejected.items() if f.any()}

    @property
    def columns(self) -> dict[str, Frames]:
        """What a status file says of each frame."""
        return {"success": self.success, "iterations": self.iterations}

    @staticmethod
    def gather(frames: Iterable[tuple[Any, ...]]) -> "Decoded":
        """The result for frames that were decoded one by one."""
        words, success, iterations = zip(*frames, strict=True)
        return Decoded(np.array(words, np.uint8), np.array(success), np.array(iterations, np.int32))


class Decoder(ABC):
    """What all decoders share.

    Attributes:
        may_guess: Whether it can decide a bit of which the frame tells nothing.
    """

    code: Code
    may_guess: ClassVar[bool] = True

    @property
    def frame_lengths(self) -> tuple[int, ...]:
        """The lengths of frame that `decode` takes, the one that is usually sent first."""
        return len(self.code.transmitted_bits), self.code.bits

    @abstractmethod
    def decode(self, frames: ArrayLike) -> Decoded:
        """Decode one frame or an array of them."""

    def decode_likelihoods(self, likelihoods: ArrayLike, *, beliefs: bool = False) -> Decoded:
        """Decode from a log-likelihood for each frame, sent symbol and value of GF(q)."""
        raise InputError(f"{type(self).__name__} takes only bits or LLRs; use fft-bp or ems")

    def guessed(self, frames: Frames, result: Decoded) -> NDArray[np.bool_]:
        """The frames that came out as the zero word only because too little of them was heard."""
        return result.uninformed & ~result.words.any(axis=1)
