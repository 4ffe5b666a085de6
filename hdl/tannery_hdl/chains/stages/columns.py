"""The order in which a bit interleaver's columns are met in a circular buffer.

Column i is the ``symbols`` positions from ``start + i * symbols`` on, round a buffer of ``length``.
A row of the columns is one symbol's label. Eight rows make a *tile*, which is moved a column at a
time, since a column's bits are neighbours in the buffer. One that crosses the buffer's end takes
two accesses.

| stage | what is ready                                      |
| 0     | the position of a tile's column                    |
| 1     | how far that is from the buffer's end              |
| 2     | the lanes before the end, and those behind it      |
"""

from typing import NamedTuple

import numpy as np
from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from numpy.typing import NDArray

from ...logic import delayed, wire
from ..stage import Quantity

TILE_ROWS = 8
WALK_CYCLES = 5  # From the start of a walk to its first access.


class Columns(NamedTuple):
    """Where a frame's columns lie. ``step`` is ``symbols`` modulo a ``length`` of 8 or more."""

    length: Quantity
    start: Quantity
    symbols: Quantity
    step: Quantity

    def positions(self, count: int, controls: dict[str, int]) -> NDArray[np.intp]:
        """In the model: by symbol and column, the position in the buffer."""
        length, start, symbols, _ = (quantity.of(controls) for quantity in self)
        return np.asarray((start + np.arange(count * symbols).reshape(count, -1).T) % length)

    def accesses(self, count: int, controls: dict[str, int]) -> int:
        """At least those of a frame with ``count`` columns."""
        length, _, symbols, _ = (quantity.of(controls) for quantity in self)
        return count * (-(-symbols // TILE_ROWS) + symbols // max(length, 1) + 1)


def _steady(m: Module, value: Value, name: str, *operands: Value) -> Value:
    """A value that follows from those of the frame: a register, unless they are constants."""
    is_constant = all(isinstance(operand, Const) for operand in operands)
    return (wire if is_constant else delayed)(m, value, name)


def walk_columns(
    m: Module, begins: Value, count: Value, position_bits: int, held: tuple[Value, ...]
) -> stream.Interface:
    """The accesses for a frame. Lane j of one is at ``position + j``, in so many bits.

    Args:
        begins: High for a cycle, once the walk before has ended.
        count: The frame's columns.
        held: The values of its `Columns`, from ``begins`` to its last access.
    """
    length, start, symbols, step = held
    flags = {"ends_column": 1, "ends_tile": 1, "ends_frame": 1}
    layout = data.StructLayout({"position": position_bits, "lanes": TILE_ROWS, **flags})
    accesses = stream.Signature(layout).create(path=("accesses",))
    advances = wire(m, ~accesses.valid | accesses.ready & accesses.p.ends_column, "advances")

    def round_the_buffer(position: Value, further: Value, name: str) -> Value:
        back = _steady(m, (length - further)[: len(length)], f"{name}_back", length, further)
        wrapped = wire(m, position - back, f"{name}_wrapped")
        return Mux(wrapped[-1], position + further, wrapped)

    position, next_tile = (Signal(len(length), name=name) for name in ("position", "next_tile"))
    column, rows_left = Signal(len(count)), Signal(len(symbols))
    is_walking, is_starting, ends_tile = Signal(), Signal(), Signal()
    is_final_tile = wire(m, rows_left <= TILE_ROWS, "is_final_tile")
    m.d.sync += is_starting.eq(delayed(m, begins, "has_begun", reset=True))
    following_tile = round_the_buffer(next_tile, Const(TILE_ROWS), "tile")
    following_column = round_the_buffer(position, step, "column")
    with m.If(is_starting | is_walking & advances & ends_tile):
        m.d.sync += [
            position.eq(next_tile),
            next_tile.eq(following_tile),
            column.eq(2),
            ends_tile.eq(count == 1),
            rows_left.eq(Mux(is_starting, symbols, rows_left - TILE_ROWS)),
            is_walking.eq(is_starting | ~is_final_tile),
        ]
    with m.Elif(~is_walking):
        m.d.sync += next_tile.eq(start)
    with m.Elif(advances):
        m.d.sync += [position.eq(following_column), column.eq(column + 1)]
        m.d.sync += ends_tile.eq(column == count)

    def lowest_lanes(number: Value) -> Value:
        every_lane = Const(-1, TILE_ROWS)
        return Mux(number[3:].any(), every_lane, ~(every_lane << number[:3]))[:TILE_ROWS]

    measured, room = Signal(layout, reset_less=True), Signal(len(length), reset_less=True)
    is_measured, is_behind, is_split = Signal(), Signal(), Signal()
    first, behind_position = Signal.like(measured), Signal(position_bits, reset_less=True)
    behind_lanes = Signal(TILE_ROWS, reset_less=True)
    before_end = wire(m, lowest_lanes(room), "before_end")
    with m.If(advances):
        m.d.sync += [
            is_measured.eq(is_walking),
            measured.position.eq(position),
            measured.lanes.eq(lowest_lanes(rows_left)),
            measured.ends_tile.eq(ends_tile),
            measured.ends_frame.eq(ends_tile & is_final_tile),
            room.eq(length - position),
            accesses.valid.eq(is_measured),
            first.eq(measured),
            first.lanes.eq(measured.lanes & before_end),
            behind_lanes.eq(measured.lanes & ~before_end),
            behind_position.eq(-room),
            is_split.eq((measured.lanes & ~before_end).any()),
            is_behind.eq(0),
        ]
    with m.Elif(accesses.ready):
        m.d.sync += [is_behind.eq(1), is_split.eq(0)]
    m.d.comb += [
        accesses.p.position.eq(Mux(is_behind, behind_position, first.position)),
        accesses.p.lanes.eq(Mux(is_behind, behind_lanes, first.lanes)),
        accesses.p.ends_column.eq(~is_split),
        accesses.p.ends_tile.eq(first.ends_tile & ~is_split),
        accesses.p.ends_frame.eq(first.ends_frame & ~is_split),
    ]
    return accesses
