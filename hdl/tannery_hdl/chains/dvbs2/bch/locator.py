"""The error locator of a BCH word, by one multiplier.

First each syndrome S_j is found by Horner's rule, from the word's remainder by the minimal
polynomial of alpha^j. Then follow t rounds of Berlekamp and Massey's algorithm, in its form for
binary codes and without division. In round r, with the locator L of degree l:

```text
miss = sum of L_i S_(2r+1-i)     if miss != 0 and l <= r:  B = x^2 L,  l = 2r+1-l,  scale = miss
L    = scale L + miss B          otherwise:                B = x^2 B
```

Each product takes three cycles: its operands are fetched, multiplied, and reduced into the sum.
"""

from collections.abc import Sequence

from amaranth import Array, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ....logic import delayed, lookup, wire, xor_of
from .fields import Fields, degree_of, times_power

_PRODUCT_CYCLES = 3


def locator_cycles(t: int, most_t: int, bits: int) -> int:
    """The most for a code that corrects ``t`` bits, in a `Locator` for ``most_t``."""
    syndromes = (2 * t - 1) * (bits * _PRODUCT_CYCLES + 2)
    return syndromes + t * (3 * (most_t + 1) * _PRODUCT_CYCLES + 3) + 2 * (most_t + 1) + 2


def _odd_part(number: int) -> int:
    return number // (number & -number) if number else 1


class Locator(wiring.Component):
    """Its inputs must hold from ``start`` until it ``is_done``.

    Args:
        primitives: Those of the fields.
        most_t: The most bits that any code corrects.

    Attributes:
        remainders: By the minimal polynomials of alpha, alpha^3 and so on.
        gives: ``coefficient`` is the locator's next, from L_0 up to that of x^``most_t``.
        is_done: It gives the last one.
        degree: How many errors the locator stands for. Past ``t``, its coefficients mean nothing.
    """

    def __init__(self, primitives: Sequence[int], most_t: int) -> None:
        self._primitives, self._most_t = primitives, most_t
        bits = max(map(degree_of, primitives))
        super().__init__(
            {
                "start": In(1),
                "field": In(range(len(primitives))),
                "t": In(range(most_t + 1)),
                "remainders": In(data.ArrayLayout(bits, most_t)),
                "gives": Out(1),
                "coefficient": Out(bits),
                "is_done": Out(1),
                "degree": Out(range(2 * most_t)),
            }
        )

    def _table(self, m: Module, name: str, depth: int) -> tuple[memory.WritePort, memory.ReadPort]:
        m.submodules[name] = store = memory.Memory(
            shape=len(self.coefficient), depth=depth, init=[]
        )
        return store.write_port(), store.read_port(domain="comb")

    def elaborate(self, platform: object) -> Module:
        m, most_t = Module(), self._most_t
        fields = Fields(self._primitives, self.field)
        left, right, addend, total, root, miss, scale = (
            Signal(fields.bits, name=name, reset_less=True)
            for name in ("left", "right", "addend", "total", "root", "miss", "scale")
        )
        terms = (Mux(bit, left, 0).shift_left(place) for place, bit in enumerate(right))
        product = delayed(m, xor_of(terms), "product")
        reduced = fields.chosen(lambda own: times_power(product[: 2 * degree_of(own) - 1], 0, own))
        # One bit for each cycle of a product. The states below wait while it is under way.
        phase = Signal(_PRODUCT_CYCLES, init=1)
        fetches, reduces = phase[0], phase[-1]
        with m.If(reduces):
            m.d.sync += total.eq(reduced ^ addend)

        def multiply(one: Value, other: Value, plus: Value | int) -> None:
            m.d.sync += phase.eq(phase.rotate_left(1))
            with m.If(fetches):
                m.d.sync += [left.eq(one), right.eq(other), addend.eq(plus)]

        write_syndrome, syndrome = self._table(m, "syndromes", 2 * most_t)
        write_locator, locator = self._table(m, "locator", most_t + 1)
        write_backup, backup = self._table(m, "backup", most_t + 1)
        # `number` is j for a syndrome, and 2r + 1 for a round. `power` counts a polynomial's terms.
        number, power = Signal(range(2 * most_t + 2)), Signal(range(max(fields.bits, most_t + 1)))
        paired, has_pair = Signal.like(number), Signal()  # The syndrome that goes with a term.
        read_power, grows, has_result, moved = (
            Signal.like(power),
            Signal(),
            Signal(),
            Signal.like(left),
        )
        kinds = [_odd_part(each) // 2 % most_t for each in range(1 << len(number))]
        remainder = Array(self.remainders)[delayed(m, lookup(kinds, number), "kind")]
        remainder = delayed(m, Value.cast(remainder), "remainder")
        is_last_number = delayed(m, number + 1 == 2 * self.t, "is_last_number")
        m.d.comb += [
            write_syndrome.addr.eq(number),
            write_syndrome.data.eq(total),
            syndrome.addr.eq(paired),
            *(port.addr.eq(read_power) for port in (locator, backup)),
            *(port.addr.eq(power) for port in (write_locator, write_backup)),
            write_locator.data.eq(total),
            write_backup.data.eq(moved),
        ]
        m.d.sync += [self.gives.eq(0), self.is_done.eq(0), self.coefficient.eq(locator.data)]

        def begin_round() -> None:
            m.d.sync += [total.eq(0), read_power.eq(0), has_pair.eq(1)]
            m.next = "Miss"

        with m.FSM():
            with m.State("Idle"):
                m.d.sync += [power.eq(0), total.eq(1), moved.eq(0)]
                with m.If(self.start):
                    m.d.sync += [number.eq(1), root.eq(2), scale.eq(1), self.degree.eq(0)]
                    m.next = "Clear"
            with m.State("Clear"):  # L = 1, and B = x.
                m.d.comb += [write_locator.en.eq(1), write_backup.en.eq(1)]
                m.d.sync += [power.eq(power + 1), total.eq(0), moved.eq(power == 0)]
                with m.If(power == most_t):
                    m.next = "Begin syndrome"
            with m.State("Begin syndrome"):
                m.d.sync += [power.eq(fields.bits - 1), total.eq(0)]
                m.next = "Horner"
            with m.State("Horner"):
                multiply(total, root, 0)
                with m.If(phase[1]):  # By now the remainder is that of this syndrome.
                    m.d.sync += addend.eq(remainder.bit_select(power, 1))
                with m.If(reduces):
                    m.d.sync += power.eq(power - 1)
                    with m.If(power == 0):
                        m.next = "Store syndrome"
            with m.State("Store syndrome"):
                m.d.comb += write_syndrome.en.eq(1)
                m.d.sync += [number.eq(number + 1), root.eq(fields.times_power(root, 1))]
                m.next = "Begin syndrome"
                with m.If(is_last_number):
                    m.d.sync += [number.eq(1), paired.eq(1)]
                    begin_round()
            with m.State("Miss"):
                multiply(locator.data, Mux(has_pair, syndrome.data, 0), total)
                with m.If(reduces):
                    m.d.sync += [read_power.eq(read_power + 1), paired.eq(paired - 1)]
                    m.d.sync += has_pair.eq(has_pair & (paired != 1))
                    with m.If(read_power == most_t):
                        m.next = "Decide"
            with m.State("Decide"):
                m.d.sync += [miss.eq(total), grows.eq(total.any() & (2 * self.degree < number))]
                m.d.sync += [read_power.eq(most_t), has_result.eq(0)]
                m.next = "Scale"
            # From the highest term down, so that those which B takes are still the old ones.
            with m.State("Scale"):
                multiply(locator.data, scale, 0)
                with m.If(fetches):
                    m.d.comb += [write_locator.en.eq(has_result), write_backup.en.eq(has_result)]
                    m.d.sync += power.eq(read_power)
                with m.If(reduces):
                    m.next = "Correct"
            with m.State("Correct"):
                multiply(backup.data, miss, total)
                with m.If(fetches):
                    m.d.sync += read_power.eq(power - 2)
                with m.If(reduces):
                    shifted = wire(m, Mux(grows, locator.data, backup.data), "shifted")
                    m.d.sync += [moved.eq(Mux(power < 2, 0, shifted)), has_result.eq(1)]
                    m.d.sync += read_power.eq(power - 1)
                    m.next = "Scale"
                    with m.If(power == 0):
                        m.next = "End round"
            with m.State("End round"):
                m.d.comb += [write_locator.en.eq(1), write_backup.en.eq(1)]
                m.d.sync += [number.eq(number + 2), paired.eq(number + 2)]
                with m.If(grows):
                    m.d.sync += [scale.eq(miss), self.degree.eq(number - self.degree)]
                begin_round()
                with m.If(is_last_number):
                    m.next = "Give"
            with m.State("Give"):
                m.d.sync += [self.gives.eq(1), read_power.eq(read_power + 1)]
                with m.If(read_power == most_t):
                    m.d.sync += self.is_done.eq(1)
                    m.next = "Idle"
        return m
