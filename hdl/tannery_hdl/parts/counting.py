"""Counting ones, by trees of full adders, which need no carry chains."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ..logic import Part, delayed, wire

_GROUP, _SUMMANDS = 15, 4  # What `OnesCounter` takes in its first cycle, and in the others.


def count_columns(m: Module, rows: Sequence[Value], name: str) -> list[Value]:
    """For each bit position, how many of the rows have it set: binary digits, lowest first."""
    width = len(rows[0])
    digits: list[Value] = []
    column = list(rows)
    while column:
        carries: list[Value] = []
        while len(column) > 1:
            column += [Const(0, width)] * (len(column) == 2)
            count = len(column) // 3
            a, b, c = (Cat(column[part * count : (part + 1) * count]) for part in range(3))
            label = f"{name}_{len(digits)}_{len(column)}"
            carry = wire(m, a & b | c & (a | b), f"{label}_carry")
            total = wire(m, a ^ b ^ c, f"{label}_sum")
            carries += [carry.word_select(index, width) for index in range(count)]
            column = column[3 * count :] + [total.word_select(i, width) for i in range(count)]
        digits.append(column[0])
        column = carries
    return digits


def popcount(m: Module, bits: Sequence[Value], name: str) -> Signal:
    """The number of ones."""
    return wire(m, Cat(count_columns(m, list(bits), name)), name)


class OnesCounter(Part):
    """A pipelined `popcount`: the ``count`` of ones in ``bits``."""

    def __init__(self, width: int) -> None:
        delay = next(n + 1 for n in range(width + 1) if width <= _GROUP * _SUMMANDS**n)
        super().__init__(delay, bits=In(width), count=Out(range(width + 1)))

    def elaborate(self, platform: object) -> Module:
        m, width = Module(), len(self.bits)
        groups = -(-width // _GROUP)
        padded = Cat(self.bits, Const(0, groups * _GROUP - width))
        digits = count_columns(m, [padded[place::_GROUP] for place in range(_GROUP)], "ones")
        digits = [delayed(m, digit, f"digit{place}") for place, digit in enumerate(digits)]
        counts, most = [Cat(digit[group] for digit in digits) for group in range(groups)], _GROUP
        while len(counts) > 1:
            most = min(most * _SUMMANDS, width)
            parts = [counts[i : i + _SUMMANDS] for i in range(0, len(counts), _SUMMANDS)]
            sums = (sum(part[1:], part[0])[: most.bit_length()] for part in parts)
            counts = [delayed(m, total, f"of{most}_{index}") for index, total in enumerate(sums)]
        m.d.comb += self.count.eq(counts[0])
        return m
