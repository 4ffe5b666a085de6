"""`SoftBuffer`: what a receiver keeps of some frames from one transmission to the next."""

import numpy as np
from numpy.typing import ArrayLike

from ..decoders.soft.parameters import Llrs
from ..decoders.success import Flags
from ..errors import InputError
from .chain import Chain


class SoftBuffer:
    """Give the same buffer to `ChainDecoder.decode` with each transmission of the same payloads.

    New payloads need a new buffer, or `forget`. The transmissions may differ in ``rv``, in their
    length and in their modulation. Arrays are by frame and code block, and empty at first.

    Attributes:
        passed: Whether each block's CRC has passed, so that it is not decoded again.
        transmissions: How many have been added.
        sums: The sums of LLRs, for as many of each codeword's first bits as a decoder needs.
        heard: By block and bit of a whole codeword, whether it has been sent.
        messages, outcomes: What the last attempt at each block gave, and how it ended.
    """

    def __init__(self) -> None:
        self._identity: tuple[object, ...] | None = None
        self._allocate(0, 0, 0, 0)

    def _allocate(self, frames: int, blocks: int, k: int, n: int) -> None:
        self.transmissions = 0
        self.sums: Llrs = np.zeros((frames, blocks, 0), np.float32)
        self.heard: Flags = np.zeros((blocks, n), np.bool_)
        self.passed: Flags = np.zeros((frames, blocks), np.bool_)
        self.messages = np.zeros((frames, blocks, k), np.uint8)
        self.outcomes = np.zeros((frames, blocks), np.uint8)

    @property
    def llrs(self) -> Llrs:
        """The plain sum of all that was received, for each bit of each whole codeword."""
        return self._padded(self.heard.shape[1])

    def forget(self, frames: ArrayLike) -> None:
        """Make room for new payloads in the frames of these indices, or where this mask is set."""
        chosen = np.asarray(frames)
        self.sums[chosen], self.passed[chosen] = 0, False

    def admit(self, chain: Chain, frames: int, are_bits: bool) -> None:
        """Make room for the first transmission, and refuse a later one that cannot belong to it."""
        coding = chain.layout.coding
        identity = chain.payload_bits, coding.blocks, coding.code, frames, are_bits
        if self._identity is None:
            self._identity = identity
            self._allocate(frames, coding.blocks, coding.k, coding.code.n)
        elif identity != self._identity:
            raise InputError(
                "a soft buffer takes the same number of frames each time, of one payload size and "
                "code, and all as bits or all as LLRs; give other frames a new buffer"
            )

    def widen(self, bits: int) -> None:
        """Let ``sums`` hold at least so many bits of each codeword. The first are not cleared."""
        if not self.transmissions:
            self.sums = np.empty((*self.passed.shape, bits), np.float32)
        elif bits > self.sums.shape[2]:
            self.sums = self._padded(bits)

    def _padded(self, bits: int) -> Llrs:
        return np.pad(self.sums, ((0, 0), (0, 0), (0, bits - self.sums.shape[2])))
