"""Chien's search for the roots of an error locator, from a word's last bit to its first.

The locator is taken with its terms in reverse, so that its roots are the errors' own powers of
alpha. The remainders were those of the word times x^m, in a field of m bits. So the bit that lies p
before the word's last has the root alpha^(p + m), and the first m powers are passed over.

| stage | what is ready                                       |
| 0     | each term at an even power of alpha                 |
| 1     | each field's sums of them, at that power and the next |
| 2     | whether those are 0                                 |
"""

from collections.abc import Sequence
from functools import partial

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....logic import delayed, lookup, xor_of
from .fields import Fields, degree_of, times_power

POWERS_A_CLOCK = 2
_STEPS_A_BYTE, _DELAY = 8 // POWERS_A_CLOCK, 2


def search_cycles(word_bytes: int, bits: int) -> int:
    """The most for a word, in a field of so many ``bits``."""
    return word_bytes * _STEPS_A_BYTE + bits // POWERS_A_CLOCK + _DELAY + 3


class Search(wiring.Component):
    """Gives each byte that has errors, from the last one back.

    Attributes:
        loads: ``coefficient`` is the locator's next, from L_0 up.
        start: With the last of those. ``field`` and ``last_byte`` must hold from then on.
        found: The byte at ``place`` has its errors where ``mask`` is 1.
        roots: How many have been found. It is final a cycle after ``is_done``.
    """

    def __init__(self, primitives: Sequence[int], most_t: int, most_bytes: int) -> None:
        self._primitives, self._most_t = primitives, most_t
        super().__init__(
            {
                "loads": In(1),
                "coefficient": In(max(map(degree_of, primitives))),
                "start": In(1),
                "field": In(range(len(primitives))),
                "last_byte": In(range(most_bytes)),
                "found": Out(1),
                "place": Out(range(most_bytes)),
                "mask": Out(8),
                "roots": Out(range(most_t + 1)),
                "is_done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, fields = Module(), Fields(self._primitives, self.field)
        terms = [
            Signal(fields.bits, name=f"term{power}", reset_less=True)
            for power in range(self._most_t + 1)
        ]
        is_running = Signal()
        with m.If(self.loads):
            m.d.sync += Cat(terms).eq(Cat(self.coefficient, *terms))
        with m.Elif(is_running):
            for power, term in enumerate(terms):
                m.d.sync += term.eq(fields.times_power(term, power * POWERS_A_CLOCK))

        def total(further: int, primitive: int) -> Value:
            degree = degree_of(primitive)
            shifted = (term[:degree].shift_left(n * further) for n, term in enumerate(terms))
            name = f"sum{further}_in_{degree}_bits"
            return delayed(m, xor_of(shifted), name)

        def reduced(further: int, primitive: int) -> Value:
            return times_power(total(further, primitive), 0, primitive)

        sums = (fields.chosen(partial(reduced, further)) for further in range(POWERS_A_CLOCK))
        are_roots = delayed(m, Cat(each == 0 for each in sums), "are_roots")

        passed_over = [degree_of(each) // POWERS_A_CLOCK + _DELAY for each in self._primitives]
        waiting, step = Signal(range(max(passed_over) + 1)), Signal(range(_STEPS_A_BYTE))
        is_byte_whole = Signal()
        m.d.comb += self.found.eq(is_byte_whole & self.mask.any())
        m.d.sync += [is_byte_whole.eq(0), self.is_done.eq(0)]
        with m.If(is_byte_whole):
            m.d.sync += self.place.eq(self.place - 1)
        with m.If(self.start):
            m.d.sync += [is_running.eq(1), waiting.eq(lookup(passed_over, self.field))]
            m.d.sync += [self.place.eq(self.last_byte), self.roots.eq(0)]
        with m.Elif(waiting != 0):
            m.d.sync += waiting.eq(waiting - 1)
        with m.Elif(is_running):
            m.d.sync += [
                # A byte's last bit is in its highest lane.
                self.mask.eq(Cat(are_roots[::-1], self.mask)),
                self.roots.eq(self.roots + sum(are_roots)),
                step.eq(step + 1),
                is_byte_whole.eq(step.all()),
            ]
            with m.If(step.all() & (self.place == 0)):
                m.d.sync += [is_running.eq(0), self.is_done.eq(1)]
        return m
