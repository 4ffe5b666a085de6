"""The programmable encoder as its neighbours see it: its frames, its model and its timing."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tannery_model import Encoder
from tannery_model.frames import Frames

from ...contract.block import Difficulty
from ...contract.interface import Status
from ...contract.streams import Items
from ...programmable.block import ProgrammableBlock
from ...programmable.intake import INTAKE_CYCLES
from .engine import engine_cycles
from .loader import LOADER_CYCLES
from .sender import sender_cycles
from .shape import Shape

_BIT = (("symbol", 1),)


class _Cycles(NamedTuple):
    """The most that a frame takes in each of the three parts, which work at the same time."""

    loading: int
    encoding: int
    sending: int


class ProgrammableEncoderBlock(ProgrammableBlock):
    """The description of a `ProgrammableEncoderCore`, or its variant for a control ``word``."""

    to_shrink = "fewer --codes, or a smaller --width"
    to_speed_up = "a larger --width"

    def __init__(self, shape: Shape, word: int | None = None) -> None:
        self.shape = shape
        success = "the frame had the right length, and controls in range"
        super().__init__("encoder", shape.family, word, (_BIT, _BIT), success)
        self._row = shape.codes[self.choice.code]

    def _described(self, word: int) -> "ProgrammableEncoderBlock":
        return ProgrammableEncoderBlock(self.shape, word)

    @cached_property
    def encoder(self) -> Encoder:
        """The model of this variant's code."""
        return Encoder(self.code)

    @property
    def frame_lengths(self) -> tuple[int, ...]:
        return (self.spans.message,)

    def to_items(self, frames: Frames) -> Items:
        return self.encoder.message_symbols(frames).astype(np.uint16)

    def to_bits(self, items: Items) -> Frames:
        return self.code.field.to_bits(items)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        words = self.encoder.encode_symbols(frames).astype(np.uint16)
        if self.family.puncture:
            words = words[:, self.code.transmitted_bits]
        return words, [{"success": 1} | self._echoed for _ in frames]

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        return self.input_format.random(count, generator)

    @cached_property
    def _cycles(self) -> _Cycles:
        shape, row = self.shape, self._row
        steps = row.steps - row.rows + (self.choice.rows or row.rows)
        terms = shape.programs[self.choice.code].first_steps(steps)
        zeros = row.message_words - self.spans.message // shape.lanes
        # The loader gives way to each word that the engine stores for the frame before.
        stalls = 0 if row.is_staircase else steps * row.words
        return _Cycles(
            INTAKE_CYCLES + LOADER_CYCLES + self.input_format.beats + zeros + stalls,
            engine_cycles(shape, terms, row.size),
            sender_cycles(shape, row, self.spans, self.output_format.items),
        )

    @property
    def frame_cycles(self) -> int:
        """The most cycles for a frame, back to back, as a mean over two."""
        # A frame keeps its buffer from its first beat in to its last beat out.
        return max(*self._cycles, -(-sum(self._cycles) // self.shape.buffers))

    @cached_property
    def _latency(self) -> int:
        """This allows for a message that is nearly all zeros to fill in, and so for any count."""
        shape, row, spans = self.shape, self._row, self.spans
        # Shortening can leave so little of the message that the first beat needs parity too.
        shortest = self.member.spans_with(self.choice.rows, self.member.most_shortened)
        sending = max(sender_cycles(shape, row, s, self.family.width) for s in (spans, shortest))
        return INTAKE_CYCLES + LOADER_CYCLES + row.message_words + self._cycles.encoding + sending

    @property
    def max_latency(self) -> int:
        return max(variant._latency for variant in self._covered)

    @property
    def timing(self) -> str:
        slowest = max(self._covered, key=lambda variant: variant.frame_cycles)
        which = f", which is for {slowest.code.name}" if len(self._covered) > 1 else ""
        return (
            f"Latency is at most {self.max_latency} cycles. One frame is loaded or sent while "
            f"another is encoded, so back to back a frame takes at most {slowest.frame_cycles} "
            f"cycles on average{which}."
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return self.frame_cycles
