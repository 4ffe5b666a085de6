"""Memories that are deeper than a block RAM, without a slow multiplexer behind the blocks.

Synthesis would choose among all the blocks in the cycle in which their data come out. That is late
in the cycle already, and the blocks may lie far apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Array, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ..contract.cost import Memory
from ..logic import delayed, later, ram, rom, tight_layout

TABLE_CYCLES = 3  # From an address to its row.
_SLICE_BITS = 10  # A block RAM holds so many rows of up to 18 bits.
_SHALLOWEST_BLOCK = 512


def _slices(count: int) -> list[range]:
    return [range(count)[at : at + (1 << _SLICE_BITS)] for at in range(0, count, 1 << _SLICE_BITS)]


def tall_table(m: Module, name: str, rows: Sequence[NamedTuple], address: Value) -> data.View:
    """The row at an address, `TABLE_CYCLES` later. Each slice of the ROM has its own register."""
    layout, found = tight_layout(rows), []
    for number, numbers in enumerate(_slices(len(rows))):
        words = [layout.const(rows[each]._asdict()).as_bits() for each in numbers]
        port = rom(m, f"{name}{number}", layout.size, words)
        m.d.comb += port.addr.eq(address)
        found.append(delayed(m, port.data, f"{name}{number}_row"))
    chosen = later(m, address[_SLICE_BITS:][: ceil_log2(len(found))], 2, f"{name}_slice")
    return layout(delayed(m, Array(found)[chosen], f"{name}_row"))


def tall_table_memories(rows: Sequence[NamedTuple]) -> list[Memory]:
    """For a `Cost`."""
    width = tight_layout(rows).size
    return [Memory(width, len(numbers), "rom") for numbers in _slices(len(rows))]


def depths_of(depth: int) -> list[int]:
    """Those of the one or two RAMs of a `TallRam`."""
    lower = 1 << ceil_log2(depth) >> 1
    return (
        [lower, depth - lower] if lower >= _SHALLOWEST_BLOCK and 4 * depth <= 7 * lower else [depth]
    )


class TallRam:
    """A `ram` that is not much deeper than a power of two, as one of that depth and the rest.

    Attributes:
        read_data: The word that ``read_address`` had a cycle before, behind one level of logic.
    """

    def __init__(self, m: Module, name: str, shape: object, depth: int) -> None:
        self.read_address, self.write_address = (
            Signal(range(depth), name=f"{name}_{kind}_address") for kind in ("read", "write")
        )
        self.read_data = Signal(shape, name=f"{name}_read")
        self.writes, self.write_data = (
            Signal(name=f"{name}_writes"),
            Signal(shape, name=f"{name}_written"),
        )
        depths, words = depths_of(depth), []
        for number, each in enumerate(depths):
            store = ram(m, f"{name}{number}", shape, each)
            read, write = store.read_port(), store.write_port()
            is_here = self.write_address[-1] == number if len(depths) > 1 else 1
            m.d.comb += [
                read.addr.eq(self.read_address),
                write.en.eq(self.writes & is_here),
                write.addr.eq(self.write_address),
                write.data.eq(self.write_data),
            ]
            words.append(Value.cast(read.data))
        is_upper = delayed(m, self.read_address[-1], f"{name}_is_upper") if len(depths) > 1 else 0
        m.d.comb += self.read_data.eq(Mux(is_upper, words[-1], words[0]))
