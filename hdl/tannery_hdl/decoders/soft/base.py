"""What the soft decoders' cores share: LLRs in, decisions out, and perhaps several codes."""

import dataclasses
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tannery_model import (
    Code,
    EmsDecoder,
    EmsParameters,
    Encoder,
    InputError,
    MinSumDecoder,
    MinSumParameters,
    transmit,
)
from tannery_model.channels.design_point import design_ebn0
from tannery_model.decoders.soft.hard_bits import hard_bit_llr
from tannery_model.frames import Frames

from ...contract.block import UNCORRECTABLE, Difficulty
from ...contract.core import CodedBlock
from ...contract.interface import Status, StatusField
from ...contract.streams import FrameFormat, Items
from ...parts.gearbox import gearbox_latency
from .tags import Tags


class SoftBlock(CodedBlock):
    """Takes an LLR for each bit, and gives the decisions and the iterations that they took.

    This is the description without the hardware. A family derives its core from its own such class
    and `Core`, and has a plain one as the variant for each of several codes.

    Args:
        codes: By their numbers.
        number: In a variant, that of its code.
        natural: The bits in a beat that need no gearbox.
        width: The bits in a beat, if not those.
    """

    parameters: MinSumParameters | EmsParameters
    unknown_item = 0
    _waterfall_db: float  # About how far below a hard decision's design point it lies.

    def __init__(
        self, name: str, codes: Sequence[Code], number: int | None, natural: int, width: int | None
    ) -> None:
        if len(codes) > 1 and width not in (None, natural):
            raise InputError(f"with these --codes and --lanes, the width is {natural}")
        self._codes, self.code_count, self._natural = codes, len(codes), natural
        self.number, self._covers_all_codes = number or 0, number is None
        self.zero_item, code = self.parameters.largest_input, codes[self.number]
        width = natural if width is None else width
        iterations = Tags(len(codes), self.parameters.iterations).iteration_bits
        super().__init__(
            name,
            code,
            FrameFormat(code.bits, (("llr", self.parameters.input_bits),), width),
            FrameFormat(code.bits, (("bit", 1),), width),
            success="the word is a codeword, and can be believed (see below)",
            iterations=StatusField(iterations, "iterations run"),
        )

    @abstractmethod
    def _variant_of_code(self, number: int) -> "SoftBlock":
        """A new description of the same hardware, for one of its codes."""

    @property
    @abstractmethod
    def _decoder(self) -> MinSumDecoder | EmsDecoder:
        """The model for ``code``."""

    @abstractmethod
    def _latency(self, passes: int) -> int:
        """Without gearboxes."""

    @cached_property
    def variants(self) -> Sequence["SoftBlock"]:
        if self.code_count == 1:
            return (self,)
        return tuple(map(self._variant_of_code, range(self.code_count)))

    @property
    def settings(self) -> dict[str, Any]:
        codes = {"codes": [code.fingerprint for code in self._codes]} if self.code_bits else {}
        return dataclasses.asdict(self.parameters) | codes

    @property
    def _numbered_codes(self) -> str:
        return f"code {', '.join(f'{n} is {code.name}' for n, code in enumerate(self._codes))}"

    @property
    def _gearbox_cycles(self) -> int:
        return gearbox_latency(self.input_format.lanes, self._natural)

    def stated_latency(self, frame: Items, status: Status) -> range:
        least = self._latency(self.passes(status))
        return range(least, least + self._gearbox_cycles + 1)

    @property
    def max_latency(self) -> int:
        passes = self.passes({"iterations": self.parameters.iterations})
        covered = self.variants if self._covers_all_codes else [self]
        return max(each._latency(passes) for each in covered) + self._gearbox_cycles

    def to_items(self, frames: Frames) -> Items:
        return self._items(self._decoder.inputs(frames))

    def raw_items(self, llrs: Frames) -> Items:
        return self._items(self.parameters.quantize(llrs))

    def _items(self, inputs: Frames) -> Items:
        mask = (1 << self.parameters.input_bits) - 1
        return (inputs.view(np.uint8) & mask).astype(np.uint16)

    @property
    def on_input(self) -> str:
        llrs = np.array([hard_bit_llr(code) for code in self._codes])
        values = enumerate(self.parameters.quantize(llrs).tolist())
        sizes = ", ".join(f"{size}{f' for code {n}' * (len(llrs) > 1)}" for n, size in values)
        return (
            f"Give a hard bit that may be wrong the magnitude {sizes}, as the model does, and the "
            "negative sign if it is 1. The largest input suits only bits that are certain, since "
            "the checks can hardly outweigh it."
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
        code = {"code": self.number} if self.code_bits else {}
        status = [{"success": int(ok), "iterations": count, **code} for ok, count in pairs]
        return result.words.astype(np.uint16), status

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        code = self.code
        if difficulty in UNCORRECTABLE:
            values = 1 << self.parameters.input_bits
            return generator.integers(0, values, (count, code.bits), np.uint16)
        words = Encoder(code).encode(generator.integers(0, 2, (count, len(code.information_bits))))
        # From the waterfall up, so that frames take anything from one iteration to many.
        margins = generator.uniform(0, 3, count) - self._waterfall_db + 12 * (difficulty == "clean")
        pairs = zip(words[:, code.transmitted_bits], design_ebn0(code.rate) + margins, strict=True)
        llrs = [transmit(word, "awgn", at, rate=code.rate, seed=generator) for word, at in pairs]
        return self.to_items(np.array(llrs))
