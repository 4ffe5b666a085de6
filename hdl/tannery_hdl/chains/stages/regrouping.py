"""Stages that change the number of items in a beat. They go by ``last``, so any length will do."""

import numpy as np
from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import count_up, wire
from ..stage import BIT, Delays, Fields, Quantity, Side, Stage, moves, whole_beats


def regroup(m: Module, source: stream.Interface, sink: stream.Interface, count: Value) -> None:
    """Give beats of ``count`` bits, which divides the frame. The sink's other bits hold anything.

    ``count`` is needed from the cycle after a frame's first beat until its last has left.
    """
    arriving, most = len(source.p.data), len(sink.p.data)
    # With room for two beats to leave, `ready` need not know whether one is leaving now.
    held, fill = Signal(arriving + 2 * most - 1), Signal(range(arriving + 2 * most))
    is_ending = Signal()
    m.d.comb += [
        source.ready.eq(~is_ending & (fill < 2 * most)),
        sink.valid.eq((fill >= count) & (fill != 0)),
        sink.p.data.eq(held),
        sink.p.last.eq(is_ending & (fill == count)),
    ]
    placed = Mux(moves(source), source.p.data, 0) << fill[: (2 * most - 1).bit_length()]
    joined = wire(m, (held | placed)[: len(held)], "joined")
    filled = wire(m, Mux(moves(source), fill + arriving, fill), "filled")
    m.d.sync += [
        held.eq(Mux(moves(sink), joined >> count, joined)),
        fill.eq(Mux(moves(sink), filled - count, filled)),
    ]
    with m.If(moves(source)):
        m.d.sync += is_ending.eq(source.p.last)
    with m.If(moves(sink) & sink.p.last):
        m.d.sync += is_ending.eq(0)


class Regrouper(Stage):
    """From beats of so many bits to beats of so many others. Both divide the frame's ``bits``."""

    def __init__(self, arriving: int, leaving: int, bits: Quantity) -> None:
        self._bits = bits
        super().__init__("regrouper", "", (Side(BIT, arriving), Side(BIT, leaving)), [bits])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._bits.of(controls), self._bits.of(controls)

    def delays(self, **controls: int) -> Delays:
        taken, given = self._formats(controls)
        return Delays(4, abs(taken.beats - given.beats) + 4)

    def transform(self, frames: Items, **controls: int) -> Items:
        return frames

    @property
    def cost(self) -> Cost:
        return self._cost(8 * (self.input_format.lanes + self.output_format.lanes))

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        regroup(m, source, sink, Const(self.output_format.lanes))


class Packer(Stage):
    """From one item a beat to ``lanes``, with zeros to fill up the last beat."""

    def __init__(self, fields: Fields, lanes: int, items: Quantity) -> None:
        self._items = items
        super().__init__("packer", "", (Side(fields), Side(fields, lanes)), [items])

    def lengths(self, **controls: int) -> tuple[int, int]:
        items, lanes = self._items.of(controls), self._sides[1].lanes
        return items, whole_beats(items, lanes) * lanes

    def delays(self, **controls: int) -> Delays:
        return Delays(self.output_format.lanes + 1, self._items.of(controls) + 1)

    def transform(self, frames: Items, **controls: int) -> Items:
        return np.pad(frames, ((0, 0), (0, -frames.shape[1] % self.output_format.lanes)))

    @property
    def cost(self) -> Cost:
        return self._cost(8 + 2 * self.output_format.lanes)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        lanes, bits = self.output_format.lanes, self.output_format.item_bits
        lane = Signal(range(lanes))
        is_final = source.p.last | (lane == lanes - 1)
        m.d.comb += source.ready.eq(~sink.valid)
        with m.If(moves(sink)):
            m.d.sync += [sink.valid.eq(0), sink.p.data.eq(0)]
        with m.Elif(moves(source)):
            m.d.sync += [
                count_up(lane, is_final),
                sink.valid.eq(is_final),
                sink.p.last.eq(source.p.last),
            ]
            for each in range(lanes):
                with m.If(lane == each):
                    m.d.sync += sink.p.data.word_select(each, bits).eq(source.p.data)
