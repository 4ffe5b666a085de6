"""What makes the standard's (8160,7136) code of an encoder for the whole C2 code.

That code's checks leave two parity bits free, which its encoder takes as part of the message. The
standard's generator fixes each as the sum of certain bits of the payload.
"""

from functools import cache

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream

from tannery_model import Chain
from tannery_model.frames import Bits

from ...contract.cost import Cost, Memory
from ...contract.streams import Items
from ...logic import rom
from ..stage import BIT, Delays, Side, Stage, moves, pass_on
from .frames import block_bits

_BATCH = 1024


@cache
def _free_columns(chain: Chain) -> Bits:
    """Those of the standard's generator, by bit of the payload and by free bit."""
    k = chain.payload_bits
    free = chain.code.information_bits[k:]
    rows = (np.eye(min(_BATCH, k - first), k, first, np.uint8) for first in range(0, k, _BATCH))
    return np.vstack([chain.encode(units, "ldpc")[:, free] for units in rows])


class FreeBits(Stage):
    """Appends them to a payload, whose last beat waits on the input meanwhile."""

    passes_beats_at_once = True

    def __init__(self, chain: Chain, width: int) -> None:
        self._chain = chain
        sides = Side(BIT, width), Side(BIT, width)
        super().__init__(
            "free bits", "the two parity bits that the generator fixes (7.3)", sides, []
        )

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._chain.payload_bits, self._chain.code.k

    def delays(self, **controls: int) -> Delays:
        return Delays(1, 1)

    def transform(self, frames: Items, **controls: int) -> Items:
        return np.hstack([frames, frames @ _free_columns(self._chain) & 1])

    @property
    def cost(self) -> Cost:
        width, beats = self.input_format.lanes, self.input_format.beats
        return self._cost(30 + 2 * width, Memory(2 * width, beats, "rom"))

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        frame, (first, second) = self.input_format, _free_columns(self._chain).T
        pairs = zip(frame.pack(first), frame.pack(second), strict=True)
        words = [low | high << frame.lanes for low, high in pairs]
        masks = rom(m, "masks", 2 * frame.lanes, words)
        beat, sums, is_appending = Signal(range(frame.beats)), Signal(2), Signal()
        # The table's output is a register, so it is asked for the beat that will be next.
        m.d.comb += masks.addr.eq(Mux(moves(source), Mux(source.p.last, 0, beat + 1), beat))
        has_masks = Signal()
        m.d.sync += [beat.eq(masks.addr), has_masks.eq(1)]
        m.d.comb += [
            sink.valid.eq(source.valid & has_masks),
            sink.p.data.eq(Mux(is_appending, sums, source.p.data)),
            sink.p.last.eq(is_appending),
            source.ready.eq(sink.ready & has_masks & (is_appending | ~source.p.last)),
        ]
        terms = Cat((source.p.data & masks.data.word_select(n, frame.lanes)).xor() for n in (0, 1))
        with m.If(moves(sink)):
            m.d.sync += sums.eq(Mux(is_appending, 0, sums ^ terms))
            m.d.sync += is_appending.eq(source.p.last & ~is_appending)


class Fill(Stage):
    """The two zeros that end the code block. The encoder's spare lanes are those already."""

    passes_beats_at_once = True

    def __init__(self, chain: Chain, width: int) -> None:
        self._chain = chain
        super().__init__("fill", "", (Side(BIT, width), Side(BIT, width)), [])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return len(self._chain.code.transmitted_bits), block_bits(self._chain)

    def transform(self, frames: Items, **controls: int) -> Items:
        return np.pad(frames, ((0, 0), (0, self.output_format.items - frames.shape[1])))

    @property
    def cost(self) -> Cost:
        return self._cost(0)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        pass_on(m, source, sink, source.p.data)
