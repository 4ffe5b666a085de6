"""The layered min-sum core."""

import dataclasses
from collections.abc import Sequence

from amaranth import Module
from amaranth.lib import wiring

from tannery_model import Code, InputError, MinSumParameters

from ...contract.core import Core
from ...parts.gearbox import blocks_from, blocks_to
from ..soft.tags import reported_to, tagged_from
from .buffers import InputBuffer, OutputBuffer
from .description import MinSumBlock
from .engine import Engine
from .regroup import words_from, words_to
from .shape import Shape

_HANDED_OVER = "decided", "word", "decisions", "done", "outcome", "rejected"


class MinSumCore(MinSumBlock, Core):
    """Layered min-sum for any binary matrix, on ``parameters.lanes`` edges a clock.

    It takes an LLR for each bit and gives the decisions. `Shape` has the table of its stages.

    Args:
        code: The code. One over GF(q) is decoded on its binary image.
        parameters: The arithmetic, as for `MinSumDecoder`, with the lanes.
        width: Bits in a beat: by default a circulant, or one if circulants are split finely.
        buffer: Whether the next frame can come in while one is decoded. It takes a frame of RAM,
            and is needed anyway for one bit a beat.
        others: Further codes, numbered from 1. All share the arithmetic and the lanes.
    """

    def __init__(
        self,
        code: Code,
        parameters: MinSumParameters,
        width: int | None = None,
        buffer: bool = True,
        others: Sequence[Code] = (),
    ) -> None:
        lanes = parameters.lanes or 1
        shape = Shape([code, *others], dataclasses.replace(parameters, lanes=lanes), lanes, width)
        if not (buffer or shape.in_words):
            raise InputError(
                "with these --lanes the input has to be reordered, so it needs --buffer"
            )
        super().__init__(shape, width, buffer)

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self.shape
        m.submodules.engine = engine = Engine(shape)
        m.submodules.output_buffer = result = OutputBuffer(shape)

        blocks = blocks_from(m, self._guard_input(m).output, self.input_format, self._natural)
        words = words_from(m, blocks, shape.parts, self.parameters.input_bits)
        tagged, into = tagged_from(m, shape.tags, words), engine.words
        if self.buffer:
            m.submodules.input_buffer = waiting = InputBuffer(shape)
            wiring.connect(m, waiting.words, engine.words)
            into = waiting.beats
        m.d.comb += [
            into.valid.eq(tagged.valid),
            into.p.eq(tagged.p.as_value()),
            tagged.ready.eq(into.ready),
            engine.room.eq(result.room),
            *(getattr(result, port).eq(getattr(engine, port)) for port in _HANDED_OVER),
        ]

        out = blocks_to(m, self.output, self.output_format, self._natural, self.status_layout)
        wiring.connect(m, result.beats, reported_to(m, shape.tags, words_to(m, out, shape.parts)))
        return m
