"""A partly known symbol in hardware, and the logic that works on it.

The symbol is ``value`` plus any sum of its p ``spread`` vectors. That takes p^2 + p bits where its
extended bits and their flags would take 2(q - 1), a label acts on it by multiplication rather than
by a barrel shifter, and the simplex rule needs no logic, since a span is closed by nature. Only the
check, for which extended bits allow every row to be counted at once, spells them out.
"""

from collections.abc import Iterable, Sequence

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data

from tannery_model import Field

from ...logic import any_of, wire, xor_of


def symbol_layout(bits: int) -> data.StructLayout:
    """What is stored of a symbol."""
    return data.StructLayout({"value": bits, "spread": data.ArrayLayout(bits, bits)})


def received(item: Value) -> Value:
    """A stream's item, which is a value under its erasure mask, as a symbol."""
    bits = len(item) // 2
    erased = item[bits:]
    return Cat(item[:bits] & ~erased, *(erased & Const(1 << bit, bits) for bit in range(bits)))


def scaled(m: Module, field: Field, label: Value, symbol: data.View) -> Value:
    """A symbol times a label, in the same layout."""
    columns = [label]
    for power in range(1, field.bits):
        overflow = columns[-1][-1].replicate(field.bits) & field.polynomial
        doubled = (columns[-1].shift_left(1) ^ overflow)[: field.bits]
        columns.append(wire(m, doubled, f"label{power}"))
    return Cat(xor_of(_marked(columns, vector)) for vector in (symbol.value, *symbol.spread))


def _marked(vectors: Iterable[Value], marks: Value) -> list[Value]:
    return [v & mark.replicate(len(v)) for v, mark in zip(vectors, marks, strict=True)]


def extended(m: Module, vector: Value, name: str) -> Value:
    """The parity of ``k & vector`` for every k from 0 to q - 1."""
    bits = Const(0, 1)
    for place, bit in enumerate(vector):
        bits = wire(m, Cat(bits, bits ^ bit.replicate(len(bits))), f"{name}{place}")
    return bits


def unknown_bits(m: Module, symbol: data.View) -> Value:
    """The extended bits that some spread vector would change."""
    return any_of(extended(m, vector, f"spread{i}_") for i, vector in enumerate(symbol.spread))


def index_planes(bits: int) -> list[Value]:
    """For `pick`: each position's own index."""
    return [Cat(Const(k >> bit & 1, 1) for k in range(1 << bits)) for bit in range(bits)]


def pick(m: Module, mask: Value, planes: Sequence[Value], name: str) -> Value:
    """For one set position of ``mask``, its bit in each plane: a knock-out between halves."""
    while (half := len(mask) // 2) > 0:
        low = mask[:half]
        planes = [
            wire(m, plane[:half] & low | plane[half:] & ~low, f"{name}{half}_{i}")
            for i, plane in enumerate(planes)
        ]
        mask = wire(m, low | mask[half:], f"{name}{half}_any")
    return Cat(planes)


def basis_of(m: Module, rows: Value) -> list[Value]:
    """A basis of the subspace that ``rows`` marks: for each leading bit a row, or else zero."""
    basis = []
    for bit in range(len(rows).bit_length() - 1):
        led = rows[1 << bit : 2 << bit]
        row = Cat(pick(m, led, index_planes(bit), f"led{bit}_"), 1)
        basis.append(Mux(led.any(), row, 0))
    return basis


def moved_by(row: Value, symbol: data.View) -> Value:
    """Which spread vectors change the extended bit ``row``."""
    return Cat((row & vector).xor() for vector in symbol.spread)


def lowest(marks: Value) -> Value:
    """Only the first of the set bits."""
    return Cat(mark & ~marks[:index].any() for index, mark in enumerate(marks))


def narrowed(
    m: Module, symbol: data.View, moves: Value, pivot: Value, wrong: Value, name: str
) -> Value:
    """The symbol once one more extended bit is known.

    ``moves`` marks the spread vectors that change that bit, and ``pivot`` one of them. Adding the
    pivot to them all, itself included, pins the bit; adding it to the value fixes it if ``wrong``.
    """
    chosen = wire(m, any_of(_marked(symbol.spread, pivot)), name)
    return symbol.as_value() ^ Cat(_marked([chosen] * (1 + len(moves)), Cat(wrong, moves)))
