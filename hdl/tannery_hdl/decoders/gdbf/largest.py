"""Which nodes have the largest energy. Each value has a bit for each node.

A tree of comparators would take several times the logic. Instead the maximum is found two digits at
a time, from the top: three wide ORs give the largest pair, and the nodes that lack it drop out.
Such a *round* takes two cycles: one to gather from all nodes, and one to tell them all.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...logic import Part, any_of, delayed, delays, wire

ROUND_CYCLES = 2


def _pairs(digits: Sequence[Value]) -> list[Value]:
    """For each round, the nodes' lower digits and above them their higher ones."""
    return [Cat(digits[place], digits[place + 1]) for place in range(0, len(digits), 2)][::-1]


def _largest_pair(m: Module, pairs: Value) -> Value:
    """A cycle later."""
    low, high = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
    some_high = wire(m, high.any(), "some_high")
    return delayed(m, Cat((low & high).any() | low.any() & ~some_high, some_high), "largest")


def _reaching(m: Module, pairs: Value, largest: Value) -> Value:
    nodes = len(pairs) // 2
    low, high = (pairs.word_select(i, nodes) | (~largest[i]).replicate(nodes) for i in (0, 1))
    return wire(m, low & high, "reaching")


class SerialLargest(Part):
    """Runs all rounds through the same logic, while ``digits`` hold still.

    Attributes:
        upcoming: For each round, that it begins in the next cycle. The first then reads ``digits``.
        winners: Valid `delay` cycles after that, if each round began as soon as it could.
    """

    def __init__(self, nodes: int, rounds: int) -> None:
        ports = {"digits": In(nodes).array(2 * rounds), "upcoming": In(rounds)}
        super().__init__(ROUND_CYCLES * rounds, **ports, winners=Out(nodes))

    def elaborate(self, platform: object) -> Module:
        m, nodes = Module(), len(self.winners)
        pairs = Signal(2 * nodes, reset_less=True)
        alive = reaching = _reaching(m, pairs, _largest_pair(m, pairs))
        beginning = delayed(m, self.upcoming, "beginning")
        following, *others = _pairs(self.digits)
        with m.If(delayed(m, any_of(self.upcoming), "advance")):
            for number, pair in enumerate(others, 1):
                following = Mux(beginning[number], pair & alive.replicate(2), following)
                alive = delayed(m, alive, f"alive{number}") & reaching
            m.d.sync += pairs.eq(following)
        m.d.comb += self.winners.eq(alive)
        return m


class PipelinedLargest(Part):
    """Takes new ``digits`` in every cycle, and gives their ``largest`` and its ``winners``."""

    def __init__(self, nodes: int, rounds: int) -> None:
        ports = {"digits": In(nodes).array(2 * rounds), "largest": Out(2 * rounds)}
        super().__init__(ROUND_CYCLES * rounds, **ports, winners=Out(nodes))

    def elaborate(self, platform: object) -> Module:
        m, alive, found = Module(), ~Const(0, len(self.winners)), []
        for number, pair in enumerate(_pairs(self.digits)):
            pair = delays(m, pair, ROUND_CYCLES * number, "waiting")[-1]
            _, pairs, later = delays(m, pair & alive.replicate(2), ROUND_CYCLES, "pairs")
            largest = _largest_pair(m, pairs)
            before = delays(m, alive, ROUND_CYCLES, "alive")[-1] if number else alive
            alive = wire(m, before & _reaching(m, later, largest), "alive")
            found.append(delays(m, largest, self.delay - ROUND_CYCLES * (number + 1), "found")[-1])
        m.d.comb += [self.winners.eq(alive), self.largest.eq(Cat(reversed(found)))]
        return m
