"""De-interleaving, rate recovery and HARQ combining (TS 38.212, 5.4.2), in one buffer.

```text
                 ┌── the frame's earlier soft bits ──┐
input ───────────┤                                   ├──► accumulator ──► output
                 └── a tile's rows ──► its columns ──┘

Wipe ──► Idle ──► Begin ──► Earlier ──► Fresh ──► Drain ──► Idle
```

Draining leaves zeros behind, so the buffer has to be wiped only after a reset.
"""

from collections.abc import Sequence

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import count_up, later, lookup, wire
from ...parts.credited import QUEUE_CYCLES, queue_memory
from ..stage import Delays, Quantity, Side, Stage, moves, queue_before, whole_beats
from ..stages.columns import TILE_ROWS, WALK_CYCLES, Columns, walk_columns
from .accumulator import (
    LANES,
    LARGEST,
    READ_CYCLES,
    SOFT_BITS,
    Accumulator,
    accumulator_memories,
    rows_for,
)

SOFT = (("soft", SOFT_BITS),)
_HANDOVER_CYCLES = 8


def signed_soft(items: Items) -> Items:
    """Soft bits as the numbers that they stand for."""
    return items.astype(np.uint8).view(np.int8).astype(np.int16)


class RateRecovery(Stage):
    """Adds up the soft bits of each position in the circular buffer, and gives its beginning.

    Sums saturate as they go: first come the earlier soft bits, and then the columns of each tile.

    Args:
        qm_values: The bits that a symbol can have.
        order: A frame's index into those.
        earlier: The soft bits that come first, for the first positions, in whole beats.
        stored: The positions to give. All soft bits lie within them.
    """

    holds_frames = True

    def __init__(
        self,
        qm_values: Sequence[int],
        order: Quantity,
        columns: Columns,
        earlier: Quantity,
        stored: Quantity,
    ) -> None:
        self._qm_values, self._order, self._columns = qm_values, order, columns
        self._earlier, self._stored = earlier, stored
        summary = "de-interleaver, rate recovery and combining (5.4.2)"
        sides = Side(SOFT, LANES), Side(SOFT, LANES)
        super().__init__("recovery", summary, sides, [order, *columns, earlier, stored])

    def lengths(self, **controls: int) -> tuple[int, int]:
        sent = self._qm_values[self._order.of(controls)] * self._columns.symbols.of(controls)
        earlier = whole_beats(self._earlier.of(controls), LANES) * LANES
        return earlier + sent, self._stored.of(controls)

    def delays(self, **controls: int) -> Delays:
        """A short frame can be taken whole while the buffer is still being wiped."""
        qm, symbols = self._qm_values[self._order.of(controls)], self._columns.symbols.of(controls)
        splits = self._columns.accesses(qm, controls) - qm * symbols // LANES
        waiting = rows_for(self._stored.most) + WALK_CYCLES + _HANDOVER_CYCLES + splits
        return Delays(4 * qm + READ_CYCLES + QUEUE_CYCLES + _HANDOVER_CYCLES, waiting)

    def transform(self, frames: Items, **controls: int) -> Items:
        soft, earlier = signed_soft(frames), self._earlier.of(controls)
        sums = np.zeros((len(frames), self._stored.of(controls)), np.int16)
        sums[:, :earlier] = soft[:, :earlier].clip(-LARGEST, LARGEST)

        positions = self._columns.positions(self._qm_values[self._order.of(controls)], controls)
        fresh, (symbol, column) = soft[:, -positions.size :], np.indices(positions.shape)
        order = np.lexsort([each.ravel() for each in (column, symbol // TILE_ROWS)])
        while len(order):
            # Each round takes the earliest soft bit that every position still has to come.
            places, firsts = np.unique(positions.ravel()[order], return_index=True)
            sums[:, places] = (sums[:, places] + fresh[:, order[firsts]]).clip(-LARGEST, LARGEST)
            order = np.delete(order, firsts)
        return sums

    @property
    def cost(self) -> Cost:
        queue = queue_memory(LANES * SOFT_BITS + 1, READ_CYCLES + 1)
        logic = 1700 + TILE_ROWS * SOFT_BITS * max(self._qm_values)
        return self._cost(logic, *accumulator_memories(self._stored.most), queue)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        m.submodules.accumulator = buffer = Accumulator(self._stored.most)
        queue, is_idle, begins = queue_before(m, sink, READ_CYCLES + 1), Signal(), Signal()
        order, earlier, stored, *columns = (
            each.held(m, each.on(source), is_idle)
            for each in (self._order, self._earlier, self._stored, *self._columns)
        )
        count = lookup(self._qm_values, order)
        accesses = walk_columns(m, begins, count, len(buffer.position), tuple(columns))
        takes_rows, rows_ready, takes_earlier = Signal(), Signal(), Signal()
        column = self._transpose(m, source, takes_rows, rows_ready, order, accesses)
        m.d.comb += source.ready.eq(takes_earlier | takes_rows & rows_ready)

        # `place` and `left` count the positions, for all but the frame's own soft bits.
        place, is_final = Signal.like(buffer.position), Signal()
        left = Signal(range(self._stored.most + LANES + 1))
        every_lane = Const(-1, LANES)
        m.d.sync += [buffer.position.eq(place), buffer.lanes.eq(0), buffer.clears.eq(0)]
        m.d.sync += buffer.items.eq(Mux(takes_earlier, source.p.data, column))
        m.d.comb += [
            queue.value.data.eq(buffer.cleared),
            queue.value.last.eq(later(m, is_final, READ_CYCLES + 1, "last")),
        ]

        def count_from(items: Value | int) -> None:
            m.d.sync += [place.eq(0), left.eq(items), is_final.eq(items <= LANES)]

        def count_on() -> None:
            m.d.sync += [place.eq(place + LANES), left.eq(left - LANES)]
            m.d.sync += is_final.eq(left <= 2 * LANES)

        def clear(then: str) -> None:
            count_on()
            m.d.sync += [buffer.lanes.eq(every_lane), buffer.clears.eq(1)]
            with m.If(is_final):
                m.next = then

        with m.FSM():
            with m.State("Reset"):
                count_from(self._stored.most)
                m.next = "Wipe"
            with m.State("Wipe"):
                clear("Idle")
            with m.State("Idle"):
                m.d.comb += is_idle.eq(1)
                with m.If(source.valid):
                    m.next = "Begin"
            with m.State("Begin"):
                m.d.comb += begins.eq(1)
                count_from(earlier)
                m.d.sync += [takes_earlier.eq(earlier != 0), takes_rows.eq(earlier == 0)]
                m.next = "Earlier"
            with m.State("Earlier"):
                with m.If(~takes_earlier):
                    m.next = "Fresh"
                with m.Elif(source.valid):
                    count_on()
                    is_partial = is_final & left[:3].any()
                    m.d.sync += [
                        buffer.lanes.eq(Mux(is_partial, ~(every_lane << left[:3]), every_lane)),
                        takes_earlier.eq(~is_final),
                        takes_rows.eq(is_final),
                    ]
            with m.State("Fresh"):
                count_from(stored)
                with m.If(moves(accesses) & accesses.p.ends_frame):
                    m.next = "Drain"
            with m.State("Drain"), m.If(queue.has_room):
                m.d.comb += queue.claims.eq(1)
                clear("Idle")
        with m.If(moves(accesses)):
            m.d.sync += [buffer.position.eq(accesses.p.position), buffer.lanes.eq(accesses.p.lanes)]
        with m.If(moves(source) & source.p.last):
            m.d.sync += takes_rows.eq(0)

    def _transpose(
        self,
        m: Module,
        source: stream.Interface,
        is_open: Value,
        ready: Signal,
        order: Value,
        accesses: stream.Interface,
    ) -> Value:
        """The soft bits for each access. One tile is gathered while the one before is taken apart.

        The second shifts by one item for each column, which then lies at every qm-th place.
        """
        widest, beat_bits = max(self._qm_values), LANES * SOFT_BITS
        beats = [Signal(beat_bits, name=f"beat{n}", reset_less=True) for n in range(widest)]
        gathered, is_whole = Signal(range(widest)), Signal()
        tile, has_tile = Signal(widest * beat_bits, reset_less=True), Signal()
        is_done = wire(m, ~has_tile | accesses.valid & accesses.p.ends_tile, "is_done")
        m.d.comb += [ready.eq(~is_whole | is_done), accesses.ready.eq(has_tile)]
        ends_tile = source.p.last | (gathered == lookup([qm - 1 for qm in self._qm_values], order))
        with m.If(ready):
            m.d.sync += is_whole.eq(is_open & source.valid & ends_tile)
            for index, beat in enumerate(beats):
                with m.If(gathered == index):
                    m.d.sync += beat.eq(source.p.data)
            with m.If(is_open & source.valid):
                m.d.sync += count_up(gathered, ends_tile)
        with m.If(is_done):
            m.d.sync += [tile.eq(Cat(beats)), has_tile.eq(is_whole)]
        with m.Elif(accesses.valid & accesses.p.ends_column):
            m.d.sync += tile[:-SOFT_BITS].eq(tile[SOFT_BITS:])
        by_qm = Array(
            Cat(tile.word_select(row * qm, SOFT_BITS) for row in range(TILE_ROWS))
            for qm in self._qm_values
        )
        return Value.cast(by_qm[order])
