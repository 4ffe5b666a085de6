"""Small pieces of logic that the cores share."""

import functools
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, memory, wiring
from numpy.typing import NDArray

from tannery_model import Field

LUT_RAM_DEPTH = 16  # A memory so shallow is cheap in LUTs, where a family can do that.
_SMALL_INDEX_BITS, _FEW_RANGES = 8, 8


class QuietComponent(wiring.Component):
    """A component that need not be elaborated.

    Amaranth warns of any other that is dropped unused. But a `Core` is also made for its model
    alone, it makes its parts at once to add up their delays, and the export unwraps its top module.
    """

    def __init__(self, ports: Mapping[str, wiring.Member]) -> None:
        super().__init__(dict(ports))

    def __del__(self) -> None:
        pass


class Part(QuietComponent):
    """A component whose results follow its inputs by ``delay`` cycles."""

    def __init__(self, delay: int, **ports: wiring.Member) -> None:
        self.delay = delay
        super().__init__(ports)


def drive(m: Module, ports: Iterable[Value], values: Iterable[Value]) -> None:
    """Give each of an array of ports its value."""
    m.d.comb += [port.eq(value) for port, value in zip(ports, values, strict=True)]


def _shape_of(value: Value | data.View) -> object:
    """A view keeps its fields. Any other value is taken as unsigned bits."""
    return value.shape() if isinstance(value, data.View) else len(value)


def wire(m: Module, value: Value, name: str) -> Signal:
    """Name a value. Amaranth would otherwise build it again at each use."""
    signal = Signal(len(value), name=name)
    m.d.comb += signal.eq(value)
    return signal


def kept(m: Module, value: Value, name: str) -> Signal:
    """A `wire` that synthesis keeps, where it would otherwise copy its logic into each use."""
    signal = Signal(len(value), name=name, attrs={"keep": 1})
    m.d.comb += signal.eq(value)
    return signal


def bundle(m: Module, name: str, **fields: Value) -> data.View:
    """Some values as one, with a named field for each, so that they can be delayed together."""
    signal = Signal(
        data.StructLayout({key: len(value) for key, value in fields.items()}), name=name
    )
    m.d.comb += signal.eq(Cat(fields.values()))
    return signal


def delayed(m: Module, value: Value, name: str, *, reset: bool = False) -> Signal:
    """A value one cycle later. Only control signals need ``reset``."""
    signal = Signal(_shape_of(value), name=name, reset_less=not reset)
    m.d.sync += signal.eq(value)
    return signal


def delays(m: Module, value: Value, cycles: int, name: str, *, reset: bool = False) -> list[Value]:
    """A value now, and one cycle later, and so on up to ``cycles``."""
    chain = [value]
    for cycle in range(1, cycles + 1):
        chain.append(delayed(m, chain[-1], f"{name}_{cycle}", reset=reset))
    return chain


def later(m: Module, value: Value, cycles: int, name: str, *, reset: bool = False) -> Value:
    """A value so many ``cycles`` later."""
    return delays(m, value, cycles, name, reset=reset)[-1]


def lookup(table: Sequence[int], index: Value) -> Value:
    """``table[index]``, as logic. An index past the end gives anything."""
    if len(set(table)) == 1:
        return Const(int(table[0]))
    planes = (
        sum((entry >> place & 1) << position for position, entry in enumerate(table))
        for place in range(max(table).bit_length())
    )
    return Cat(Const(plane, 1 << len(index)).bit_select(index, 1) for plane in planes)


def is_marked(marked: NDArray[np.bool_], index: Value) -> Value:
    """``marked[index]``, as logic. An index past the end gives anything."""
    ranges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()
    if len(index) <= _SMALL_INDEX_BITS or len(ranges) > _FEW_RANGES:
        return lookup(marked.tolist(), index)
    return any_of((index >= first) & (index < stop) for first, stop in ranges)


def lanes_marked(marked: NDArray[np.bool_], index: Value) -> Value:
    """Row ``index`` of a table with a column for each lane, and few distinct rows."""
    rows, kinds = np.unique(marked, axis=0, return_inverse=True)
    masks = (sum(1 << lane for lane in np.flatnonzero(row).tolist()) for row in rows)
    return any_of(
        Mux(is_marked(kinds.ravel() == kind, index), Const(mask, marked.shape[1]), 0)
        for kind, mask in enumerate(masks)
    )


def less(left: Value, right: Value) -> Value:
    """A comparison as gates: for a few bits they are smaller and quicker than a carry chain."""
    result: Value = Const(0)
    for one, other in zip(left, right, strict=True):
        result = Mux(one == other, result, other)
    return result


def widened(value: Value, bits: int) -> Value:
    """An unsigned value in so many bits."""
    return Cat(value, Const(0, bits))[:bits]


def any_of(values: Iterable[Value]) -> Value:
    """The bitwise OR of values, which is 0 for none."""
    return functools.reduce(operator.or_, list(values) or [Const(0)])


def xor_of(values: Iterable[Value]) -> Value:
    """The bitwise XOR of values, which is 0 for none."""
    return functools.reduce(operator.xor, list(values) or [Const(0)])


def ones_in(bits: Value) -> Value:
    """How many of some bits are 1."""
    return sum(bits, Const(0))[: len(bits).bit_length()]


def count_up(counter: Signal, final: Value) -> object:
    """The assignment that steps a counter, back to 0 when it is at its ``final`` value."""
    return counter.eq(Mux(final, 0, counter + 1))


def multiply(m: Module, field: Field, left: Value, right: Value, name: str) -> Value:
    """The product of two field elements: as polynomials first, and then reduced."""
    bits = field.bits
    terms = (Mux(right[i], left, 0).shift_left(i) for i in range(bits))
    product = wire(m, xor_of(terms), f"{name}_unreduced")
    powers = [int(field.exp[i % (field.order - 1)]) for i in range(len(product))]
    return xor_of(Mux(bit, Const(powers[i], bits), 0) for i, bit in enumerate(product))


def rom(m: Module, name: str, shape: object, words: Sequence[object]) -> memory.ReadPort:
    """A table with a registered read port."""
    m.submodules[name] = store = memory.Memory(shape=shape, depth=max(len(words), 2), init=words)
    return store.read_port()


def tight_layout(rows: Sequence[NamedTuple]) -> data.StructLayout:
    """The fields of a table, with no more bits than its rows need.

    A flag always has its bit, since the inverse of no bits would be false too.
    """
    fields = {}
    for name, values in zip(rows[0]._fields, zip(*rows, strict=True), strict=True):
        is_flag = isinstance(values[0], bool)
        fields[name] = 1 if is_flag else Shape.cast(range(min(0, *values), max(values) + 1))
    return data.StructLayout(fields)


def table(m: Module, name: str, rows: Sequence[NamedTuple]) -> memory.ReadPort:
    """A `rom` whose words are rows in their `tight_layout`."""
    layout = tight_layout(rows)
    return rom(m, name, layout.size, [layout.const(row._asdict()).as_bits() for row in rows])


def row_of(m: Module, name: str, rows: Sequence[NamedTuple], index: Value) -> data.View:
    """``rows[index]`` of a short table, from logic and a cycle later. Like fields cost nothing."""
    row = Signal(tight_layout(rows), name=name, reset_less=True)
    for field, values in zip(rows[0]._fields, zip(*rows, strict=True), strict=True):
        domain = m.d.comb if len(set(values)) == 1 else m.d.sync
        mask = (1 << len(row[field])) - 1
        domain += row[field].eq(lookup([int(value) & mask for value in values], index))
    return row


def ram(m: Module, name: str, shape: object, depth: int, *, block: bool = False) -> memory.Memory:
    """A memory whose user never relies on a word that is read as it is written.

    Saying so spares the bypass logic that synthesis would put round a block RAM. With ``block`` it
    goes into block RAM even where synthesis would rather spend LUTs.
    """
    attributes = {"no_rw_check": 1, **({"ram_style": "block"} if block else {})}
    m.submodules[name] = store = memory.Memory(shape=shape, depth=depth, init=[], attrs=attributes)
    return store
