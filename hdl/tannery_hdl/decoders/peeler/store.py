"""One frame in RAM, from its first input beat to its last output beat."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2
from numpy.typing import NDArray

from ...contract.streams import FrameFormat
from ...logic import any_of, count_up, delayed, is_marked, ram, wire
from ...parts.counting import popcount
from .pipeline import frame_signature
from .subspaces import received, symbol_layout

OUTCOME = data.StructLayout(
    {"misframed": 1, "incomplete": 1, "inconsistent": 1, "one_in_shortened": 1}
)


def address_of(symbol: int, width: int) -> int:
    """Where a `FrameStore` keeps a symbol: its beat, above its place in the beat."""
    return symbol // width << ceil_log2(width) | symbol % width


def writes_one(m: Module, port: memory.WritePort, shortened: NDArray[np.bool_]) -> Value:
    """Whether, a cycle ago, a ``shortened`` address got a symbol that is known and not 0."""
    if not shortened.any():
        return Const(0)
    is_one = port.en & port.data.value.any() & ~any_of(port.data.spread).any()
    is_shortened = delayed(m, is_marked(shortened, port.addr), "is_shortened")
    return delayed(m, is_one, "is_one", reset=True) & is_shortened


class FrameStore(wiring.Component):
    """Loads a frame, lends it to a pipeline, and unloads it. Each place in a beat has a RAM.

    Attributes:
        input: The output of a `FrameGuard`.
        loaded: The frame is whole, and ``frame`` reaches it until ``solved`` is set for a cycle.
        output: Its first beat follows ``solved`` by three cycles.
    """

    def __init__(self, layout: FrameFormat, shortened: Sequence[int] = ()) -> None:
        places = np.arange(layout.beats * layout.lanes).reshape(layout.beats, layout.lanes)
        self._shortened = np.isin(places, shortened)
        self._format, self._bits = layout, layout.item_bits // 2
        addresses = address_of(layout.items - 1, layout.lanes) + 1
        super().__init__(
            {
                "input": In(layout.signature(error=1)),
                "loaded": Out(1),
                "frame": In(frame_signature(addresses, self._bits)),
                "solved": In(1),
                "output": Out(layout.signature(outcome=OUTCOME)),
            }
        )

    def _in_frame(self, beat: Value, last: Value) -> Value:
        """A beat with zeros in the places past the end of the frame."""
        layout = self._format
        used = ((layout.items - 1) % layout.lanes + 1) * layout.item_bits
        return Cat(beat[:used], Mux(last, 0, beat[used:]))[: len(beat)]

    def elaborate(self, platform: object) -> Module:
        m, layout, bits = Module(), self._format, self._bits
        source, frame, sink, outcome = self.input, self.frame, self.output, self.output.p.outcome
        # One counter serves both streams, since a frame is loaded only when the last has left.
        index, final = Signal(range(layout.beats)), Signal(init=layout.beats == 1)
        loading, sending, reading, read_all = Signal(init=1), Signal(), Signal(), Signal()
        accepted = wire(m, source.valid & loading, "accepted")
        advance = wire(m, ~sink.valid | sink.ready, "advance")
        beat = wire(m, self._in_frame(source.p.data, final), "beat")

        place_bits = ceil_log2(layout.lanes)
        symbols, gaps, items = [], [], []
        for place in range(layout.lanes):
            store = ram(m, f"symbols{place}", symbol_layout(bits), max(layout.beats, 2))
            read, write = store.read_port(), store.write_port()
            item = beat.word_select(place, layout.item_bits)
            is_written = frame.write_enable & (frame.write_address[:place_bits] == place)
            m.d.comb += [
                write.en.eq(accepted | is_written),
                write.addr.eq(Mux(loading, index, frame.write_address[place_bits:])),
                write.data.eq(Mux(loading, received(item), frame.write_data)),
                read.en.eq(advance),
                read.addr.eq(Mux(self.loaded, frame.read_address[place_bits:], index)),
            ]
            with m.If(writes_one(m, write, self._shortened[:, place])):
                m.d.sync += outcome.one_in_shortened.eq(1)
            unknown = any_of(read.data.spread) | outcome.inconsistent.replicate(bits)
            open_bits = wire(m, unknown, f"open_bits{place}")
            symbols.append(read.data.as_value())
            gaps.append(item[bits:].any())
            items.append(Cat(read.data.value & ~open_bits, open_bits))
        place_read = (
            delayed(m, frame.read_address[:place_bits], "place") if place_bits else Const(0)
        )
        chosen = (Mux(place_read == place, symbol, 0) for place, symbol in enumerate(symbols))
        m.d.comb += [source.ready.eq(loading), frame.read_data.eq(any_of(chosen))]

        missing = Signal(range(layout.items + 1))  # Symbols that are not fully known.
        new_gaps = delayed(m, Mux(accepted, popcount(m, gaps, "gaps"), 0), "new_gaps", reset=True)
        m.d.sync += [
            missing.eq(missing + Mux(frame.completed, -1, new_gaps)),
            outcome.incomplete.eq(missing.any()),
        ]
        with m.If(frame.contradiction):
            m.d.sync += outcome.inconsistent.eq(1)

        if layout.beats > 1:
            with m.If(accepted | sending & advance):
                m.d.sync += [count_up(index, final), final.eq(index == layout.beats - 2)]
        with m.If(accepted & final):
            m.d.sync += [loading.eq(0), self.loaded.eq(1), outcome.misframed.eq(source.p.error)]
        with m.If(advance):
            m.d.sync += [sending.eq(sending & ~final), reading.eq(sending), read_all.eq(final)]
            m.d.sync += [sink.valid.eq(reading), sink.p.last.eq(read_all)]
            m.d.sync += sink.p.data.eq(self._in_frame(Cat(items), read_all))
        with m.If(self.solved):
            m.d.sync += [self.loaded.eq(0), sending.eq(1)]
        with m.If(sink.valid & sink.ready & sink.p.last):
            m.d.sync += [loading.eq(1), missing.eq(0), outcome.inconsistent.eq(0)]
            m.d.sync += outcome.one_in_shortened.eq(0)
        return m
