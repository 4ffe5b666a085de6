"""What the encoder cores share: their streams, status and model."""

from typing import Any

import numpy as np

from tannery_model import Code, Encoder
from tannery_model.frames import Frames

from ..contract.block import Difficulty
from ..contract.core import Core
from ..contract.interface import Status
from ..contract.streams import FrameFormat, Items


class EncodingCore(Core):
    """Takes k symbols, and gives all n, the punctured ones included."""

    architecture: str

    def __init__(self, code: Code, width: int) -> None:
        self.encoder = Encoder(code)
        symbol = (("symbol", code.field.bits),)
        formats = FrameFormat(code.k, symbol, width), FrameFormat(code.n, symbol, width)
        super().__init__("encoder", code, *formats, success="the frame was the right length")

    @property
    def settings(self) -> dict[str, Any]:
        return {"architecture": self.architecture, "width": self.input_format.lanes}

    @property
    def is_encoder(self) -> bool:
        return True

    @property
    def frame_lengths(self) -> tuple[int, ...]:
        return (self.code.k * self.code.field.bits,)

    def to_items(self, frames: Frames) -> Items:
        return self.encoder.message_symbols(frames).astype(np.uint16)

    def to_bits(self, items: Items) -> Frames:
        return self.code.field.to_bits(items)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        return self.encoder.reference(frames).astype(np.uint16), [{"success": 1} for _ in frames]

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        return generator.integers(0, self.code.q, (count, self.code.k), np.uint16)
