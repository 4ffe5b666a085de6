"""The arithmetic of one lane: one check node, which meets one of its edges in each clock.

For each edge of a check, layered min-sum works out

```text
q       = belief - old message                     `add`, with the old message negated
message = (product of the other edges' signs of q) * (least scaled |q| of the other edges)
belief  = q + message                              `add`
```

The least over the *other* edges is the check's least magnitude, except on the edge that has it,
which gets the second least. So a check keeps its two minima, and an edge only two bits, an `EDGE`.
`minima_so_far` finds the minima while a layer is read, and `expand_message` makes the messages.

Each function that takes a module and a name adds one register, so its result is a cycle later.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.utils import exact_log2

from ...logic import bundle, delayed, kept, less, lookup, widened, wire

# What is kept of an edge's message: its sign, and whether the edge had the least magnitude.
EDGE = data.StructLayout({"negative": 1, "is_least": 1})


class Widths(Protocol):
    """What the lanes need to know of a core's shape."""

    magnitude_bits: int
    largest_magnitude: int
    can_saturate: bool


def minima_layout(shape: Widths) -> data.StructLayout:
    """What is kept for each check: its two least magnitudes, already scaled and offset."""
    return data.StructLayout({"least": shape.magnitude_bits, "second": shape.magnitude_bits})


def expand_message(
    m: Module, minima: data.View, is_least: Value, negative: Value, is_zero: Value, name: str
) -> data.View:
    """A cycle later, the message to one edge, in ones' complement: ``digits`` and ``negative``.

    Two's complement would need an adder here. Instead the magnitude is only inverted, and `add`
    supplies the missing 1 as its carry in.
    """
    magnitude = Mux(is_least, minima.second, minima.least)
    digits = magnitude ^ negative.replicate(len(magnitude))
    message = bundle(
        m, f"{name}_next", digits=Mux(is_zero, 0, digits), negative=Mux(is_zero, 0, negative)
    )
    return delayed(m, message, name)


class Sum(NamedTuple):
    """A sum in two's complement, in two forms that are ready in the same cycle.

    Attributes:
        exact: Straight from a register. It has one bit more than a belief if a sum can overflow.
        saturated: As wide as a belief. It is behind some logic, so it should go to a register.
        saturates: Whether that is an end of the range, whatever the digits of ``exact`` are.
    """

    exact: Value
    saturated: Value
    saturates: Value = Const(0)

    @property
    def is_negative(self) -> Value:
        """The sign bit, which saturation never changes."""
        return self.exact[-1]


def add(m: Module, shape: Widths, value: Value, message: data.View, name: str) -> Sum:
    """A cycle later, a belief or a q plus a message from `expand_message`.

    A value that is saturated stays so in `Sum.saturated`: its true size is lost, so nothing may be
    taken off it. `Sum.exact` does have the message added, and may stand in for it where only the
    sign and a message's worth of magnitude count, since a message is far smaller than such a value.
    """
    # An adder has no carry input, so both terms get a further low bit. The sum of 1 and `negative`
    # in that place carries exactly if the message is negative, and the place is then dropped.
    left = Cat(Const(1), value).as_signed()
    right = Cat(message.negative, message.digits, message.negative).as_signed()
    total = (left + right).shift_right(1)
    exact = delayed(m, total[: len(value) + shape.can_saturate], name)
    if not shape.can_saturate:
        return Sum(exact, exact)

    # The largest value is 011...1, and the least is 100...0.
    old_digits, old_sign = value[:-1], value[-1]
    is_extreme = Mux(old_sign, ~old_digits.any(), old_digits.all())
    was_saturated = delayed(m, is_extreme, f"{name}_was_saturated")
    # The sum fits in a belief if its top two bits agree.
    digits, (narrow_sign, sign) = exact[:-2], exact[-2:]
    saturates = wire(m, was_saturated | (sign != narrow_sign), f"{name}_saturates")
    extreme_digits = (~sign).replicate(len(digits))
    return Sum(exact, Cat(Mux(saturates, extreme_digits, digits), sign), saturates)


def sum_or_input(m: Module, total: Sum, is_input: Value, item: Value) -> Value:
    """At once, `Sum.saturated`; or with ``is_input``, a signed ``item`` in its place.

    Two shared bits choose among the digit, the two ends and the item, so a digit takes one LUT.
    """
    bits, sign = len(total.saturated), total.is_negative
    item = Cat(item, item[-1].replicate(bits - len(item)))
    may_be_one = kept(m, is_input | total.saturates & ~sign, "may_be_one")
    may_be_zero = kept(m, is_input | total.saturates & sign, "may_be_zero")
    digits = (
        Mux(may_be_one, ~may_be_zero | given, ~may_be_zero & digit)
        for digit, given in zip(total.exact[: bits - 1], item[:-1], strict=True)
    )
    return Cat(*digits, Mux(is_input, item[-1], sign))


def scaled_magnitude(m: Module, tables: Sequence[Sequence[int]], which: Value, q: Value) -> Value:
    """At once, the magnitude of a signed ``q``, times the normalisation and less the offset.

    Each of the ``tables`` is that function as `MinSumParameters.magnitudes` has it, from 0 up to
    ``full``. Every larger magnitude counts as ``full``. Looking it up by the signed value saves
    taking the absolute value.
    """
    full = len(tables[0]) - 1
    bits = exact_log2(full)
    low_digits, high_digits, sign = q[:bits], q[bits:], q[-1]
    # In two's complement, the values from 0 to full - 1 are followed by those from -full to -1.
    by_signed_value = [size for table in tables for size in (*table[:full], *table[full:0:-1])]
    looked_up = lookup(by_signed_value, wire(m, Cat(low_digits, sign, which), "small_q"))
    is_in_table = high_digits.all() | ~high_digits.any()
    largest = lookup([table[full] for table in tables], which)
    return widened(Mux(is_in_table, looked_up, largest), bits)


def offset_magnitude(m: Module, offsets: Sequence[int], which: Value, q: Value, bits: int) -> Value:
    """`scaled_magnitude` for tables that only take off an offset of 1 or more.

    With several tables this is half the size. The ones' complement of a negative q is one less than
    its magnitude, and all ones are one less than the magnitude that every larger one counts as.
    """
    high_digits, sign = q[bits:], q[-1]
    is_large = kept(m, high_digits.any() & ~high_digits.all(), "is_large")
    digits = kept(
        m, Mux(is_large, Const(-1, bits), q[:bits] ^ sign.replicate(bits))[:bits], "digits"
    )
    taken = lookup(
        [each - short for each in offsets for short in (0, 1)], Cat(sign | is_large, which)
    )
    borrow: Value = Const(0)
    difference = []
    for digit, less_bit in zip(digits, widened(taken, bits), strict=True):
        difference.append(digit ^ less_bit ^ borrow)
        borrow = wire(m, Mux(digit == less_bit, borrow, less_bit), "borrow")
    return Mux(borrow, 0, Cat(difference))


def minima_so_far(
    m: Module, shape: Widths, magnitude: Value, slot: Value, valid: Value, is_first: Value
) -> tuple[data.View, Signal]:
    """A cycle later, the two least magnitudes of a check so far, and the slot that had the least.

    Args:
        magnitude: That of one edge, from `scaled_magnitude`. It counts only while ``valid``.
        slot: The number of this edge within its check.
        is_first: This is the check's first edge, so the minima begin anew.
    """
    minima = Signal(minima_layout(shape), reset_less=True)
    least_slot = Signal(len(slot), reset_less=True)
    is_least = wire(m, less(magnitude, minima.least), "is_least")
    with m.If(valid & (is_first | is_least)):
        m.d.sync += [minima.least.eq(magnitude), least_slot.eq(slot)]
    with m.If(valid & (is_first | less(magnitude, minima.second))):
        displaced = Mux(is_least, minima.least, magnitude)
        m.d.sync += minima.second.eq(Mux(is_first, shape.largest_magnitude, displaced))
    return minima, least_slot
