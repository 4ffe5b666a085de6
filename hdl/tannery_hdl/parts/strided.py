"""A memory that takes or gives several items a clock, from any position and at a stride.

Item p lies in bank ``p % banks``, at row ``p // banks``. The number of banks shares no factor with
any stride, so the items of one access all lie in different banks. What is written in a stream's
order can then be read by words, each of which is every d-th bit, and the other way round.

| stage       | what is ready                                           |
| 0           | the first item's position, and the stride               |
| `divided`   | its row and its bank                                    |
| divided + 1 | each lane's bank; how far each bank's row is from that  |
| divided + 2 | each bank's row. Writes are made, and reads asked for   |
| divided + 5 | the items that were read, in their lanes                |
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Array, Cat, Const, Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..contract.cost import Memory
from ..logic import QuietComponent, any_of, delayed, later, lookup, ram, widened, wire

_FEWEST_BITS_A_CYCLE, _MOST_DIVIDING_CYCLES = 3, 5  # Of a quotient.


@dataclass(frozen=True)
class Banks:
    """The shape of a `StridedMemory`.

    Attributes:
        width: The items of an access.
        count: The banks.
        rows: Those of a bank: a power of two, since positions go round past the last.
        position_bits: The width of a position.
    """

    item_bits: int
    width: int
    count: int
    rows: int
    position_bits: int

    @classmethod
    def of(
        cls, item_bits: int, width: int, strides: Sequence[int], items: int, positions: int
    ) -> "Banks":
        """The fewest that hold so many ``items`` at once, of positions up to ``positions``."""
        counts = itertools.count(width)
        count = next(n for n in counts if all(math.gcd(n, stride) == 1 for stride in strides))
        rows = 1 << ceil_log2(max(-(-items // count), 2))
        return cls(item_bits, width, count, rows, positions.bit_length())

    @property
    def capacity(self) -> int:
        """The items that it holds."""
        return self.count * self.rows

    @property
    def memories(self) -> list[Memory]:
        """For a `Cost`."""
        return [Memory(self.item_bits, self.rows)] * self.count

    @property
    def divided(self) -> int:
        """The cycles that it takes to divide a position by the number of banks."""
        if self.count.bit_count() == 1:
            return 0
        return -(-self._quotient_bits // self._bits_a_cycle)

    @property
    def _bits_a_cycle(self) -> int:
        return max(_FEWEST_BITS_A_CYCLE, -(-self._quotient_bits // _MOST_DIVIDING_CYCLES))

    @property
    def _quotient_bits(self) -> int:
        return max(self.position_bits - self.count.bit_length() + 1, 1)

    @property
    def read_delay(self) -> int:
        """From a read's position to its items, which include those written a cycle before it."""
        return self.divided + 5

    def divide(self, m: Module, position: Value, name: str) -> tuple[Value, Value]:
        """The row and the bank at the stage `divided`, by long division."""
        bank_bits, places = ceil_log2(self.count), self._quotient_bits
        if not self.divided:
            return position[bank_bits:], position[:bank_bits]
        quotients, remainders = zip(
            *(divmod(value, self.count) for value in range(2 * self.count)), strict=True
        )
        # The low bits of the position make way for those of the quotient, from the top down.
        digits, remainder = list(position[:places]), widened(position[places:], bank_bits)
        for place in reversed(range(places)):
            partial = wire(m, Cat(digits[place], remainder), f"{name}_partial{place}")
            digits[place], remainder = lookup(quotients, partial), lookup(remainders, partial)
            if place % self._bits_a_cycle == 0:
                digits = list(delayed(m, Cat(digits), f"{name}_digits{place}"))
                remainder = delayed(m, remainder, f"{name}_remainder{place}")
        return Cat(digits), remainder


class StridedMemory(QuietComponent):
    """Lane j of an access is the item at ``position + j * stride``. Neither port ever waits.

    Args:
        write_strides: Those that ``write_stride`` chooses from, by their index.
        read_strides: The same for ``read_stride``.

    Attributes:
        write_lanes: A bit for each lane that is to be written.
        read_items: `Banks.read_delay` cycles after ``read_position``.
    """

    def __init__(
        self, banks: Banks, write_strides: Sequence[int] = (1,), read_strides: Sequence[int] = (1,)
    ) -> None:
        self._banks, self._write_strides, self._read_strides = banks, write_strides, read_strides
        items = data.ArrayLayout(banks.item_bits, banks.width)
        super().__init__(
            {
                "write_position": In(banks.position_bits),
                "write_stride": In(range(len(write_strides))),
                "write_lanes": In(banks.width),
                "write_items": In(items),
                "read_position": In(banks.position_bits),
                "read_stride": In(range(len(read_strides))),
                "read_items": Out(items),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, banks = Module(), self._banks
        stores = [ram(m, f"bank{n}", banks.item_bits, banks.rows) for n in range(banks.count)]

        access = self.write_position, self.write_stride, self._write_strides
        rows, lane_banks = self._spread(m, *access, "write")
        items = later(m, self.write_items, banks.divided + 1, "items")
        enables = later(m, self.write_lanes, banks.divided + 1, "enables", reset=True)
        for number, (store, row) in enumerate(zip(stores, rows, strict=True)):
            is_here = wire(m, Cat(bank == number for bank in lane_banks), f"in_bank{number}")
            item = any_of(Mux(here, each, 0) for here, each in zip(is_here, items, strict=True))
            port = store.write_port()
            m.d.comb += [
                port.addr.eq(row),
                port.en.eq(delayed(m, (is_here & enables).any(), f"enable{number}", reset=True)),
                port.data.eq(delayed(m, item, f"item{number}")),
            ]

        access = self.read_position, self.read_stride, self._read_strides
        rows, lane_banks = self._spread(m, *access, "read")
        ports = [store.read_port() for store in stores]
        m.d.comb += [port.addr.eq(row) for port, row in zip(ports, rows, strict=True)]
        found = Array(delayed(m, port.data, f"found{n}") for n, port in enumerate(ports))
        chosen = (found[later(m, bank, 3, f"source{n}")] for n, bank in enumerate(lane_banks))
        m.d.comb += self.read_items.eq(delayed(m, Cat(chosen), "read_items"))
        return m

    def _spread(
        self, m: Module, position: Value, stride: Value, strides: Sequence[int], name: str
    ) -> tuple[list[Value], list[Value]]:
        """Each bank's row at ``divided + 2``, and each lane's bank at ``divided + 1``."""
        banks, count = self._banks, self._banks.count
        row, first_bank = banks.divide(m, position, name)

        def by_stride(values: Sequence[int], what: str) -> Value:
            if len(set(values)) == 1:
                return Const(values[0])
            index = later(m, stride, max(banks.divided - 1, 0), f"{name}_{what}_stride")
            return (delayed if banks.divided else wire)(m, lookup(values, index), f"{name}_{what}")

        lane_banks = []
        for lane in range(banks.width):
            offset = by_stride([lane * each % count for each in strides], f"offset{lane}")
            total = wire(m, first_bank + offset, f"{name}_total{lane}")
            wrapped = lookup([value % count for value in range(1 << len(total))], total)
            lane_banks.append(delayed(m, wrapped, f"{name}_bank{lane}"))

        # Entry t is for the bank that is t after the first: the rows that its item lies further on.
        further = [
            by_stride(
                [t * pow(each, -1, count) % count * each // count for each in strides], f"far{t}"
            )
            for t in range(count)
        ]
        for level, bit in enumerate(first_bank):
            further = [
                wire(m, Mux(bit, further[(t - (1 << level)) % count], further[t]), f"{name}_far")
                for t in range(count)
            ]
        row_bits, row = ceil_log2(banks.rows), delayed(m, row, f"{name}_row")
        rows = []
        for number in range(count):
            is_past_end = lookup([number < first for first in range(count)], first_bank)
            step = delayed(m, further[number] + is_past_end, f"{name}_step{number}")
            rows.append(delayed(m, (row + step)[:row_bits], f"{name}_row{number}"))
        return rows, lane_banks
