"""Arithmetic on a frame's controls, written once for the model and for the hardware.

A `Number` is an integer or an Amaranth value. A step on integers is done at once, so the model is
the same code with every control given, and a key that a chain's name gives costs no logic. Any
other step gets a register, which is right once the controls have held still for long enough.
"""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth import Cat, Mux, Signal, Value

from ..logic import lookup

Number = Any  # An `int` or a `Value`, with the operators that they have in common.


def choose(condition: Number, if_so: Number, if_not: Number) -> Number:
    """One of two numbers."""
    if isinstance(condition, int):
        return if_so if condition else if_not
    return Mux(condition, if_so, if_not)


def lesser(one: Number, other: Number) -> Number:
    """The smaller of two numbers."""
    return choose(one < other, one, other)


def greater(one: Number, other: Number) -> Number:
    """The larger of two numbers."""
    return choose(one < other, other, one)


class Settling:
    """Takes the steps, and notes what they need of the hardware.

    Attributes:
        statements: For the ``sync`` domain.
    """

    def __init__(self) -> None:
        self.statements: list[Any] = []
        self._controls: list[Value] = []
        # By the identity of a register or a control, which those lists keep alive.
        self._cycles: dict[int, int] = {}
        self._most: dict[int, int] = {}

    @property
    def cycles(self) -> int:
        """From the controls to the last register that follows from them."""
        return max(self._cycles.values(), default=0)

    def most(self, number: Number) -> int:
        """The largest that a step's result can be, with controls that name something."""
        if isinstance(number, int):
            return number
        return self._most.get(id(number), (1 << len(number)) - 1)

    def bounded(self, control: Value, most: int) -> Value:
        """A control, of which `most` is to know that it is at most so much."""
        self._controls.append(control)
        self._most[id(control)] = most
        return control

    def _register(self, name: str, most: int, cycles: int, operands: Sequence[Number]) -> Signal:
        register = Signal(max(most.bit_length(), 1), name=name, reset_less=True)
        ready = max((self._cycles.get(id(operand), 0) for operand in operands), default=0)
        self._cycles[id(register)], self._most[id(register)] = ready + cycles, most
        return register

    def step(self, name: str, most: int, work: Callable[..., Number], *operands: Number) -> Number:
        """``work(*operands)``, in as many bits as ``most`` has."""
        result = work(*operands)
        if isinstance(result, int):
            return int(result) & (1 << max(most.bit_length(), 1)) - 1
        register = self._register(name, most, 1, operands)
        self.statements.append(register.eq(result))
        return register

    def entry(self, name: str, table: dict[int, int], index: Number, default: int = 0) -> Number:
        """``table[index]``. Without that entry, it is the ``default``."""
        if isinstance(index, int):
            return table.get(index, default)
        if set(table.values()) == {default}:
            return default
        entries = [table.get(place, default) for place in range(1 << len(index))]
        return self.step(name, max(default, *table.values()), lambda at: lookup(entries, at), index)

    def divide(
        self, name: str, dividend: Number, divisor: Number, most: int
    ) -> tuple[Number, Number]:
        """The quotient, which must be at most ``most``, and the remainder.

        The hardware divides over and over, a bit a clock, and keeps its latest results.
        """
        if isinstance(dividend, int) and isinstance(divisor, int):
            return divmod(dividend, divisor) if divisor else (0, 0)
        if isinstance(divisor, int) and divisor.bit_count() == 1:
            places = divisor.bit_length() - 1
            return (
                self.step(name, most, lambda whole: whole >> places, dividend),
                self.step(f"{name}_rest", divisor - 1, lambda whole: whole, dividend)
                if places
                else 0,
            )
        bits, operands = max(most.bit_length(), 1), (dividend, divisor)
        # The round in which the operands change is spoilt, so the results take up to two.
        quotient = self._register(name, most, 2 * (bits + 1), operands)
        rest = self._register(f"{name}_rest", self.most(divisor), 2 * (bits + 1), operands)
        # The dividend's bits leave `digits` at the top, as those of the quotient enter below.
        digits = Signal(bits, name=f"{name}_digits", reset_less=True)
        partial = Signal.like(rest, name=f"{name}_partial")
        turn, is_done = Signal(range(bits + 1), name=f"{name}_turn"), Signal(name=f"{name}_done")
        widened = Cat(digits[-1], partial)
        difference, whole = widened - divisor, Value.cast(dividend)
        fits = difference >= 0
        self.statements += [
            turn.eq(Mux(is_done, 0, turn + 1)),
            is_done.eq(~is_done & (turn == bits - 1)),
            digits.eq(Mux(is_done, whole, Cat(fits, digits))),
            partial.eq(Mux(is_done, whole >> bits, Mux(fits, difference, widened))),
            quotient.eq(Mux(is_done, digits, quotient)),
            rest.eq(Mux(is_done, partial, rest)),
        ]
        return quotient, rest
