"""Small pieces of logic that the cores share."""

import functools
import operator
from collections.abc import Iterable, Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import memory

from tannery_model import Field


def wire(m: Module, value: Value, name: str) -> Signal:
    """Name a value. Amaranth would otherwise build it again at each use."""
    signal = Signal(len(value), name=name)
    m.d.comb += signal.eq(value)
    return signal


def delayed(m: Module, value: Value, name: str, *, reset: bool = False) -> Signal:
    """A value one cycle later. Only control signals need ``reset``."""
    signal = Signal(len(value), name=name, reset_less=not reset)
    m.d.sync += signal.eq(value)
    return signal


def any_of(values: Iterable[Value]) -> Value:
    """The bitwise OR of values, which is 0 for none."""
    return functools.reduce(operator.or_, list(values) or [Const(0)])


def xor_of(values: Iterable[Value]) -> Value:
    """The bitwise XOR of values, which is 0 for none."""
    return functools.reduce(operator.xor, list(values) or [Const(0)])


def count_up(counter: Signal, final: Value) -> object:
    """The assignment that steps a counter, back to 0 when it is at its ``final`` value."""
    return counter.eq(Mux(final, 0, counter + 1))


def popcount(m: Module, bits: Sequence[Value], name: str) -> Signal:
    """The number of ones, by a tree of full adders, which needs no carry chains."""
    digits: list[Value] = []
    column = list(bits)
    while column:
        carries: list[Value] = []
        while len(column) > 1:
            column += [Const(0)] * (len(column) == 2)
            count = len(column) // 3
            a, b, c = (Cat(column[part * count : (part + 1) * count]) for part in range(3))
            label = f"{name}_{len(digits)}_{len(column)}"
            carries.extend(wire(m, a & b | c & (a | b), f"{label}_carry"))
            column = column[3 * count :] + list(wire(m, a ^ b ^ c, f"{label}_sum"))
        digits.append(column[0])
        column = carries
    return wire(m, Cat(digits), name)


def multiply(m: Module, field: Field, left: Value, right: Value, name: str) -> Value:
    """The product of two field elements: as polynomials first, and then reduced."""
    bits = field.bits
    terms = (Mux(right[i], left, 0).shift_left(i) for i in range(bits))
    product = wire(m, xor_of(terms), f"{name}_unreduced")
    powers = [int(field.exp[i % (field.order - 1)]) for i in range(len(product))]
    return xor_of(
        Mux(bit, Const(power, bits), 0) for bit, power in zip(product, powers, strict=True)
    )


def rom(m: Module, name: str, shape: object, words: Sequence[object]) -> memory.ReadPort:
    """A table with a registered read port."""
    m.submodules[name] = table = memory.Memory(shape=shape, depth=max(len(words), 2), init=words)
    return table.read_port()


def ram(m: Module, name: str, shape: object, depth: int) -> memory.Memory:
    """A memory whose user never relies on a word that is read as it is written.

    Saying so spares the bypass logic that synthesis would put round a block RAM.
    """
    attributes = {"no_rw_check": 1}
    m.submodules[name] = store = memory.Memory(shape=shape, depth=depth, init=[], attrs=attributes)
    return store
