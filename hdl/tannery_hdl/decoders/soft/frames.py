"""The frames of a soft decoder's core: a user's LLRs as items, random samples, and the model."""

from abc import abstractmethod

import numpy as np

from tannery_model import (
    EmsDecoder,
    EmsParameters,
    Encoder,
    MinSumDecoder,
    MinSumParameters,
    transmit,
)
from tannery_model.channels.design_point import design_ebn0
from tannery_model.frames import Frames

from ...contract.block import UNCORRECTABLE, Difficulty
from ...contract.core import CodedBlock
from ...contract.interface import Status
from ...contract.streams import Items

SUCCESS = "the word is a codeword, and can be believed (see below)"


class LlrFrames(CodedBlock):
    """Takes an LLR for each bit, and gives the decisions and the iterations that they took."""

    parameters: MinSumParameters | EmsParameters
    unknown_item = 0
    _waterfall_db: float  # About how far below a hard decision's design point it lies.

    @property
    @abstractmethod
    def _decoder(self) -> MinSumDecoder | EmsDecoder:
        """The model for ``code``."""

    @property
    @abstractmethod
    def _echoed(self) -> Status:
        """The fields of the status that repeat the controls."""

    def to_items(self, frames: Frames) -> Items:
        return self._items(self._decoder.inputs(frames))

    def raw_items(self, llrs: Frames) -> Items:
        return self._items(self.parameters.quantize(llrs))

    def _items(self, inputs: Frames) -> Items:
        mask = (1 << self.parameters.input_bits) - 1
        return (inputs.view(np.uint8) & mask).astype(np.uint16)

    def _advice_on_hard_bits(self, magnitude: str) -> str:
        return (
            f"Give a hard bit that may be wrong the magnitude {magnitude}, as the model does, and "
            "the negative sign if it is 1. The largest input suits only bits that are certain, "
            "since the checks can hardly outweigh it."
        )

    @property
    def on_success(self) -> str:
        return (
            "`success` is clear for a word with a 1 in a shortened bit. It is also clear if fewer "
            "inputs were other than 0 than a message has bits, as in a frame without information. "
            "The inputs of shortened bits do not count."
        )

    def to_bits(self, items: Items) -> Frames:
        return items.astype(np.uint8)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        half = 1 << self.parameters.input_bits - 1
        result = self._decoder.reference(((frames.astype(np.int16) ^ half) - half).astype(np.int8))
        pairs = zip(result.success.tolist(), result.iterations.tolist(), strict=True)
        status = [{"success": int(ok), "iterations": count} | self._echoed for ok, count in pairs]
        return result.words.astype(np.uint16), status

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        code = self.code
        if difficulty in UNCORRECTABLE:
            values = 1 << self.parameters.input_bits
            return generator.integers(0, values, (count, self.input_format.items), np.uint16)
        words = Encoder(code).encode(generator.integers(0, 2, (count, len(code.information_bits))))
        # From the waterfall up, so that frames take anything from one iteration to many.
        margins = generator.uniform(0, 3, count) - self._waterfall_db + 12 * (difficulty == "clean")
        pairs = zip(words[:, code.transmitted_bits], design_ebn0(code.rate) + margins, strict=True)
        llrs = [transmit(word, "awgn", at, rate=code.rate, seed=generator) for word, at in pairs]
        return self.to_items(np.array(llrs))
