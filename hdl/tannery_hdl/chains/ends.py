"""What all transmitters have in common, and all receivers: a user's frames, and random ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tannery_model import InputError, transmit
from tannery_model.channels.design_point import design_ebn0
from tannery_model.decoders.soft.hard_bits import hard_bit_llr
from tannery_model.decoders.soft.parameters import Llrs
from tannery_model.frames import Frames, as_known_bits, is_soft, votes_of

from ..contract.block import UNCORRECTABLE, Block, Difficulty
from ..contract.core import Core
from ..contract.streams import Items
from .controls import ChainControls
from .core import ChainCore
from .stages.octets import bits_of, bytes_of

PAYLOAD_BYTE = "eight bits of the payload, of which the highest comes first"
SENT_BYTE = "eight bits, of which the highest comes first"


class Transmitter(ChainCore):
    """It takes a payload as bytes. Unless a subclass says otherwise, it gives bytes too."""

    is_transmitter = True

    def __init__(
        self, controls: ChainControls, blocks: Sequence[Block], encoder: Block, **options: Any
    ) -> None:
        super().__init__("transmitter", controls, blocks, encoder, **options)

    def to_items(self, frames: ArrayLike) -> Items:
        refusal = "a payload is made of the bits 0 and 1 alone"
        return bytes_of(as_known_bits(frames, self.chain.payload_bits, refusal))

    def from_items(self, items: Items) -> Frames:
        return bits_of(items, self.chain.sent_bits)

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        return self.input_format.random(count, generator)


class Receiver(ChainCore):
    """It gives a payload as bytes."""

    def __init__(
        self, controls: ChainControls, blocks: Sequence[Block], decoder: Core, **options: Any
    ) -> None:
        super().__init__("receiver", controls, blocks, decoder, **options)

    def from_items(self, items: Items) -> Frames:
        return bits_of(items, self.chain.payload_bits)

    def _llrs(self, frames: ArrayLike, length: int | None = None) -> Llrs:
        """A user's bits or LLRs as LLRs. Rows have the ``length``, by default that of a frame."""
        array, chain = np.atleast_2d(frames), self.chain
        if array.dtype.kind == "c" or array.shape[1:] != (length or chain.sent_bits,):
            raise InputError(
                f"this receiver takes {chain.sent_bits:,} bits or LLRs for a frame of {chain.name}"
            )
        if not is_soft(array):
            return np.asarray(votes_of(array) * hard_bit_llr(chain.code), np.float32)
        if np.isnan(array).any():
            raise InputError("an LLR is not a number")
        return np.asarray(array, np.float32)

    def _received(
        self, payloads: Frames, difficulty: Difficulty, generator: np.random.Generator
    ) -> Frames:
        """What `to_items` takes, for payloads that have come through noise."""
        chain, rate = self.chain, min(self.chain.rate, 0.95)
        # From the waterfall up, so that frames take anything from one iteration to many.
        margin = {"clean": 10, "correctable": generator.uniform(-1.5, 1)}.get(difficulty, -8)
        sent = chain.encode(payloads)
        return transmit(sent, "awgn", design_ebn0(rate) + margin, rate=rate, seed=generator)

    def _sampled(
        self, payloads: Frames, difficulty: Difficulty, generator: np.random.Generator
    ) -> Items:
        return self.to_items(self._received(payloads, difficulty, generator))

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        """Of the uncorrectable frames, every other one has random items, with their extremes."""
        payloads = generator.integers(0, 2, (count, 1, self.chain.payload_bits), np.uint8)
        frames = self.input_format.random(count, generator)
        for frame, payload in zip(frames, payloads, strict=True):
            if difficulty not in UNCORRECTABLE or generator.integers(2):
                frame[:] = self._sampled(payload, difficulty, generator)
        return frames
