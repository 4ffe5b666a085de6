"""Puts the attached sync marker before each frame."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.utils import ceil_log2

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import lookup, wire
from ..stage import BIT, Delays, Quantity, Side, Stage, moves


class MarkerAttacher(Stage):
    """The frame's first beat waits on the input, while the marker leaves.

    Args:
        markers: The bits of each, which are whole beats or none.
        choice: A frame's index into those.
        bits: Those of the frame behind it.
    """

    passes_beats_at_once = True

    def __init__(
        self, markers: Sequence[Sequence[int]], width: int, choice: Quantity, bits: Quantity
    ) -> None:
        self._markers, self._width, self._choice, self._bits = markers, width, choice, bits
        sides = Side(BIT, width), Side(BIT, width)
        super().__init__("marker", "attached sync marker (9)", sides, [choice, bits])

    def lengths(self, **controls: int) -> tuple[int, int]:
        bits = self._bits.of(controls)
        return bits, bits + len(self._markers[self._choice.of(controls)])

    def delays(self, **controls: int) -> Delays:
        return Delays(0, len(self._markers[self._choice.of(controls)]) // self._width)

    def transform(self, frames: Items, **controls: int) -> Items:
        marker = np.array(self._markers[self._choice.of(controls)], frames.dtype)
        return np.hstack([np.tile(marker, (len(frames), 1)), frames])

    @property
    def cost(self) -> Cost:
        return self._cost(20 + 2 * self._width)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        width, choice = self._width, self._choice.on(source)
        beats = [len(marker) // width for marker in self._markers]
        sent = Signal(range(max(beats) + 1))
        words = [
            sum(bit << lane for lane, bit in enumerate(marker[beat * width : (beat + 1) * width]))
            for marker in self._markers
            for beat in range(1 << ceil_log2(max(beats)))
        ]
        is_marker = wire(m, sent != lookup(beats, choice), "is_marker")
        word = lookup(words, Cat(sent[: ceil_log2(max(beats))], choice))
        m.d.comb += [
            sink.valid.eq(source.valid),
            sink.p.data.eq(Mux(is_marker, word, source.p.data)),
            sink.p.last.eq(source.p.last & ~is_marker),
            source.ready.eq(sink.ready & ~is_marker),
        ]
        with m.If(moves(sink) & (is_marker | sink.p.last)):
            m.d.sync += sent.eq(Mux(is_marker, sent + 1, 0))
