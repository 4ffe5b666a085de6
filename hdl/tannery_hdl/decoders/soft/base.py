"""What the soft decoders' cores share: LLRs in, decisions out, and perhaps several codes."""

import dataclasses
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tannery_model import Code, InputError
from tannery_model.decoders.soft.hard_bits import hard_bit_llr

from ...contract.interface import Status, StatusField
from ...contract.streams import FrameFormat, Items
from ...parts.gearbox import gearbox_latency
from .frames import SUCCESS, LlrFrames
from .tags import Tags


class SoftBlock(LlrFrames):
    """Takes an LLR for each bit, and gives the decisions and the iterations that they took.

    This is the description without the hardware. A family derives its core from its own such class
    and `Core`, and has a plain one as the variant for each of several codes.

    Args:
        codes: By their numbers.
        number: In a variant, that of its code.
        natural: The bits in a beat that need no gearbox.
        width: The bits in a beat, if not those.
    """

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
            success=SUCCESS,
            iterations=StatusField(iterations, "iterations run"),
        )

    @abstractmethod
    def _variant_of_code(self, number: int) -> "SoftBlock":
        """A new description of the same hardware, for one of its codes."""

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

    @property
    def _echoed(self) -> Status:
        return {"code": self.number} if self.code_bits else {}

    @property
    def on_input(self) -> str:
        llrs = np.array([hard_bit_llr(code) for code in self._codes])
        values = enumerate(self.parameters.quantize(llrs).tolist())
        return self._advice_on_hard_bits(
            ", ".join(f"{size}{f' for code {n}' * (len(llrs) > 1)}" for n, size in values)
        )
