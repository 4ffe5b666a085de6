"""A transmitter's circular buffer and bit interleaver.

```text
input ──► RAM for two frames ──► a tile's columns ──► its rows ──► output
                 ▲
           `walk_columns`
```
"""

from collections.abc import Sequence

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.utils import ceil_log2

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import bundle, count_up, delayed, later, lookup, wire
from ...parts.credited import QUEUE_CYCLES, CreditedQueue
from ...parts.strided import Banks, StridedMemory
from ..stage import BIT, Delays, Quantity, Side, Stage, moves
from .columns import TILE_ROWS, WALK_CYCLES, Columns, walk_columns

_HANDOVER_CYCLES = 10  # Covers the registers round the memory, and those of the tiles.


class Interleaver(Stage):
    """Takes the beginning of a circular buffer, and gives its `Columns` row by row.

    Args:
        orders: For each kind of label, the columns in the order in which a row is read.
        order: A frame's index into those.
        stored: The bits that come in. The columns lie within them.
        sent: The bits that go out.
    """

    holds_frames = True

    def __init__(
        self,
        summary: str,
        orders: Sequence[Sequence[int]],
        order: Quantity,
        columns: Columns,
        stored: Quantity,
        sent: Quantity,
    ) -> None:
        self._orders, self._order, self._columns = orders, order, columns
        self._stored, self._sent = stored, sent
        self._half = 1 << ceil_log2(max(stored.most, 2 * TILE_ROWS))
        self._banks = Banks.of(1, TILE_ROWS, [1], 2 * self._half, 2 * self._half - 1)
        sides = Side(BIT, TILE_ROWS), Side(BIT, TILE_ROWS)
        super().__init__("interleaver", summary, sides, [order, *columns, stored, sent])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._stored.of(controls), self._sent.of(controls)

    def delays(self, **controls: int) -> Delays:
        count = len(self._orders[self._order.of(controls)])
        fixed = WALK_CYCLES + self._banks.read_delay + QUEUE_CYCLES + _HANDOVER_CYCLES
        splits = self._columns.accesses(count, controls) - self._sent.of(controls) // TILE_ROWS
        return Delays(fixed + 2 * count, splits)

    def transform(self, frames: Items, **controls: int) -> Items:
        order = list(self._orders[self._order.of(controls)])
        return frames[:, self._columns.positions(len(order), controls)[:, order].ravel()]

    @property
    def cost(self) -> Cost:
        tiles = TILE_ROWS * sum(map(len, self._orders))
        return self._cost(300 + 25 * self._banks.position_bits + tiles, *self._banks.memories)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        m.submodules.memory = memory = StridedMemory(self._banks)
        # A frame that is whole in the memory waits, until the one before it has left.
        is_waiting, is_reading, begins, half = Signal(), Signal(), Signal(), Signal()
        written = Signal(range(self._half // TILE_ROWS))
        m.d.comb += [source.ready.eq(~is_waiting), begins.eq(is_waiting & ~is_reading)]
        m.d.comb += [
            memory.write_position.eq(Cat(written * TILE_ROWS)[: ceil_log2(self._half)]),
            memory.write_position[-1].eq(half),
            memory.write_lanes.eq(moves(source).replicate(TILE_ROWS)),
            memory.write_items.eq(source.p.data),
        ]
        with m.If(moves(source)):
            m.d.sync += [count_up(written, source.p.last), is_waiting.eq(source.p.last)]
        with m.If(begins):
            m.d.sync += [is_waiting.eq(0), is_reading.eq(1), half.eq(~half)]
        with m.If(moves(sink) & sink.p.last):
            m.d.sync += is_reading.eq(0)

        order, sent, *columns = (
            each.held(m, each.held(m, each.on(source), ~is_waiting), ~is_reading)
            for each in (self._order, self._sent, *self._columns)
        )
        count = lookup([len(each) for each in self._orders], order)
        accesses = walk_columns(m, begins, count, self._banks.position_bits, tuple(columns))
        read = self._read(m, memory, accesses, Mux(half, 0, self._half))
        self._transpose(m, read, sink, order, sent, begins)

    def _read(
        self, m: Module, memory: StridedMemory, accesses: stream.Interface, offset: Value
    ) -> stream.Interface:
        """The columns of the tiles, each put together from its one or two accesses."""
        delay, access = self._banks.read_delay + 1, accesses.p
        layout = data.StructLayout({"bits": TILE_ROWS, "ends_tile": 1})
        m.submodules.columns = queue = CreditedQueue(layout, delay)
        m.d.sync += memory.read_position.eq(access.position + offset)
        m.d.comb += accesses.ready.eq(queue.has_room)
        m.d.comb += queue.claims.eq(moves(accesses) & access.ends_column)
        lanes = Mux(moves(accesses), access.lanes, 0)
        asked = bundle(
            m, "asked", lanes=lanes, ends_column=queue.claims, ends_tile=access.ends_tile
        )
        found, before_end = later(m, asked, delay, "found", reset=True), Signal(TILE_ROWS)
        column = wire(m, before_end | memory.read_items.as_value() & found.lanes, "column")
        m.d.sync += before_end.eq(Mux(found.ends_column, 0, column))
        m.d.comb += [
            queue.arrives.eq(found.ends_column),
            queue.value.bits.eq(column),
            queue.value.ends_tile.eq(found.ends_tile),
        ]
        return queue.output

    def _transpose(
        self,
        m: Module,
        columns: stream.Interface,
        sink: stream.Interface,
        order: Value,
        sent: Value,
        begins: Value,
    ) -> None:
        """One tile is gathered while the one before is shifted out."""
        widest = max(map(len, self._orders))
        tile = [Signal(TILE_ROWS, name=f"column{n}", reset_less=True) for n in range(widest)]
        gathered, is_whole, hands_over = Signal(range(widest)), Signal(), Signal()
        m.d.comb += columns.ready.eq(~is_whole | hands_over)
        with m.If(columns.ready):
            m.d.sync += is_whole.eq(columns.valid & columns.p.ends_tile)
        with m.If(moves(columns)):
            m.d.sync += count_up(gathered, columns.p.ends_tile)
            for index, column in enumerate(tile):
                with m.If(gathered == index):
                    m.d.sync += column.eq(columns.p.bits)

        rows, unsent = Signal(TILE_ROWS * widest, reset_less=True), Signal(widest)
        by_order = Array(
            Cat(tile[column][row] for row in range(TILE_ROWS) for column in each)
            for each in self._orders
        )
        m.d.comb += [
            sink.valid.eq(unsent[0]),
            sink.p.data.eq(rows),
            hands_over.eq(is_whole & (~sink.valid | sink.ready & ~unsent[1:].any())),
        ]
        with m.If(hands_over):
            beats = lookup([(1 << len(each)) - 1 for each in self._orders], order)
            m.d.sync += [rows.eq(by_order[order]), unsent.eq(beats)]
        with m.Elif(sink.ready):
            m.d.sync += [rows.eq(rows >> TILE_ROWS), unsent.eq(Mux(sink.p.last, 0, unsent >> 1))]

        bits_left = Signal(len(sent))
        with m.If(delayed(m, begins, "has_begun")):
            m.d.sync += [bits_left.eq(sent), sink.p.last.eq(sent <= TILE_ROWS)]
        with m.Elif(moves(sink)):
            m.d.sync += [
                bits_left.eq(bits_left - TILE_ROWS),
                sink.p.last.eq(bits_left <= 2 * TILE_ROWS),
            ]
