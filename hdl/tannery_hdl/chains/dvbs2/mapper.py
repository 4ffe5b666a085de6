"""From the bits that are sent to symbols."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module
from amaranth.lib import stream

from tannery_model import Constellation

from ...contract.cost import Cost, Memory
from ...contract.streams import FrameFormat, Items
from ...logic import delayed, later, lookup, rom
from ...parts.credited import QUEUE_CYCLES, queue_memory
from ..stage import BIT, Delays, Quantity, Side, Stage, moves, queue_before
from ..stages.regrouping import regroup
from .symbols import SYMBOL, symbol_items

_LANES, _TABLE_CYCLES = 8, 3


class Mapper(Stage):
    """Gives a symbol a clock, from a table of the points.

    Args:
        choice: A frame's index into the ``constellations``.
        bits: Those of a frame.
    """

    def __init__(
        self, constellations: Sequence[Constellation], choice: Quantity, bits: Quantity
    ) -> None:
        self._constellations, self._choice, self._bits = constellations, choice, bits
        self._widest = max(each.bits for each in constellations)
        super().__init__(
            "mapper", "mapping (5.4)", (Side(BIT, _LANES), Side(SYMBOL)), [choice, bits]
        )

    def lengths(self, **controls: int) -> tuple[int, int]:
        bits = self._bits.of(controls)
        return bits, self._constellations[self._choice.of(controls)].symbols_for(bits)

    def delays(self, **controls: int) -> Delays:
        bits, symbols = self.lengths(**controls)
        return Delays(_TABLE_CYCLES + QUEUE_CYCLES + 1, symbols - bits // _LANES + _LANES)

    def transform(self, frames: Items, **controls: int) -> Items:
        return symbol_items(self._constellations[self._choice.of(controls)].map(frames))

    def _points(self) -> list[int]:
        """By constellation, and by the next bits to be sent, of which a label is the first few."""
        coming = np.arange(1 << self._widest)[:, None] >> np.arange(self._widest) & 1
        each = (symbol_items(own.map(coming[:, : own.bits])) for own in self._constellations)
        return [int(point) for points in each for point in points[:, 0]]

    @property
    def cost(self) -> Cost:
        bits = self.output_format.item_bits
        table = Memory(bits, len(self._constellations) << self._widest, "rom")
        return self._cost(150, table, queue_memory(bits + 1, _TABLE_CYCLES))

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        choice = self._choice.held(m, self._choice.on(source), moves(source))
        own_bits = lookup([each.bits for each in self._constellations], self._choice.on(source))
        count = Quantity("label_bits", self._widest, self._has_one_width).held(
            m, own_bits, moves(source)
        )
        labels = FrameFormat(self._widest, BIT, self._widest).signature().create(path=("labels",))
        regroup(m, source, labels, count)

        queue = queue_before(m, sink, _TABLE_CYCLES)
        points = rom(m, "points", self.output_format.item_bits, self._points())
        m.d.comb += [
            labels.ready.eq(queue.has_room),
            queue.claims.eq(moves(labels)),
            points.addr.eq(delayed(m, Cat(labels.p.data, choice), "place")),
            queue.value.data.eq(delayed(m, points.data, "point")),
            queue.value.last.eq(later(m, labels.p.last, _TABLE_CYCLES, "last")),
        ]

    @property
    def _has_one_width(self) -> bool:
        return all(each.bits == self._widest for each in self._constellations)
