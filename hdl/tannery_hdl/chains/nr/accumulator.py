"""A buffer of soft bits, to which eight neighbours are added in a clock, from any position.

Position p lies in bank ``p % 8``. A sum takes three cycles to reach its bank, and an access that
meets one on its way takes it from the pipeline.

| stage | what is ready                                                    |
| 0     | the access                                                       |
| 1     | each bank's row, and the item for it                             |
| 2     | the bank's output, and which of the last three accesses met this |
| 3     | what the position holds                                          |
| 4     | the sum, which is written                                        |
"""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...contract.cost import Memory
from ...logic import delayed, delays, later, lookup, ram, wire

LANES, SOFT_BITS = 8, 8
LARGEST = (1 << SOFT_BITS - 1) - 1
READ_CYCLES = 4


def rows_for(items: int) -> int:
    """Those of a bank."""
    return max(-(-items // LANES), 2)


def accumulator_memories(items: int) -> list[Memory]:
    """For a `Cost`."""
    return [Memory(SOFT_BITS, rows_for(items))] * LANES


class Accumulator(wiring.Component):
    """Holds so many ``items``, which saturate at plus and minus `LARGEST`.

    Attributes:
        position: That of lane 0. It may be up to 7 below 0, in two's complement.
        lanes: Those that take part.
        clears: Their positions become 0. ``position`` must then be a multiple of 8.
        cleared: What they held, `READ_CYCLES` later.
    """

    def __init__(self, items: int) -> None:
        self._rows = rows_for(items)
        super().__init__(
            {
                "position": In(ceil_log2(self._rows * LANES)),
                "lanes": In(LANES),
                "items": In(data.ArrayLayout(SOFT_BITS, LANES)),
                "clears": In(1),
                "cleared": Out(data.ArrayLayout(SOFT_BITS, LANES)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, first_bank, row = Module(), self.position[:3], self.position[3:]
        items = self.items.as_value()
        for level, bit in enumerate(first_bank):
            items = wire(m, Mux(bit, items.rotate_left(SOFT_BITS << level), items), f"turn{level}")
        items = later(m, items, 3, "items")
        lanes = (Cat(self.lanes, self.lanes) << first_bank)[LANES : 2 * LANES]
        enables = delays(m, lanes, READ_CYCLES, "enables", reset=True)
        clears = later(m, self.clears, 3, "clears")
        for bank in range(LANES):
            is_in_next_row = lookup([bank < first for first in range(LANES)], first_bank)
            rows = delays(m, (row + is_in_next_row)[: len(row)], READ_CYCLES, f"row{bank}")
            own = [each[bank] for each in enables]
            held = self._add_bank(m, bank, rows, own, items.word_select(bank, SOFT_BITS), clears)
            m.d.sync += self.cleared[bank].eq(held)
        return m

    def _add_bank(
        self,
        m: Module,
        bank: int,
        rows: list[Value],
        enables: list[Value],
        item: Value,
        clears: Value,
    ) -> Value:
        """``rows`` and ``enables`` are by stage. Returns what the position holds, at stage 3."""
        store = ram(m, f"bank{bank}", SOFT_BITS, self._rows)
        read, write = store.read_port(), store.write_port()
        total = Signal(signed(SOFT_BITS), name=f"sum{bank}", reset_less=True)
        m.d.comb += [read.addr.eq(rows[1]), write.addr.eq(rows[4]), write.en.eq(enables[4])]
        m.d.comb += write.data.eq(total)

        one_ago, two_ago, three_ago = (
            delayed(m, enables[stage] & (rows[stage] == rows[1]), f"meets{bank}_{stage}")
            for stage in (2, 3, 4)
        )
        recent = delayed(
            m, Mux(two_ago, total, delayed(m, total, f"written{bank}")), f"recent{bank}"
        )
        is_recent = delayed(m, two_ago | three_ago, f"is_recent{bank}")
        older = Mux(is_recent, recent, delayed(m, read.data, f"read{bank}"))
        held = wire(m, Mux(delayed(m, one_ago, f"is_newest{bank}"), total, older), f"held{bank}")
        exact = Signal(signed(SOFT_BITS + 1), name=f"exact{bank}")
        m.d.comb += exact.eq(held[:SOFT_BITS].as_signed() + item.as_signed())
        # Only the most negative value that fits has to be told from the others by all its bits.
        overflows = (exact[-1] != exact[-2]) | (exact == -LARGEST - 1)
        m.d.sync += total.eq(
            Mux(clears, 0, Mux(overflows, Mux(exact[-1], -LARGEST, LARGEST), exact))
        )
        return held
