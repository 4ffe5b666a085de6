"""`ChainDecoded`: what a chain's receiver makes of some frames."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..decoders.base import Decoded, Decoder
from ..decoders.success import Flags
from ..frames import Frames


class Outcome(IntEnum):
    """How a block or a frame ended. That of a frame is the highest of its blocks'."""

    ACCEPTED = 0
    CHECK_FAILED = 1  # The LDPC decoder found a codeword, but the outer check rejects it.
    NO_CODEWORD = 2
    ONE_IN_SHORTENED = 3
    UNINFORMED = 4


class Attempt(NamedTuple):
    """One call of an LDPC decoder. ``rows`` has the frame that each of its words belongs to."""

    decoder: Decoder
    received: Frames
    result: Decoded
    rows: NDArray[np.intp]


@dataclass(frozen=True, kw_only=True)
class ChainDecoded(Decoded):
    """``words`` are the payloads, and ``success`` needs every outer check to hold.

    ``iterations`` adds up, over the transmissions, those of each frame's slowest block.

    Attributes:
        outcomes: An `Outcome` for each frame.
        block_iterations: By frame and block, the iterations that were run.
        all_zeros: The successes that rest on a block of nothing but zeros. A stuck receiver gives
            those too, and no check can tell.
        corrected: If the chain has a BCH code, the bits that it corrected.
        transmissions: If a frame has several, how many it took to succeed, or all.
        offsets, inverted: For frames that were found in a recording, where the marker of each
            began, counted in bits from 0, and whether its polarity was reversed.
        attempt: The LDPC decoder's work after the last transmission, if it had any.
    """

    outcomes: NDArray[np.uint8]
    block_iterations: NDArray[np.int32]
    all_zeros: Flags
    corrected: NDArray[np.int32] | None = None
    transmissions: NDArray[np.int32] | None = None
    offsets: NDArray[np.int64] | None = None
    inverted: Flags | None = None
    attempt: Attempt | None = None

    @property
    def uninformed(self) -> Flags:
        return np.asarray(self.outcomes == Outcome.UNINFORMED)

    @property
    def one_in_shortened(self) -> Flags:
        return np.asarray(self.outcomes == Outcome.ONE_IN_SHORTENED)

    @property
    def failures(self) -> dict[str, Flags]:
        ways, rejected = super().failures, self.outcomes == Outcome.CHECK_FAILED
        ways["failed to decode"] &= ~rejected
        return ways | (
            {"decode to a word that fails its outer check": rejected} if rejected.any() else {}
        )

    @property
    def columns(self) -> dict[str, Frames]:
        further = {
            "corrected": self.corrected,
            "transmissions": self.transmissions,
            "offset": self.offsets,
            "inverted": self.inverted,
        }
        return super().columns | {name: own for name, own in further.items() if own is not None}

    def frame(self, row: int) -> "ChainDecoded":
        """The result for that frame alone."""
        arrays = {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        rows: dict[str, Any] = {name: own[row : row + 1] for name, own in arrays.items()}
        return ChainDecoded(**rows)
