"""Gives one run of a frame's items, and drops the others."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream

from ...contract.cost import Cost
from ...contract.streams import Items
from ..stage import Delays, Fields, Quantity, Side, Stage, moves


class Window(Stage):
    """It moves an item a beat. The run's last item waits in a register for the frame's last.

    Args:
        total: The items that come in.
        start: The first that goes out.
        count: How many do: two or more.
    """

    passes_beats_at_once = True

    def __init__(self, fields: Fields, total: Quantity, start: Quantity, count: Quantity) -> None:
        self._total, self._start, self._count = total, start, count
        super().__init__("window", "", (Side(fields), Side(fields)), [total, start, count])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._total.of(controls), self._count.of(controls)

    def delays(self, **controls: int) -> Delays:
        total, count = self.lengths(**controls)
        return Delays(self._start.of(controls), total - count)

    def transform(self, frames: Items, **controls: int) -> Items:
        return frames[:, self._start.of(controls) :][:, : self._count.of(controls)]

    @property
    def cost(self) -> Cost:
        return self._cost(5 * self._total.most.bit_length())

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        skipped, given = Signal(range(self._start.most + 1)), Signal(range(self._count.most + 1))
        is_final, is_past, held = Signal(), Signal(), Signal.like(source.p.data)
        has_begun = skipped == self._start.on(source)
        is_given = has_begun & ~is_final & ~is_past | source.p.last
        m.d.comb += [
            sink.valid.eq(source.valid & is_given),
            sink.p.data.eq(Mux(is_past, held, source.p.data)),
            sink.p.last.eq(source.p.last),
            source.ready.eq(sink.ready | ~is_given),
        ]
        with m.If(moves(source)):
            with m.If(source.p.last):
                m.d.sync += [skipped.eq(0), given.eq(0), is_final.eq(0), is_past.eq(0)]
            with m.Elif(~has_begun):
                m.d.sync += skipped.eq(skipped + 1)
            with m.Elif(is_final):
                m.d.sync += [held.eq(source.p.data), is_final.eq(0), is_past.eq(1)]
            with m.Elif(~is_past):
                m.d.sync += [given.eq(given + 1), is_final.eq(given + 2 == self._count.on(source))]
